/* The commands that concern remote operators, and login. */

#include <sodium.h>

#include "client/member/member.h"
#include "client/operator/operator.h"
#include "client/operator/remote.h"

enum {
    TICKET_FILE_MAX = 1 << 20,
};

static kc_buf begin(const kc_args *args, const char *command)
{
    kc_buf request = kc_call_begin(args, command, NULL);
    kc_put_text_field(&request, "name", kc_operand(args, 0));
    return request;
}

static kc_status add_grant(kc_buf *request, const kc_args *args, kc_error *err)
{
    uint32_t index = 0;
    KC_TRY(kc_arg_required(args, "role", err));
    KC_TRY(kc_arg_choice(args, "role", kc_operator_role_names, &index, err));
    KC_TRY(kc_add_duration(request, args, "expires", NULL, err));
    kc_put_number_field(request, "role", KC_ROLE_ADMIN + index);
    return kc_add_groups(request, args, "group", "groups", err);
}

static kc_status run_invite(const kc_args *args, kc_error *err)
{
    kc_buf request = begin(args, "operator invite");
    return kc_call(args, &request, add_grant(&request, args, err), false, err);
}

static kc_status run_list(const kc_args *args, kc_error *err)
{
    kc_buf request = begin(args, "operator list");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status run_remove(const kc_args *args, kc_error *err)
{
    kc_buf request = begin(args, "operator remove");
    kc_add_flag(&request, args, "if-present");
    kc_add_flag(&request, args, "dry-run");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status run_confirm(const kc_args *args, kc_error *err)
{
    kc_buf request = begin(args, "operator confirm");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status report_login(const kc_args *args, const kc_login *login, kc_error *err)
{
    const char *role = kc_operator_role_name(login->welcome.role);
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    if (!kc_flag(args, "json")) {
        kc_say("logged in at %s as '%s', with the role %s; give commands with --remote",
               login->address, login->welcome.name, role);
        return KC_OK;
    }
    kc_report_object(&report, NULL);
    kc_report_string(&report, "name", login->welcome.name);
    kc_report_string(&report, "role", role);
    kc_report_string(&report, "server", login->address);
    kc_report_base64(&report, "public_key", (kc_bytes){login->identity, KC_KEY_BYTES});
    kc_report_end(&report);
    return kc_output_all(NULL, false, &out, err);
}

static kc_status log_in(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_buf text = {0};
    kc_ticket ticket;
    kc_login login;
    kc_status status = kc_input_read(kc_operand(args, 0), "Ticket", TICKET_FILE_MAX, &text, err);
    if (status == KC_OK)
        status = kc_ticket_read(kc_buf_bytes(&text), &ticket, err);
    if (status == KC_OK)
        status = kc_remote_log_in(home, &ticket, &login, err);
    kc_buf_free(&text);
    sodium_memzero(&ticket, sizeof ticket);
    return status == KC_OK ? report_login(args, &login, err) : status;
}

KC_MEMBER_RUN(run_login, log_in)

static const kc_option invite_options[] = {
    {"role", 0, "ROLE", "admin, manager, enroller, auditor or custodian"},
    {"group", 0, "GROUP" KC_REPEATS, "confine the role to this group"},
    {"expires", 0, "TIME", "how long the ticket can be used (24h)"},
    KC_OPTION_JSON,
    KC_OPTION_OUTPUT,
    {0},
};
static const kc_option remove_options[] = {
    KC_OPTION_IF_PRESENT, KC_OPTION_DRY_RUN, KC_OPTION_JSON, {0}};
static const kc_option login_options[] = {KC_OPTIONS_SERVER, KC_OPTION_JSON, {0}};

const kc_command kc_command_operator_invite = {
    "operator invite", "NAME", 1, 1, "print a remote operator's ticket", invite_options, run_invite,
};
const kc_command kc_command_operator_list = {
    "operator list", "", 0, 0, "list the remote operators", kc_json_only, run_list,
};
const kc_command kc_command_operator_remove = {
    "operator remove", "NAME",     1, 1, "end an operator's login or ticket",
    remove_options,    run_remove,
};
const kc_command kc_command_operator_confirm = {
    "operator confirm", "NAME",      1, 1, "let an operator back in after a restore",
    kc_json_only,       run_confirm,
};
const kc_command kc_command_login = {
    "login", "[FILE]", 0, 1, "become a remote operator with a ticket", login_options, run_login,
};
