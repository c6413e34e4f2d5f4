/* id, join, groups, leave and forget. */
#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "client/lib/exchange.h"
#include "client/lib/identities.h"
#include "client/lib/join.h"
#include "client/member/member.h"
#include "lib/base/utf8.h"
#include "lib/text/spelling.h"
#include "proto/registry.h"

static void warn_if_revoked(const keycast_home *home)
{
    keycast_groups groups;
    kc_error ignored;
    kc_groups_list(home, &groups, &ignored);
    for (size_t i = 0; i < groups.count; i++) {
        const kc_group_info *held = &groups.items[i];
        if (held->excluded && memcmp(held->identity, home->identity, KC_KEY_BYTES) == 0)
            kc_say("warning: this identity is out of group '%s', and any copy of this home has it "
                   "too; to be added to a group, make another with 'keycast id --new'",
                   held->origin.group_name);
    }
    kc_groups_free(&groups);
}

static kc_status choose_identity(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_group_id id;
    kc_group_info info;
    if (kc_flag(args, "new") && args->count > 0)
        return kc_fail(err, KC_USAGE, "a membership keeps its identity; give --new or a group");
    if (args->count == 0)
        return kc_flag(args, "new") ? kc_identity_renew(home, err)
                                    : kc_home_identity(home, true, err);
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    KC_TRY(kc_group_describe(home, id, &info, err));
    return kc_identity_choose(home, info.identity, err);
}

static kc_status show_id(keycast_home *home, const kc_args *args, kc_error *err)
{
    const bool json = kc_flag(args, "json");
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, json);
    KC_TRY(choose_identity(home, args, err));
    warn_if_revoked(home);
    if (json)
        kc_report_object(&report, NULL);
    kc_report_base64(&report, json ? "public_key" : NULL, (kc_bytes){home->identity, KC_KEY_BYTES});
    kc_report_end(&report);
    return kc_output_all(NULL, false, &out, err);
}

static kc_status parse_authority(const char *text, uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    size_t size = 0;
    if (!kc_is_ascii(text, strlen(text)) ||
        sodium_base642bin(key, KC_KEY_BYTES, text, strlen(text), " \t\r\n", &size, NULL,
                          sodium_base64_VARIANT_ORIGINAL) != 0 ||
        size != KC_KEY_BYTES)
        return kc_fail(err, KC_USAGE,
                       "--authority: '%.64s' is not 32 bytes in base64; copy it from "
                       "'keycast group show'",
                       text);
    return KC_OK;
}

/* As JSON it is one object, or a list of them for a ticket that has several groups. */
static kc_status report_join(const keycast_home *home, const kc_joining *joining, bool json,
                             kc_error *err)
{
    kc_group_info info;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    kc_status status = KC_OK;
    if (json && joining->count > 1)
        kc_report_list(&report, NULL);
    for (size_t i = 0; i < joining->count &&
                       (status = kc_group_describe(home, joining->ids[i], &info, err)) == KC_OK;
         i++) {
        if (json)
            kc_report_membership(&report, &info);
        else
            kc_say("joined group '%s' as '%s', at epoch %" PRIu64, info.origin.group_name,
                   info.member, info.newest);
        if (joining->name && !kc_name_equal(joining->name, info.member))
            kc_say("warning: the operator chose the name '%s', so --name did not count",
                   info.member);
    }
    kc_report_end(&report);
    if (status == KC_OK)
        return kc_output_all(NULL, false, &out, err);
    kc_buf_free(&out);
    return status;
}

static kc_status join(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *pin = kc_arg(args, "authority");
    const char *path = kc_operand(args, 0);
    uint8_t authority[KC_KEY_BYTES];
    kc_buf input = {0};
    kc_joining joining = {.authority = pin ? authority : NULL, .name = kc_arg(args, "name")};
    kc_error ignored;
    if (joining.name)
        KC_TRY(kc_name_check(joining.name, "member name", err));
    if (path && strncmp(path, KC_MAGIC_TICKET, 8) == 0 && !kc_file_exists(path))
        return kc_fail(err, KC_USAGE,
                       "other users can see arguments; give the ticket on the standard input or in "
                       "a file");
    if (pin)
        KC_TRY(parse_authority(pin, authority, err));
    kc_status status = kc_input_read(path, "Ticket", KC_BUNDLE_MAX, &input, err);
    if (status == KC_OK)
        status = kc_member_enrol(home, kc_buf_bytes(&input), &joining, err);
    kc_buf_free(&input);
    if (status != KC_OK)
        report_join(home, &joining, false, &ignored);
    return status == KC_OK ? report_join(home, &joining, kc_flag(args, "json"), err) : status;
}

static kc_status list_groups(keycast_home *home, const kc_args *args, kc_error *err)
{
    keycast_groups groups;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_status status = kc_groups_list(home, &groups, err);
    if (status == KC_OK) {
        kc_report_list(&report, NULL);
        for (size_t i = 0; i < groups.count; i++)
            kc_report_membership(&report, &groups.items[i]);
        kc_report_end(&report);
        status = kc_output_all(NULL, false, &out, err);
    }
    if (status == KC_OK && groups.damage.status != KC_OK)
        status = kc_fail(err, KC_FAILED, "%s", groups.damage.message);
    kc_groups_free(&groups);
    return status;
}

static kc_status leave(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_group_id id;
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    if (kc_flag(args, "dry-run")) {
        kc_say("would leave group '%s'", kc_operand(args, 0));
        return KC_OK;
    }
    KC_TRY(kc_member_leave(home, id, err));
    kc_say("left group '%s'; its past keys stay here until 'keycast forget'", kc_operand(args, 0));
    return KC_OK;
}

static kc_status forget(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_group_id id;
    kc_group_info info;
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    if (!kc_flag(args, "force")) {
        KC_TRY(kc_group_describe(home, id, &info, err));
        if (!info.excluded)
            return kc_fail(err, KC_FAILED,
                           "this home is still a member of group '%s'; run 'keycast leave' first, "
                           "or add --force",
                           info.origin.group_name);
    }
    if (!kc_flag(args, "dry-run"))
        return kc_home_remove(home, id, err);
    kc_say("would delete the keys of group '%s'", kc_operand(args, 0));
    return KC_OK;
}

KC_MEMBER_RUN(run_id, show_id)
KC_MEMBER_RUN(run_join, join)
KC_MEMBER_RUN(run_groups, list_groups)
KC_MEMBER_RUN(run_leave, leave)
KC_MEMBER_RUN(run_forget, forget)

static const kc_option id_options[] = {
    {"new", 0, NULL, "make a new one, as after a revocation"},
    KC_OPTION_JSON,
    {0},
};
static const kc_option join_options[] = {
    {"name", 0, "NAME", "with a ticket for many machines, instead of the host's name"},
    {"authority", 0, "KEY", "accept only a group with this signing key"},
    KC_OPTIONS_SERVER,
    KC_OPTION_JSON,
    {0},
};
static const kc_option leave_options[] = {KC_OPTIONS_SERVER, KC_OPTION_DRY_RUN, {0}};
static const kc_option forget_options[] = {
    {"force", 0, NULL, "even if this home is still a member"},
    KC_OPTION_DRY_RUN,
    {0},
};

const kc_command kc_command_id = {
    "id", "[GROUP]", 0, 1, "print this home's public key", id_options, run_id,
};
const kc_command kc_command_join = {
    "join", "[FILE]", 0, 1, "join a group with a ticket or a bundle", join_options, run_join,
};
const kc_command kc_command_groups = {
    "groups", "", 0, 0, "list this home's groups", kc_json_only, run_groups,
};
const kc_command kc_command_leave = {
    "leave", "GROUP", 1, 1, "end this home's membership", leave_options, run_leave,
};
const kc_command kc_command_forget = {
    "forget", "GROUP", 1, 1, "delete a group's keys from this home", forget_options, run_forget,
};
