/* revoke. machines.c has --everywhere. */
#include <inttypes.h>
#include <stdlib.h>

#include "daemon/authority/rekey.h"
#include "daemon/authority/tickets.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/handlers.h"

enum {
    /* A broadcast is called large past either. The second is where worn cells give way. */
    LARGE_BYTES = 64 << 10,
    LARGE_PERSONAL_WRAPS = 100,
};

typedef struct {
    kc_request *request;
    kc_buf serials; /* of uint32_t */
    kc_buf invited; /* rows that name an unspent ticket or an applicant, and no member */
} revocation;

static kc_status note_invited(revocation *work, const kc_row *row, kc_error *err)
{
    const kc_group *group = work->request->group;
    kc_ticket_use use;
    uint32_t serial = 0;
    kc_keystore_begin(group->keystore);
    const bool invited =
        kc_applicant_find(group, row->name, &use) || kc_name_has_unspent_ticket(group, row->name);
    KC_TRY(kc_keystore_end(group->keystore, err));
    if (!invited) {
        if (kc_request_flag(work->request, "if-present"))
            return KC_OK;
        kc_group_member(group, row->name, &serial, err);
        return kc_request_row_error(work->request, row, err);
    }
    kc_row_write(&work->invited, row->line, row->name, NULL);
    return kc_buf_check(&work->invited, err);
}

static kc_status select_named(revocation *work, uint8_t *named, kc_error *err)
{
    const kc_members *members = &work->request->group->members;
    kc_reader rows;
    KC_TRY(kc_request_rows(work->request, &rows, err));
    for (kc_row row; rows.size > 0;) {
        KC_TRY(kc_row_read(&rows, &row, err));
        const uint32_t serial = kc_members_named(members, row.name);
        if (!kc_is_present(members, serial)) {
            KC_TRY(note_invited(work, &row, err));
        } else if (!named[serial]) {
            named[serial] = 1;
            kc_put(&work->serials, &serial, sizeof serial);
        }
    }
    return KC_OK;
}

static kc_status select_members(revocation *work, kc_error *err)
{
    const kc_members *members = &work->request->group->members;
    uint8_t *named = NULL;
    kc_status status = KC_OK;
    const bool all_but = kc_request_flag(work->request, "all-but");
    if (all_but || kc_request_selects(work->request)) {
        status = kc_request_members(work->request, &named, err);
        for (uint32_t serial = 0; status == KC_OK && serial < members->count; serial++)
            if ((named[serial] != 0) != all_but && kc_is_present(members, serial))
                kc_put(&work->serials, &serial, sizeof serial);
    } else {
        named = calloc((size_t)members->count + 1, 1);
        status = named ? select_named(work, named, err) : kc_no_memory(err);
    }
    free(named);
    return status == KC_OK ? kc_buf_check(&work->serials, err)
                           : kc_error_prefix(err, "nobody was revoked");
}

static void cancel_tickets(kc_group *group, void *context)
{
    const revocation *work = context;
    kc_audit_entry entry = {work->request->session->actor, "cancel", .group = group->record.name};
    kc_reader rows = kc_reader_of(kc_buf_bytes(&work->invited));
    kc_buf names = {0};
    kc_error err;
    for (kc_row row; rows.size > 0 && kc_row_read(&rows, &row, &err) == KC_OK;) {
        kc_name_cancel_tickets(group, row.name);
        kc_audit_name(&entry, &names, row.name);
    }
    if (entry.count > 0)
        kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
}

static void warn_if_large(kc_request *request)
{
    const kc_group *group = request->group;
    const kc_generation *current = group->generations;
    const uint32_t behind = group->members.present - current->goal.targets.count;
    const char *name = group->record.name;
    if (group->bytes <= LARGE_BYTES && group->personal_wraps <= LARGE_PERSONAL_WRAPS)
        return;
    kc_request_notice(request,
                      "warning: the broadcast has become large: %" PRIu64 " wraps in %" PRIu64
                      " bytes. It shrinks as members move to a new generation, by 'keycast sync' "
                      "or by 'keycast bundle' and 'keycast member confirm'",
                      group->wraps, group->bytes);
    if (current->secrets.layout.depth == 0)
        kc_request_notice(request,
                          "first run 'keycast group set %s --reserve', which keeps the broadcasts "
                          "of later generations small",
                          name);
    else if (behind > 0)
        kc_request_notice(request,
                          "%" PRIu32 " members have yet to move; see 'keycast group show %s'",
                          behind, name);
    else
        kc_request_notice(request, "'keycast rekey %s --new-generation' starts one now", name);
}

static kc_status remove_selected(revocation *work, bool use_and, kc_error *err)
{
    kc_request *request = work->request;
    kc_group *group = request->group;
    const kc_change change = {
        .audit = {request->session->actor, "revoke", .detail = use_and ? "scheme and" : NULL},
        .removed = (const void *)work->serials.data,
        .removed_count = work->serials.size / sizeof(uint32_t),
        .scheme = use_and ? &kc_scheme_and : NULL,
        .also = cancel_tickets,
        .context = work,
    };
    if (change.removed_count > 0 ||
        (work->invited.size == 0 && !kc_request_flag(request, "if-present"))) {
        KC_TRY(kc_group_rekey(group, &change, err));
    } else {
        kc_keystore_begin(group->keystore);
        cancel_tickets(group, work);
        KC_TRY(kc_keystore_end(group->keystore, err));
    }
    if (work->invited.size > 0)
        kc_request_notice(request, "cancelled the tickets of the names that had not joined, and "
                                   "rejected their requests for approval");
    if (use_and)
        kc_request_notice(request,
                          "warning: AND re-keying resists only %u colluders; more revoked members "
                          "may learn this epoch's key together. 'keycast rekey' makes one that "
                          "resists any number",
                          group->record.resilience);
    else if (change.removed_count > 0)
        warn_if_large(request);
    kc_report_change(request, "revoked", change.removed_count);
    return KC_OK;
}

static void report_name(kc_request *request, const char *name)
{
    if (request->report.json)
        kc_report_string(&request->report, NULL, name);
    else
        kc_put_format(&request->output, "%s\n", name);
}

/* As text it prints the members' names, one a line. */
static void report_dry_run(const revocation *work)
{
    kc_request *request = work->request;
    kc_report *report = &request->report;
    const uint32_t *serials = (const void *)work->serials.data;
    const size_t count = work->serials.size / sizeof *serials;
    kc_reader rows = kc_reader_of(kc_buf_bytes(&work->invited));
    kc_error ignored;
    uint64_t tickets = 0;
    for (kc_row row; rows.size > 0 && kc_row_read(&rows, &row, &ignored) == KC_OK;)
        tickets++;
    if (report->json) {
        kc_report_object(report, NULL);
        kc_report_string(report, "group", request->group->record.name);
        kc_report_bool(report, "dry_run", true);
        kc_report_number(report, "revoked", count);
        kc_report_number(report, "cancelled", tickets);
        kc_report_list(report, "names");
    }
    for (size_t i = 0; i < count; i++)
        report_name(request, kc_member_name(&request->group->members, serials[i]));
    if (report->json) {
        kc_report_end(report);
        kc_report_end(report);
    } else {
        kc_request_notice(request, "would revoke %zu, and cancel %" PRIu64 " tickets", count,
                          tickets);
    }
}

kc_status kc_handle_revoke(kc_request *request, kc_error *err)
{
    const bool use_and = kc_request_flag(request, "and");
    revocation work = {.request = request};
    if (use_and)
        KC_TRY(kc_group_check_cells(request->group, "AND", err));
    kc_status status = select_members(&work, err);
    if (status == KC_OK && kc_request_flag(request, "dry-run"))
        report_dry_run(&work);
    else if (status == KC_OK)
        status = remove_selected(&work, use_and, err);
    kc_buf_free(&work.serials);
    kc_buf_free(&work.invited);
    return status;
}
