#include "proto/member/keyring_recovery.h"

#include <sodium.h>
#include <string.h>

#include "proto/member/addresses.h"
#include "proto/member/keyring_record.h"

/*
 * The record is a report and then a byte that is 1 while a bundle is awaited. Once a succession has
 * moved the ring, its epoch follows.
 */
enum {
    RECORD_BYTES = KC_RECOVERY_REPORT_BYTES + 1,
};

_Static_assert(KC_SUCCESSION_ADDRESS_MAX < KC_ADDRESS_SIZE, "an origin holds any first address");

/* Release 1.0 keeps the notice of a bundle file as a key set that it does not know. */
static bool find_bundled_notice(const kc_keyring *ring, kc_recovery_notice *notice)
{
    for (uint32_t i = 0; i < ring->set_count; i++)
        if (ring->sets[i].kind == KC_KEYS_RECOVERY)
            return kc_recovery_notice_read(kc_buf_bytes(&ring->sets[i].keys), notice);
    return false;
}

kc_recovery_trust kc_keyring_trust(const kc_keyring *ring)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_RECOVERY_KEY));
    kc_recovery_trust trust = {.has_key = in.size >= RECORD_BYTES};
    kc_recovery_notice notice;
    kc_get(&in, trust.key, sizeof trust.key);
    trust.sequence = kc_get_u64(&in);
    kc_recovery_trust later = trust;
    if (find_bundled_notice(ring, &notice) &&
        kc_recovery_take(&later, &notice, ring->membership.authority, true) == KC_RECOVERY_UPDATED)
        return later;
    return trust;
}

void kc_recovery_report(const kc_recovery_trust *trust, uint8_t out[KC_RECOVERY_REPORT_BYTES])
{
    kc_store_be(mempcpy(out, trust->key, KC_KEY_BYTES), trust->sequence, 8);
}

kc_recovery_outcome kc_keyring_weigh_notice(const kc_keyring *ring,
                                            const kc_recovery_notice *notice, bool endorsed,
                                            kc_recovery_trust *trust)
{
    *trust = kc_keyring_trust(ring);
    if (memcmp(notice->group, ring->membership.origin.group, KC_GROUP_ID_BYTES) != 0)
        return KC_RECOVERY_UNCHANGED;
    return kc_recovery_take(trust, notice, ring->membership.authority, endorsed);
}

bool kc_keyring_awaits_bundle(const kc_keyring *ring)
{
    const kc_bytes record = kc_keyring_record(ring, KC_RECORD_RECOVERY_KEY);
    return record.size >= RECORD_BYTES && record.data[KC_RECOVERY_REPORT_BYTES] == 1;
}

uint64_t kc_keyring_succeeded_at(const kc_keyring *ring)
{
    const kc_bytes record = kc_keyring_record(ring, KC_RECORD_RECOVERY_KEY);
    return record.size >= RECORD_BYTES + 8 ? kc_load_be(record.data + RECORD_BYTES, 8) : 0;
}

static kc_status store(kc_keyring *ring, const kc_recovery_trust *trust, bool awaits_bundle,
                       uint64_t succeeded_at, kc_error *err)
{
    uint8_t record[RECORD_BYTES + 8];
    kc_recovery_report(trust, record);
    record[KC_RECOVERY_REPORT_BYTES] = awaits_bundle;
    kc_store_be(record + RECORD_BYTES, succeeded_at, 8);
    return kc_keyring_set_record(ring, KC_RECORD_RECOVERY_KEY,
                                 (kc_bytes){record, succeeded_at ? sizeof record : RECORD_BYTES},
                                 err);
}

kc_status kc_keyring_set_trust(kc_keyring *ring, const kc_recovery_trust *trust, kc_error *err)
{
    return store(ring, trust, kc_keyring_awaits_bundle(ring), kc_keyring_succeeded_at(ring), err);
}

kc_status kc_keyring_end_bundle(kc_keyring *ring, kc_error *err)
{
    const kc_recovery_trust trust = kc_keyring_trust(ring);
    kc_keyset *carrier = kc_keyring_set(ring, KC_KEYS_RECOVERY, UINT64_MAX);
    if (carrier)
        kc_keyring_drop_set(ring, carrier);
    return trust.has_key ? store(ring, &trust, false, kc_keyring_succeeded_at(ring), err) : KC_OK;
}

void kc_recovery_notice_write_keyset(kc_bytes notice, kc_buf *out)
{
    static const uint8_t zeros[KC_KEY_BYTES];
    const kc_layout layout = kc_layout_of_tree(1);
    const size_t padding = (KC_KEY_BYTES - notice.size % KC_KEY_BYTES) % KC_KEY_BYTES;
    kc_keyset_write_head(out, KC_KEYS_RECOVERY, UINT64_MAX, 0, 0, &layout);
    kc_put_u32(out, (uint32_t)(notice.size + padding));
    kc_put(out, notice.data, notice.size);
    kc_put(out, zeros, padding);
}

/* A thief may have set any of this, to stall the member or to make it delete its old keys. */
static kc_status forget_former_authority(kc_keyring *ring, uint64_t first_void, kc_error *err)
{
    static const uint8_t records[] = {KC_RECORD_PROOF, KC_RECORD_CLOCK, KC_RECORD_ADDRESSES};
    while (kc_keyring_newest_epoch(ring) >= first_void)
        kc_buf_truncate(&ring->epochs, ring->epochs.size - sizeof(kc_held_epoch));
    while (ring->set_count > 0)
        kc_keyring_drop_set(ring, &ring->sets[0]);
    ring->seen = ring->floor = first_void;
    ring->confirmed_generation = ring->generation = ring->excluded = ring->used = 0;
    ring->membership.retain = 0;
    if (ring->membership.joined > first_void)
        ring->membership.joined = first_void;
    for (size_t i = 0; i < KC_COUNT(records); i++)
        KC_TRY(kc_keyring_set_record(ring, records[i], (kc_bytes){0}, err));
    return KC_OK;
}

static kc_status take_addresses(kc_keyring *ring, const kc_succession *succession, kc_error *err)
{
    kc_succession rest = *succession;
    kc_buf list = {0};
    for (kc_reader in = kc_reader_of(succession->addresses); in.size > 0; kc_get_u8(&in)) {
        rest.addresses = (kc_bytes){in.data, in.size};
        const kc_bytes address = kc_take(&in, kc_succession_first_address(&rest).size);
        kc_put_u16(&list, (uint16_t)address.size);
        kc_put(&list, address.data, address.size);
    }
    kc_status status = kc_buf_check(&list, err);
    if (status == KC_OK)
        status = kc_addresses_keep(ring, kc_buf_bytes(&list), "", err);
    kc_buf_free(&list);
    return status;
}

kc_status kc_keyring_succeed(kc_keyring *ring, const kc_recovery_trust *trust,
                             const kc_succession *succession, const uint8_t secret[KC_KEY_BYTES],
                             kc_error *err)
{
    kc_membership *membership = &ring->membership;
    const kc_bytes address = kc_succession_first_address(succession);
    uint8_t shared[KC_KEY_BYTES];
    if (crypto_scalarmult(shared, secret, succession->exchange) != 0)
        return kc_fail(err, KC_FAILED, "the succession of group '%s' has a key that is unfit",
                       membership->origin.group_name);
    kc_succession_personal_key(membership->personal, succession, membership->identity, shared);
    sodium_memzero(shared, sizeof shared);
    memcpy(membership->authority, succession->authority, KC_KEY_BYTES);
    memcpy(membership->origin.server, succession->server, KC_KEY_BYTES);
    memset(membership->origin.address, 0, sizeof membership->origin.address);
    memcpy(membership->origin.address, address.data, address.size);
    KC_TRY(forget_former_authority(ring, succession->epoch, err));
    KC_TRY(take_addresses(ring, succession, err));
    return store(ring, trust, true, succession->epoch, err);
}
