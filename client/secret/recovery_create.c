/* `recovery create`. The server hears of the key only once its shares have given it back. */
#include <sodium.h>
#include <string.h>

#include "client/operator/call.h"
#include "client/secret/ceremony.h"
#include "client/secret/recovery_key.h"
#include "lib/text/public_key.h"
#include "proto/member/recovery_notice.h"

typedef struct {
    kc_ceremony ceremony;
    kc_recovery_key former, fresh, proved;
    kc_buf secret;
    kc_buf successions; /* the server's, as a kc_take_over */
} creation;

/* The new key signs the successions again, so they must be ones that the old key signed. */
static kc_status check_server(creation *work, const kc_args *args, kc_error *err)
{
    kc_take_over held;
    kc_buf request = kc_call_begin(args, "recovery export", NULL);
    KC_TRY(kc_call_into(args, &request, KC_OK, &work->successions, err));
    KC_TRY(kc_take_over_read(kc_buf_bytes(&work->successions), &held, err));
    const bool has_key = !sodium_is_zero(held.key, KC_KEY_BYTES);
    if (has_key != kc_flag(args, "replace"))
        return kc_fail(err, KC_FAILED, "%s",
                       has_key ? "the server has a recovery key already; give its shares with "
                                 "--replace, or make new ones with 'keycast secret reshare'"
                               : "the server has no recovery key to replace; leave out --replace");
    if (has_key) {
        KC_TRY(kc_recovery_key_gather(args, &work->former, err));
        KC_TRY(kc_recovery_key_check(&work->former, held.key, err));
    }
    if (!kc_take_over_verify(&held))
        return kc_fail(err, KC_FAILED,
                       "the server has a succession that its recovery key did not sign; treat it "
                       "as stolen");
    return KC_OK;
}

static kc_status prove(creation *work, kc_error *err)
{
    KC_TRY(kc_ceremony_prove(&work->ceremony, err));
    kc_quorum quorum = {.all = work->ceremony.proof};
    work->ceremony.proof = (kc_input_shares){0};
    kc_status status = kc_quorum_recover(&quorum, err);
    if (status == KC_OK)
        status = kc_recovery_key_of_quorum(&quorum, &work->proved, err);
    kc_quorum_end(&quorum);
    if (status == KC_OK &&
        memcmp(work->proved.public_key, work->fresh.public_key, KC_KEY_BYTES) != 0)
        return kc_fail(err, KC_FAILED, "the shares do not give the key back");
    return status;
}

static kc_status commit(creation *work, const kc_args *args, kc_error *err)
{
    uint8_t endorsement[KC_SIGNATURE_BYTES];
    kc_buf request = kc_call_begin(args, "recovery create", NULL), none = {0};
    kc_take_over_sign(&work->successions, work->proved.secret);
    kc_put_field(&request, "successions", kc_buf_bytes(&work->successions));
    if (kc_flag(args, "replace")) {
        kc_recovery_replacement_sign(endorsement, work->proved.public_key, work->former.secret);
        kc_put_field(&request, "endorsement", (kc_bytes){endorsement, sizeof endorsement});
    }
    const kc_status status = kc_call_into(args, &request, KC_OK, &none, err);
    kc_buf_free(&none);
    return status;
}

static kc_status create(creation *work, const kc_args *args, kc_error *err)
{
    kc_ceremony *ceremony = &work->ceremony;
    char key[KC_PUBLIC_KEY_TEXT];
    if (kc_operand(args, 0) && !kc_flag(args, "replace"))
        return kc_fail(err, KC_USAGE, "files of old shares go with --replace");
    KC_TRY(kc_ceremony_require_keeping(ceremony, err));
    KC_TRY(check_server(work, args, err));
    kc_recovery_key_generate(&work->fresh, &work->secret);
    kc_public_key_text(work->fresh.public_key, key);
    if (kc_buf_check(&work->secret, err) != KC_OK ||
        kc_ceremony_deal(ceremony, kc_buf_bytes(&work->secret), err) != KC_OK ||
        prove(work, err) != KC_OK)
        return kc_error_prefix(err, "nothing has changed");
    if (commit(work, args, err) != KC_OK) {
        kc_say("keep the new shares until 'keycast status' shows whether %s is in force", key);
        return err->status;
    }
    kc_say("split %s: any %u of these %u shares give the recovery key %s", ceremony->id,
           ceremony->terms.threshold, ceremony->terms.holders, key);
    kc_say("take a backup now, and keep the shares away from the server; 'keycast member list' "
           "shows who has learnt the key");
    return KC_OK;
}

static kc_status run(const kc_args *args, kc_error *err)
{
    creation work = {0};
    kc_status status = kc_ceremony_begin(&work.ceremony, args, KC_SPLIT_OF_RECOVERY_KEY, err);
    if (status == KC_OK)
        status = create(&work, args, err);
    kc_ceremony_end(&work.ceremony);
    kc_buf_free(&work.secret);
    kc_buf_free(&work.successions);
    sodium_memzero(&work, sizeof work);
    return status;
}

static const kc_option options[] = {
    KC_OPTIONS_CEREMONY,
    {"replace", 0, NULL, "replace the recovery key, whose shares are in the files"},
    KC_OPTION_SPLIT,
    {0},
};

const kc_command kc_command_recovery_create = {
    "recovery create",
    "[FILE...]",
    0,
    KC_ANY_NUMBER,
    "make a key that outlives a stolen server, as shares",
    options,
    run,
};
