/* The stored form of a keyring. */
#include "proto/member/keyring_file.h"

#include <sodium.h>

#include "proto/member/keyring_record.h"
#include "proto/registry.h"

static const kc_format format = {KC_MAGIC_KEYRING, 1, "keyring"};
static const kc_format set_format = {KC_MAGIC_KEY_SET, 1, "set of keys"};

void kc_held_epoch_write(const kc_held_epoch *epoch, kc_buf *out)
{
    kc_put_u64(out, epoch->number);
    kc_put_u64(out, epoch->issued);
    kc_put_u64(out, epoch->starts);
    kc_put_u64(out, epoch->expires);
    kc_put(out, epoch->key, KC_KEY_BYTES);
}

void kc_held_epoch_read(kc_reader *in, kc_held_epoch *epoch)
{
    epoch->number = kc_get_u64(in);
    epoch->issued = kc_get_u64(in);
    epoch->starts = kc_get_u64(in);
    epoch->expires = kc_get_u64(in);
    kc_get(in, epoch->key, KC_KEY_BYTES);
}

static void write_set(const kc_keyset *set, kc_buf *out)
{
    kc_keyset_write(set, out);
    kc_put_blob(out, kc_buf_bytes(&set->links));
}

/*
 * The records are stored as the links of a key set with no keys. Release 1.0 keeps a set of unknown
 * kind as it is, and never takes one of the last generation for the oldest.
 */
static void write_records(const kc_keyring *ring, kc_buf *out)
{
    const kc_keyset carrier = {.kind = KC_KEYS_RECORDS,
                               .generation = UINT64_MAX,
                               .layout = kc_layout_of_tree(1),
                               .links = ring->records};
    write_set(&carrier, out);
}

void kc_keyring_write(const kc_keyring *ring, kc_buf *out)
{
    const size_t start = out->size;
    const kc_held_epoch *epochs = kc_keyring_loaded(ring);
    const size_t count = kc_keyring_loaded_count(ring);
    kc_put_magic(out, &format);
    kc_membership_write(&ring->membership, out);
    kc_put_u64(out, ring->confirmed_generation);
    kc_put_u64(out, ring->seen);
    kc_put_u64(out, ring->floor);
    kc_put_u64(out, ring->generation);
    kc_put_u64(out, ring->excluded);
    kc_put_u64(out, ring->used);
    kc_put_u32(out, (uint32_t)count);
    for (size_t i = 0; i < count; i++)
        kc_held_epoch_write(&epochs[i], out);
    kc_put_u32(out, ring->set_count + (ring->records.size > 0));
    for (uint32_t i = 0; i < ring->set_count; i++)
        write_set(&ring->sets[i], out);
    if (ring->records.size > 0)
        write_records(ring, out);
    uint8_t *check = kc_buf_extend(out, KC_KEY_BYTES);
    if (check)
        crypto_generichash(check, KC_KEY_BYTES, out->data + start, out->size - start - KC_KEY_BYTES,
                           NULL, 0);
}

static void read_epochs(kc_reader *in, kc_keyring *ring)
{
    uint64_t previous = 0;
    for (uint32_t left = kc_get_u32(in); left > 0 && !in->failed; left--) {
        kc_held_epoch epoch;
        kc_held_epoch_read(in, &epoch);
        in->failed |= epoch.number <= previous;
        previous = epoch.number;
        kc_put(&ring->epochs, &epoch, sizeof epoch);
        sodium_memzero(&epoch, sizeof epoch);
    }
}

/* Free the set whether or not this fails. */
static kc_status read_set(kc_reader *in, kc_keyset *set, kc_error *err)
{
    KC_TRY(kc_keyset_read(in, set, err));
    const kc_bytes links = kc_get_blob(in);
    kc_put(&set->links, links.data, links.size);
    return kc_buf_check(&set->links, err);
}

/* Takes over `set`, and is false if the keyring can have no such set. */
static bool place_set(kc_keyring *ring, kc_keyset *set)
{
    if (set->kind != KC_KEYS_RECORDS && ring->set_count < KC_KEYRING_SETS) {
        ring->sets[ring->set_count++] = *set;
        return true;
    }
    const bool valid = set->kind == KC_KEYS_RECORDS && ring->records.size == 0 &&
                       set->links.size > 0 && kc_records_are_valid(kc_buf_bytes(&set->links));
    if (valid) {
        kc_buf_free(&ring->records);
        ring->records = set->links;
        set->links = (kc_buf){0};
    }
    kc_keyset_free(set);
    return valid;
}

static kc_status read_sets(kc_reader *in, kc_keyring *ring, kc_error *err)
{
    for (uint32_t left = kc_get_u32(in); left > 0 && !in->failed; left--) {
        kc_keyset set;
        const kc_status status = read_set(in, &set, err);
        in->failed |= !place_set(ring, &set);
        KC_TRY(status);
    }
    return KC_OK;
}

static kc_status damaged(kc_error *err)
{
    return kc_fail(err, KC_FAILED, "the keyring is damaged");
}

kc_status kc_keyring_read(kc_bytes bytes, kc_keyring *ring, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    uint8_t check[KC_KEY_BYTES];
    *ring = (kc_keyring){0};
    KC_TRY(kc_get_magic(&in, &format, err));
    if (in.size < sizeof check)
        return damaged(err);
    in.size -= sizeof check;
    crypto_generichash(check, sizeof check, bytes.data, bytes.size - sizeof check, NULL, 0);
    if (crypto_verify_32(check, in.data + in.size) != 0)
        return damaged(err);
    kc_membership_read(&in, &ring->membership);
    ring->confirmed_generation = kc_get_u64(&in);
    ring->seen = kc_get_u64(&in);
    ring->floor = kc_get_u64(&in);
    ring->generation = kc_get_u64(&in);
    ring->excluded = kc_get_u64(&in);
    ring->used = kc_get_u64(&in);
    read_epochs(&in, ring);
    KC_TRY(kc_buf_check(&ring->epochs, err));
    KC_TRY(read_sets(&in, ring, err));
    return kc_reader_done(&in) ? KC_OK : damaged(err);
}

void kc_keyset_file_write(const kc_keyset *set, kc_buf *out)
{
    kc_put_magic(out, &set_format);
    write_set(set, out);
}

kc_status kc_keyset_file_read(kc_bytes bytes, kc_keyring *ring, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    kc_keyset set;
    KC_TRY(kc_get_magic(&in, &set_format, err));
    kc_status status = read_set(&in, &set, err);
    if (status == KC_OK && !kc_reader_done(&in))
        status = kc_fail(err, KC_FAILED, "the set of keys is damaged");
    if (status == KC_OK)
        kc_keyring_take_set(ring, &set);
    else
        kc_keyset_free(&set);
    return status;
}
