/* rekey and broadcast, and the report of a new epoch. */
#include <inttypes.h>
#include <stdio.h>

#include "daemon/authority/rekey.h"
#include "daemon/handlers/handlers.h"
#include "keystore/epochs.h"

void kc_report_change(kc_request *request, const char *verb, uint64_t count)
{
    const kc_group *group = request->group;
    kc_report *report = &request->report;
    char lead[48] = "";
    if (group->record.held)
        kc_request_notice(
            request,
            "warning: group '%s' is held, so no member hears of this until 'keycast group confirm'",
            group->record.name);
    if (!report->json) {
        if (verb)
            snprintf(lead, sizeof lead, "%s %" PRIu64 "; ", verb, count);
        kc_request_notice(
            request,
            "%sgroup '%s' is at epoch %" PRIu64 " (members: %" PRIu32 ", wraps: %" PRIu64 ")", lead,
            group->record.name, group->record.epoch, group->members.present, group->wraps);
        return;
    }
    kc_report_object(report, NULL);
    kc_report_string(report, "group", group->record.name);
    if (verb)
        kc_report_number(report, verb, count);
    kc_report_number(report, "epoch", group->record.epoch);
    kc_report_number(report, "generation", group->record.generation);
    kc_report_number(report, "members", group->members.present);
    kc_report_number(report, "wraps", group->wraps);
    kc_report_number(report, "bytes", group->bytes);
    kc_report_end(report);
}

kc_status kc_handle_rekey(kc_request *request, kc_error *err)
{
    const bool fresh = kc_request_flag(request, "new-generation");
    const kc_change change = {
        .audit = {request->session->actor, "rekey", .detail = fresh ? "new generation" : NULL},
        .new_generation = fresh,
    };
    KC_TRY(kc_group_rekey(request->group, &change, err));
    kc_report_change(request, NULL, 0);
    return KC_OK;
}

/* The cursor is the next piece. The scratch space holds the epoch, and the bytes sent so far. */
kc_status kc_handle_broadcast(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    const uint64_t owner = group->record.number;
    const uint64_t epoch = request->cursor
                               ? kc_load_be(request->scratch, 8)
                               : kc_number_field(&request->operation, "epoch", group->record.epoch);
    kc_epoch_record record;
    if (epoch > group->record.epoch)
        return kc_fail(err, KC_FAILED,
                       "group '%s' has no epoch %" PRIu64 "; its newest is %" PRIu64,
                       group->record.name, epoch, group->record.epoch);
    kc_keystore_begin(group->keystore);
    const bool found =
        kc_epoch_describe(group->keystore, owner, epoch, &record) && record.number == epoch &&
        kc_packets_get(group->keystore, owner, epoch, request->cursor++, &request->output);
    KC_TRY(kc_keystore_end(group->keystore, err));
    if (!found)
        return kc_fail(err, KC_FAILED,
                       "the broadcast of epoch %" PRIu64 " is not kept; members need only the "
                       "newest, so leave out --epoch",
                       epoch);
    const uint64_t sent = kc_load_be(request->scratch + 8, 8) + request->output.size;
    kc_store_be(request->scratch, epoch, 8);
    kc_store_be(request->scratch + 8, sent, 8);
    if (sent < record.bytes)
        request->fate = KC_FATE_PAUSED;
    return KC_OK;
}
