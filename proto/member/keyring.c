#include "proto/member/keyring.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "lib/text/quantity.h"
#include "proto/member/archive.h"
#include "proto/member/keyring_recovery.h"
#include "proto/member/keyring_time.h"

/* The index of the first epoch that is not older than `number`. */
static size_t epoch_index(const kc_keyring *ring, uint64_t number)
{
    size_t index = kc_keyring_loaded_count(ring);
    while (index > 0 && kc_keyring_loaded(ring)[index - 1].number >= number)
        index--;
    return index;
}

kc_held_epoch kc_held_epoch_of(const kc_epoch *epoch)
{
    const kc_header *header = &epoch->header;
    kc_held_epoch held = {header->epoch, header->issued, header->starts, header->expires, {0}};
    memcpy(held.key, epoch->key, KC_KEY_BYTES);
    return held;
}

static void drop_sets(kc_keyring *ring)
{
    while (ring->set_count > 0)
        kc_keyset_free(&ring->sets[--ring->set_count]);
}

void kc_keyring_free(kc_keyring *ring)
{
    drop_sets(ring);
    kc_buf_free(&ring->epochs);
    kc_buf_free(&ring->records);
    if (ring->archive)
        ring->archive->close(ring->archive);
    sodium_memzero(ring, sizeof *ring);
}

const kc_held_epoch *kc_keyring_epoch(const kc_keyring *ring, uint64_t number)
{
    const size_t index = epoch_index(ring, number);
    if (index == kc_keyring_loaded_count(ring) || kc_keyring_loaded(ring)[index].number != number)
        return ring->archive ? kc_archive_find(ring->archive, number) : NULL;
    return &kc_keyring_loaded(ring)[index];
}

static size_t archived_count(const kc_keyring *ring)
{
    return ring->archive ? ring->archive->count : 0;
}

/* The index of the first of `epochs` that is newer than the archive's. */
static size_t first_recent(const kc_keyring *ring)
{
    return archived_count(ring) > 0 ? epoch_index(ring, ring->archive->newest + 1) : 0;
}

size_t kc_keyring_epoch_count(const kc_keyring *ring)
{
    return archived_count(ring) + kc_keyring_loaded_count(ring) - first_recent(ring);
}

bool kc_keyring_epoch_at(const kc_keyring *ring, size_t index, kc_held_epoch *epoch)
{
    if (index < archived_count(ring))
        return ring->archive->read(ring->archive, index, epoch);
    if (index >= kc_keyring_epoch_count(ring))
        return false;
    *epoch = kc_keyring_loaded(ring)[first_recent(ring) + index - archived_count(ring)];
    return true;
}

kc_keyset *kc_keyring_set(kc_keyring *ring, uint8_t kind, uint64_t generation)
{
    for (uint32_t i = 0; i < ring->set_count; i++)
        if (ring->sets[i].kind == kind && ring->sets[i].generation == generation)
            return &ring->sets[i];
    return NULL;
}

uint64_t kc_keyring_newest_epoch(const kc_keyring *ring)
{
    return kc_keyring_loaded_count(ring)
               ? kc_keyring_loaded(ring)[kc_keyring_loaded_count(ring) - 1].number
               : 0;
}

uint64_t kc_keyring_newest_generation(const kc_keyring *ring)
{
    uint64_t newest = 0;
    for (uint32_t i = 0; i < ring->set_count; i++) {
        const kc_keyset *set = &ring->sets[i];
        if ((set->kind == KC_KEYS_CELLS || set->kind == KC_KEYS_SUBSETS) &&
            set->generation > newest)
            newest = set->generation;
    }
    return newest;
}

bool kc_keyring_is_excluded(const kc_keyring *ring)
{
    return ring->excluded > kc_keyring_newest_epoch(ring);
}

void kc_keyring_set_member(kc_keyring *ring, bool member)
{
    /* The server does not say when the membership ended, so no late broadcast may undo it. */
    const uint64_t excluded = member ? 0 : UINT64_MAX;
    ring->changed |= ring->excluded != excluded;
    ring->excluded = excluded;
}

void kc_keyring_left_out(kc_keyring *ring, uint64_t epoch)
{
    if (epoch <= ring->excluded || epoch <= kc_keyring_newest_epoch(ring))
        return;
    ring->excluded = epoch;
    ring->changed = true;
}

void kc_keyring_hear(kc_keyring *ring, const kc_header *header)
{
    if (header->epoch <= ring->seen)
        return;
    ring->seen = header->epoch;
    ring->floor = header->floor;
    ring->generation = header->generation;
    ring->changed = true;
}

bool kc_keyring_has_outlived(const kc_keyring *ring, const kc_held_epoch *successor)
{
    return ring->membership.retain > 0 && successor->number <= kc_keyring_oldest_kept(ring);
}

void kc_keyring_drop_old_epochs(kc_keyring *ring)
{
    const kc_held_epoch *epochs = kc_keyring_loaded(ring);
    const size_t count = kc_keyring_loaded_count(ring);
    size_t drop = count > KC_KEYRING_EPOCHS ? count - KC_KEYRING_EPOCHS : 0;
    while (drop + 1 < count && kc_keyring_has_outlived(ring, &epochs[drop + 1]))
        drop++;
    if (drop > 0)
        kc_buf_consume(&ring->epochs, drop * sizeof *epochs);
}

kc_status kc_keyring_add_epoch(kc_keyring *ring, const kc_epoch *epoch, kc_error *err)
{
    const kc_header *header = &epoch->header;
    const kc_held_epoch *held = kc_keyring_epoch(ring, header->epoch);
    if (header->purpose != KC_PURPOSE_EPOCH || header->epoch == 0 ||
        memcmp(header->group, ring->membership.origin.group, KC_GROUP_ID_BYTES) != 0)
        return kc_fail(err, KC_FAILED, "the key is not an epoch of group '%s'",
                       ring->membership.origin.group_name);
    if (held && crypto_verify_32(held->key, epoch->key) != 0)
        return kc_fail(err, KC_FAILED,
                       "this home holds another key for epoch %" PRIu64
                       ", so the server's keystore "
                       "was rolled back; its operator must run 'keycast restore'",
                       header->epoch);
    if (held)
        return KC_OK;
    const size_t index = epoch_index(ring, header->epoch);
    const size_t later = kc_keyring_loaded_count(ring) - index;
    if (!kc_buf_extend(&ring->epochs, sizeof *held))
        return kc_no_memory(err);
    kc_held_epoch *slot = &kc_keyring_loaded(ring)[index];
    memmove(slot + 1, slot, later * sizeof *slot);
    *slot = kc_held_epoch_of(epoch);
    kc_keyring_hear(ring, header);
    if (later == 0 && index > 0) {
        kc_keyring_age(ring, &slot[-1], slot);
        kc_keyring_drop_old_epochs(ring);
    }
    ring->changed = true;
    return KC_OK;
}

kc_status kc_keyring_add_epochs(kc_keyring *ring, kc_bytes records, kc_error *err)
{
    kc_reader in = kc_reader_of(records);
    kc_epoch epoch;
    kc_status status = KC_OK;
    while (status == KC_OK && in.size > 0) {
        status = kc_epoch_read(&in, &epoch, err);
        if (status == KC_OK)
            status = kc_keyring_add_epoch(ring, &epoch, err);
    }
    sodium_memzero(&epoch, sizeof epoch);
    return status;
}

void kc_keyring_drop_set(kc_keyring *ring, kc_keyset *set)
{
    kc_keyset_free(set);
    *set = ring->sets[--ring->set_count];
    ring->sets[ring->set_count] = (kc_keyset){0};
}

/* Broadcasts still come through the confirmed generation, however old it is, so it goes last. */
kc_keyset *kc_keyring_oldest_set(kc_keyring *ring)
{
    kc_keyset *oldest = &ring->sets[0];
    for (uint32_t i = 1; i < ring->set_count; i++) {
        kc_keyset *set = &ring->sets[i];
        if (oldest->generation == ring->confirmed_generation ||
            (set->generation != ring->confirmed_generation && set->generation < oldest->generation))
            oldest = set;
    }
    return oldest;
}

void kc_keyring_take_set(kc_keyring *ring, kc_keyset *set)
{
    if (set->kind == KC_KEYS_RECORDS || kc_keyring_set(ring, set->kind, set->generation)) {
        kc_keyset_free(set);
        return;
    }
    if (ring->set_count == KC_KEYRING_SETS)
        kc_keyring_drop_set(ring, kc_keyring_oldest_set(ring));
    ring->sets[ring->set_count++] = *set;
    ring->changed = true;
}

kc_status kc_keyring_add_keysets(kc_keyring *ring, kc_bytes records, kc_error *err)
{
    for (kc_reader in = kc_reader_of(records); in.size > 0;) {
        kc_keyset set;
        const kc_status status = kc_keyset_read(&in, &set, err);
        if (status != KC_OK) {
            kc_keyset_free(&set);
            return status;
        }
        kc_keyring_take_set(ring, &set);
    }
    return KC_OK;
}

static bool is_up_to_date(const kc_keyring *ring, const kc_bundle *bundle)
{
    kc_epoch epoch = {0};
    kc_error ignored;
    bool newest = false;
    for (kc_reader in = kc_reader_of(bundle->epochs);
         in.size > 0 && kc_epoch_read(&in, &epoch, &ignored) == KC_OK;)
        newest = epoch.header.epoch >= kc_keyring_newest_epoch(ring);
    sodium_memzero(&epoch, sizeof epoch);
    return newest;
}

kc_status kc_keyring_add_bundle(kc_keyring *ring, const kc_bundle *bundle, kc_error *err)
{
    const kc_membership *next = &bundle->membership;
    kc_membership *held = &ring->membership;
    if (held->joined > 0 &&
        (memcmp(next->authority, held->authority, KC_KEY_BYTES) != 0 ||
         memcmp(next->origin.group, held->origin.group, KC_GROUP_ID_BYTES) != 0))
        return kc_fail(err, KC_FAILED, "the bundle is not from the authority of group '%s'",
                       held->origin.group_name);
    const bool awaited = kc_keyring_awaits_bundle(ring);
    if (next->joined == 0 || (next->joined < held->joined && !awaited))
        return kc_fail(err, KC_FAILED,
                       "the bundle is from an earlier membership of group '%s'; ask for a new one",
                       next->origin.group_name);
    KC_TRY(kc_keyring_end_bundle(ring, err));
    if (next->joined > held->joined || awaited) {
        drop_sets(ring);
        *held = *next;
        ring->confirmed_generation = 0;
        if (ring->excluded == UINT64_MAX)
            ring->excluded = 0;
    }
    if (is_up_to_date(ring, bundle))
        held->retain = next->retain;
    if (bundle->confirmed_generation > ring->confirmed_generation)
        ring->confirmed_generation = bundle->confirmed_generation;
    ring->changed = true;
    KC_TRY(kc_keyring_add_keysets(ring, bundle->keysets, err));
    KC_TRY(kc_keyring_end_bundle(ring, err));
    return kc_keyring_add_epochs(ring, bundle->epochs, err);
}

static bool has_expired(const kc_held_epoch *epoch, uint64_t now)
{
    return epoch->expires != 0 && now >= epoch->expires;
}

/* An epoch that was missed in between may have admitted members who can never read `before`. */
static bool serves_until(const kc_keyring *ring, const kc_held_epoch *before,
                         const kc_held_epoch *next, uint64_t now)
{
    return before->number + 1 == next->number && before->number >= ring->floor &&
           before->number >= ring->used && !has_expired(before, now);
}

kc_status kc_keyring_current(kc_keyring *ring, uint64_t now, const kc_held_epoch **epoch,
                             kc_error *err)
{
    const char *group = ring->membership.origin.group_name;
    char time[KC_TIME_TEXT];
    if (kc_keyring_is_excluded(ring) || kc_keyring_loaded_count(ring) == 0)
        return kc_fail_because(
            err, KC_DENIED, KC_CAUSE_NOT_MEMBER,
            "this home is no longer a member of group '%s'; ask for a new ticket", group);
    /* A scheduled key waits for its start, as long as the one before it is fit to use. */
    const kc_held_epoch *chosen = &kc_keyring_loaded(ring)[kc_keyring_loaded_count(ring) - 1];
    while (chosen > kc_keyring_loaded(ring) && chosen->starts > now &&
           serves_until(ring, &chosen[-1], chosen, now))
        chosen--;
    if (chosen->number < ring->floor)
        return kc_fail_because(
            err, KC_FAILED, KC_CAUSE_KEY_PENDING,
            "group '%s' revoked a member in epoch %" PRIu64 ", and this home has only "
            "epoch %" PRIu64 "; run 'keycast sync' or apply the newest broadcast",
            group, ring->floor, chosen->number);
    if (has_expired(chosen, now))
        return kc_fail_because(err, KC_FAILED, KC_CAUSE_KEY_PENDING,
                               "the key of group '%s' (epoch %" PRIu64
                               ") expired at %s; run 'keycast sync' "
                               "or apply the newest broadcast",
                               group, chosen->number, kc_time_text(chosen->expires, time));
    /* Only a scheduled key has an older one to fall back to, so only it needs the record. */
    if (chosen->starts != 0 && chosen->number > ring->used) {
        ring->used = chosen->number;
        ring->changed = true;
    }
    *epoch = chosen;
    return KC_OK;
}

uint64_t kc_keyring_next_change(const kc_keyring *ring, uint64_t now)
{
    uint64_t next = UINT64_MAX;
    for (size_t i = 0; i < kc_keyring_loaded_count(ring); i++) {
        const kc_held_epoch *epoch = &kc_keyring_loaded(ring)[i];
        const uint64_t change = epoch->starts > now ? epoch->starts : epoch->expires;
        if (change > now && change < next)
            next = change;
    }
    return next;
}
