#include "client/lib/redeem.h"

#include <sodium.h>
#include <string.h>

#include "client/lib/identities.h"
#include "client/lib/sync.h"
#include "proto/authority_proof.h"

static bool same_key(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, KC_KEY_BYTES) == 0;
}

static bool is_ticket_group(const kc_redemption *work, const kc_origin *origin)
{
    return memcmp(origin->group, work->ticket->origin.group, KC_GROUP_ID_BYTES) == 0;
}

/* A join that is repeated must come from the same identity. */
static kc_status choose_identity(kc_redemption *work, kc_error *err)
{
    keycast_home *home = work->exchange.home;
    KC_TRY(kc_identity_of_ticket(home, work->ticket, &work->own_identity, err));
    if (work->own_identity)
        return KC_OK;
    for (size_t i = 0; i < work->groups->count; i++) {
        const kc_group_info *held = &work->groups->items[i];
        if (is_ticket_group(work, &held->origin) &&
            kc_identity_choose(home, held->identity, err) == KC_OK)
            return KC_OK;
    }
    return kc_home_identity(home, true, err);
}

static kc_status ask(kc_redemption *work, uint8_t type, kc_bytes fields, kc_error *err)
{
    kc_answer_free(&work->answer);
    kc_link_request(&work->exchange.link, type, work->ticket->origin.group, fields);
    return kc_answer_collect(&work->answer, &work->exchange.link, err);
}

/* The handshake has proved the server's own key, so that serves as a pin with any release. */
static kc_status check_pin(const kc_redemption *work, kc_error *err)
{
    const kc_origin *origin = &work->ticket->origin;
    if (!work->pin || same_key(work->pin, origin->server) ||
        (work->proved && same_key(work->pin, work->authority)))
        return KC_OK;
    if (work->proved)
        return kc_fail(err, KC_FAILED,
                       "group '%s' does not have the authority that was asked for; check the key, "
                       "and where the ticket came from",
                       origin->group_name);
    return kc_fail(err, KC_FAILED,
                   "the server gave no proof of its authority: it is false, or of release 1.0. "
                   "The ticket was not used. For a server of 1.0, give --authority the server key "
                   "that 'keycast status' shows there, or join from a bundle");
}

/* This does not spend the ticket. A server of release 1.0 does not know the request. */
static kc_status open_and_check_server(kc_redemption *work, kc_error *err)
{
    const kc_origin *origin = &work->ticket->origin;
    kc_server_link *link = &work->exchange.link;
    kc_proof_subject subject;
    if (link->state != KC_LINK_OPEN || !same_key(work->caller, work->exchange.home->identity)) {
        kc_link_close(link);
        KC_TRY(kc_link_open(link, work->exchange.home, origin, &work->addresses, err));
        memcpy(work->caller, work->exchange.home->identity, sizeof work->caller);
    }
    const kc_status status =
        ask(work, KC_MSG_PROVE, (kc_bytes){work->ticket->token, KC_TOKEN_BYTES}, err);
    if (status != KC_OK && status != KC_USAGE)
        return status;
    work->proved = status == KC_OK && work->answer.proof.size > 0;
    memcpy(subject.group, origin->group, sizeof subject.group);
    memcpy(subject.server, origin->server, sizeof subject.server);
    memcpy(subject.handshake, link->channel.noise.hash, sizeof subject.handshake);
    if (work->proved)
        KC_TRY(kc_authority_proof_check(kc_buf_bytes(&work->answer.proof), &subject,
                                        work->authority, err));
    return check_pin(work, err);
}

/* Asks the server, since a home is not told of its revocation until it calls. */
static kc_status is_still_member(kc_redemption *work, const kc_group_info *held, bool *member,
                                 kc_error *err)
{
    const kc_group_id wanted = work->exchange.id;
    work->exchange.id = held->id;
    const kc_status status = kc_exchange_sync(&work->exchange, err);
    work->exchange.id = wanted;
    *member = status == KC_OK;
    return status == KC_UNAVAILABLE && is_ticket_group(work, &held->origin) ? status : KC_OK;
}

/*
 * Whether a copy of this home that has lost a membership may hold the chosen identity. A server
 * that proves its authority remembers such identities, so only one of 1.0 is asked about its other
 * groups. The default identity counts as exposed beside a membership under another one, whose end
 * the server could not connect with it.
 */
static kc_status may_be_exposed(kc_redemption *work, bool *exposed, kc_error *err)
{
    *exposed = false;
    for (size_t i = 0; i < work->groups->count; i++) {
        const kc_group_info *held = &work->groups->items[i];
        const bool chosen = same_key(held->identity, work->exchange.home->identity);
        const bool wanted = is_ticket_group(work, &held->origin);
        bool fit = chosen ? !held->excluded : work->own_identity;
        if (chosen && fit && same_key(held->origin.server, work->ticket->origin.server) &&
            (wanted || (!work->proved && !*exposed)))
            KC_TRY(is_still_member(work, held, &fit, err));
        /* The server will then answer that this is a repeat, or a second ticket for one home. */
        if (chosen && fit && wanted) {
            *exposed = false;
            break;
        }
        *exposed |= !fit;
    }
    return KC_OK;
}

static kc_status send_join(kc_redemption *work, bool exposed, kc_error *err)
{
    kc_buf fields = {0};
    kc_put(&fields, work->ticket->token, KC_TOKEN_BYTES);
    kc_put(&fields, work->extensions.data, work->extensions.size);
    if (exposed)
        kc_put_extension(&fields, KC_EXTENSION_RETIRING, (kc_bytes){0});
    kc_status status = kc_buf_check(&fields, err);
    if (status == KC_OK)
        status = ask(work, KC_MSG_JOIN, kc_buf_bytes(&fields), err);
    kc_buf_free(&fields);
    return status;
}

/* An exposed identity still shows the ticket, so that the server knows whom the new one follows. */
static kc_status join(kc_redemption *work, kc_error *err)
{
    bool exposed = false;
    KC_TRY(choose_identity(work, err));
    KC_TRY(open_and_check_server(work, err));
    KC_TRY(may_be_exposed(work, &exposed, err));
    if (work->proved || !exposed) {
        const kc_status status = send_join(work, exposed, err);
        if (status != KC_DENIED || !work->answer.needs_new_identity)
            return status;
    }
    KC_TRY(kc_identity_make_for_ticket(work->exchange.home, work->ticket, err));
    work->own_identity = true;
    KC_TRY(open_and_check_server(work, err));
    return send_join(work, false, err);
}

kc_status kc_redeem(kc_redemption *work, kc_error *err)
{
    const kc_origin *wanted = &work->ticket->origin;
    const kc_membership *given = &work->bundle.membership;
    work->exchange = (kc_exchange){.home = work->exchange.home,
                                   .id = kc_group_id_of(wanted->group),
                                   .link = work->exchange.link};
    KC_TRY(join(work, err));
    KC_TRY(kc_bundle_read(kc_buf_bytes(&work->answer.bundle), &work->bundle, err));
    if (!is_ticket_group(work, &given->origin) ||
        strcmp(given->origin.group_name, wanted->group_name) != 0 ||
        !same_key(given->origin.server, wanted->server))
        return kc_fail(err, KC_FAILED,
                       "the server sent the keys of another group than the ticket names; ask for "
                       "a new ticket");
    if (work->proved && !same_key(given->authority, work->authority))
        return kc_fail(err, KC_FAILED,
                       "the server proved one authority and sent the keys of another; find out "
                       "where the ticket came from");
    return KC_OK;
}

static bool is_in_use(const keycast_groups *groups, const uint8_t identity[KC_KEY_BYTES])
{
    for (size_t i = 0; i < groups->count; i++)
        if (!groups->items[i].excluded && same_key(groups->items[i].identity, identity))
            return true;
    return groups->damage.status != KC_OK;
}

/* Release 1.0 knows only the default, and `id` prints it. The membership works either way. */
void kc_redemption_finish(kc_redemption *work)
{
    keycast_home *home = work->exchange.home;
    keycast_groups groups = {0};
    kc_error ignored;
    if (work->own_identity && kc_groups_list(home, &groups, &ignored) == KC_OK &&
        kc_home_identity(home, true, &ignored) == KC_OK && !is_in_use(&groups, home->identity))
        kc_identity_adopt(home, work->ticket, &ignored);
    kc_groups_free(&groups);
}

void kc_redemption_free(kc_redemption *work)
{
    sodium_memzero(&work->bundle, sizeof work->bundle);
    kc_answer_free(&work->answer);
    kc_exchange_close(&work->exchange);
}
