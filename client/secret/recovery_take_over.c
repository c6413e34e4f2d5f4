/* `recovery take-over` and `recovery sign`: a request, its signing, and putting it in force. */
#include <inttypes.h>
#include <sodium.h>
#include <unistd.h>

#include "client/operator/fields.h"
#include "client/secret/recovery_key.h"
#include "client/secret/secret.h"
#include "lib/text/public_key.h"

/* No clock gives more. A forged keystore could otherwise leave no room for a later succession. */
#define SEQUENCE_MAX (UINT64_C(1) << 53)

/* The fingerprint lets the two machines' operators see that nobody changed the file between them.
 */
static kc_status describe(const kc_buf *file, kc_take_over *request, kc_error *err)
{
    uint8_t digest[crypto_generichash_BYTES_MIN];
    char fingerprint[2 * sizeof digest + 1], key[KC_PUBLIC_KEY_TEXT];
    kc_take_over_entry entry;
    KC_TRY(kc_take_over_read(kc_buf_bytes(file), request, err));
    kc_reader entries = request->entries;
    if (!kc_take_over_next(&entries, &entry))
        return kc_fail(err, KC_FAILED, "the server has no group to take over; restore a backup");
    const kc_succession first = entry.succession;
    if (first.sequence > SEQUENCE_MAX)
        return kc_fail(err, KC_FAILED,
                       "the request's sequence is beyond any date; check the server's clock, and "
                       "that its backup is from before the theft");
    uint32_t groups = 1;
    while (kc_take_over_next(&entries, &entry))
        groups++;
    crypto_generichash(digest, sizeof digest, file->data, file->size, NULL, 0);
    kc_say("request %s: succession %" PRIu64 " of %" PRIu32 " group%s, to the server at %.*s with "
           "the key %s",
           sodium_bin2hex(fingerprint, sizeof fingerprint, digest, sizeof digest), first.sequence,
           groups, groups == 1 ? "" : "s", (int)first.addresses.size,
           (const char *)first.addresses.data, kc_public_key_text(first.server, key));
    return KC_OK;
}

static kc_status sign(kc_buf *file, const kc_args *args, kc_error *err)
{
    kc_recovery_key key = {0};
    kc_take_over request;
    KC_TRY(describe(file, &request, err));
    kc_status status = kc_recovery_key_gather(args, &key, err);
    if (status == KC_OK && !kc_flag(args, "adopt-key") &&
        (status = kc_recovery_key_check(&key, request.key, err)) != KC_OK)
        kc_say("if the recovery key was made or replaced after the backup, add --adopt-key");
    if (status == KC_OK)
        kc_take_over_sign(file, key.secret);
    sodium_memzero(&key, sizeof key);
    return status;
}

static kc_status fetch_request(const kc_args *args, kc_buf *file, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "recovery request", NULL);
    return kc_call_into(args, &request, KC_OK, file, err);
}

static kc_status write_request(const kc_args *args, kc_buf *file, kc_error *err)
{
    kc_take_over request;
    KC_TRY(fetch_request(args, file, err));
    KC_TRY(describe(file, &request, err));
    KC_TRY(kc_output_all(kc_arg(args, "output"), true, file, err));
    kc_say(
        "nothing has changed yet. Sign it with 'keycast recovery sign', which must show the same "
        "request, and give the result to --signed before the server restarts");
    return KC_OK;
}

/* Each later broadcast has the succession too, so a terminal can do without the file. */
static kc_status put_in_force(const kc_args *args, const kc_buf *file, kc_error *err)
{
    const char *path = kc_arg(args, "output");
    kc_buf request = kc_call_begin(args, "recovery take-over", NULL), unused = {0};
    kc_put_field(&request, "successions", kc_buf_bytes(file));
    kc_add_flag(&request, args, "adopt-key");
    const kc_status status = !path && isatty(STDOUT_FILENO)
                                 ? kc_call_into(args, &request, KC_OK, &unused, err)
                                 : kc_call(args, &request, KC_OK, true, err);
    kc_buf_free(&unused);
    KC_TRY(status);
    kc_say(
        "the server has new keys, and its tickets and operators' logins are void. Every group is "
        "held until 'keycast group confirm'; then take a backup");
    return KC_OK;
}

static kc_status take_over(const kc_args *args, kc_buf *file, kc_error *err)
{
    const char *signed_path = kc_arg(args, "signed");
    if (kc_flag(args, "request") + (signed_path != NULL) + (kc_operand(args, 0) != NULL) > 1)
        return kc_fail(err, KC_USAGE, "give only one of --request, --signed and files of shares");
    if (kc_flag(args, "request"))
        return write_request(args, file, err);
    if (signed_path) {
        KC_TRY(kc_input_read(signed_path, NULL, KC_TAKE_OVER_MAX, file, err));
    } else {
        KC_TRY(fetch_request(args, file, err));
        KC_TRY(sign(file, args, err));
    }
    return put_in_force(args, file, err);
}

static kc_status run_take_over(const kc_args *args, kc_error *err)
{
    kc_buf file = {0};
    kc_secret_prepare();
    const kc_status status = take_over(args, &file, err);
    kc_buf_free(&file);
    return status;
}

static kc_status run_sign(const kc_args *args, kc_error *err)
{
    kc_buf file = {0};
    kc_secret_prepare();
    KC_TRY(kc_arg_required(args, "request", err));
    kc_status status = kc_input_read(kc_arg(args, "request"), NULL, KC_TAKE_OVER_MAX, &file, err);
    if (status == KC_OK)
        status = sign(&file, args, err);
    if (status == KC_OK)
        status = kc_output_all(kc_arg(args, "output"), true, &file, err);
    kc_buf_free(&file);
    return status;
}

/* clang-format off */
#define OPTION_ADOPT {"adopt-key", 0, NULL, "use a recovery key that is newer than the backup"}
/* clang-format on */

static const kc_option take_over_options[] = {
    {"request", 0, NULL, "only write a request, for 'recovery sign' on another machine"},
    {"signed", 0, "FILE", "take over with a signed request, in place of shares"},
    OPTION_ADOPT,
    KC_OPTION_SPLIT,
    KC_OPTION_OUTPUT,
    {0},
};

static const kc_option sign_options[] = {
    {"request", 0, "FILE", "the file of 'recovery take-over --request'"},
    OPTION_ADOPT,
    KC_OPTION_SPLIT,
    KC_OPTION_OUTPUT,
    {0},
};

const kc_command kc_command_recovery_take_over = {
    "recovery take-over",
    "[FILE...]",
    0,
    KC_ANY_NUMBER,
    "replace all of the server's keys, with shares of the recovery key",
    take_over_options,
    run_take_over,
};

const kc_command kc_command_recovery_sign = {
    "recovery sign", "[FILE...]", 0, KC_ANY_NUMBER, "sign a take-over on a machine with no network",
    sign_options,    run_sign,
};
