#include "client/operator/fleet.h"

#include <string.h>

#include "proto/registry.h"

static kc_status run_ticket_list(const kc_args *args, kc_error *err)
{
    const char *group = kc_operand(args, 0);
    return kc_call_plain(args, group ? "ticket list" : "ticket list --all", group, err);
}

static kc_status run_ticket_cancel(const kc_args *args, kc_error *err)
{
    if (strncmp(kc_operand(args, 0), KC_MAGIC_TICKET, strlen(KC_MAGIC_TICKET)) == 0)
        return kc_fail(err, KC_USAGE,
                       "give the ticket's id from 'keycast ticket list', not the ticket itself");
    kc_buf request = kc_call_begin(args, "ticket cancel", NULL);
    kc_add_flag(&request, args, "dry-run");
    kc_put_text_field(&request, "id", kc_operand(args, 0));
    return kc_call(args, &request, KC_OK, false, err);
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

static const kc_option cancel_options[] = {KC_OPTION_DRY_RUN, KC_OPTION_JSON, {0}};
static const kc_option reject_options[] = {{"from", 0, "FILE", "the names, one a row"},
                                           KC_OPTIONS_LIST,
                                           KC_OPTION_DRY_RUN,
                                           KC_OPTION_JSON,
                                           {0}};
static const kc_option verdict_options[] = {
    {"from", 0, "FILE", "the names, one a row"}, KC_OPTIONS_LIST, KC_OPTION_JSON, {0}};

const kc_command kc_command_ticket_list = {
    "ticket list", "[GROUP]", 0, 1, "list the tickets in force", kc_json_only, run_ticket_list,
};
const kc_command kc_command_ticket_cancel = {
    "ticket cancel", "ID", 1, 1, "cancel a ticket", cancel_options, run_ticket_cancel,
};
const kc_command kc_command_member_approve = {
    "member approve", "GROUP [NAME...]", 1, KC_ANY_NUMBER, "let waiting machines join",
    verdict_options,  run_approve,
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
