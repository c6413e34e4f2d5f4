/* The operator's commands for secrets that the daemon deals. */
#include "client/operator/fields.h"
#include "client/secret/secret.h"
#include "lib/share/expand.h"
#include "lib/share/shamir.h"
#include "proto/share/parcel.h"

static kc_buf about_secret(const kc_args *args, const char *command)
{
    kc_buf request = kc_call_begin(args, command, kc_operand(args, 0));
    kc_put_text_field(&request, "name", kc_operand(args, 1));
    return request;
}

static kc_status add_terms(kc_buf *request, const kc_args *args, kc_error *err)
{
    KC_TRY(kc_add_number(request, args, "threshold", 2, KC_THRESHOLD_MAX, err));
    return kc_add_number(request, args, "room", 0, KC_HOLDERS_MAX, err);
}

static kc_status add_deal(kc_buf *request, const kc_args *args, kc_error *err)
{
    kc_buf secret = {0};
    KC_TRY(kc_arg_required(args, "threshold", err));
    KC_TRY(add_terms(request, args, err));
    kc_add_flag(request, args, "replace");
    const kc_status status = kc_secret_read(kc_operand(args, 2), KC_DEALT_SECRET_MAX, &secret, err);
    if (status == KC_OK && secret.size == 0)
        kc_say("warning: the secret is empty");
    kc_put_field(request, "secret", kc_buf_bytes(&secret));
    kc_buf_free(&secret);
    return status;
}

static kc_status deal(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret deal");
    kc_secret_prepare();
    return kc_call(args, &request, add_deal(&request, args, err), false, err);
}

static kc_status redeal(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret redeal");
    return kc_call(args, &request, add_terms(&request, args, err), false, err);
}

static kc_status export(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret export");
    kc_put_text_field(&request, "member", kc_operand(args, 2));
    return kc_call(args, &request, KC_OK, true, err);
}

static kc_status list(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret list");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status holders(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret holders");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status forget(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret forget");
    kc_add_flag(&request, args, "dry-run");
    kc_add_flag(&request, args, "force");
    return kc_call(args, &request, KC_OK, false, err);
}

static kc_status delete_deal(const kc_args *args, kc_error *err)
{
    kc_buf request = about_secret(args, "secret delete");
    kc_add_flag(&request, args, "dry-run");
    return kc_call(args, &request, KC_OK, false, err);
}

/* clang-format off */
#define OPTION_ROOM {"room", 0, "N", "how many members can join later and still get a share"}

const kc_command kc_command_secret_deal = {
    "secret deal", "GROUP NAME [FILE]", 2, 3, "share a secret among a group's members",
    (const kc_option[]){KC_OPTION_THRESHOLD, OPTION_ROOM,
                        {"replace", 0, NULL, "take the place of the secret with that name"},
                        KC_OPTION_JSON, {0}},
    deal,
};

const kc_command kc_command_secret_redeal = {
    "secret redeal", "GROUP NAME", 2, 2, "deal the same secret anew, as after revocations",
    (const kc_option[]){KC_OPTION_THRESHOLD, OPTION_ROOM, KC_OPTION_JSON, {0}}, redeal,
};

const kc_command kc_command_secret_export = {
    "secret export", "GROUP NAME MEMBER", 3, 3, "write a member's share, sealed to it",
    (const kc_option[]){KC_OPTION_OUTPUT, {0}}, export,
};

const kc_command kc_command_secret_list = {
    "secret list", "GROUP", 1, 1, "list a group's dealt secrets", kc_json_only, list,
};

const kc_command kc_command_secret_holders = {
    "secret holders", "GROUP NAME", 2, 2, "list who has collected a share", kc_json_only, holders,
};

const kc_command kc_command_secret_forget = {
    "secret forget", "GROUP NAME", 2, 2, "make the server forget a secret whose shares are out",
    (const kc_option[]){{"force", 0, NULL, "do not wait for every member to collect its share"},
                        KC_OPTION_DRY_RUN, KC_OPTION_JSON, {0}},
    forget,
};

const kc_command kc_command_secret_delete = {
    "secret delete", "GROUP NAME", 2, 2, "delete a dealt secret and its records",
    (const kc_option[]){KC_OPTION_DRY_RUN, {0}}, delete_deal,
};
/* clang-format on */
