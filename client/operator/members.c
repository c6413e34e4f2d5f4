/* The commands on members: listing, adding, approving and tagging them, and their files. */

#include "client/operator/operator.h"

static kc_status run_list(const kc_args *args, kc_error *err)
{
    if (kc_flag(args, "behind") && kc_flag(args, "revoked"))
        return kc_fail(err, KC_USAGE, "give --behind or --revoked, not both");
    const bool pending = kc_flag(args, "pending");
    if (pending && (kc_flag(args, "behind") || kc_flag(args, "revoked") || kc_flag(args, "where")))
        return kc_fail(err, KC_USAGE, "--pending goes with no other selection");
    kc_buf request =
        kc_call_begin(args, pending ? "member list --pending" : "member list", kc_operand(args, 0));
    kc_add_flag(&request, args, "behind");
    kc_add_flag(&request, args, "revoked");
    return kc_call(args, &request, kc_add_tags(&request, args, "where", "where", err), false, err);
}

static kc_status run_add(const kc_args *args, kc_error *err)
{
    KC_TRY(kc_arg_required(args, "from", err));
    kc_buf request = kc_call_begin(args, "member add", kc_operand(args, 0));
    kc_add_flag(&request, args, "allow-revoked");
    kc_add_flag(&request, args, "if-absent");
    const kc_status status = kc_add_tagged_roster(&request, args, kc_arg(args, "from"), err);
    return kc_call(args, &request, status, false, err);
}

static kc_status run_confirm(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "member confirm", kc_operand(args, 0));
    return kc_call(args, &request, kc_add_names(&request, args, err), false, err);
}

static kc_status run_bundle(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "bundle", kc_operand(args, 0));
    kc_put_text_field(&request, "name", kc_operand(args, 1));
    kc_add_flag(&request, args, "fiat-naor");
    return kc_call(args, &request, KC_OK, true, err);
}

static kc_status run_approve(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "member approve", kc_operand(args, 0));
    return kc_call(args, &request, kc_add_names(&request, args, err), false, err);
}

static kc_status run_reject(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "member reject", kc_operand(args, 0));
    kc_add_flag(&request, args, "dry-run");
    return kc_call(args, &request, kc_add_names(&request, args, err), false, err);
}

static kc_status run_show(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "member show", NULL);
    kc_put_text_field(&request, "name", kc_operand(args, 0));
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status run_tag(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "member tag", kc_operand(args, 0));
    kc_put_text_field(&request, "name", kc_operand(args, 1));
    const kc_status status = kc_add_tag_list(
        &request, "tags", (const char *const *)args->operands + 2, args->count - 2, true, err);
    return kc_call(args, &request, status, false, err);
}

static kc_status run_roster(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "roster", kc_operand(args, 0));
    return kc_call(args, &request, KC_OK, true, err);
}

static const kc_option list_options[] = {
    {"behind", 0, NULL, "only those that have not confirmed the newest epoch"},
    KC_OPTION_WHERE,
    {"pending", 0, NULL, "machines that have asked for approval instead"},
    {"revoked", 0, NULL, "past members instead"},
    KC_OPTION_JSON,
    {0},
};
static const kc_option add_options[] = {
    {"from", 0, "FILE", "rows of name,public_key; further columns are tags"},
    {"if-absent", 0, NULL, "pass over rows that are members with that key"},
    {"no-tags", 0, NULL, "pass over the further columns"},
    {"allow-revoked", 0, NULL, "admit a revoked identity, and every copy of it"},
    KC_OPTIONS_LIST,
    KC_OPTION_JSON,
    {0},
};
static const kc_option confirm_options[] = {KC_OPTIONS_NAME_FILE, {0}};
static const kc_option approve_options[] = {KC_OPTIONS_NAME_FILE, KC_OPTION_JSON, {0}};
static const kc_option reject_options[] = {
    KC_OPTIONS_NAME_FILE, KC_OPTION_DRY_RUN, KC_OPTION_JSON, {0}};
static const kc_option roster_options[] = {KC_OPTION_OUTPUT, {0}};
static const kc_option bundle_options[] = {
    {"fiat-naor", 0, NULL, "add the keys for send --scheme fiat-naor"},
    KC_OPTION_OUTPUT,
    {0},
};

const kc_command kc_command_member_list = {
    "member list", "GROUP", 1, 1, "list the members, and who is behind", list_options, run_list,
};
const kc_command kc_command_member_add = {
    "member add", "GROUP", 1, 1, "add members by their public keys", add_options, run_add,
};
const kc_command kc_command_member_confirm = {
    "member confirm",
    "GROUP [NAME...]",
    1,
    KC_ANY_NUMBER,
    "note that members took their new bundles",
    confirm_options,
    run_confirm,
};
const kc_command kc_command_bundle = {
    "bundle", "GROUP NAME", 2, 2, "write a member's keys, sealed to it", bundle_options, run_bundle,
};
const kc_command kc_command_member_approve = {
    "member approve", "GROUP [NAME...]", 1, KC_ANY_NUMBER, "let waiting machines join",
    approve_options,  run_approve,
};
const kc_command kc_command_member_reject = {
    "member reject", "GROUP [NAME...]", 1, KC_ANY_NUMBER, "turn waiting machines away",
    reject_options,  run_reject,
};
const kc_command kc_command_member_show = {
    "member show", "NAME", 1, 1, "find a machine in all groups", kc_json_only, run_show,
};
const kc_command kc_command_member_tag = {
    "member tag",  "GROUP NAME KEY=VALUE...",       3,
    KC_ANY_NUMBER, "set or remove a member's tags", kc_json_only,
    run_tag,
};
const kc_command kc_command_roster = {
    "roster", "GROUP", 1, 1, "write the signed roster for peers", roster_options, run_roster,
};
