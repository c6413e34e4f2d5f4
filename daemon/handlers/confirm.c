/* group confirm: the operator says who of a held group is a member. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/rekey.h"
#include "daemon/authority/revoked_identities.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/handlers.h"
#include "daemon/restore/restore.h"
#include "lib/text/public_key.h"
#include "lib/text/quantity.h"

enum {
    STRANGERS_NAMED = 20,
};

/* Writes a member list, which the operator can edit and give back. */
static void list_members(kc_request *request)
{
    const kc_members *members = &request->group->members;
    kc_report *report = &request->report;
    kc_report_list(report, NULL);
    for (uint32_t serial = 0; serial < members->count; serial++) {
        if (!kc_is_present(members, serial))
            continue;
        kc_report_object(report, NULL);
        kc_report_string(report, "name", kc_member_name(members, serial));
        kc_report_base64(report, "public_key",
                         (kc_bytes){kc_member_at(members, serial)->identity, KC_KEY_BYTES});
        kc_report_end(report);
    }
    kc_report_end(report);
}

static kc_status ask(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    char time[KC_TIME_TEXT], source[64] = "a keystore that has lost changes";
    kc_buf taken = {0};
    kc_keystore_begin(group->keystore);
    kc_setting_get(group->keystore, KC_SETTING_RESTORED, &taken);
    kc_reader in = kc_reader_of(kc_buf_bytes(&taken));
    if (group->record.held == KC_HELD_RESTORED)
        snprintf(source, sizeof source, "the backup of %s", kc_time_text(kc_get_u64(&in), time));
    kc_buf_free(&taken);
    KC_TRY(kc_keystore_end(group->keystore, err));
    list_members(request);
    KC_TRY(kc_request_flush(request, err));
    return kc_fail(err, KC_FAILED,
                   "group '%s' is still held. These %" PRIu32 " members come from %s, so they may "
                   "include some that were revoked since. Give the list back without those, and "
                   "with any that joined since, by --roster FILE; or name all who stay by --from "
                   "FILE; --yes keeps all",
                   group->record.name, group->members.present, source);
}

typedef struct {
    kc_request *request;
    uint32_t serials; /* before any row was admitted */
    uint8_t *stays;   /* a flag for each of those */
    uint64_t strangers;
    kc_buf removed; /* of uint32_t */
} confirmation;

/* A name that was revoked and given to a new device since has another key. */
static uint32_t matching_member(const confirmation *work, const kc_row *row)
{
    const kc_members *members = &work->request->group->members;
    const uint32_t serial = kc_members_named(members, row->name);
    const bool matches =
        kc_is_present(members, serial) &&
        (!row->identity ||
         memcmp(row->identity, kc_member_at(members, serial)->identity, KC_KEY_BYTES) == 0);
    return matches ? serial : KC_NOBODY;
}

static kc_status keep_row(confirmation *work, const kc_row *row, kc_error *err)
{
    const uint32_t serial = matching_member(work, row);
    (void)err;
    if (serial != KC_NOBODY)
        work->stays[serial] = 1;
    return KC_OK;
}

/* Sets `obstacle` if the row cannot be a member that joined in the lost changes. */
static kc_status find_obstacle(const confirmation *work, const kc_row *row, const char **obstacle,
                               kc_error *err)
{
    const kc_group *group = work->request->group;
    const kc_members *members = &group->members;
    const uint32_t named = kc_members_named(members, row->name);
    kc_revoked_identity revocation = {0};
    if (!row->identity)
        *obstacle = "is no member, and only --roster with its public key can admit it";
    else if (kc_public_key_is_weak(row->identity))
        *obstacle = "has a public key that is unfit";
    else if (kc_is_present(members, named) && (named >= work->serials || work->stays[named]))
        *obstacle = "has another public key in another row";
    else if (kc_is_present(members, kc_members_identified(members, row->identity)))
        *obstacle = "has the public key of a member of another name";
    else
        KC_TRY(kc_identity_revocation(group->keystore, row->identity, &revocation, err));
    if (revocation.epoch != 0)
        *obstacle = "has a public key that was revoked";
    return KC_OK;
}

static kc_status admit_row(confirmation *work, const kc_row *row, kc_error *err)
{
    kc_members *members = &work->request->group->members;
    const char *obstacle = NULL;
    char name[KC_NAME_SIZE];
    if (matching_member(work, row) != KC_NOBODY)
        return KC_OK;
    KC_TRY(find_obstacle(work, row, &obstacle, err));
    if (!obstacle)
        return kc_members_add(members, kc_members_spelling(members, row->name, name), row->identity,
                              err);
    if (work->strangers++ < STRANGERS_NAMED)
        kc_request_notice(work->request, "line %" PRIu32 ": '%s' %s", row->line, row->name,
                          obstacle);
    return KC_OK;
}

static kc_status each_row(confirmation *work,
                          kc_status (*take)(confirmation *, const kc_row *, kc_error *),
                          kc_error *err)
{
    kc_reader rows;
    KC_TRY(kc_request_rows(work->request, &rows, err));
    for (kc_row row; rows.size > 0;) {
        KC_TRY(kc_row_read(&rows, &row, err));
        KC_TRY(take(work, &row, err));
    }
    return KC_OK;
}

static kc_status take_list(confirmation *work, bool yes, kc_error *err)
{
    const kc_group *group = work->request->group;
    const kc_members *members = &group->members;
    if (!(work->stays = calloc((size_t)work->serials + 1, 1)))
        return kc_no_memory(err);
    KC_TRY(each_row(work, keep_row, err));
    KC_TRY(each_row(work, admit_row, err));
    for (uint32_t serial = 0; serial < work->serials; serial++)
        if (!work->stays[serial] && kc_is_present(members, serial))
            kc_put(&work->removed, &serial, sizeof serial);
    const size_t removed = work->removed.size / sizeof(uint32_t);
    if (work->strangers > 0 && !yes)
        return kc_fail(err, KC_FAILED,
                       "group '%s' is still held: %" PRIu64 " of the rows match no member. Mend "
                       "them, or add --yes to pass over them and revoke each member that is "
                       "not named (%zu)",
                       group->record.name, work->strangers, removed);
    if (members->count > work->serials && members->present - removed > group->record.max_members)
        return kc_group_check_room(group, 0, err);
    return kc_buf_check(&work->removed, err);
}

static kc_status release(const confirmation *work, kc_error *err)
{
    kc_request *request = work->request;
    kc_group *group = request->group;
    const uint32_t admitted = group->members.count - work->serials;
    const size_t removed = work->removed.size / sizeof(uint32_t);
    char detail[80] = "the names were revoked";
    if (admitted > 0)
        snprintf(detail, sizeof detail,
                 "the first %" PRIu32 " names were admitted, and %zu revoked", admitted, removed);
    const kc_change change = {
        .audit = {request->session->actor, "group confirm",
                  .detail = admitted + removed > 0 ? detail : NULL},
        .removed = (const void *)work->removed.data,
        .removed_count = removed,
    };
    group->record.held = KC_NOT_HELD;
    group->record.floor = group->record.epoch + 1;
    KC_TRY(kc_group_rekey(group, &change, err));
    if (admitted > 0)
        kc_request_notice(request,
                          "admitted %" PRIu32 " that the keystore did not have; they carry on at "
                          "their next sync, or with a new bundle",
                          admitted);
    kc_report_change(request, "revoked", removed);
    return KC_OK;
}

kc_status kc_handle_group_confirm(kc_request *request, kc_error *err)
{
    const bool yes = kc_request_flag(request, "yes");
    kc_bytes file;
    confirmation work = {request, .serials = request->group->members.count};
    const bool listed = kc_field(&request->operation, "file", &file);
    if (!request->group->record.held)
        return kc_fail(err, KC_FAILED,
                       "group '%s' is not held, so nothing was changed; 'keycast revoke' removes "
                       "members",
                       request->group->record.name);
    if (!listed && !yes)
        return ask(request, err);
    kc_status status = listed ? take_list(&work, yes, err) : KC_OK;
    if (status == KC_OK)
        status = release(&work, err);
    else
        kc_members_truncate(&request->group->members, work.serials);
    free(work.stays);
    kc_buf_free(&work.removed);
    return status;
}
