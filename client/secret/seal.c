/* `seal`. Nothing changes on the server until the new shares are out and have been read back. */
#include "client/operator/fields.h"
#include "client/secret/ceremony.h"

enum {
    SHARES_MAX = 10000,
};

kc_status kc_seal_commit(const kc_ceremony *ceremony, const kc_args *args, const char *flag,
                         kc_bytes previous, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "seal", NULL), records = {0};
    for (size_t i = 0; i < ceremony->proof.count; i++)
        kc_put_blob(&records, kc_buf_bytes(&ceremony->proof.items[i].record));
    if (flag)
        kc_put_number_field(&request, flag, 1);
    kc_put_field(&request, "previous", previous);
    kc_put_field(&request, "shares", kc_buf_bytes(&records));
    const kc_status status = kc_call(args, &request, kc_buf_check(&records, err), false, err);
    kc_buf_free(&records);
    return status;
}

/* After a failure the shares stay, because the server may have taken them all the same. */
static kc_status split_key(kc_ceremony *ceremony, const kc_args *args, kc_buf *answer,
                           kc_error *err)
{
    if (ceremony->terms.holders > SHARES_MAX)
        return kc_fail(err, KC_USAGE, "a keystore has at most %u shares", SHARES_MAX);
    KC_TRY(kc_ceremony_require_keeping(ceremony, err));
    kc_buf request = kc_call_begin(args, "seal begin", NULL);
    kc_add_flag(&request, args, "replace");
    KC_TRY(kc_call_into(args, &request, KC_OK, answer, err));
    kc_reader in = kc_reader_of(kc_buf_bytes(answer));
    const kc_bytes previous = kc_get_blob(&in), secret = kc_get_blob(&in);
    if (in.failed)
        return kc_fail(err, KC_FAILED, "the server's answer is malformed");
    if (kc_ceremony_deal(ceremony, secret, err) != KC_OK ||
        kc_ceremony_prove(ceremony, err) != KC_OK)
        return kc_error_prefix(err, "nothing has changed, and the old way in still works");
    const kc_status status =
        kc_seal_commit(ceremony, args, kc_flag(args, "replace") ? "replace" : NULL, previous, err);
    if (status != KC_OK)
        kc_say("keep both the new shares and the old way in; 'keycast unseal' accepts only the "
               "shares that are in force");
    return status;
}

static void say_sealed(const kc_ceremony *ceremony, const kc_args *args)
{
    const kc_deal_terms terms = ceremony->terms;
    kc_say("split %s: from its next start the server needs any %u of these %u shares", ceremony->id,
           terms.threshold, terms.holders);
    kc_say(kc_flag(args, "replace")
               ? "the master key is new: the old shares open only backups made before now"
               : "the master key's file is gone; destroy any copy of it, which still works");
    kc_say(
        "try each stored share with 'keycast unseal' now, while --replace can still make others");
}

static kc_status undo(const kc_args *args, kc_error *err)
{
    static const char *const others[] = {"threshold", "shares", "out",    "to",
                                         "paper",     "title",  "replace"};
    for (size_t i = 0; i < KC_COUNT(others); i++)
        if (kc_flag(args, others[i]))
            return kc_fail(err, KC_USAGE, "--undo does not go with --%s", others[i]);
    return kc_call_plain(args, "seal undo", NULL, err);
}

static kc_status seal(const kc_args *args, kc_error *err)
{
    kc_ceremony ceremony;
    kc_buf answer = {0};
    if (kc_flag(args, "undo"))
        return undo(args, err);
    kc_status status = kc_ceremony_begin(&ceremony, args, KC_SPLIT_OF_MASTER_KEY, err);
    if (status == KC_OK)
        status = split_key(&ceremony, args, &answer, err);
    if (status == KC_OK)
        say_sealed(&ceremony, args);
    kc_ceremony_end(&ceremony);
    kc_buf_free(&answer);
    return status;
}

static const kc_option options[] = {
    KC_OPTIONS_CEREMONY,
    {"replace", 0, NULL, "make a new master key, so that the old shares stop working"},
    {"undo", 0, NULL, "put the master key back into its file"},
    {0},
};

const kc_command kc_command_seal = {
    "seal", "", 0, 0, "split the master key into shares, and remove its file", options, seal,
};
