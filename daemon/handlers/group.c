/* group create, set and delete. */
#include <inttypes.h>
#include <stdio.h>

#include "daemon/authority/rekey.h"
#include "daemon/handlers/handlers.h"
#include "host/clock.h"
#include "host/log.h"
#include "lib/text/quantity.h"
#include "proto/error_code.h"

#define LIFETIME_LEAST (4 * KC_SECOND)

static kc_status read_scheme(const kc_operation *operation, kc_group_record *record, kc_error *err)
{
    const uint64_t layout = kc_number_field(operation, "layout", record->layout);
    if (layout != KC_LAYOUT_FAMILY && layout != KC_LAYOUT_TREE)
        return kc_fail(err, KC_USAGE, "this keycastd does not know the scheme; upgrade it");
    if (record->features & KC_FEATURE_PEERS && layout != KC_LAYOUT_FAMILY)
        return kc_fail(err, KC_USAGE, "peer keys come from a family; use --scheme or with --peers");
    record->layout = (uint8_t)layout;
    if (kc_number_field(operation, "reserve", 0))
        record->features &= (uint8_t)~KC_NO_RESERVE;
    if (kc_number_field(operation, "no-reserve", 0))
        record->features |= KC_NO_RESERVE;
    return KC_OK;
}

/* Takes the settings that can change, and leaves alone those that the request lacks. */
static kc_status read_settings(const kc_operation *operation, kc_group_record *record,
                               kc_error *err)
{
    const uint64_t most = record->features & KC_FEATURE_PEERS ? KC_PEER_SLOTS_MAX : KC_MEMBERS_MAX;
    const uint64_t members =
        kc_number_field(operation, "max-members", record->max_members ? record->max_members : most);
    record->lifetime = kc_number_field(operation, "lifetime", record->lifetime);
    record->retain = kc_number_field(operation, "retain", record->retain);
    record->max_members = (uint32_t)members;
    if (members < 1 || members > most || record->capacity > most)
        return kc_fail(err, KC_USAGE, "this kind of group has room for 1 to %" PRIu64 " members",
                       most);
    if ((record->lifetime > 0 && record->lifetime < LIFETIME_LEAST) ||
        record->lifetime > KC_DURATION_MAX || record->retain > KC_DURATION_MAX)
        return kc_fail(err, KC_USAGE, "--lifetime must be from 4s to 100 years, or never");
    return read_scheme(operation, record, err);
}

static kc_status read_record(const kc_operation *operation, kc_group_record *record, kc_error *err)
{
    const uint64_t capacity = kc_number_field(operation, "capacity", KC_DEFAULT_CAPACITY);
    const uint64_t resilience = kc_number_field(operation, "resilience", KC_DEFAULT_RESILIENCE);
    *record = (kc_group_record){
        .created = kc_now(),
        .layout = KC_LAYOUT_FAMILY,
        .resilience = (uint8_t)resilience,
        .features = kc_number_field(operation, "peers", 0) ? KC_FEATURE_PEERS : 0,
        .capacity = (uint32_t)capacity,
        .lifetime = KC_DAY,
        .retain = 90 * KC_DAY,
    };
    KC_TRY(kc_name_field(operation, "group", "group name", record->name, err));
    if (capacity < 1 || capacity > KC_MEMBERS_MAX || resilience < 1 ||
        resilience > KC_RESILIENCE_MAX)
        return kc_fail(err, KC_USAGE, "the capacity or resilience is past the limits");
    return read_settings(operation, record, err);
}

static kc_status check_place(kc_authority *authority, const char *name, kc_error *err)
{
    pthread_mutex_lock(&authority->mutex);
    const bool taken = kc_authority_find(authority, name) != NULL;
    const bool full = authority->group_count >= KC_GROUPS_MAX;
    pthread_mutex_unlock(&authority->mutex);
    if (taken)
        return kc_fail_as(err, KC_FAILED, KC_CODE_GROUP_EXISTS,
                          "group '%s' exists already; choose another name", name);
    if (full)
        return kc_fail(err, KC_FAILED, "a server has at most %d groups; delete one", KC_GROUPS_MAX);
    return KC_OK;
}

static void describe_settings(const kc_group_record *record, char *out, size_t size)
{
    char lifetime[KC_TIME_TEXT], retain[KC_TIME_TEXT];
    snprintf(out, size,
             "scheme %s%s, resilience %u, max members %" PRIu32 ", lifetime %s, retain %s",
             kc_scheme_of_layout(record->layout)->name,
             record->features & KC_NO_RESERVE ? " without reserve" : "", record->resilience,
             record->max_members,
             record->lifetime ? kc_duration_text(record->lifetime, lifetime) : "never",
             record->retain ? kc_duration_text(record->retain, retain) : "forever");
}

kc_status kc_handle_group_create(kc_request *request, kc_error *err)
{
    kc_group_record record;
    kc_group *group = NULL;
    char detail[192];
    KC_TRY(read_record(&request->operation, &record, err));
    KC_TRY(check_place(request->authority, record.name, err));
    KC_TRY(kc_group_new(request->authority, &record, &group, err));
    describe_settings(&record, detail, sizeof detail);
    const kc_change change = {
        .audit = {.actor = request->session->actor, .action = "group create", .detail = detail}};
    if (kc_group_rekey(group, &change, err) != KC_OK) {
        kc_group_free(group);
        return kc_error_prefix(err, "group '%s' was not created", record.name);
    }
    if (record.features & KC_FEATURE_PEERS)
        kc_request_notice(request, "a pair's key resists at most %u other members in collusion",
                          record.resilience);
    const kc_status status =
        request->report.json ? kc_report_group(&request->report, group, err) : KC_OK;
    if (!request->report.json)
        kc_request_notice(request, "created group '%s'", record.name);
    kc_authority_add(group);
    return status;
}

/* A generation from before the reserve tree gains one only when the operator names a scheme. */
static bool needs_generation(const kc_request *request, const kc_group_record *record)
{
    const kc_generation *current = request->group->generations;
    kc_bytes value;
    const bool named = kc_field(&request->operation, "layout", &value) ||
                       kc_field(&request->operation, "reserve", &value) ||
                       kc_field(&request->operation, "no-reserve", &value);
    return named && current &&
           (current->secrets.layout.kind != record->layout ||
            kc_layout_has_reserve(&current->secrets.layout) != kc_wants_reserve(record));
}

/* A key carries its expiry, so a new lifetime takes a new epoch. */
kc_status kc_handle_group_set(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    kc_group_record record = group->record;
    char detail[192];
    const kc_audit_entry entry = {request->session->actor, "group set", record.name,
                                  .detail = detail};
    KC_TRY(read_settings(&request->operation, &record, err));
    describe_settings(&record, detail, sizeof detail);
    const bool new_generation = needs_generation(request, &record);
    const bool new_epoch = new_generation || record.lifetime != group->record.lifetime;
    group->record = record;
    if (new_epoch) {
        KC_TRY(kc_group_rekey(group, &(kc_change){.audit = entry, .new_generation = new_generation},
                              err));
    } else {
        kc_keystore_begin(group->keystore);
        kc_group_put(group->keystore, &group->record);
        kc_audit_put(group->keystore, &entry);
        KC_TRY(kc_group_commit(group, err));
    }
    group->tidy_at = 0;
    if (new_generation)
        kc_request_notice(request,
                          "generation %" PRIu64 " has the new scheme; each member moves to it "
                          "with its next 'keycast sync' or bundle",
                          group->record.generation);
    return request->report.json ? kc_report_group(&request->report, group, err) : KC_OK;
}

static void report_deletion(kc_request *request, bool dry_run)
{
    const kc_group *group = request->group;
    kc_report *report = &request->report;
    if (!report->json) {
        if (dry_run)
            kc_request_notice(request, "would delete group '%s' (members: %" PRIu32 ")",
                              group->record.name, group->members.present);
        return;
    }
    kc_report_object(report, NULL);
    kc_report_string(report, "group", group->record.name);
    kc_report_bool(report, "deleted", !dry_run);
    kc_report_bool(report, "dry_run", dry_run);
    kc_report_number(report, "members", group->members.present);
    kc_report_end(report);
}

kc_status kc_handle_group_delete(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    kc_keystore *keystore = group->keystore;
    const bool dry_run = kc_request_flag(request, "dry-run");
    report_deletion(request, dry_run);
    if (dry_run)
        return KC_OK;
    kc_keystore_begin(keystore);
    kc_group_delete(keystore, group->record.number);
    kc_audit_put(keystore, &(kc_audit_entry){request->session->actor, "group delete",
                                             group->record.name, .count = group->members.present});
    KC_TRY(kc_keystore_end(keystore, err));
    kc_group_withdraw(group);
    kc_authority_remove(group);
    kc_watchers_prune(group);
    kc_log("group '%s': deleted", group->record.name);
    kc_keystore_begin(keystore);
    kc_groups_purge(keystore);
    if (kc_keystore_end(keystore, err) != KC_OK || kc_keystore_scrub(keystore, err) != KC_OK)
        kc_request_notice(request, "the group is deleted, but its rows stay until a restart: %s",
                          err->message);
    return KC_OK;
}
