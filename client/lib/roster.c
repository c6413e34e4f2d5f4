#include "client/lib/roster.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/text/spelling.h"

enum {
    SUFFIX_SIZE = 32
};

/* The generation 0 stands for the newest roster. */
static const char *suffix_of(uint64_t generation, char suffix[SUFFIX_SIZE])
{
    if (generation == 0)
        return "roster";
    (void)snprintf(suffix, SUFFIX_SIZE, "roster-%" PRIu64, generation);
    return suffix;
}

static kc_status parse(const kc_keyring *ring, kc_bytes bytes, kc_peer_roster *roster,
                       kc_error *err)
{
    return kc_peer_roster_read(bytes, ring->membership.origin.group, ring->membership.authority,
                               roster, err);
}

static kc_status load(const keycast_home *home, const kc_keyring *ring, uint64_t generation,
                      kc_peer_roster *roster, kc_error *err)
{
    const kc_origin *origin = &ring->membership.origin;
    char path[PATH_MAX], suffix[SUFFIX_SIZE];
    kc_buf contents = {0};
    *roster = (kc_peer_roster){0};
    KC_TRY(kc_home_path(home, kc_group_id_of(origin->group), suffix_of(generation, suffix), path,
                        err));
    if (!kc_file_exists(path) && generation > 0)
        return kc_fail(err, KC_FAILED,
                       "this home has no roster of generation %" PRIu64 " of group '%s'; apply a "
                       "roster file from that time, or use the current generation",
                       generation, origin->group_name);
    if (!kc_file_exists(path))
        return kc_fail(err, KC_FAILED,
                       "this home has no roster of group '%s'; run 'keycast sync', or apply the "
                       "file that the operator's 'keycast roster' writes",
                       origin->group_name);
    kc_status status = kc_file_read(path, KC_PEER_ROSTER_MAX, &contents, err);
    if (status == KC_OK && parse(ring, kc_buf_bytes(&contents), roster, err) != KC_OK)
        status = kc_error_prefix(err, "%s", path);
    kc_buf_free(&contents);
    if (status != KC_OK)
        kc_peer_roster_free(roster);
    return status;
}

/* A roster that cannot be read counts as none, so that a new one replaces it. */
static uint64_t held_epoch(const keycast_home *home, const kc_keyring *ring, uint64_t generation)
{
    kc_peer_roster roster;
    kc_error ignored;
    load(home, ring, generation, &roster, &ignored);
    const uint64_t epoch = roster.epoch;
    kc_peer_roster_free(&roster);
    return epoch;
}

static kc_status keep_as_earlier(kc_edit *edit, const kc_peer_roster *roster, kc_error *err)
{
    char suffix[SUFFIX_SIZE];
    if (!kc_keyring_set(&edit->ring, KC_KEYS_PEERS, roster->generation) ||
        roster->epoch <= held_epoch(edit->home, &edit->ring, roster->generation))
        return KC_OK;
    return kc_edit_store(edit, suffix_of(roster->generation, suffix), &roster->bytes, err);
}

static kc_status keep(kc_edit *edit, const kc_peer_roster *offered, kc_error *err)
{
    kc_peer_roster held;
    kc_error ignored;
    kc_status status = KC_OK;
    load(edit->home, &edit->ring, 0, &held, &ignored);
    if (held.generation != offered->generation)
        status = keep_as_earlier(edit, held.epoch < offered->epoch ? &held : offered, err);
    if (status == KC_OK && held.epoch < offered->epoch)
        status = kc_edit_store(edit, "roster", &offered->bytes, err);
    kc_peer_roster_free(&held);
    return status;
}

kc_status kc_member_take_roster(const keycast_home *home, kc_group_id id, kc_bytes bytes,
                                kc_error *err)
{
    kc_peer_roster roster;
    kc_edit edit;
    KC_TRY(kc_edit_begin(&edit, home, id, false, err));
    kc_status status = parse(&edit.ring, bytes, &roster, err);
    if (status == KC_OK)
        status = keep(&edit, &roster, err);
    kc_peer_roster_free(&roster);
    return kc_edit_end(&edit, status, err);
}

kc_status kc_exchange_sync_roster(kc_exchange *exchange, kc_error *err)
{
    kc_keyring ring;
    kc_answer answer = {0};
    uint8_t fields[8];
    kc_status status = kc_home_load_epochs(exchange->home, exchange->id, &ring, err);
    if (status == KC_OK && ring.membership.features & KC_FEATURE_PEERS) {
        kc_store_be(fields, held_epoch(exchange->home, &ring, 0), sizeof fields);
        kc_link_request(&exchange->link, KC_MSG_ROSTER, exchange->id.bytes,
                        (kc_bytes){fields, sizeof fields});
        status = kc_answer_collect(&answer, &exchange->link, err);
    }
    if (status == KC_OK && answer.data.size > 0)
        status =
            kc_member_take_roster(exchange->home, exchange->id, kc_buf_bytes(&answer.data), err);
    kc_answer_free(&answer);
    kc_keyring_free(&ring);
    return status;
}

kc_status kc_peer_view_load(const keycast_home *home, kc_group_id id, kc_peer_view *view,
                            kc_error *err)
{
    view->roster = (kc_peer_roster){0};
    KC_TRY(kc_home_load(home, id, &view->ring, err));
    const kc_membership *membership = &view->ring.membership;
    if (!(membership->features & KC_FEATURE_PEERS))
        return kc_fail(err, KC_FAILED,
                       "group '%s' has no peer keys; they come with a group that the operator "
                       "makes by 'keycast group create GROUP --peers'",
                       membership->origin.group_name);
    KC_TRY(load(home, &view->ring, 0, &view->roster, err));
    const kc_peer *self = kc_peer_with_serial(&view->roster, membership->serial);
    if (!self && view->roster.epoch < membership->joined)
        return kc_fail(err, KC_FAILED,
                       "the roster of group '%s' is from before this home joined; run 'keycast "
                       "sync' or apply a new roster",
                       membership->origin.group_name);
    if (!self || self->revoked || kc_keyring_is_excluded(&view->ring))
        return kc_fail_because(
            err, KC_DENIED, KC_CAUSE_NOT_MEMBER,
            "this home is no longer a member of group '%s'; ask for a new ticket",
            membership->origin.group_name);
    return KC_OK;
}

void kc_peer_view_free(kc_peer_view *view)
{
    kc_keyring_free(&view->ring);
    kc_peer_roster_free(&view->roster);
}

kc_status kc_peer_view_earlier(const keycast_home *home, const kc_peer_view *view,
                               uint64_t generation, kc_peer_roster *roster, kc_error *err)
{
    return load(home, &view->ring, generation, roster, err);
}

static const kc_peer *peer_in_any_spelling(const kc_peer_roster *roster, const char *name)
{
    const kc_peer *found = kc_peer_named(roster, name);
    char stored[KC_NAME_SIZE];
    for (uint32_t i = 0; i < roster->count && (!found || found->revoked); i++) {
        kc_peer_name(&roster->peers[i], stored);
        if (kc_name_equal(stored, name))
            found = &roster->peers[i];
    }
    return found;
}

kc_status kc_peer_view_find(const kc_peer_view *view, const char *name, const kc_peer **peer,
                            kc_error *err)
{
    const char *group = view->ring.membership.origin.group_name;
    *peer = peer_in_any_spelling(&view->roster, name);
    if (!*peer)
        return kc_fail(err, KC_FAILED,
                       "the roster of group '%s' (epoch %" PRIu64 ") has no member '%s'; check the "
                       "name, or get a new roster with 'keycast sync'",
                       group, view->roster.epoch, name);
    if ((*peer)->revoked)
        return kc_fail(err, KC_DENIED, "'%s' was revoked from group '%s' in epoch %" PRIu64, name,
                       group, (*peer)->revoked);
    return KC_OK;
}

kc_peer_terms kc_peer_view_terms(const kc_peer_view *view, const kc_peer_roster *roster)
{
    const kc_keyring *ring = &view->ring;
    kc_peer_terms terms = {
        .generation = roster->generation,
        .resilience = ring->membership.resilience,
        .stale = view->roster.epoch < ring->floor || view->roster.generation < ring->generation,
    };
    memcpy(terms.group, ring->membership.origin.group_name, sizeof terms.group);
    for (uint32_t i = 0; i < roster->count; i++)
        terms.revoked += roster->peers[i].revoked != 0;
    return terms;
}
