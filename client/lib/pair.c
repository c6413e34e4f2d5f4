#include "client/lib/pair.h"

#include <inttypes.h>
#include <string.h>

#include "client/lib/key.h"
#include "proto/member/peers.h"
#include "proto/member/subgroup.h"

/* A restored server gives out serials again. The verifying key tells their holders apart. */
static kc_status derive(const kc_keyset *set, const kc_peer_roster *roster, const kc_peer *now,
                        const char *name, uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    const kc_peer *peer = kc_peer_with_serial(roster, now->serial);
    if (!peer || peer->slot >= set->layout.slots ||
        memcmp(peer->verifying, now->verifying, KC_KEY_BYTES) != 0)
        return kc_fail(err, KC_FAILED,
                       "the roster of generation %" PRIu64 " does not list '%s'; use the current "
                       "generation",
                       roster->generation, name);
    kc_peers_pair(set, peer->slot, key);
    return KC_OK;
}

/* Whether the other is a member is always asked of the newest roster. */
static kc_status pair_in(const keycast_home *home, kc_peer_view *view,
                         const kc_pair_request *request, uint8_t key[KC_KEY_BYTES],
                         kc_peer_terms *terms, kc_error *err)
{
    const uint64_t held = kc_keyring_newest_generation(&view->ring);
    const uint64_t listed = view->roster.generation;
    const uint64_t current = held > listed ? held : listed;
    const uint64_t generation = request->generation ? request->generation : current;
    const kc_peer *peer = NULL;
    const kc_keyset *set = NULL;
    KC_TRY(kc_peer_view_find(view, request->name, &peer, err));
    if (peer->serial == view->ring.membership.serial)
        return kc_fail(err, KC_USAGE, "'%s' is this home's own name; name another member",
                       request->name);
    KC_TRY(kc_keyring_peer_keys(&view->ring, generation, &set, err));
    if (generation > listed)
        return kc_fail(err, KC_FAILED,
                       "this home's roster is of generation %" PRIu64 ", not %" PRIu64
                       "; run 'keycast sync' or apply a new roster",
                       listed, generation);
    kc_peer_roster earlier = {0};
    const kc_peer_roster *roster = generation < listed ? &earlier : &view->roster;
    kc_status status =
        generation < listed ? kc_peer_view_earlier(home, view, generation, &earlier, err) : KC_OK;
    if (status == KC_OK)
        status = derive(set, roster, peer, request->name, key, err);
    *terms = kc_peer_view_terms(view, roster);
    kc_peer_roster_free(&earlier);
    return status;
}

kc_status kc_member_pair(keycast_home *home, kc_group_id id, const kc_pair_request *request,
                         uint8_t key[KC_KEY_BYTES], kc_peer_terms *terms, kc_error *err)
{
    kc_peer_view view;
    KC_TRY(kc_member_refresh(home, id, request->offline, err));
    kc_status status = kc_peer_view_load(home, id, &view, err);
    if (status == KC_OK)
        status = pair_in(home, &view, request, key, terms, err);
    kc_peer_view_free(&view);
    return status;
}
