/* Giving a member its own share, over its channel or in an envelope. */
#include <string.h>

#include "daemon/authority/deals.h"
#include "daemon/handlers/handlers.h"
#include "proto/envelope.h"
#include "proto/share/parcel.h"

typedef struct {
    const kc_request *request;
    kc_deal_record deal;
    uint32_t serial;
} delivery;

static kc_status look_up(const delivery *to, kc_holding *holding, kc_error *err)
{
    const kc_group *group = to->request->group;
    kc_keystore_begin(group->keystore);
    *holding =
        kc_holding_get(group->keystore, &to->deal, kc_member_name(&group->members, to->serial),
                       kc_member_at(&group->members, to->serial)->identity);
    return kc_keystore_end(group->keystore, err);
}

/* `action`, unless it is NULL, goes into the audit log. */
static kc_status note(const delivery *to, kc_holding holding, const char *action, kc_error *err)
{
    const kc_group *group = to->request->group;
    const kc_session *session = to->request->session;
    const char *name = kc_member_name(&group->members, to->serial);
    char actor[KC_MEMBER_ACTOR_SIZE];
    kc_buf names = {0};
    kc_audit_entry entry = {session->is_operator ? session->actor
                                                 : kc_member_actor(session->identity, actor),
                            action, group->record.name, .detail = to->deal.name};
    kc_audit_name(&entry, &names, name);
    kc_keystore_begin(group->keystore);
    kc_holding_put(group->keystore, &to->deal, name,
                   kc_member_at(&group->members, to->serial)->identity, holding);
    if (action)
        kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    return kc_keystore_end(group->keystore, err);
}

/*
 * In changes that were lost, any member may have been enrolled again and given a share, so a frozen
 * deal only repeats what is on record. A member that is spared must first have taken keys since the
 * restore. A home with a later membership refuses those, or has its member start anew.
 */
static kc_status check_frozen(const delivery *to, kc_holding before, kc_error *err)
{
    const kc_group *group = to->request->group;
    const kc_member *member = kc_member_at(&group->members, to->serial);
    if (!to->deal.frozen || to->deal.forgotten || before.same_identity)
        return KC_OK;
    if (to->serial >= to->deal.spared || member->joined >= group->record.resumed)
        return kc_fail(err, KC_FAILED,
                       "the server was restored or lost changes after '%s' was dealt, so it cannot "
                       "tell who has a share already; the operator can make new shares with "
                       "'keycast secret redeal'",
                       to->deal.name);
    if (member->confirmed > group->record.resumed || member->generation == group->record.generation)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "the server was restored after '%s' was dealt, so this member must first sync, "
                   "or have a new bundle confirmed; if it cannot, the operator can make new shares "
                   "with 'keycast secret redeal'",
                   to->deal.name);
}

/*
 * A member's holder number follows from its serial. One that is enrolled again gets its earlier
 * share, or it could gather a quorum by itself.
 */
static kc_status issue(const delivery *to, kc_buf *record, kc_error *err)
{
    const bool exported = to->request->session->is_operator;
    kc_holding before;
    kc_dealer *dealer = NULL;
    KC_TRY(look_up(to, &before, err));
    const kc_holding holding = {before.holder ? before.holder : to->serial + 1, to->serial,
                                .collected = exported};
    KC_TRY(check_frozen(to, before, err));
    KC_TRY(kc_deal_dealer(to->request->group, &to->deal, &dealer, err));
    const kc_status status =
        holding.holder <= to->deal.holders
            ? kc_dealer_record(dealer, holding.holder, record, err)
            : kc_fail(err, KC_FAILED,
                      "the secret '%s' has no room left for late joiners; the operator can make "
                      "more with 'keycast secret redeal'",
                      to->deal.name);
    kc_dealer_free(dealer);
    KC_TRY(status);
    if (!exported && before.holder && before.serial == to->serial)
        return KC_OK;
    return note(to, holding, exported ? "secret export" : "secret share", err);
}

static kc_status take_receipt(const delivery *to, kc_bytes split, kc_error *err)
{
    kc_holding holding;
    KC_TRY(look_up(to, &holding, err));
    if (!holding.holder || holding.serial != to->serial ||
        memcmp(split.data, to->deal.split, split.size) != 0)
        return kc_fail(err, KC_FAILED, "the secret '%s' was dealt anew; collect the share again",
                       to->deal.name);
    if (holding.collected)
        return KC_OK;
    holding.collected = true;
    return note(to, holding, NULL, err);
}

kc_status kc_handle_share_message(kc_request *request, kc_error *err)
{
    delivery to = {request, .serial = request->serial};
    char name[KC_NAME_SIZE];
    kc_buf record = {0};
    kc_get_string(&request->body, name, sizeof name);
    const kc_bytes receipt = kc_take(&request->body, request->body.size ? KC_SPLIT_ID_BYTES : 0);
    KC_TRY(kc_request_parsed(request, err));
    KC_TRY(kc_deal_find(request->group, name, &to.deal, err));
    if (receipt.size > 0)
        return take_receipt(&to, receipt, err);
    if (issue(&to, &record, err) == KC_OK)
        return kc_request_send(request, KC_MSG_DATA, &record, err);
    kc_buf_free(&record);
    return err->status;
}

static kc_status wrap(const delivery *to, kc_bytes record, kc_buf *out, kc_error *err)
{
    const kc_group *group = to->request->group;
    kc_parcel parcel = {.record = record};
    kc_buf contents = {0};
    memcpy(parcel.group, group->record.id, sizeof parcel.group);
    memcpy(parcel.name, to->deal.name, sizeof parcel.name);
    kc_parcel_write(&parcel, &contents);
    kc_status status = kc_buf_check(&contents, err);
    if (status == KC_OK)
        status = kc_envelope_encrypt(kc_buf_bytes(&contents),
                                     kc_member_at(&group->members, to->serial)->identity,
                                     group->keys->signing, out, err);
    kc_buf_free(&contents);
    return status;
}

kc_status kc_handle_secret_export(kc_request *request, kc_error *err)
{
    delivery to = {.request = request};
    char member[KC_NAME_SIZE];
    kc_buf record = {0};
    KC_TRY(kc_deal_requested(request, &to.deal, err));
    KC_TRY(kc_name_field(&request->operation, "member", "member name", member, err));
    KC_TRY(kc_group_member(request->group, member, &to.serial, err));
    kc_status status = issue(&to, &record, err);
    if (status == KC_OK)
        status = wrap(&to, kc_buf_bytes(&record), &request->output, err);
    kc_buf_free(&record);
    return status;
}
