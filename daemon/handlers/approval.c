/* member approve, member reject and member list --pending. */
#include <inttypes.h>
#include <stdlib.h>

#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/fleet.h"
#include "proto/error_code.h"

enum {
    LISTED_AT_ONCE = 1024,
    DECIDED_MAX = 100000, /* they are stored in one transaction, for which all groups wait */
};

static kc_status decide_row(const kc_request *request, const kc_row *row, kc_use_state verdict,
                            kc_error *err)
{
    const kc_group *group = request->group;
    char name[KC_NAME_SIZE];
    kc_ticket_use use;
    kc_members_spelling(&group->members, row->name, name);
    if (kc_applicant_find(group, row->name, &use)) {
        if (verdict == KC_USE_APPROVED && !kc_request_covers_ticket(request, use.hash))
            return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN,
                              "the ticket of '%s' also serves groups that operator '%s' does not "
                              "have; ask an admin",
                              name, request->session->name);
        if (!kc_request_flag(request, "dry-run"))
            kc_use_move(group->keystore, &use, verdict);
        return KC_OK;
    }
    const bool member = kc_name_is_present(&group->members, name);
    /* One approval serves all the ticket's groups, so the machine may have joined by now. */
    if (member && verdict == KC_USE_APPROVED)
        return KC_OK;
    kc_error_set(err, KC_FAILED, "'%s' does not wait for approval in group '%s'; %s", name,
                 group->record.name,
                 member ? "it is a member, so revoke it" : "see 'keycast member list --pending'");
    err->cause = (kc_cause)KC_CODE_UNKNOWN_MEMBER;
    return kc_request_row_error(request, row, err);
}

static kc_status check_count(kc_reader rows, kc_error *err)
{
    kc_row row;
    for (uint32_t count = 0; rows.size > 0 && kc_row_read(&rows, &row, err) == KC_OK; count++)
        if (count == DECIDED_MAX)
            return kc_fail(err, KC_FAILED, "this takes %d names at a time; split the list",
                           DECIDED_MAX);
    return KC_OK;
}

static kc_status decide(kc_request *request, kc_use_state verdict, kc_error *err)
{
    const kc_group *group = request->group;
    const bool approved = verdict == KC_USE_APPROVED;
    const bool dry_run = kc_request_flag(request, "dry-run");
    const char *verb = approved ? "approved" : "rejected";
    kc_audit_entry entry = {request->session->actor, approved ? "approve" : "reject",
                            .group = group->record.name};
    kc_buf names = {0};
    kc_reader rows;
    KC_TRY(kc_request_rows(request, &rows, err));
    KC_TRY(check_count(rows, err));
    kc_keystore_begin(group->keystore);
    for (kc_row row; rows.size > 0 && !kc_keystore_failed(group->keystore);) {
        if (kc_row_read(&rows, &row, err) == KC_OK &&
            decide_row(request, &row, verdict, err) == KC_OK)
            kc_audit_name(&entry, &names, row.name);
        else
            kc_keystore_abort(group->keystore, err);
    }
    if (!dry_run)
        kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    if (kc_keystore_end(group->keystore, err) != KC_OK)
        return kc_error_prefix(err, "nobody was %s", verb);
    if (!request->report.json) {
        kc_request_notice(request, "%s %" PRIu64 "%s", dry_run ? "would reject" : verb, entry.count,
                          approved ? "; each becomes a member at its next 'keycast join'" : "");
        return KC_OK;
    }
    kc_report_object(&request->report, NULL);
    kc_report_string(&request->report, "group", group->record.name);
    if (dry_run)
        kc_report_bool(&request->report, "dry_run", true);
    kc_report_number(&request->report, verb, entry.count);
    kc_report_end(&request->report);
    return KC_OK;
}

kc_status kc_handle_member_approve(kc_request *request, kc_error *err)
{
    return decide(request, KC_USE_APPROVED, err);
}

kc_status kc_handle_member_reject(kc_request *request, kc_error *err)
{
    return decide(request, KC_USE_REJECTED, err);
}

static void report_applicant(kc_report *report, const kc_ticket_use *use)
{
    kc_report_object(report, NULL);
    kc_report_string(report, "name", use->name);
    kc_report_time(report, "asked", use->asked);
    kc_report_bool(report, "approved", use->state == KC_USE_APPROVED);
    kc_report_hex(report, "ticket", (kc_bytes){use->hash, KC_TICKET_ID_BYTES});
    kc_report_base64(report, "public_key", (kc_bytes){use->identity, KC_KEY_BYTES});
    kc_report_end(report);
}

/* The work is the last one that was listed. */
kc_status kc_handle_member_list_pending(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    uint32_t rows = 0;
    if (!request->work) {
        KC_TRY(kc_request_keep(request, sizeof(kc_ticket_use), free, err));
        kc_report_list(&request->report, NULL);
    }
    kc_keystore_begin(group->keystore);
    for (; rows < LISTED_AT_ONCE &&
           kc_applicant_next(group->keystore, group->record.number, request->work);
         rows++)
        report_applicant(&request->report, request->work);
    if (rows == LISTED_AT_ONCE)
        request->fate = KC_FATE_PAUSED;
    else
        kc_report_end(&request->report);
    return kc_keystore_end(group->keystore, err);
}
