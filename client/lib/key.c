#include "client/lib/key.h"

#include <inttypes.h>
#include <sodium.h>

#include "client/lib/member_time.h"
#include "client/lib/sync.h"

kc_status kc_member_refresh(keycast_home *home, kc_group_id id, bool offline, kc_error *err)
{
    home->warning.status = KC_OK;
    const kc_status status = offline ? KC_OK : kc_member_sync(home, id, err);
    if (status != KC_UNAVAILABLE)
        return status;
    home->warning = *err;
    return KC_OK;
}

/* This only guards against a clock that goes back, so a home that cannot be written may skip it. */
static void record_use(const keycast_home *home, kc_group_id id, uint64_t used)
{
    kc_edit edit;
    kc_error ignored;
    if (kc_edit_begin(&edit, home, id, false, &ignored) != KC_OK)
        return;
    kc_keyring_anchor_time(&edit.ring, kc_member_clocks());
    if (used > edit.ring.used) {
        edit.ring.used = used;
        edit.ring.changed = true;
    }
    kc_edit_end(&edit, KC_OK, &ignored);
}

kc_status kc_member_current_in(const keycast_home *home, kc_keyring *ring, kc_held_epoch *epoch,
                               kc_error *err)
{
    const kc_held_epoch *current = NULL;
    const uint64_t used = ring->used;
    KC_TRY(kc_keyring_current(ring, kc_member_time(ring), &current, err));
    *epoch = *current;
    if (kc_keyring_anchor_time(ring, kc_member_clocks()) || ring->used != used)
        record_use(home, kc_group_id_of(ring->membership.origin.group), ring->used);
    return KC_OK;
}

/* Adds why the sync did not help. */
static kc_status explain_staleness(const keycast_home *home, kc_error *err)
{
    if (home->warning.status != KC_OK)
        return kc_fail(err, KC_UNAVAILABLE, "%s (%s)", err->message, home->warning.message);
    return kc_fail(err, KC_FAILED, "%s (the server has no newer key: check this machine's clock)",
                   err->message);
}

kc_status kc_member_current(keycast_home *home, kc_group_id id, bool offline, kc_held_epoch *epoch,
                            kc_error *err)
{
    kc_keyring ring;
    KC_TRY(kc_member_refresh(home, id, offline, err));
    kc_status status = kc_home_load_epochs(home, id, &ring, err);
    if (status == KC_OK)
        status = kc_member_current_in(home, &ring, epoch, err);
    kc_member_time_warning(&ring, &home->time_warning);
    if (status == KC_FAILED && !offline && kc_keyring_newest_epoch(&ring) > 0)
        status = explain_staleness(home, err);
    kc_keyring_free(&ring);
    if (status != KC_OK)
        home->warning.status = KC_OK;
    return status;
}

static kc_status explain_lack(const kc_keyring *ring, uint64_t number, kc_error *err)
{
    const char *reason = "it was missed or is past keeping; try again with the server in reach, "
                         "or apply that epoch's broadcast";
    kc_cause cause = KC_CAUSE_KEY_PENDING;
    if (number < ring->membership.joined) {
        reason = "it is from before this home joined";
        cause = KC_CAUSE_BEFORE_JOINING;
    } else if (kc_keyring_is_excluded(ring)) {
        reason = "this home is no longer a member";
        cause = KC_CAUSE_NOT_MEMBER;
    }
    return kc_fail_because(err, KC_DENIED, cause, "no key for epoch %" PRIu64 " of group '%s': %s",
                           number, ring->membership.origin.group_name, reason);
}

/* The first epoch of a home's membership, and the newest that it holds. */
typedef struct {
    uint64_t joined, newest;
} span;

/* KC_DENIED if the key is not held. */
static kc_status look_up(const keycast_home *home, kc_group_id id, uint64_t number,
                         kc_held_epoch *epoch, span *range, kc_error *err)
{
    kc_keyring ring;
    kc_status status = kc_home_load_epochs(home, id, &ring, err);
    const kc_held_epoch *held = kc_keyring_epoch(&ring, number);
    if (status == KC_OK && held)
        *epoch = *held;
    else if (status == KC_OK)
        status = explain_lack(&ring, number, err);
    *range = (span){ring.membership.joined, kc_keyring_newest_epoch(&ring)};
    kc_keyring_free(&ring);
    return status;
}

/* The key comes from the answer, since the keyring may drop an old epoch again at any time. */
static kc_status pick(kc_bytes records, uint64_t number, kc_held_epoch *epoch, kc_error *err)
{
    kc_epoch record = {0};
    kc_status status = KC_OK;
    for (kc_reader in = kc_reader_of(records); status == KC_OK && record.header.epoch != number;)
        status = in.size > 0
                     ? kc_epoch_read(&in, &record, err)
                     : kc_fail(err, KC_FAILED, "the server did not send epoch %" PRIu64, number);
    *epoch = kc_held_epoch_of(&record);
    sodium_memzero(&record, sizeof record);
    return status;
}

static kc_status fetch(keycast_home *home, kc_group_id id, uint64_t number, kc_held_epoch *epoch,
                       kc_error *err)
{
    kc_answer answer;
    uint8_t fields[8];
    kc_store_be(fields, number, sizeof fields);
    kc_status status =
        kc_member_request(home, id, KC_MSG_FETCH, (kc_bytes){fields, sizeof fields}, &answer, err);
    if (status == KC_OK)
        status = pick(kc_buf_bytes(&answer.epochs), number, epoch, err);
    kc_answer_free(&answer);
    return status;
}

/*
 * Only a SYNC may raise the newest epoch held. A fetched one could belong to a later membership of
 * this identity, and the server would then take the home for one that has that membership's bundle.
 */
static kc_status collect(keycast_home *home, kc_group_id id, uint64_t number, span held,
                         kc_held_epoch *epoch, kc_error *err)
{
    if (number > held.newest) {
        KC_TRY(kc_member_sync(home, id, err));
        const kc_status status = look_up(home, id, number, epoch, &held, err);
        if (status != KC_DENIED)
            return status;
    }
    if (number > held.newest)
        return kc_fail_because(err, KC_FAILED, KC_CAUSE_KEY_PENDING,
                               "epoch %" PRIu64 " was never made: the server's newest is %" PRIu64
                               "; check the number or the message",
                               number, held.newest);
    return fetch(home, id, number, epoch, err);
}

kc_status kc_member_epoch(keycast_home *home, kc_group_id id, uint64_t number, bool offline,
                          kc_held_epoch *epoch, kc_error *err)
{
    span held;
    kc_status status = look_up(home, id, number, epoch, &held, err);
    if (status != KC_DENIED || offline || number < held.joined)
        return status;
    status = collect(home, id, number, held, epoch, err);
    if (status == KC_UNAVAILABLE)
        kc_error_prefix(err, "this home lacks epoch %" PRIu64, number);
    return status;
}
