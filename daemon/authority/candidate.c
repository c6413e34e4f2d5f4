#include "daemon/authority/candidate.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/tickets.h"
#include "host/clock.h"
#include "keystore/ephemeral_members.h"
#include "keystore/revocation_orders.h"
#include "keystore/tags.h"
#include "lib/text/quantity.h"
#include "lib/text/spelling.h"
#include "proto/error_code.h"

enum {
    /* Each commit writes a page for each value of a tag, so a turn takes as many rows as it can. */
    TURN_MS = 40,
};

static kc_status check_expiry(const kc_group *group, const kc_ticket_record *ticket, kc_error *err)
{
    char time[KC_TIME_TEXT];
    if (!kc_ticket_has_expired(group, ticket))
        return KC_OK;
    const kc_time now = kc_clock_read(&group->authority->clock);
    if (now.now + KC_CLOCK_TOLERANCE < ticket->expires)
        return kc_fail(err, KC_DENIED,
                       "the ticket for group '%s' has expired, though it was dated by a clock that "
                       "ran ahead; ask for a new one",
                       group->record.name);
    return kc_fail(err, KC_DENIED, "the ticket for group '%s' expired at %s; ask for a new one%s",
                   group->record.name, kc_time_text(ticket->expires, time),
                   now.state == KC_CLOCK_AHEAD ? ", or have the server's clock checked" : "");
}

static kc_status refuse_member(const kc_group *group, uint32_t serial, kc_error *err)
{
    return kc_fail(err, KC_DENIED,
                   "this home is in group '%s' already, as '%s'; use the ticket in another home, "
                   "or leave the group first",
                   group->record.name, kc_member_name(&group->members, serial));
}

static kc_status refuse_spent(const kc_group *group, uint64_t uses, kc_error *err)
{
    if (uses > 1)
        return kc_fail(err, KC_DENIED,
                       "the ticket for group '%s' has been used by %" PRIu64
                       " machines, which is its limit; ask for a new one",
                       group->record.name, uses);
    return kc_fail(err, KC_DENIED,
                   "the ticket for group '%s' has been used already; ask for a new one",
                   group->record.name);
}

static kc_status find_ticket(kc_candidate *candidate, kc_error *err)
{
    const kc_group *group = candidate->group;
    kc_ticket_use *use = &candidate->use;
    if (!kc_any_ticket_by_token(group->keystore, group->record.number, candidate->token,
                                &candidate->ticket))
        return kc_fail_as(err, KC_DENIED, KC_CODE_UNKNOWN_TICKET,
                          "the ticket is refused: it is not known, or was replaced or cancelled; "
                          "ask for a new one");
    memcpy(use->hash, candidate->ticket.hash, sizeof use->hash);
    memcpy(use->identity, candidate->identity, sizeof use->identity);
    if (candidate->ticket.fleet)
        kc_use_get(group->keystore, use);
    return KC_OK;
}

/* An operator's approval may come after the ticket's time, for a machine that asked before. */
static kc_status check_use(const kc_candidate *candidate, kc_error *err)
{
    const kc_fleet_ticket *ticket = &candidate->ticket;
    const kc_use_state state = candidate->use.state;
    if (state == KC_USE_REJECTED)
        return kc_fail(err, KC_DENIED, "an operator of group '%s' has rejected this machine",
                       candidate->group->record.name);
    if (state == KC_USE_NONE || !(ticket->record.flags & KC_TICKET_NEEDS_APPROVAL))
        KC_TRY(check_expiry(candidate->group, &ticket->record, err));
    if (state == KC_USE_NONE && ticket->uses > 0 && ticket->used >= ticket->uses)
        return refuse_spent(candidate->group, ticket->uses, err);
    return KC_OK;
}

kc_status kc_candidate_check_ticket(kc_candidate *candidate, kc_error *err)
{
    const kc_group *group = candidate->group;
    const kc_members *members = &group->members;
    const kc_ticket_record *ticket = &candidate->ticket.record;
    const uint32_t own = kc_members_identified(members, candidate->identity);
    const bool member = kc_is_present(members, own);
    candidate->serial = member ? own : KC_NOBODY;
    candidate->needs_new_identity = false;
    candidate->use.state = KC_USE_NONE;
    if (sodium_is_zero(candidate->token, KC_TOKEN_BYTES))
        return member ? KC_OK
                      : kc_fail(err, KC_DENIED,
                                "this line admits only machines that were added by their public "
                                "keys; give the operator what 'keycast id' prints");
    KC_TRY(find_ticket(candidate, err));
    if (member && !ticket->name[0])
        return KC_OK;
    if (ticket->name[0] && !kc_ticket_is_unspent(group, ticket))
        return member && own == kc_members_named(members, ticket->name)
                   ? KC_OK
                   : refuse_spent(group, 1, err);
    KC_TRY(check_use(candidate, err));
    return member ? refuse_member(group, own, err) : kc_group_check_room(group, 1, err);
}

static kc_status check_repeat(const kc_candidate *candidate, kc_error *err)
{
    const char *name = kc_member_name(&candidate->group->members, candidate->serial);
    if (candidate->asked[0] && !kc_name_equal(candidate->asked, name))
        return refuse_member(candidate->group, candidate->serial, err);
    return KC_OK;
}

static kc_status choose_name(kc_candidate *candidate, kc_error *err)
{
    const char *fixed =
        candidate->use.state == KC_USE_NONE ? candidate->ticket.record.name : candidate->use.name;
    const char *wanted = candidate->asked[0] ? candidate->asked : candidate->host;
    if (*fixed && candidate->asked[0] && !kc_name_equal(fixed, wanted))
        return kc_fail(err, KC_DENIED,
                       "the ticket admits this home as '%s', not as '%s'; leave out --name", fixed,
                       wanted);
    if (!*fixed && !*wanted)
        return kc_fail(err, KC_FAILED,
                       "this ticket is for many machines, so each must name itself; use 'keycast "
                       "join --name', which release 1.0 lacks, or ask for a ticket of its own");
    if (*fixed)
        memcpy(candidate->name, fixed, strlen(fixed) + 1);
    else
        kc_members_spelling(&candidate->group->members, wanted, candidate->name);
    return KC_OK;
}

/* A name is also kept for whoever has a ticket in that name, or has asked for approval under it. */
static kc_status check_name(const kc_candidate *candidate, kc_error *err)
{
    const kc_group *group = candidate->group;
    const char *name = candidate->name;
    const bool chosen = !candidate->ticket.record.name[0];
    kc_ticket_use rival;
    if (kc_name_is_present(&group->members, name) ||
        (chosen && kc_name_has_open_ticket(group, name)) ||
        (candidate->ticket.fleet && candidate->use.state == KC_USE_NONE &&
         kc_applicant_find(group, name, &rival)))
        return kc_fail(err, KC_DENIED,
                       "the name '%s' is taken in group '%s'; choose another with --name, or have "
                       "the operator revoke its holder",
                       name, group->record.name);
    return KC_OK;
}

/* A home that is told to come back with a new identity does so at once, with the same ticket. */
static kc_status check_identity(kc_candidate *candidate, kc_error *err)
{
    kc_keystore *keystore = candidate->group->keystore;
    const kc_fleet_ticket *ticket = &candidate->ticket;
    kc_revoked_identity revocation;
    const bool revoked = !(ticket->record.flags & KC_TICKET_ALLOWS_REVOKED) &&
                         kc_revoked_identity_get(keystore, candidate->identity, &revocation);
    if (kc_order_names(keystore, candidate->identity) ||
        (revoked && !ticket->record.name[0] &&
         kc_identity_expelled_since(keystore, candidate->identity, ticket->created)))
        return kc_fail(err, KC_DENIED,
                       "this machine was revoked after the ticket was made; ask for a new ticket");
    candidate->needs_new_identity = revoked || candidate->retiring;
    if (!candidate->needs_new_identity)
        return KC_OK;
    return kc_fail(err, KC_DENIED,
                   "this home's identity was revoked or has left a group, and any copy of the home "
                   "would get the new keys too. Use the ticket in an empty home or with a newer "
                   "keycast, or ask for one from 'keycast invite --allow-revoked'");
}

kc_status kc_awaiting_approval(const kc_group *group, kc_error *err)
{
    return kc_fail(err, KC_UNAVAILABLE,
                   "this machine waits for approval; join again once an operator has run 'keycast "
                   "member approve %s NAME' for it",
                   group->record.name);
}

kc_status kc_candidate_check(kc_candidate *candidate, kc_error *err)
{
    KC_TRY(kc_candidate_check_ticket(candidate, err));
    if (candidate->serial != KC_NOBODY)
        return check_repeat(candidate, err);
    KC_TRY(choose_name(candidate, err));
    KC_TRY(check_name(candidate, err));
    KC_TRY(check_identity(candidate, err));
    return candidate->use.state == KC_USE_WAITING ? kc_awaiting_approval(candidate->group, err)
                                                  : KC_OK;
}

static kc_status take_use(kc_candidate *candidate, kc_error *err)
{
    const kc_group *group = candidate->group;
    kc_ticket_use *use = &candidate->use;
    const bool fresh = use->state == KC_USE_NONE;
    const bool waits = fresh && candidate->ticket.record.flags & KC_TICKET_NEEDS_APPROVAL;
    if (waits && kc_uses_waiting(group->keystore, use->hash) >= KC_WAITING_MAX)
        return kc_fail(err, KC_UNAVAILABLE,
                       "%d machines wait for approval with this ticket already; try again later",
                       KC_WAITING_MAX);
    if (fresh) {
        memcpy(use->name, candidate->name, sizeof use->name);
        use->asked = kc_clock_read(&group->authority->clock).now;
    }
    kc_use_move(group->keystore, use, waits ? KC_USE_WAITING : KC_USE_JOINED);
    return KC_OK;
}

kc_status kc_candidate_enter(kc_candidate *candidate, kc_buf *newcomers, kc_error *err)
{
    kc_members *members = &candidate->group->members;
    const kc_fleet_ticket *ticket = &candidate->ticket;
    if (ticket->fleet)
        KC_TRY(take_use(candidate, err));
    if (candidate->use.state == KC_USE_WAITING)
        return KC_OK;
    KC_TRY(kc_members_add(members, candidate->name, candidate->identity, err));
    candidate->serial = members->count - 1;
    kc_newcomer_write(newcomers, candidate->serial, ticket->ephemeral,
                      (kc_bytes){ticket->tags, ticket->tags_size});
    return KC_OK;
}

void kc_newcomer_write(kc_buf *newcomers, uint32_t serial, uint64_t ephemeral, kc_bytes tags)
{
    if (ephemeral == 0 && tags.size == 0)
        return;
    kc_put_u32(newcomers, serial);
    kc_put_u64(newcomers, ephemeral);
    kc_put_blob(newcomers, tags);
}

void kc_newcomers_stage(kc_group *group, void *newcomers)
{
    const uint64_t owner = group->record.number;
    kc_ephemeral_record record = {.heard = kc_clock_read(&group->authority->clock).running};
    kc_reader in = kc_reader_of(kc_buf_bytes(newcomers));
    kc_keystore_check_buf(group->keystore, newcomers);
    for (uint64_t start = kc_ticks(); in.size > 0 && !kc_keystore_failed(group->keystore);) {
        record.serial = kc_get_u32(&in);
        record.silence = kc_get_u64(&in);
        kc_tags_put(group->keystore, owner, record.serial, kc_get_blob(&in));
        if (record.silence > 0)
            kc_ephemeral_put(group->keystore, owner, &record);
        if (kc_ticks() - start >= TURN_MS) {
            kc_keystore_yield(group->keystore);
            start = kc_ticks();
        }
    }
}
