/* revoke, rekey and broadcast. */
#include "client/operator/operator.h"

static kc_status add_revoked(kc_buf *request, const kc_args *args, kc_error *err)
{
    static const char *const schemes[] = {"auto", "or", "and", NULL};
    const char *kept = kc_arg(args, "all-but");
    uint32_t scheme = 0;
    KC_TRY(kc_arg_choice(args, "scheme", schemes, &scheme, err));
    kc_put_number_field(request, "and", scheme == 2);
    if (!kept && scheme == 2)
        return kc_fail(err, KC_USAGE, "--scheme and goes with --all-but");
    if (kept && kc_flag(args, "everywhere"))
        return kc_fail(err, KC_USAGE, "--everywhere does not go with --all-but");
    if (kc_flag(args, "where") && (kept || args->count > 1 || kc_flag(args, "from")))
        return kc_fail(err, KC_USAGE, "give either --where or names, not both");
    if (kc_flag(args, "where"))
        return kc_add_tags(request, args, "where", "where", err);
    if (!kept)
        return kc_add_names(request, args, err);
    if (args->count > 1 || kc_flag(args, "from"))
        return kc_fail(err, KC_USAGE,
                       "--all-but takes one list with commas, and no other names or file");
    kc_add_flag(request, args, "all-but");
    return kc_add_name_list(request, kept, err);
}

static kc_status run_revoke(const kc_args *args, kc_error *err)
{
    const char *command = kc_flag(args, "everywhere") ? "revoke --everywhere" : "revoke";
    kc_buf request = kc_call_begin(args, command, kc_operand(args, 0));
    kc_add_flag(&request, args, "if-present");
    kc_add_flag(&request, args, "dry-run");
    return kc_call(args, &request, add_revoked(&request, args, err), false, err);
}

static kc_status run_rekey(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "rekey", kc_operand(args, 0));
    kc_add_flag(&request, args, "new-generation");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status run_broadcast(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "broadcast", kc_operand(args, 0));
    const kc_status status = kc_add_number(&request, args, "epoch", 1, INT64_MAX, err);
    return kc_call(args, &request, status, true, err);
}

static const kc_option revoke_options[] = {
    KC_OPTIONS_NAME_FILE,
    KC_OPTION_WHERE,
    {"everywhere", 0, NULL, "from all groups, and cancel their own tickets"},
    {"all-but", 0, "NAME,...", "revoke every member except these"},
    {"scheme", 0, "NAME", "with --all-but, 'and' resists only W colluders"},
    {"if-present", 0, NULL, "pass over names that are no members"},
    KC_OPTION_DRY_RUN,
    KC_OPTION_JSON,
    {0},
};
static const kc_option rekey_options[] = {
    {"new-generation", 0, NULL, "also start on new long-lived keys"},
    KC_OPTION_JSON,
    {0},
};
static const kc_option broadcast_options[] = {
    {"epoch", 0, "E", "that epoch's, not the newest"},
    KC_OPTION_OUTPUT,
    {0},
};

const kc_command kc_command_revoke = {
    "revoke",       "GROUP [NAME...]", 1, KC_ANY_NUMBER, "move to a key that these members lack",
    revoke_options, run_revoke,
};
const kc_command kc_command_member_revoke = {
    "member revoke",      "GROUP [NAME...]", 1,          KC_ANY_NUMBER,
    "the same as revoke", revoke_options,    run_revoke,
};
const kc_command kc_command_rekey = {
    "rekey", "GROUP", 1, 1, "move to a new key", rekey_options, run_rekey,
};
const kc_command kc_command_broadcast = {
    "broadcast", "GROUP", 1, 1, "write an epoch's broadcast", broadcast_options, run_broadcast,
};
