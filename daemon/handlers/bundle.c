/* bundle and member confirm, by which a member that never connects moves to a generation. */
#include <inttypes.h>
#include <stdlib.h>

#include "daemon/authority/issue.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/handlers.h"
#include "proto/envelope.h"

kc_status kc_handle_bundle(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    kc_audit_entry entry = {request->session->actor, "bundle", .group = group->record.name};
    char name[KC_NAME_SIZE];
    uint32_t serial = 0;
    kc_buf names = {0}, contents = {0};
    KC_TRY(kc_name_field(&request->operation, "name", "member name", name, err));
    KC_TRY(kc_group_member(group, name, &serial, err));
    KC_TRY(kc_generation_offer(group, serial, err));
    kc_audit_name(&entry, &names, name);
    kc_keystore_begin(group->keystore);
    kc_generations_put(group);
    kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    KC_TRY(kc_group_commit(group, err));
    const kc_bundle_form form =
        kc_request_flag(request, "fiat-naor") ? KC_BUNDLE_FILE_FIAT_NAOR : KC_BUNDLE_FILE;
    kc_status status = kc_issue_bundle(group, serial, 0, form, &contents, err);
    if (status == KC_OK)
        status = kc_envelope_encrypt(kc_buf_bytes(&contents),
                                     kc_member_at(&group->members, serial)->identity,
                                     group->keys->signing, &request->output, err);
    kc_buf_free(&contents);
    return status;
}

static kc_status move_members(kc_request *request, const uint8_t *named, kc_error *err)
{
    kc_group *group = request->group;
    const kc_members *members = &group->members;
    kc_audit_entry entry = {request->session->actor, "member confirm", .group = group->record.name};
    kc_buf names = {0};
    for (uint32_t serial = 0; serial < members->count; serial++)
        if (named[serial] && kc_member_at(members, serial)->offer != group->record.generation)
            return kc_fail(err, KC_FAILED,
                           "'%s' has had no bundle of generation %" PRIu64
                           "; give it one from 'keycast bundle' first",
                           kc_member_name(members, serial), group->record.generation);
    for (uint32_t serial = 0; serial < members->count; serial++) {
        if (named[serial] && kc_generation_move(group, serial, group->record.generation)) {
            kc_progress_note(group, serial);
            kc_audit_name(&entry, &names, kc_member_name(members, serial));
        }
    }
    kc_keystore_begin(group->keystore);
    kc_progress_flush(group);
    kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    return kc_group_commit(group, err);
}

kc_status kc_handle_member_confirm(kc_request *request, kc_error *err)
{
    uint8_t *named = NULL;
    kc_status status = kc_request_members(request, &named, err);
    if (status == KC_OK)
        status = move_members(request, named, err);
    free(named);
    return status;
}
