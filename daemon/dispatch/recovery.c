#include "daemon/dispatch/recovery.h"

#include <sodium.h>
#include <string.h>

#include "daemon/authority/group_recovery.h"
#include "daemon/authority/rekey.h"
#include "daemon/dispatch/admission.h"
#include "host/log.h"
#include "proto/member/keyring_recovery.h"

static kc_status keys_replaced(kc_error *err)
{
    return kc_fail(err, KC_UNAVAILABLE,
                   "the server has replaced its keys, and older tickets are void. A member follows "
                   "with 'keycast sync'; release 1.0 must be upgraded first, or forget the group "
                   "and join again");
}

/* Watchers connect again, and are then handed the succession. */
static kc_status follow_take_over(kc_group *group, kc_error *err)
{
    (void)keys_replaced(err);
    kc_admission_refuse(group, err);
    kc_watchers_hang_up(&kc_lane_of(group)->watchers);
    kc_group_withdraw(group);
    kc_group_unload(group);
    return kc_group_load(group, err);
}

void kc_recovery_follow(kc_group *group)
{
    const uint32_t take_overs = group->authority->recovery.take_overs;
    const uint32_t key_changes = group->authority->recovery.key_changes;
    const bool taken_over = take_overs != group->recovery.take_overs;
    kc_error err;
    if (group->deleted || (!taken_over && key_changes == group->recovery.key_changes))
        return;
    group->recovery.take_overs = take_overs;
    group->recovery.key_changes = key_changes;
    if (!taken_over)
        kc_admission_settle(group);
    if ((taken_over ? follow_take_over : kc_group_announce_recovery_key)(group, &err) != KC_OK)
        kc_log("group '%s': %s", group->record.name, err.message);
    kc_authority_summarize(group);
}

static void send_notice(kc_request *request)
{
    const kc_bytes notice = kc_buf_bytes(&request->group->recovery.notice);
    if (notice.size > 0)
        kc_session_send(request->session, KC_MSG_RECOVERY, notice);
}

kc_status kc_recovery_check_channel(kc_request *request, kc_error *err)
{
    const uint8_t *used = request->session->server_key;
    const uint8_t *current = request->authority->identity;
    if (sodium_is_zero(used, KC_KEY_BYTES) || memcmp(used, current, KC_KEY_BYTES) == 0)
        return KC_OK;
    send_notice(request);
    return keys_replaced(err);
}

static bool find_report(const kc_request *request, kc_bytes *report)
{
    return kc_find_extension(request->body, KC_EXTENSION_RECOVERY, report) &&
           report->size >= KC_RECOVERY_REPORT_BYTES;
}

void kc_recovery_answer(kc_request *request)
{
    kc_recovery_notice notice;
    kc_bytes report;
    if (find_report(request, &report) && kc_group_notice(request->group, &notice) &&
        (memcmp(report.data, kc_recovery_newest_key(notice.chain), KC_KEY_BYTES) != 0 ||
         kc_load_be(report.data + KC_KEY_BYTES, 8) < notice.succession.sequence))
        send_notice(request);
}

void kc_recovery_note_report(kc_request *request)
{
    kc_member *member = kc_member_at(&request->group->members, request->serial);
    kc_bytes report;
    const uint32_t mark =
        find_report(request, &report) && !sodium_is_zero(report.data, KC_KEY_BYTES)
            ? kc_recovery_key_mark(report.data)
            : 0;
    if (mark != member->recovery_key)
        kc_progress_note(request->group, request->serial);
    member->recovery_key = mark;
}
