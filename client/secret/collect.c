/* `secret share`: a member collects its share of a dealt secret. */
#include <string.h>

#include "client/lib/identities.h"
#include "client/lib/sync.h"
#include "client/member/member.h"
#include "client/secret/secret.h"
#include "lib/text/spelling.h"
#include "proto/share/line.h"
#include "proto/share/parcel.h"

static kc_status print_share(const kc_args *args, kc_bytes record, kc_share *share, kc_error *err)
{
    kc_buf line = {0};
    KC_TRY(kc_share_parse(record, share, err));
    KC_TRY(kc_share_verify(share, err));
    kc_put_share_line(&line, &share->split, share->holder, record);
    return kc_output_all(kc_arg(args, "output"), false, &line, err);
}

/* With a split's ID, the request is the receipt for its share. */
static kc_status ask(keycast_home *home, kc_group_id id, const char *name, kc_bytes split,
                     kc_answer *answer, kc_error *err)
{
    kc_buf fields = {0};
    kc_put_string(&fields, name);
    kc_put(&fields, split.data, split.size);
    kc_status status = kc_buf_check(&fields, err);
    if (status == KC_OK)
        status = kc_member_request(home, id, KC_MSG_SHARE, kc_buf_bytes(&fields), answer, err);
    kc_buf_free(&fields);
    return status;
}

/* The receipt follows the output, so the server does not count a share that was lost on the way. */
static kc_status from_server(keycast_home *home, kc_group_id id, const kc_args *args, kc_error *err)
{
    const char *name = kc_operand(args, 1);
    kc_answer answer = {0}, none = {0};
    kc_share share;
    kc_error ignored;
    kc_status status = ask(home, id, name, (kc_bytes){0}, &answer, err);
    /* A restored server may want to know first that this home has the membership that it has. */
    if (status == KC_FAILED && kc_member_sync(home, id, &ignored) == KC_OK) {
        kc_answer_free(&answer);
        status = ask(home, id, name, (kc_bytes){0}, &answer, err);
    }
    if (status == KC_OK)
        status = print_share(args, kc_buf_bytes(&answer.data), &share, err);
    if (status == KC_OK &&
        ask(home, id, name, (kc_bytes){share.split.digest, KC_SPLIT_ID_BYTES}, &none, err) != KC_OK)
        kc_say("warning: the server does not count the share as collected: %s", err->message);
    kc_answer_free(&answer);
    kc_answer_free(&none);
    return status;
}

static kc_status unwrap(keycast_home *home, kc_group_id id, kc_bytes envelope, kc_buf *contents,
                        kc_parcel *parcel, kc_error *err)
{
    uint8_t signer[KC_KEY_BYTES];
    kc_group_info group;
    KC_TRY(kc_group_describe(home, id, &group, err));
    KC_TRY(kc_identity_open_envelope(home, envelope, signer, contents, err));
    KC_TRY(kc_parcel_read(kc_buf_bytes(contents), parcel, err));
    if (memcmp(signer, group.authority, sizeof signer) != 0 ||
        memcmp(parcel->group, id.bytes, sizeof id.bytes) != 0)
        return kc_fail(err, KC_FAILED,
                       "the share does not come from the authority of group '%s'; check the file "
                       "and the group",
                       group.origin.group_name);
    return KC_OK;
}

static kc_status from_file(keycast_home *home, kc_group_id id, const kc_args *args, kc_error *err)
{
    const char *name = kc_operand(args, 1), *path = kc_operand(args, 2);
    kc_buf envelope = {0}, contents = {0};
    kc_parcel parcel = {0};
    kc_share share;
    kc_status status = kc_input_read(path, NULL, KC_SHARE_RECORD_MAX, &envelope, err);
    if (status == KC_OK &&
        unwrap(home, id, kc_buf_bytes(&envelope), &contents, &parcel, err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    if (status == KC_OK && !kc_name_equal(parcel.name, name))
        status = kc_fail(err, KC_FAILED, "%s holds a share of '%s', not of '%s'; check the file",
                         kc_input_name(path), parcel.name, name);
    if (status == KC_OK)
        status = print_share(args, parcel.record, &share, err);
    kc_buf_free(&envelope);
    kc_buf_free(&contents);
    return status;
}

static kc_status collect(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_group_id id;
    KC_TRY(kc_name_check(kc_operand(args, 1), "secret name", err));
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    return args->count > 2 ? from_file(home, id, args, err) : from_server(home, id, args, err);
}

KC_MEMBER_RUN(run, collect)

const kc_command kc_command_secret_share = {
    "secret share",
    "GROUP NAME [FILE]",
    2,
    3,
    "print this member's share, from the server or a sealed file",
    (const kc_option[]){KC_OPTIONS_SERVER, KC_OPTION_OUTPUT, {0}},
    run,
};
