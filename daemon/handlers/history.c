/* The part of a SYNC in which a member and the server compare their histories. */
#include <inttypes.h>

#include "daemon/authority/history.h"
#include "daemon/authority/hold.h"
#include "daemon/dispatch/admission.h"
#include "daemon/handlers/handlers.h"

/* Watchers connect again, and are then told the cause. */
static kc_status hold(kc_group *group, const kc_header *proved, kc_error *err)
{
    kc_watchers_hang_up(&kc_lane_of(group)->watchers);
    if (kc_history_hold(group, proved, err) == KC_OK)
        kc_hold_check(&group->record, err);
    kc_admission_refuse(group, err);
    return err->status;
}

/* A member that is merely behind gets the newest key, whatever it claims of an old one. */
static kc_status refuse_claim(kc_request *request, uint64_t epoch, kc_error *err)
{
    kc_group *group = request->group;
    kc_history_note_claim(group, request->serial, epoch);
    if (epoch < group->record.epoch)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "this home holds %sepoch %" PRIu64 " of group '%s', but the server is at epoch "
                   "%" PRIu64 ", so its keystore may have been rolled back; its operator must use "
                   "'keycast restore' on old copies",
                   epoch == group->record.epoch ? "another key for " : "", epoch,
                   group->record.name, group->record.epoch);
}

static kc_status compare_membership(kc_request *request, kc_error *err)
{
    kc_bytes joined = {0};
    kc_find_extension(request->body, KC_EXTENSION_JOINED, &joined);
    kc_reader in = kc_reader_of(joined);
    return kc_history_match_membership(request->group, request->serial, kc_get_u64(&in), err);
}

/* A true proof counts whoever shows it, since the lost changes may be those that admitted it. */
kc_status kc_sync_compare_history(kc_request *request, uint64_t epoch, kc_error *err)
{
    kc_group *group = request->group;
    kc_bytes claim = {0}, proof = {0};
    kc_header proved = {0};
    bool conflicts = false;
    kc_find_extension(request->body, KC_EXTENSION_CLAIM, &claim);
    kc_find_extension(request->body, KC_EXTENSION_PROOF, &proof);
    KC_TRY(kc_history_weigh(group, proof, &proved, err));
    if (proved.epoch != 0)
        return hold(group, &proved, err);
    KC_TRY(kc_request_identify(request, err));

    kc_reader in = kc_reader_of(claim);
    const kc_bytes commitment = kc_take(&in, KC_KEY_BYTES);
    const uint64_t provable = kc_get_u64(&in);
    KC_TRY(kc_history_conflicts(group, epoch, in.failed ? NULL : commitment.data, &conflicts, err));
    if (conflicts && provable > 0 && proof.size <= KC_SIGNED_HEADER_BYTES &&
        !(kc_proof_read(proof, &proved) && proved.epoch >= provable)) {
        request->session->proof_wanted = true;
        kc_session_send(request->session, KC_MSG_PROOF_WANTED, (kc_bytes){0});
        return kc_fail(err, KC_FAILED, "this home and the server differ on an epoch; sync again");
    }
    if (conflicts)
        KC_TRY(refuse_claim(request, epoch, err));
    KC_TRY(compare_membership(request, err));
    if (!in.failed && provable < group->record.epoch)
        kc_session_send(request->session, KC_MSG_SIGNED_HEADER, kc_history_signed_header(group));
    return KC_OK;
}
