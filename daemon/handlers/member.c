/* What members ask for. */
#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "daemon/authority/issue.h"
#include "daemon/authority/rekey.h"
#include "daemon/dispatch/addresses.h"
#include "daemon/dispatch/admission.h"
#include "daemon/dispatch/recovery.h"
#include "daemon/handlers/handlers.h"
#include "keystore/epochs.h"
#include "lib/text/quantity.h"
#include "proto/authority_proof.h"
#include "proto/server_time.h"

kc_status kc_handle_ping_message(kc_request *request, kc_error *err)
{
    return kc_request_parsed(request, err);
}

/* A member that only repeats itself causes a write once a minute at most. */
static void confirm(kc_group *group, uint32_t serial, uint64_t epoch, uint64_t generation)
{
    kc_member *member = kc_member_at(&group->members, serial);
    const uint64_t now = kc_clock_read(&group->authority->clock).now;
    if (kc_generation_move(group, serial, generation) || epoch != member->confirmed ||
        now / KC_MINUTE != member->seen / KC_MINUTE)
        kc_progress_note(group, serial);
    kc_group_set_confirmed(group, serial, epoch);
    member->seen = now;
}

/* A member whose clock agrees, and that holds no epoch past keeping, is told nothing. */
static kc_status correct_time(kc_request *request, kc_error *err)
{
    kc_bytes extension;
    kc_time_report theirs;
    kc_buf body = {0};
    if (!kc_find_extension(request->body, KC_EXTENSION_TIME, &extension) ||
        !kc_time_report_read(extension, &theirs))
        return KC_OK;
    const kc_time time = kc_clock_witness(&request->authority->clock, theirs.time);
    const kc_time_report ours = {time.now, request->group->oldest_epoch,
                                 time.state != KC_CLOCK_STEADY};
    if (kc_time_distance(ours.time, theirs.time) <= KC_CLOCK_SKEW &&
        ours.oldest_epoch <= theirs.oldest_epoch)
        return KC_OK;
    kc_time_report_write(&ours, &body);
    return kc_request_send(request, KC_MSG_TIME, &body, err);
}

kc_status kc_handle_sync_message(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    const uint64_t epoch = kc_get_u64(&request->body);
    const uint64_t claimed = kc_get_u64(&request->body);
    const uint8_t flags = kc_get_u8(&request->body);
    kc_buf records = {0};
    KC_TRY(kc_request_parsed(request, err));
    kc_recovery_answer(request);
    KC_TRY(kc_sync_compare_history(request, epoch, err));
    /* Keys from an earlier membership of the same identity count for nothing. */
    const kc_member *member = kc_member_at(&group->members, request->serial);
    const uint64_t generation = epoch >= member->joined && claimed <= member->offer ? claimed : 0;
    confirm(group, request->serial, epoch, generation);
    kc_recovery_note_report(request);
    KC_TRY(correct_time(request, err));
    KC_TRY(kc_addresses_answer(request, err));
    if (flags & KC_SYNC_SUBSCRIBE)
        KC_TRY(
            kc_watchers_add(&kc_lane_of(group)->watchers, request->session, request->serial, err));
    if (generation != group->record.generation)
        return kc_admission_bundle(request, generation, err);
    if (epoch == group->record.epoch)
        return KC_OK;
    kc_issue_epochs(group, request->serial, &records);
    return kc_request_send(request, KC_MSG_EPOCHS, &records, err);
}

kc_status kc_handle_fetch_message(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    const uint64_t number = kc_get_u64(&request->body);
    kc_buf record = {0};
    kc_epoch epoch;
    KC_TRY(kc_request_parsed(request, err));
    if (number < kc_member_at(&group->members, request->serial)->joined)
        return kc_fail(err, KC_DENIED, "epoch %" PRIu64 " of group '%s' is from before this member",
                       number, group->record.name);
    kc_keystore_begin(group->keystore);
    const bool found = number <= group->record.epoch &&
                       kc_epoch_get(group->keystore, group->record.number, number, &epoch);
    const kc_status status = kc_keystore_end(group->keystore, err);
    if (status == KC_OK && found)
        kc_epoch_write(&epoch, &record);
    sodium_memzero(&epoch, sizeof epoch);
    KC_TRY(status);
    if (!found)
        return kc_fail(err, KC_FAILED,
                       "the server has no epoch %" PRIu64 " of group '%s': it is past the time "
                       "for which keys are kept, or was never made",
                       number, group->record.name);
    return kc_request_send(request, KC_MSG_EPOCHS, &record, err);
}

kc_status kc_handle_leave_message(kc_request *request, kc_error *err)
{
    char actor[KC_MEMBER_ACTOR_SIZE];
    const kc_change change = {
        .audit = {.actor = kc_member_actor(request->session->identity, actor), .action = "leave"},
        .removed = &request->serial,
        .removed_count = 1,
        .departure = true,
    };
    return kc_group_rekey(request->group, &change, err);
}

kc_status kc_handle_prove_message(kc_request *request, kc_error *err)
{
    kc_proof_subject subject;
    kc_buf proof = {0};
    KC_TRY(kc_admission_check_token(request, err));
    memcpy(subject.group, request->group->record.id, sizeof subject.group);
    memcpy(subject.server, request->authority->identity, sizeof subject.server);
    memcpy(subject.handshake, request->session->handshake, sizeof subject.handshake);
    kc_authority_proof_write(&subject, request->group->keys->signing, &proof);
    return kc_request_send(request, KC_MSG_PROOF, &proof, err);
}

kc_status kc_handle_join_message(kc_request *request, kc_error *err)
{
    return kc_admission_join(request, err);
}
