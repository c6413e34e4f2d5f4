/* Reading, checking and opening a subgroup file. */
#include "proto/member/subgroup.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "proto/member/keyring_recovery.h"
#include "proto/member/peers.h"
#include "proto/registry.h"

const kc_format kc_subgroup_format = {KC_MAGIC_SUBGROUP, 1, "subgroup file"};

void kc_subgroup_commit(uint8_t out[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES])
{
    kc_derive(out, key, KC_LABEL_SUBGROUP_COMMITMENT, (kc_bytes){0});
}

void kc_subgroup_pad(uint8_t text[KC_KEY_BYTES], const uint8_t digest[KC_KEY_BYTES],
                     const kc_held_epoch *epoch, const uint8_t key[KC_KEY_BYTES], uint32_t id)
{
    uint8_t context[2 * KC_KEY_BYTES + 4], pad[KC_KEY_BYTES];
    kc_store_be(mempcpy(mempcpy(context, epoch->key, KC_KEY_BYTES), digest, KC_KEY_BYTES), id, 4);
    kc_derive(pad, key, KC_LABEL_SUBGROUP_WRAP, (kc_bytes){context, sizeof context});
    kc_xor_key(text, pad);
    sodium_memzero(context, sizeof context);
    sodium_memzero(pad, sizeof pad);
}

kc_status kc_keyring_peer_keys(kc_keyring *ring, uint64_t generation, const kc_keyset **set,
                               kc_error *err)
{
    *set = kc_keyring_set(ring, KC_KEYS_PEERS, generation);
    if (*set)
        return kc_peers_check(*set, err);
    if (generation < kc_keyring_newest_generation(ring))
        return kc_fail(err, KC_DENIED,
                       "this home holds no peer keys of generation %" PRIu64
                       " of group '%s', which has been replaced",
                       generation, ring->membership.origin.group_name);
    return kc_fail(err, KC_FAILED,
                   "this home lacks the peer keys of generation %" PRIu64
                   " of group '%s'; run 'keycast sync' or join from a new bundle",
                   generation, ring->membership.origin.group_name);
}

bool kc_is_subgroup(kc_bytes bytes, uint8_t group[KC_GROUP_ID_BYTES])
{
    kc_reader in = kc_reader_of(bytes);
    const kc_bytes magic = kc_take(&in, KC_FORMAT_BYTES);
    kc_get(&in, group, KC_GROUP_ID_BYTES);
    return magic.size > 0 && memcmp(magic.data, kc_subgroup_format.magic, 4) == 0;
}

static kc_status damaged(kc_error *err)
{
    return kc_fail(err, KC_FAILED, "the subgroup file is cut short or damaged; get a new copy");
}

static bool is_ascending(kc_bytes slots)
{
    for (size_t at = 4; at < slots.size; at += 4)
        if (memcmp(slots.data + at - 4, slots.data + at, 4) >= 0)
            return false;
    return true;
}

kc_status kc_subgroup_read(kc_bytes bytes, kc_subgroup *subgroup, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    KC_TRY(kc_get_magic(&in, &kc_subgroup_format, err));
    kc_get(&in, subgroup->group, KC_GROUP_ID_BYTES);
    subgroup->epoch = kc_get_u64(&in);
    subgroup->generation = kc_get_u64(&in);
    subgroup->sender = kc_get_u32(&in);
    subgroup->sender_slot = kc_get_u32(&in);
    subgroup->kind = kc_get_u8(&in);
    kc_get(&in, subgroup->commitment, KC_KEY_BYTES);
    subgroup->listed = kc_get_blob(&in);
    const size_t head = bytes.size - in.size;
    subgroup->cell_wraps = kc_get_blob(&in);
    subgroup->pair_wraps = kc_get_blob(&in);
    subgroup->bytes = bytes;
    kc_take(&in, KC_SIGNATURE_BYTES);
    if (!kc_reader_done(&in) ||
        (subgroup->kind != KC_SUBGROUP_EXCEPT && subgroup->kind != KC_SUBGROUP_ONLY) ||
        subgroup->listed.size % 4 != 0 || !is_ascending(subgroup->listed) ||
        subgroup->cell_wraps.size % KC_SUBGROUP_WRAP_BYTES != 0 ||
        subgroup->pair_wraps.size % KC_SUBGROUP_WRAP_BYTES != 0)
        return damaged(err);
    crypto_generichash(subgroup->digest, KC_KEY_BYTES, bytes.data, head, NULL, 0);
    return KC_OK;
}

static bool includes(const kc_subgroup *subgroup, uint32_t slot)
{
    size_t low = 0, high = subgroup->listed.size / 4;
    bool listed = false;
    while (low < high && !listed) {
        const size_t middle = low + (high - low) / 2;
        const uint64_t there = kc_load_be(subgroup->listed.data + middle * 4, 4);
        listed = there == slot;
        if (there < slot)
            low = middle + 1;
        else
            high = middle;
    }
    return slot == subgroup->sender_slot || listed == (subgroup->kind == KC_SUBGROUP_ONLY);
}

static kc_status stale_roster(const kc_keyring *ring, const kc_peer_roster *roster, kc_error *err)
{
    return kc_fail(err, KC_FAILED,
                   "this home's roster of group '%s' is of epoch %" PRIu64
                   ", which is too old for this subgroup; run 'keycast sync' or apply a new roster",
                   ring->membership.origin.group_name, roster->epoch);
}

static bool is_signed_by(const kc_subgroup *subgroup, const kc_peer *peer)
{
    const size_t size = subgroup->bytes.size - KC_SIGNATURE_BYTES;
    return crypto_sign_verify_detached(subgroup->bytes.data + size, subgroup->bytes.data, size,
                                       peer->verifying) == 0;
}

kc_status kc_subgroup_verify(const kc_subgroup *subgroup, const kc_keyring *ring,
                             const kc_peer_roster *roster, const kc_peer **sender, kc_error *err)
{
    const char *group = ring->membership.origin.group_name;
    const kc_peer *peer = kc_peer_with_serial(roster, subgroup->sender);
    if (memcmp(subgroup->group, roster->group, KC_GROUP_ID_BYTES) != 0)
        return kc_fail(err, KC_FAILED, "the subgroup file is not for group '%s'", group);
    if (!peer && roster->epoch < subgroup->epoch)
        return stale_roster(ring, roster, err);
    if (!peer)
        return kc_fail(err, KC_DENIED,
                       "the subgroup's sender is not a member of group '%s'; ask a member to make "
                       "a new subgroup",
                       group);
    if (!is_signed_by(subgroup, peer) ||
        (subgroup->generation == roster->generation && subgroup->sender_slot != peer->slot))
        return kc_fail(err, KC_FAILED,
                       "the subgroup file has a bad signature: it was altered, or its sender did "
                       "not make it; get a new copy");
    if (peer->revoked)
        return kc_fail(err, KC_DENIED,
                       "the subgroup's sender, '%.*s', was revoked from group '%s'; ask a member "
                       "to make a new subgroup",
                       (int)peer->name.size, (const char *)peer->name.data, group);
    /* Someone was revoked since both, and it may be the sender. */
    if (roster->epoch < ring->floor && subgroup->epoch < ring->floor)
        return stale_roster(ring, roster, err);
    *sender = peer;
    return KC_OK;
}

kc_status kc_subgroup_check_fit(const kc_subgroup *subgroup, const kc_keyring *ring,
                                const kc_peer_roster *roster, kc_error *err)
{
    const char *group = ring->membership.origin.group_name;
    for (uint32_t i = 0; roster->generation == subgroup->generation && i < roster->count; i++) {
        const kc_peer *peer = &roster->peers[i];
        if (peer->revoked > subgroup->epoch && includes(subgroup, peer->slot))
            return kc_fail(err, KC_FAILED,
                           "'%.*s' may hold the subgroup's key and was revoked from group '%s'; "
                           "make a new subgroup",
                           (int)peer->name.size, (const char *)peer->name.data, group);
    }
    /* A thief can choose any epoch and generation, but has no member's new signing key. */
    const kc_peer *sender = kc_peer_with_serial(roster, subgroup->sender);
    if (subgroup->epoch > ring->seen ||
        (kc_keyring_trust(ring).sequence > 0 && (!sender || !is_signed_by(subgroup, sender))))
        return kc_fail(err, KC_FAILED,
                       "the subgroup was made under a former server of group '%s'; make a new one",
                       group);
    if (subgroup->epoch >= ring->floor)
        return KC_OK;
    if (roster->epoch < ring->floor)
        return stale_roster(ring, roster, err);
    if (roster->generation != subgroup->generation)
        return kc_fail(err, KC_FAILED,
                       "group '%s' has revoked members and changed its generation since the "
                       "subgroup was made; make a new subgroup",
                       group);
    return KC_OK;
}

/* The member's key for one wrap. The sender can open every wrap. */
static bool wrapping_key(const kc_subgroup *subgroup, const kc_keyset *set, bool pair, uint32_t id,
                         uint8_t key[KC_KEY_BYTES])
{
    const kc_layout *layout = &set->layout;
    const bool sender = set->slot == subgroup->sender_slot;
    if (pair) {
        if (id >= layout->slots || (!sender && id != set->slot))
            return false;
        kc_peers_pair(set, sender ? id : subgroup->sender_slot, key);
        return true;
    }
    const uint32_t row = id / layout->shape.symbols, symbol = id % layout->shape.symbols;
    if (row >= layout->shape.rows ||
        (!sender && kc_family_symbol(layout->family, row, set->slot) != symbol))
        return false;
    const uint32_t other =
        sender ? symbol : kc_family_symbol(layout->family, row, subgroup->sender_slot);
    memcpy(key, kc_peers_key(set, row, other), KC_KEY_BYTES);
    return true;
}

static bool unwrap(const kc_subgroup *subgroup, const kc_keyset *set, const kc_held_epoch *epoch,
                   bool pair, uint8_t key[KC_KEY_BYTES])
{
    kc_reader in = kc_reader_of(pair ? subgroup->pair_wraps : subgroup->cell_wraps);
    uint8_t wrapping[KC_KEY_BYTES];
    while (in.size > 0) {
        const uint32_t id = kc_get_u32(&in);
        kc_get(&in, key, KC_KEY_BYTES);
        if (wrapping_key(subgroup, set, pair, id, wrapping)) {
            kc_subgroup_pad(key, subgroup->digest, epoch, wrapping, id);
            sodium_memzero(wrapping, sizeof wrapping);
            return true;
        }
    }
    return false;
}

static kc_status left_out(const kc_keyring *ring, kc_error *err)
{
    return kc_fail(err, KC_DENIED, "'%s' is not in this subgroup of group '%s'",
                   ring->membership.name, ring->membership.origin.group_name);
}

kc_status kc_subgroup_open(const kc_subgroup *subgroup, kc_keyring *ring, uint8_t key[KC_KEY_BYTES],
                           kc_error *err)
{
    const kc_held_epoch *epoch = kc_keyring_epoch(ring, subgroup->epoch);
    const kc_keyset *set = NULL;
    uint8_t commitment[KC_KEY_BYTES];
    if (subgroup->epoch < ring->membership.joined)
        return left_out(ring, err);
    KC_TRY(kc_keyring_peer_keys(ring, subgroup->generation, &set, err));
    if (!includes(subgroup, set->slot))
        return left_out(ring, err);
    if (!epoch)
        return kc_fail(
            err, KC_FAILED,
            "the subgroup was made in epoch %" PRIu64 " of group '%s', whose key this "
            "home lacks; apply that epoch's broadcast, or fetch it with 'keycast key --epoch'",
            subgroup->epoch, ring->membership.origin.group_name);
    if (subgroup->sender_slot >= set->layout.slots)
        return damaged(err);
    if (!unwrap(subgroup, set, epoch, false, key) && !unwrap(subgroup, set, epoch, true, key))
        return left_out(ring, err);
    kc_subgroup_commit(commitment, key);
    if (crypto_verify_32(commitment, subgroup->commitment) != 0) {
        sodium_memzero(key, KC_KEY_BYTES);
        return damaged(err);
    }
    return KC_OK;
}
