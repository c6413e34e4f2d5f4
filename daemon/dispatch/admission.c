#include "daemon/dispatch/admission.h"

#include <string.h>

#include "daemon/authority/candidate.h"
#include "daemon/authority/deals.h"
#include "daemon/authority/hold.h"
#include "daemon/authority/issue.h"
#include "daemon/authority/orders.h"
#include "daemon/authority/rekey.h"
#include "host/clock.h"
#include "keystore/verify.h"

enum {
    QUIET_MS = 10,    /* a pause this long ends a burst */
    LONGEST_MS = 250, /* and so does this much waiting */
    /* An epoch costs a push to each watcher, so a large audience makes joins wait for company. */
    WATCHERS_PER_MS = 10,
    AUDIENCE_MS_MAX = 2000,
};

/* While a request waits, its cursor is the generation that the member holds. */
static kc_status wait_for_commit(kc_request *request)
{
    kc_lane *lane = kc_lane_of(request->group);
    const uint64_t now = kc_ticks();
    if (!lane->waiting)
        lane->waiting_since = now;
    uint64_t audience = request->serial == KC_NOBODY ? lane->watchers.count / WATCHERS_PER_MS : 0;
    if (audience > AUDIENCE_MS_MAX)
        audience = AUDIENCE_MS_MAX;
    const uint64_t latest = lane->waiting_since + LONGEST_MS;
    const uint64_t settle = now + QUIET_MS < latest ? now + QUIET_MS : latest;
    const uint64_t earliest = lane->waiting_since + audience;
    if (!lane->waiting || settle > lane->settle_at || earliest > lane->settle_at)
        lane->settle_at = settle > earliest ? settle : earliest;
    request->fate = KC_FATE_WAITING;
    request->next = lane->waiting;
    lane->waiting = request;
    return KC_OK;
}

static kc_status send_bundle(kc_request *request, kc_error *err)
{
    kc_buf bundle = {0};
    kc_status status = kc_issue_bundle(request->group, request->serial, request->cursor,
                                       KC_BUNDLE_ONLINE, &bundle, err);
    if (status == KC_OK)
        status = kc_request_send(request, KC_MSG_BUNDLE, &bundle, err);
    kc_buf_free(&bundle);
    return status;
}

kc_status kc_admission_bundle(kc_request *request, uint64_t held, kc_error *err)
{
    const kc_group *group = request->group;
    request->cursor = held;
    if (kc_member_at(&group->members, request->serial)->offer != group->record.generation)
        return wait_for_commit(request);
    return send_bundle(request, err);
}

static kc_status read_name(const kc_request *request, uint8_t tag, char name[KC_NAME_SIZE],
                           kc_error *err)
{
    kc_bytes value;
    name[0] = '\0';
    if (!kc_find_extension(request->body, tag, &value))
        return KC_OK;
    if (value.size == 0 || value.size > KC_NAME_MAX || memchr(value.data, 0, value.size))
        return kc_fail(err, KC_USAGE, "the request's member name is malformed");
    memcpy(name, value.data, value.size);
    name[value.size] = '\0';
    return kc_name_check(name, "member name", err);
}

/* The token is in the request's scratch space, and its body is what follows. */
static kc_status read_candidate(const kc_request *request, kc_candidate *candidate, kc_error *err)
{
    kc_bytes none;
    candidate->group = request->group;
    candidate->token = request->scratch;
    candidate->identity = request->session->identity;
    candidate->retiring = kc_find_extension(request->body, KC_EXTENSION_RETIRING, &none);
    KC_TRY(read_name(request, KC_EXTENSION_NAME, candidate->asked, err));
    return read_name(request, KC_EXTENSION_HOST_NAME, candidate->host, err);
}

static kc_status check(kc_request *request, kc_candidate *candidate,
                       kc_status (*rules)(kc_candidate *, kc_error *), kc_error *err)
{
    kc_get(&request->body, request->scratch, KC_TOKEN_BYTES);
    KC_TRY(kc_request_parsed(request, err));
    KC_TRY(read_candidate(request, candidate, err));
    kc_keystore_begin_reading(request->group->keystore, "revoked_identities");
    const kc_status status = rules(candidate, err);
    const char *name = candidate->ticket.record.name[0] ? candidate->ticket.record.name
                       : candidate->asked[0]            ? candidate->asked
                                                        : candidate->host;
    memcpy(request->claimant, name, sizeof request->claimant);
    KC_TRY(kc_keystore_end(request->group->keystore, err));
    return status;
}

kc_status kc_admission_check_token(kc_request *request, kc_error *err)
{
    kc_candidate candidate = {0};
    return check(request, &candidate, kc_candidate_check_ticket, err);
}

kc_status kc_admission_join(kc_request *request, kc_error *err)
{
    kc_candidate candidate = {0};
    const kc_status status = check(request, &candidate, kc_candidate_check, err);
    if (candidate.needs_new_identity) {
        KC_TRY(kc_deals_pass_on(request->group, candidate.identity, candidate.name, err));
        kc_session_send(request->session, KC_MSG_NEW_IDENTITY, (kc_bytes){0});
    }
    KC_TRY(status);
    request->serial = candidate.serial;
    request->session->known = true;
    return request->serial == KC_NOBODY ? wait_for_commit(request)
                                        : kc_admission_bundle(request, 0, err);
}

/*
 * A join is checked again, since another may have taken its ticket, name or place. One that now
 * waits for approval is left without a serial.
 */
static kc_status enter(kc_request *request, kc_buf *newcomers, kc_error *err)
{
    kc_candidate candidate;
    if (request->serial != KC_NOBODY)
        return kc_is_present(&request->group->members, request->serial)
                   ? KC_OK
                   : kc_fail(err, KC_DENIED, "this home is not a member of the group");
    KC_TRY(read_candidate(request, &candidate, err));
    KC_TRY(kc_candidate_check(&candidate, err));
    if (candidate.serial == KC_NOBODY)
        KC_TRY(kc_candidate_enter(&candidate, newcomers, err));
    request->serial = candidate.serial;
    return KC_OK;
}

static kc_status commit(kc_group *group, kc_buf *newcomers, kc_error *err)
{
    const kc_change change = {
        .audit.action = "join", .stage = kc_newcomers_stage, .context = newcomers};
    if (group->members.count > group->record.serials)
        KC_TRY(kc_group_rekey(group, &change, err));
    kc_keystore_begin(group->keystore);
    for (const kc_request *request = kc_lane_of(group)->waiting; request; request = request->next)
        if (request->serial != KC_NOBODY &&
            kc_generation_offer(group, request->serial, err) != KC_OK)
            kc_keystore_abort(group->keystore, err);
    kc_generations_put(group);
    return kc_group_commit(group, err);
}

static kc_request *take_waiting(kc_group *group)
{
    kc_request *oldest = NULL;
    while (kc_lane_of(group)->waiting) {
        kc_request *request = kc_lane_of(group)->waiting;
        kc_lane_of(group)->waiting = request->next;
        request->next = oldest;
        oldest = request;
    }
    return oldest;
}

void kc_admission_refuse(kc_group *group, kc_error *err)
{
    for (kc_request *request = take_waiting(group), *next; request; request = next) {
        next = request->next;
        kc_request_finish(request, err->status, err);
    }
}

/* Answering a refusal looks its sender up in the keystore, so it follows the transaction. */
typedef struct {
    kc_request *request;
    kc_error error;
} refusal;

static bool put_off(kc_buf *refusals, kc_request *request, const kc_error *err)
{
    kc_put(refusals, &(refusal){request, *err}, sizeof(refusal));
    if (refusals->failed)
        kc_keystore_abort(request->group->keystore, err);
    return !refusals->failed;
}

static void answer_refusals(kc_buf *refusals)
{
    refusal *all = (refusal *)(void *)refusals->data;
    for (size_t i = 0; i < refusals->size / sizeof *all; i++)
        kc_request_finish(all[i].request, all[i].error.status, &all[i].error);
    kc_buf_free(refusals);
}

/*
 * All take their uses in one transaction, which orders them against the ticket's other groups. A
 * use that a failure leaves without its member serves the same identity when it tries again.
 */
static kc_status enter_all(kc_group *group, kc_buf *newcomers, kc_error *err)
{
    kc_buf refusals = {0};
    kc_keystore_begin(group->keystore);
    for (kc_request *request = take_waiting(group), *next; request; request = next) {
        next = request->next;
        if (enter(request, newcomers, err) != KC_OK && !kc_keystore_failed(group->keystore) &&
            put_off(&refusals, request, err))
            continue;
        request->next = kc_lane_of(group)->waiting;
        kc_lane_of(group)->waiting = request;
    }
    const kc_status status = kc_group_commit(group, err);
    answer_refusals(&refusals);
    return status;
}

void kc_admission_settle(kc_group *group)
{
    kc_buf newcomers = {0};
    kc_error err;
    if (!kc_lane_of(group)->waiting)
        return;
    /* Loading the group again, after a failed commit, can bring a hold that the joins have not met.
     */
    if (kc_group_load(group, &err) != KC_OK || kc_orders_carry_out(group, &err) != KC_OK ||
        kc_hold_check(&group->record, &err) != KC_OK ||
        enter_all(group, &newcomers, &err) != KC_OK || commit(group, &newcomers, &err) != KC_OK)
        kc_admission_refuse(group, &err);
    kc_buf_free(&newcomers);
    for (kc_request *request = take_waiting(group), *next; request; request = next) {
        next = request->next;
        const kc_status status = request->serial == KC_NOBODY ? kc_awaiting_approval(group, &err)
                                                              : send_bundle(request, &err);
        kc_request_finish(request, status, &err);
    }
}
