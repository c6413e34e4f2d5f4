/* invite, ticket list and ticket cancel. */

#include <string.h>

#include "client/cli/stdio.h"
#include "client/operator/operator.h"
#include "proto/registry.h"

static kc_status add_for_added(kc_buf *request, const kc_args *args, kc_error *err)
{
    static const char *const unfit[] = {"from",      "uses",    "expires",      "tag",
                                        "ephemeral", "approve", "allow-revoked"};
    for (size_t i = 0; i < KC_COUNT(unfit); i++)
        if (kc_flag(args, unfit[i]))
            return kc_fail(err, KC_USAGE, "--added does not go with --%s", unfit[i]);
    kc_add_flag(request, args, "added");
    return args->count > 1 ? kc_fail(err, KC_USAGE, "--added takes no name") : KC_OK;
}

static kc_status add_invitation(kc_buf *request, const kc_args *args, kc_error *err)
{
    const char *uses = kc_arg(args, "uses");
    KC_TRY(kc_add_groups(request, args, "also", "also", err));
    if (kc_flag(args, "added"))
        return add_for_added(request, args, err);
    kc_add_flag(request, args, "allow-revoked");
    kc_add_flag(request, args, "approve");
    KC_TRY(kc_add_duration(request, args, "expires", NULL, err));
    KC_TRY(kc_add_duration(request, args, "ephemeral", NULL, err));
    KC_TRY(kc_add_tags(request, args, "tag", "tags", err));
    kc_add_flag(request, args, "if-absent");
    if (kc_flag(args, "if-absent") && args->count == 1 && !kc_flag(args, "from"))
        return kc_fail(err, KC_USAGE, "--if-absent needs a name, or --from");
    if (uses && strcmp(uses, "unlimited") == 0)
        kc_put_number_field(request, "uses", 0);
    else
        KC_TRY(kc_add_number(request, args, "uses", 1, 1000000000, err));
    return uses && args->count == 1 && !kc_flag(args, "from") ? KC_OK
                                                              : kc_add_names(request, args, err);
}

static kc_status run_invite(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "invite", kc_operand(args, 0));
    kc_buf tickets = {0};
    kc_output output;
    kc_status status = add_invitation(&request, args, err);
    if (status != KC_OK || !kc_flag(args, "if-absent") || !kc_flag(args, "output"))
        return kc_call(args, &request, status, false, err);
    /* The file may have the tickets of an earlier run, so it stays unless there are new ones. */
    if (kc_output_open(&output, kc_arg(args, "output"), false, err) != KC_OK)
        return kc_call(args, &request, err->status, false, err);
    status = kc_call_into(args, &request, KC_OK, &tickets, err);
    const bool any = tickets.size > 0 && strstr(kc_buf_text(&tickets), KC_MAGIC_TICKET) != NULL;
    if (status == KC_OK)
        status = kc_output_write(&output, kc_buf_bytes(&tickets), err);
    kc_buf_free(&tickets);
    if (status != KC_OK || any)
        return kc_output_close(&output, status, err);
    kc_output_close(&output, KC_FAILED, err);
    return KC_OK;
}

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

static const kc_option invite_options[] = {
    {"from", 0, "FILE", "invite each name in FILE, and print rows of name,ticket"},
    KC_OPTIONS_LIST,
    {"uses", 0, "N|unlimited", "one ticket for that many machines, which name themselves"},
    {"also", 0, "GROUP" KC_REPEATS, "the ticket admits to this group too"},
    {"tag", 0, "KEY=VALUE" KC_REPEATS, "a tag for those who join"},
    {"ephemeral", 0, "TIME", "revoke them once they have been silent for so long"},
    {"approve", 0, NULL, "each machine waits for 'member approve'"},
    {"added", 0, NULL, "a line without a secret, for members added by their keys"},
    {"if-absent", 0, NULL, "pass over names that have joined or have a ticket"},
    {"expires", 0, "TIME", "how long the ticket can be used (24h)"},
    {"allow-revoked", 0, NULL, "admit a revoked identity, and every copy of it"},
    KC_OPTION_JSON,
    KC_OPTION_OUTPUT,
    {0},
};
static const kc_option cancel_options[] = {KC_OPTION_DRY_RUN, KC_OPTION_JSON, {0}};

const kc_command kc_command_invite = {
    "invite", "GROUP [NAME]", 1, 2, "print a ticket to join with", invite_options, run_invite,
};
const kc_command kc_command_ticket_list = {
    "ticket list", "[GROUP]", 0, 1, "list the tickets in force", kc_json_only, run_ticket_list,
};
const kc_command kc_command_ticket_cancel = {
    "ticket cancel", "ID", 1, 1, "cancel a ticket", cancel_options, run_ticket_cancel,
};
