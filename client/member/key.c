/* key: prints a key for applications. */
#include <sodium.h>

#include "client/lib/key.h"
#include "client/member/member.h"
#include "client/member/peers.h"

static kc_status print_key(const kc_args *args, const char *group, const kc_held_epoch *epoch,
                           kc_error *err)
{
    const bool json = kc_flag(args, "json");
    kc_buf out = {0}, key = {0};
    kc_report report = kc_report_to(&out, json);
    kc_put_application_key(&key, args, epoch->key);
    if (json) {
        kc_report_object(&report, NULL);
        kc_report_epoch(&report, group, epoch);
    }
    kc_report_string(&report, json ? "key" : NULL, kc_buf_text(&key));
    kc_report_end(&report);
    out.failed |= key.failed;
    kc_buf_free(&key);
    return kc_output_all(kc_arg(args, "output"), false, &out, err);
}

static kc_status show_key(keycast_home *home, const kc_args *args, kc_error *err)
{
    const bool offline = kc_flag(args, "offline");
    const char *subgroup = kc_arg(args, "subgroup");
    uint64_t number = 0;
    kc_group_id id;
    kc_group_info info;
    kc_held_epoch epoch;
    KC_TRY(kc_arg_u64(args, "epoch", 1, UINT64_MAX, &number, err));
    if (number && subgroup)
        return kc_fail(err, KC_USAGE, "a subgroup has one key; give --epoch or --subgroup");
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    KC_TRY(kc_group_describe(home, id, &info, err));
    kc_status status = number ? kc_member_epoch(home, id, number, offline, &epoch, err)
                       : subgroup
                           ? kc_member_subgroup_current(home, id, subgroup, offline, &epoch, err)
                           : kc_member_current(home, id, offline, &epoch, err);
    kc_warn_if_away(home);
    if (status == KC_OK)
        status = print_key(args, info.origin.group_name, &epoch, err);
    sodium_memzero(&epoch, sizeof epoch);
    return status;
}

KC_MEMBER_RUN(run_key, show_key)

static const kc_option options[] = {
    KC_OPTIONS_KEY,     {"epoch", 0, "E", "the key of that epoch, for reading"},
    KC_OPTION_SUBGROUP, KC_OPTION_OFFLINE,
    KC_OPTIONS_SERVER,  KC_OPTION_JSON,
    KC_OPTION_OUTPUT,   {0},
};

const kc_command kc_command_key = {
    "key", "GROUP", 1, 1, "print the group's current key", options, run_key,
};
