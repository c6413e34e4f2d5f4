/* member list. */
#include <stdlib.h>

#include "daemon/authority/former.h"
#include "daemon/authority/group_recovery.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/fleet.h"
#include "keystore/epochs.h"
#include "keystore/tags.h"

enum {
    LISTED_AT_ONCE = 2048,
};

static uint64_t issued_at(const kc_group *group, uint64_t epoch, kc_issue_time *last)
{
    kc_epoch_record record = {0};
    if (epoch != last->epoch) {
        kc_epoch_describe(group->keystore, group->record.number, epoch, &record);
        *last = (kc_issue_time){epoch, record.issued};
    }
    return last->issued;
}

/* Without a recovery key there is no such column. */
static void report_recovery(kc_report *report, const kc_group *group, const kc_member *member)
{
    kc_recovery_notice notice;
    if (kc_group_notice(group, &notice))
        kc_report_bool(report, "recovery_key",
                       member->recovery_key ==
                           kc_recovery_key_mark(kc_recovery_newest_key(notice.chain)));
}

void kc_report_member(kc_report *report, const kc_group *group, uint32_t serial,
                      kc_issue_time *last)
{
    const kc_member *member = kc_member_at(&group->members, serial);
    const bool behind = member->confirmed < group->record.epoch;
    const uint64_t lacks =
        member->confirmed < member->joined ? member->joined : member->confirmed + 1;
    kc_report_string(report, "name", kc_member_name(&group->members, serial));
    kc_report_number(report, "joined_epoch", member->joined);
    kc_report_number(report, "epoch", member->confirmed);
    kc_report_number(report, "generation", member->generation);
    kc_report_bool(report, "behind", behind);
    kc_report_time(report, "behind_since", behind ? issued_at(group, lacks, last) : 0);
    kc_report_bool(report, "connected", kc_is_watching(&kc_lane_of(group)->watchers, serial));
    kc_report_time(report, "last_seen", member->seen);
    kc_report_base64(report, "public_key", (kc_bytes){member->identity, KC_KEY_BYTES});
}

static void report_removed(kc_report *report, const kc_group *group, uint32_t serial)
{
    kc_former_member member;
    kc_group_recall(group, serial, &member);
    kc_report_string(report, "name", member.name);
    kc_report_number(report, "joined_epoch", member.joined);
    kc_report_number(report, "revoked_epoch", member.removed);
    kc_report_time(report, "last_seen", member.seen);
    kc_report_base64(report, "public_key", (kc_bytes){member.identity, KC_KEY_BYTES});
}

typedef struct {
    uint8_t *selected; /* by --where, or NULL */
    uint32_t serials;  /* that it has a flag for */
    bool tagged;       /* the table has a column of tags */
} listing;

static void release(void *context)
{
    free(((listing *)context)->selected);
    free(context);
}

static kc_status start(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    KC_TRY(kc_request_keep(request, sizeof(listing), release, err));
    listing *self = request->work;
    self->serials = group->members.count;
    if (kc_request_selects(request))
        KC_TRY(kc_request_selection(request, &self->selected, err));
    kc_report_list(&request->report, NULL);
    kc_keystore_begin(group->keystore);
    self->tagged = kc_tags_exist(group->keystore, group->record.number);
    return kc_keystore_end(group->keystore, err);
}

kc_status kc_handle_member_list(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    const kc_members *members = &group->members;
    const bool revoked = kc_request_flag(request, "revoked");
    const bool behind = kc_request_flag(request, "behind");
    kc_issue_time last = {0};
    if (request->cursor == 0)
        KC_TRY(start(request, err));
    const listing *self = request->work;
    kc_keystore_begin(group->keystore);
    for (uint32_t rows = 0; rows < LISTED_AT_ONCE && request->cursor < members->count;) {
        const uint32_t serial = (uint32_t)request->cursor++;
        if (self->selected && (serial >= self->serials || !self->selected[serial]))
            continue;
        if (kc_is_present(members, serial) == revoked ||
            (behind && !revoked && kc_member_at(members, serial)->confirmed >= group->record.epoch))
            continue;
        kc_report_object(&request->report, NULL);
        if (revoked)
            report_removed(&request->report, group, serial);
        else
            kc_report_member(&request->report, group, serial, &last);
        if (!revoked)
            report_recovery(&request->report, group, kc_member_at(members, serial));
        if (self->tagged)
            kc_report_member_tags(&request->report, group, serial);
        else if (request->report.json)
            kc_report_tags(&request->report, (kc_bytes){0});
        kc_report_end(&request->report);
        rows++;
    }
    if (request->cursor < members->count)
        request->fate = KC_FATE_PAUSED;
    else
        kc_report_end(&request->report);
    return kc_keystore_end(group->keystore, err);
}
