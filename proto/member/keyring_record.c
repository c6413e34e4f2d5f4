#include "proto/member/keyring_record.h"

#include <sodium.h>

kc_bytes kc_keyring_record(const kc_keyring *ring, uint8_t tag)
{
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&ring->records)); in.size > 0 && !in.failed;) {
        const uint8_t found = kc_get_u8(&in);
        const kc_bytes value = kc_get_blob(&in);
        if (found == tag)
            return value;
    }
    return (kc_bytes){0};
}

static bool same_bytes(kc_bytes a, kc_bytes b)
{
    return a.size == b.size && (a.size == 0 || sodium_memcmp(a.data, b.data, a.size) == 0);
}

kc_status kc_keyring_set_record(kc_keyring *ring, uint8_t tag, kc_bytes value, kc_error *err)
{
    kc_buf records = {0};
    if (tag == 0 || value.size > KC_RECORD_MAX)
        return kc_fail(err, KC_FAILED, "a keyring cannot hold a record of %zu bytes with tag %u",
                       value.size, tag);
    if (same_bytes(kc_keyring_record(ring, tag), value))
        return KC_OK;
    for (uint32_t each = 1; each <= UINT8_MAX; each++) {
        const kc_bytes kept = each == tag ? value : kc_keyring_record(ring, (uint8_t)each);
        if (kept.size == 0)
            continue;
        kc_put_u8(&records, (uint8_t)each);
        kc_put_blob(&records, kept);
    }
    if (records.failed) {
        kc_buf_free(&records);
        return kc_no_memory(err);
    }
    kc_buf_free(&ring->records);
    ring->records = records;
    ring->changed = true;
    return KC_OK;
}

kc_status kc_keyring_take_record(kc_keyring *ring, uint8_t tag, kc_buf *value, kc_error *err)
{
    kc_status status = kc_buf_check(value, err);
    if (status == KC_OK)
        status = kc_keyring_set_record(ring, tag, kc_buf_bytes(value), err);
    kc_buf_free(value);
    return status;
}

bool kc_records_are_valid(kc_bytes records)
{
    kc_reader in = kc_reader_of(records);
    for (uint8_t previous = 0; in.size > 0 && !in.failed;) {
        const uint8_t tag = kc_get_u8(&in);
        const size_t size = kc_get_blob(&in).size;
        in.failed |= tag <= previous || size == 0 || size > KC_RECORD_MAX;
        previous = tag;
    }
    return !in.failed;
}
