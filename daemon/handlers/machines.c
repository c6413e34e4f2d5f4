/*
 * member show and revoke --everywhere. A machine is every member that has its name, or the identity
 * of one that has. So a first pass over the groups collects identities, and a second reports.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/orders.h"
#include "daemon/dispatch/access.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/fleet.h"
#include "keystore/ephemeral_members.h"
#include "proto/error_code.h"

enum {
    MACHINES_MAX = 1000,
};

typedef struct {
    kc_revocation_order order;
    uint32_t count;           /* of names */
    bool known[MACHINES_MAX]; /* the name has a member, a ticket or an application */
    kc_buf epochs;            /* the u64 number and u64 epoch of each group at the first visit */
    bool second_pass;
    uint64_t reported, tickets;
} search;

static void release(void *context)
{
    search *self = context;
    kc_order_free(&self->order);
    kc_buf_free(&self->epochs);
    free(self);
}

static void add_identity(search *self, const kc_member *member)
{
    kc_buf *identities = &self->order.identities;
    for (size_t at = 0; at < identities->size; at += KC_KEY_BYTES)
        if (memcmp(identities->data + at, member->identity, KC_KEY_BYTES) == 0)
            return;
    kc_put(identities, member->identity, KC_KEY_BYTES);
}

static kc_status add_name(search *self, const char *name, kc_error *err)
{
    if (self->count++ == MACHINES_MAX)
        return kc_fail(err, KC_FAILED,
                       "--everywhere takes %d machines at a time; nobody was revoked",
                       MACHINES_MAX);
    kc_put_string(&self->order.names, name);
    return kc_buf_check(&self->order.names, err);
}

static kc_status collect(search *self, const kc_group *group, kc_error *err)
{
    kc_reader names = kc_reader_of(kc_buf_bytes(&self->order.names));
    char name[KC_NAME_SIZE];
    kc_ticket_use use;
    kc_put_u64(&self->epochs, group->record.number);
    kc_put_u64(&self->epochs, group->record.epoch);
    kc_keystore_begin(group->keystore);
    for (uint32_t i = 0; i < self->count; i++) {
        kc_get_string(&names, name, sizeof name);
        const uint32_t serial = kc_members_named(&group->members, name);
        const bool present = kc_is_present(&group->members, serial);
        const bool invited = kc_name_has_open_ticket(group, name);
        if (present)
            add_identity(self, kc_member_at(&group->members, serial));
        self->tickets += invited;
        self->known[i] |= present || invited || kc_applicant_find(group, name, &use);
    }
    KC_TRY(kc_keystore_end(group->keystore, err));
    KC_TRY(kc_buf_check(&self->epochs, err));
    return kc_buf_check(&self->order.identities, err);
}

typedef void member_fn(kc_request *request, uint32_t serial);

/* Calls `report`, in a transaction, for the latest member with each name and identity. */
static kc_status report_each(kc_request *request, member_fn *report, kc_error *err)
{
    const search *self = request->work;
    const kc_group *group = request->group;
    kc_buf found = {0};
    kc_order_find(&self->order, &group->members, &found);
    const uint32_t *serials = (const void *)found.data;
    kc_keystore_begin(group->keystore);
    for (size_t i = 0; i < found.size / sizeof *serials; i++)
        report(request, serials[i]);
    request->output.failed |= found.failed;
    kc_buf_free(&found);
    return kc_keystore_end(group->keystore, err);
}

static kc_status visit(kc_request *request, member_fn *report, kc_error *err)
{
    search *self = request->work;
    KC_TRY(self->second_pass ? report_each(request, report, err)
                             : collect(self, request->group, err));
    kc_request_visit_next(request);
    return KC_OK;
}

static void start_pass(kc_request *request, bool second)
{
    ((search *)request->work)->second_pass = second;
    request->visit_from = 0;
    kc_request_visit_next(request);
}

static void show_member(kc_request *request, uint32_t serial)
{
    const kc_group *group = request->group;
    kc_report *report = &request->report;
    kc_ephemeral_record record;
    if (!kc_is_present(&group->members, serial))
        return;
    const bool ephemeral =
        kc_ephemeral_get(group->keystore, group->record.number, serial, &record) &&
        record.serial == serial;
    kc_report_object(report, NULL);
    kc_report_string(report, "group", group->record.name);
    kc_report_member(report, group, serial, &(kc_issue_time){0});
    kc_report_duration(report, "ephemeral", ephemeral ? record.silence : 0);
    kc_report_member_tags(report, group, serial);
    kc_report_end(report);
}

kc_status kc_handle_member_show(kc_request *request, kc_error *err)
{
    const search *self = request->work;
    char name[KC_NAME_SIZE];
    KC_TRY(kc_name_field(&request->operation, "name", "member name", name, err));
    if (request->group)
        return visit(request, show_member, err);
    if (!self) {
        KC_TRY(kc_request_keep(request, sizeof(search), release, err));
        KC_TRY(add_name(request->work, name, err));
        start_pass(request, false);
    } else if (self->second_pass) {
        kc_report_end(&request->report);
    } else if (self->order.identities.size == 0) {
        return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_MEMBER,
                          "no group has a member '%s'; see 'keycast member list'", name);
    } else {
        kc_report_list(&request->report, NULL);
        start_pass(request, true);
    }
    return KC_OK;
}

/* A machine that is out of the named group already is still sought by the identity that it had. */
static kc_status add_machine(search *self, const kc_group *group, const char *name, kc_error *err)
{
    const kc_member *member =
        kc_member_at(&group->members, kc_members_named(&group->members, name));
    KC_TRY(add_name(self, name, err));
    self->known[self->count - 1] = member != NULL;
    if (member)
        add_identity(self, member);
    return KC_OK;
}

static kc_status add_selected(kc_request *request, kc_error *err)
{
    const kc_members *members = &request->group->members;
    uint8_t *chosen = NULL;
    kc_status status = kc_request_members(request, &chosen, err);
    for (uint32_t serial = 0; status == KC_OK && serial < members->count; serial++)
        if (chosen[serial])
            status =
                add_machine(request->work, request->group, kc_member_name(members, serial), err);
    free(chosen);
    return status;
}

static kc_status add_machines(kc_request *request, kc_error *err)
{
    kc_reader rows;
    if (kc_request_selects(request))
        return add_selected(request, err);
    KC_TRY(kc_request_rows(request, &rows, err));
    for (kc_row row; rows.size > 0;) {
        KC_TRY(kc_row_read(&rows, &row, err));
        KC_TRY(add_machine(request->work, request->group, row.name, err));
    }
    return KC_OK;
}

/* The groups are woken, so they carry it out even if the operator does not wait. */
static kc_status give_order(kc_request *request, kc_error *err)
{
    search *self = request->work;

    kc_reader names = kc_reader_of(kc_buf_bytes(&self->order.names));
    char name[KC_NAME_SIZE];
    bool any = false;
    for (uint32_t i = 0; i < self->count; i++) {
        kc_get_string(&names, name, sizeof name);
        any |= self->known[i];
        if (!self->known[i] && !kc_request_flag(request, "if-present"))
            return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_MEMBER,
                              "nobody was revoked: no group has a member or a ticket named '%s'",
                              name);
    }
    if (kc_request_flag(request, "dry-run") || (!any && kc_request_flag(request, "if-present")))
        return KC_OK;
    kc_put_format(&self->order.actor, "%s", request->session->actor);
    KC_TRY(kc_order_give(request->authority, &self->order, err));
    kc_lanes_wake_groups(request->dispatcher);
    return KC_OK;
}

static uint64_t epoch_at_first_visit(const search *self, const kc_group *group)
{
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&self->epochs)); in.size > 0;) {
        const uint64_t number = kc_get_u64(&in), epoch = kc_get_u64(&in);
        if (number == group->record.number)
            return epoch;
    }
    return 0;
}

static void report_revoked(kc_request *request, uint32_t serial)
{
    search *self = request->work;
    const kc_group *group = request->group;
    const char *name = kc_member_name(&group->members, serial);
    const uint64_t removed = kc_member_at(&group->members, serial)->removed;
    const bool dry_run = kc_request_flag(request, "dry-run");
    if (dry_run ? !kc_is_present(&group->members, serial)
                : removed <= epoch_at_first_visit(self, group))
        return;
    self->reported++;
    if (!request->report.json && dry_run) {
        kc_request_notice(request, "would revoke '%s' from group '%s'", name, group->record.name);
        return;
    }
    if (!request->report.json) {
        kc_request_notice(request, "revoked '%s' from group '%s' at epoch %" PRIu64, name,
                          group->record.name, removed);
        return;
    }
    kc_report_object(&request->report, NULL);
    kc_report_string(&request->report, "group", group->record.name);
    kc_report_string(&request->report, "name", name);
    if (!dry_run)
        kc_report_number(&request->report, "epoch", removed);
    kc_report_end(&request->report);
}

static void report_totals(kc_request *request)
{
    const search *self = request->work;
    kc_report *report = &request->report;
    const bool dry_run = kc_request_flag(request, "dry-run");
    if (!report->json && dry_run) {
        kc_request_notice(request,
                          "would end %" PRIu64 " memberships, and cancel %" PRIu64 " tickets",
                          self->reported, self->tickets);
        return;
    }
    if (!report->json) {
        kc_request_notice(request,
                          "memberships ended: %" PRIu64 ", tickets cancelled: %" PRIu64
                          ". If the machine held a ticket for many, cancel that too",
                          self->reported, self->tickets);
        return;
    }
    kc_report_end(report);
    kc_report_bool(report, "dry_run", dry_run);
    kc_report_number(report, "revoked", self->reported);
    kc_report_number(report, "cancelled", self->tickets);
    kc_report_end(report);
}

kc_status kc_handle_revoke_everywhere(kc_request *request, kc_error *err)
{
    const search *self = request->work;
    if (!self) {
        KC_TRY(kc_request_require_all_groups(request, "--everywhere", err));
        KC_TRY(kc_request_keep(request, sizeof(search), release, err));
        KC_TRY(add_machines(request, err));
        start_pass(request, false);
    } else if (request->group) {
        return visit(request, report_revoked, err);
    } else if (self->second_pass) {
        report_totals(request);
    } else {
        KC_TRY(give_order(request, err));
        if (request->report.json) {
            kc_report_object(&request->report, NULL);
            kc_report_list(&request->report, "memberships");
        }
        start_pass(request, true);
    }
    return KC_OK;
}
