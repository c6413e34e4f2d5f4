#include "proto/keyset.h"

void kc_keyset_write_head(kc_buf *out, uint8_t kind, uint64_t generation, uint32_t slot,
                          uint32_t position, const kc_layout *layout)
{
    kc_buf encoded = {0};
    kc_layout_encode(layout, &encoded);
    kc_put_u8(out, kind);
    kc_put_u64(out, generation);
    kc_put_u32(out, slot);
    kc_put_u32(out, position);
    kc_put_blob(out, kc_buf_bytes(&encoded));
    out->failed |= encoded.failed;
    kc_buf_free(&encoded);
}

void kc_keyset_write(const kc_keyset *set, kc_buf *out)
{
    kc_keyset_write_head(out, set->kind, set->generation, set->slot, set->position, &set->layout);
    kc_put_blob(out, kc_buf_bytes(&set->keys));
}

kc_status kc_keyset_read(kc_reader *in, kc_keyset *set, kc_error *err)
{
    *set = (kc_keyset){.kind = kc_get_u8(in)};
    set->generation = kc_get_u64(in);
    set->slot = kc_get_u32(in);
    set->position = kc_get_u32(in);
    const kc_bytes layout = kc_get_blob(in);
    const kc_bytes keys = kc_get_blob(in);
    if (in->failed || keys.size % KC_KEY_BYTES != 0)
        return kc_fail(err, KC_FAILED, "a set of keys is cut short or damaged");
    KC_TRY(kc_layout_decode(&set->layout, layout, err));
    if (set->slot >= set->layout.slots)
        return kc_fail(err, KC_FAILED, "a set of keys names a slot that its generation lacks");
    kc_put(&set->keys, keys.data, keys.size);
    return kc_buf_check(&set->keys, err);
}

void kc_keyset_free(kc_keyset *set)
{
    kc_layout_free(&set->layout);
    kc_buf_free(&set->keys);
    kc_buf_free(&set->links);
    *set = (kc_keyset){0};
}
