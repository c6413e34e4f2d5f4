/* ticket list and ticket cancel. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/dispatch/access.h"
#include "daemon/handlers/fleet.h"
#include "proto/error_code.h"

enum {
    LISTED_AT_ONCE = 1024,
};

/* Steps `record`, which starts as {0}, to the ticket's next group that the operator has. */
static bool get_group(const kc_request *request, const uint8_t *id, kc_group_record *record)
{
    kc_keystore *keystore = request->authority->keystore;
    for (uint64_t owner = record->number; (owner = kc_ticket_next_owner(keystore, id, owner));)
        if (kc_group_get(keystore, owner, record) && kc_request_covers(request, record->name))
            return true;
    return false;
}

bool kc_request_covers_ticket(const kc_request *request, const uint8_t id[KC_TICKET_ID_BYTES])
{
    kc_keystore *keystore = request->authority->keystore;
    kc_group_record record;
    for (uint64_t owner = 0; (owner = kc_ticket_next_owner(keystore, id, owner));)
        if (!kc_group_get(keystore, owner, &record) || !kc_request_covers(request, record.name))
            return false;
    return true;
}

static bool is_first_group(const kc_request *request, const uint8_t *id)
{
    kc_group_record first = {0};
    return get_group(request, id, &first) && first.number == request->group->record.number;
}

static void report_ticket(kc_request *request, const kc_fleet_ticket *ticket)
{
    kc_report *report = &request->report;
    const kc_group *group = request->group;
    const kc_ticket_record *record = &ticket->record;
    const bool spent = record->name[0] && !kc_ticket_is_unspent(group, record);
    kc_report_object(report, NULL);
    kc_report_hex(report, "id", (kc_bytes){ticket->hash, KC_TICKET_ID_BYTES});
    kc_report_string(report, "name", record->name[0] ? record->name : NULL);
    kc_report_list(report, "groups");
    for (kc_group_record each = {0}; get_group(request, ticket->hash, &each);)
        kc_report_string(report, NULL, each.name);
    kc_report_end(report);
    if (ticket->uses > 0)
        kc_report_number(report, "uses", ticket->uses);
    else
        kc_report_string(report, "uses", report->json ? NULL : "unlimited");
    kc_report_number(report, "used", spent ? 1 : ticket->used);
    kc_report_time(report, "expires", record->expires);
    kc_report_bool(report, "approve", record->flags & KC_TICKET_NEEDS_APPROVAL);
    kc_report_duration(report, "ephemeral", ticket->ephemeral);
    kc_report_tags(report, (kc_bytes){ticket->tags, ticket->tags_size});
    kc_report_end(report);
}

/* The work is the ticket last looked at. With --all, each is listed in its first group. */
static kc_status list_some(kc_request *request, bool *more, kc_error *err)
{
    const kc_group *group = request->group;
    const uint64_t owner = group->record.number;
    kc_fleet_ticket *ticket = request->work;
    kc_keystore_begin(group->keystore);
    for (uint32_t rows = 0;
         rows < LISTED_AT_ONCE && (*more = kc_any_ticket_next(group->keystore, owner, ticket));
         rows++)
        if (!kc_ticket_has_expired(group, &ticket->record) &&
            (!request->visit_from || is_first_group(request, ticket->hash)))
            report_ticket(request, ticket);
    if (!*more)
        memset(ticket, 0, sizeof *ticket);
    return kc_keystore_end(group->keystore, err);
}

kc_status kc_handle_ticket_list(kc_request *request, kc_error *err)
{
    const bool first = !request->work, all = !(request->handler->flags & KC_IN_GROUP);
    bool more = false;
    if (first) {
        KC_TRY(kc_request_keep(request, sizeof(kc_fleet_ticket), free, err));
        kc_report_list(&request->report, NULL);
    }
    if (request->group)
        KC_TRY(list_some(request, &more, err));
    if (more)
        request->fate = KC_FATE_PAUSED;
    else if (all && (first || request->group))
        kc_request_visit_next(request);
    else
        kc_report_end(&request->report);
    return KC_OK;
}

static kc_status read_id(const kc_request *request, char text[KC_NAME_SIZE],
                         uint8_t id[KC_TICKET_ID_BYTES], kc_error *err)
{
    size_t size = 0;
    if (kc_text_field(&request->operation, "id", text, KC_NAME_SIZE) &&
        sodium_hex2bin(id, KC_TICKET_ID_BYTES, text, strlen(text), NULL, &size, NULL) == 0 &&
        size == KC_TICKET_ID_BYTES)
        return KC_OK;
    return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_TICKET,
                      "there is no such ticket: an id is %d hex digits from 'keycast ticket list'",
                      2 * KC_TICKET_ID_BYTES);
}

kc_status kc_handle_ticket_cancel(kc_request *request, kc_error *err)
{
    kc_keystore *keystore = request->authority->keystore;
    char text[KC_NAME_SIZE];
    uint8_t id[KC_TICKET_ID_BYTES];
    kc_group_record group = {0};
    kc_buf detail = {0};
    const bool dry_run = kc_request_flag(request, "dry-run");
    bool found = false;
    KC_TRY(read_id(request, text, id, err));
    kc_put_format(&detail, "ticket ");
    kc_put_hex(&detail, (kc_bytes){id, sizeof id});
    kc_keystore_begin(keystore);
    const bool whole = kc_request_covers_ticket(request, id);
    while (get_group(request, id, &group)) {
        found = true;
        if (dry_run)
            break;
        kc_ticket_delete_by_id(keystore, group.number, id);
        kc_audit_put(keystore, &(kc_audit_entry){request->session->actor, "cancel", group.name,
                                                 .detail = kc_buf_text(&detail)});
    }
    kc_buf_free(&detail);
    KC_TRY(kc_keystore_end(keystore, err));
    if (!found)
        return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_TICKET,
                          "there is no ticket %s; see 'keycast ticket list'", text);
    if (!whole)
        kc_request_notice(request,
                          "warning: ticket %s stays in force in groups that are not yours; ask an "
                          "admin to cancel it there",
                          text);
    if (!request->report.json) {
        kc_request_notice(request, "%s ticket %s; those who joined with it stay members",
                          dry_run ? "would cancel" : "cancelled", text);
        return KC_OK;
    }
    kc_report_object(&request->report, NULL);
    kc_report_bool(&request->report, "dry_run", dry_run);
    kc_report_hex(&request->report, "cancelled", (kc_bytes){id, sizeof id});
    kc_report_bool(&request->report, "in_all_groups", whole);
    kc_report_end(&request->report);
    return KC_OK;
}
