/* The commands on whole groups. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/stdio.h"
#include "client/operator/operator.h"
#include "lib/text/report.h"
#include "proto/error_code.h"
#include "proto/layout.h"

static kc_status run_list(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "group list", NULL, err);
}

static kc_status run_show(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "group show", kc_operand(args, 0), err);
}

/* Scripts are not asked. */
static kc_status confirm_deletion(const kc_args *args, kc_error *err)
{
    const char *name = kc_operand(args, 0);
    char answer[2 * KC_NAME_SIZE] = "";
    if (kc_flag(args, "yes") || kc_flag(args, "dry-run") || !isatty(STDIN_FILENO) ||
        !isatty(STDERR_FILENO))
        return KC_OK;
    KC_TRY(kc_name_check(name, "group name", err));
    fprintf(stderr, "Delete group '%s' and destroy its keys? [y/N] ", name);
    if (!fgets(answer, sizeof answer, stdin))
        fputc('\n', stderr);
    answer[strcspn(answer, "\r\n")] = '\0';
    if (strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0)
        return KC_OK;
    return kc_fail(err, KC_FAILED, "group '%s' was not deleted", name);
}

static kc_status report_absent(const kc_args *args, kc_error *err)
{
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    kc_say("there is no group '%s', so nothing was done", kc_operand(args, 0));
    if (!kc_flag(args, "json"))
        return KC_OK;
    kc_report_object(&report, NULL);
    kc_report_string(&report, "group", kc_operand(args, 0));
    kc_report_bool(&report, "deleted", false);
    kc_report_bool(&report, "dry_run", kc_flag(args, "dry-run"));
    kc_report_number(&report, "members", 0);
    kc_report_end(&report);
    return kc_output_all(NULL, false, &out, err);
}

static kc_status run_delete(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "group delete", kc_operand(args, 0));
    kc_add_flag(&request, args, "if-present");
    kc_add_flag(&request, args, "dry-run");
    const kc_status status = kc_call(args, &request, confirm_deletion(args, err), false, err);
    if (status != KC_OK && kc_flag(args, "if-present") && kc_error_is(err, KC_CODE_UNKNOWN_GROUP))
        return report_absent(args, err);
    return status;
}

static kc_status add_scheme(kc_buf *request, const kc_args *args, kc_error *err)
{
    static const char *const schemes[] = {"or", "subset-difference", NULL};
    uint32_t scheme = 0;
    KC_TRY(kc_arg_choice(args, "scheme", schemes, &scheme, err));
    if (kc_flag(args, "reserve") && kc_flag(args, "no-reserve"))
        return kc_fail(err, KC_USAGE, "give either --reserve or --no-reserve");
    if (kc_flag(args, "scheme"))
        kc_put_number_field(request, "layout", scheme == 0 ? KC_LAYOUT_FAMILY : KC_LAYOUT_TREE);
    kc_add_flag(request, args, "reserve");
    kc_add_flag(request, args, "no-reserve");
    return KC_OK;
}

static kc_status add_settings(kc_buf *request, const kc_args *args, kc_error *err)
{
    KC_TRY(add_scheme(request, args, err));
    KC_TRY(kc_add_number(request, args, "max-members", 1, KC_MEMBERS_MAX, err));
    KC_TRY(kc_add_duration(request, args, "lifetime", "never", err));
    return kc_add_duration(request, args, "retain", "forever", err);
}

static kc_status add_design(kc_buf *request, const kc_args *args, kc_error *err)
{
    KC_TRY(kc_name_check(kc_operand(args, 0), "group name", err));
    KC_TRY(kc_add_number(request, args, "capacity", 1, KC_MEMBERS_MAX, err));
    KC_TRY(kc_add_number(request, args, "resilience", 1, KC_RESILIENCE_MAX, err));
    kc_add_flag(request, args, "peers");
    return add_settings(request, args, err);
}

static kc_status run_create(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "group create", kc_operand(args, 0));
    kc_add_flag(&request, args, "if-absent");
    const kc_status status = kc_call(args, &request, add_design(&request, args, err), false, err);
    if (status == KC_OK || !kc_flag(args, "if-absent") || !kc_error_is(err, KC_CODE_GROUP_EXISTS))
        return status;
    kc_say("group '%s' exists already, and keeps its settings", kc_operand(args, 0));
    return kc_flag(args, "json") ? run_show(args, err) : KC_OK;
}

static kc_status run_set(const kc_args *args, kc_error *err)
{
    const bool scheme =
        kc_flag(args, "scheme") || kc_flag(args, "reserve") || kc_flag(args, "no-reserve");
    if (!scheme && !kc_flag(args, "max-members") && !kc_flag(args, "lifetime") &&
        !kc_flag(args, "retain"))
        return kc_fail(
            err, KC_USAGE,
            "give --lifetime, --retain, --max-members, --scheme, --reserve or --no-reserve");
    kc_buf request =
        kc_call_begin(args, scheme ? "group set --scheme" : "group set", kc_operand(args, 0));
    return kc_call(args, &request, add_settings(&request, args, err), false, err);
}

/* clang-format off */
#define OPTIONS_SETTINGS \
    {"scheme", 0, "NAME", "'or' (the default) or 'subset-difference'"}, \
    {"reserve", 0, NULL, "with a reserve tree, which keeps broadcasts small (the default)"}, \
    {"no-reserve", 0, NULL, "without the reserve tree: the smallest bundle"}, \
    {"lifetime", 0, "TIME", "how often the key changes by itself, or 'never' (24h)"}, \
    {"retain", 0, "TIME", "how long replaced keys are kept, or 'forever' (90d)"}, \
    {"max-members", 0, "N", "refuse members past this many"}
/* clang-format on */

static const kc_option set_options[] = {OPTIONS_SETTINGS, KC_OPTION_JSON, {0}};
static const kc_option create_options[] = {
    KC_OPTION_CAPACITY,
    KC_OPTION_RESILIENCE,
    KC_OPTION_PEERS,
    OPTIONS_SETTINGS,
    KC_OPTION_IF_ABSENT,
    KC_OPTION_JSON,
    {0},
};
static const kc_option delete_options[] = {
    {"yes", 0, NULL, "do not ask, even on a terminal"},
    KC_OPTION_IF_PRESENT,
    KC_OPTION_DRY_RUN,
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_group_create = {
    "group create", "GROUP", 1, 1, "create a group", create_options, run_create,
};
const kc_command kc_command_group_list = {
    "group list", "", 0, 0, "list the server's groups", kc_json_only, run_list,
};
const kc_command kc_command_group_show = {
    "group show", "GROUP", 1, 1, "describe a group", kc_json_only, run_show,
};
const kc_command kc_command_group_set = {
    "group set", "GROUP", 1, 1, "change a group's settings", set_options, run_set,
};
const kc_command kc_command_group_delete = {
    "group delete", "GROUP",    1, 1, "delete a group and destroy its keys",
    delete_options, run_delete,
};
