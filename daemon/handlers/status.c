/* status and group list. They read only summaries, so no busy group holds them up. */
#include "daemon/authority/hold.h"
#include "daemon/dispatch/access.h"
#include "daemon/handlers/handlers.h"
#include "lib/text/quantity.h"

/* Appends a kc_summary for each of the operator's own groups. */
static void own_summaries(const kc_request *request, kc_buf *summaries)
{
    size_t kept = 0;
    kc_authority_summaries(request->authority, summaries);
    kc_summary *groups = (void *)summaries->data;
    for (size_t i = 0; i < summaries->size / sizeof *groups; i++)
        if (kc_request_covers(request, groups[i].record.name))
            groups[kept++] = groups[i];
    kc_buf_truncate(summaries, kept * sizeof *groups);
}

static void report_totals(kc_report *report, const kc_summary *groups, size_t count)
{
    uint64_t members = 0, watchers = 0, held = 0, failing = 0;
    for (size_t i = 0; i < count; i++) {
        members += groups[i].members;
        watchers += groups[i].watchers;
        held += groups[i].record.held != KC_NOT_HELD;
        failing += groups[i].failing;
    }
    kc_report_number(report, "groups", count);
    kc_report_number(report, "held_groups", held);
    kc_report_number(report, "failing_groups", failing);
    kc_report_number(report, "members", members);
    kc_report_number(report, "watchers", watchers);
}

static void report_clock(kc_report *report, kc_time time)
{
    char advice[KC_CLOCK_ADVICE_SIZE];
    kc_report_time(report, "time", time.now);
    kc_report_string(report, "clock", kc_clock_state_name(time.state));
    if (time.state == KC_CLOCK_STEADY)
        return;
    kc_report_number(report, "clock_offset_seconds", time.offset / KC_SECOND);
    kc_report_string(report, "clock_warning", kc_clock_advice(time, advice));
}

static void report_holds(kc_request *request, const kc_summary *groups, size_t count)
{
    kc_report *report = &request->report;
    kc_error reason;
    if (report->json)
        kc_report_list(report, "held");
    for (size_t i = 0; i < count; i++) {
        const kc_group_record *record = &groups[i].record;
        if (kc_hold_check(record, &reason) == KC_OK)
            continue;
        kc_request_notice(request, "group '%s': %s", record->name, reason.message);
        if (!report->json)
            continue;
        kc_report_object(report, NULL);
        kc_report_string(report, "group", record->name);
        kc_report_string(report, "cause", kc_hold_name(record->held));
        kc_report_string(report, "reason", reason.message);
        kc_report_end(report);
    }
    if (report->json)
        kc_report_end(report);
}

static void report_recovery(kc_report *report, kc_authority *authority)
{
    const kc_recovery_record record = kc_recovery_current(authority);
    const kc_bytes chain = {record.chain, record.chain_size};
    if (chain.size == 0) {
        kc_report_string(report, "recovery_key", NULL);
        kc_report_string(report, "recovery_warning",
                         "there is no recovery key, so a theft of this server means a visit to "
                         "every member; see 'keycast recovery create'");
        return;
    }
    kc_report_base64(report, "recovery_key",
                     (kc_bytes){kc_recovery_newest_key(chain), KC_KEY_BYTES});
    kc_report_number(report, "succession", record.sequence);
}

kc_status kc_handle_status(kc_request *request, kc_error *err)
{
    kc_authority *authority = request->authority;
    kc_report *report = &request->report;
    kc_node *node = request->dispatcher->node;
    const bool standby = node && kc_node_check(node, err) != KC_OK;
    const bool sealed = kc_dispatcher_is_sealed(request->dispatcher);
    kc_buf groups = {0};
    kc_report_object(report, NULL);
    kc_report_string(report, "state", sealed ? "sealed" : standby ? "standby" : "serving");
    kc_report_string(report, "role", standby ? "standby" : "active");
    kc_report_bool(report, "sealed", sealed);
    kc_report_string(report, "version", PACKAGE_VERSION);
    kc_report_string(report, "address", authority->address);
    kc_report_time(report, "started", authority->started);
    if (sealed) {
        kc_report_number(report, "shares_given", request->dispatcher->master_key.shares_given);
        kc_report_number(report, "shares_needed", request->dispatcher->master_key.shares_needed);
    } else if (standby) {
        kc_report_string(report, "reason", err->message);
    } else {
        own_summaries(request, &groups);
        kc_report_base64(report, "server_key", (kc_bytes){authority->identity, KC_KEY_BYTES});
        report_recovery(report, authority);
        report_totals(report, (const void *)groups.data, groups.size / sizeof(kc_summary));
        report_holds(request, (const void *)groups.data, groups.size / sizeof(kc_summary));
        kc_report_number(report, "revoked_calls", authority->revoked_calls.count);
        report_clock(report, kc_clock_read(&authority->clock));
        kc_report_real(report, "commit_seconds",
                       (double)kc_keystore_commit_time(authority->keystore) / 1e6);
    }
    kc_report_end(report);
    request->output.failed |= groups.failed;
    kc_buf_free(&groups);
    KC_TRY(kc_request_flush(request, err));
    if (sealed)
        return kc_fail(err, KC_UNAVAILABLE, "the server is sealed; open it with 'keycast unseal'");
    return standby ? err->status : KC_OK;
}

static void report_summary(kc_report *report, const kc_summary *group)
{
    const kc_group_record *record = &group->record;
    kc_report_object(report, NULL);
    kc_report_string(report, "name", record->name);
    kc_report_string(report, "scheme", kc_scheme_of_layout(record->layout)->name);
    kc_report_number(report, "epoch", record->epoch);
    kc_report_number(report, "generation", record->generation);
    kc_report_number(report, "members", group->members);
    kc_report_number(report, "revoked", record->serials - group->members);
    kc_report_string(report, "state",
                     group->failing ? "failing"
                     : record->held ? "held"
                                    : "serving");
    kc_report_end(report);
}

kc_status kc_handle_group_list(kc_request *request, kc_error *err)
{
    kc_buf summaries = {0};
    own_summaries(request, &summaries);
    const kc_summary *groups = (const void *)summaries.data;
    kc_report_list(&request->report, NULL);
    for (size_t i = 0; i < summaries.size / sizeof *groups; i++)
        report_summary(&request->report, &groups[i]);
    kc_report_end(&request->report);
    const kc_status outcome = kc_buf_check(&summaries, err);
    kc_buf_free(&summaries);
    return outcome;
}
