/* sync and apply: the two ways to catch up. */
#include <inttypes.h>
#include <string.h>

#include "client/lib/apply.h"
#include "client/lib/sync.h"
#include "client/member/member.h"
#include "client/member/peers.h"

/* As text, one line for each group. As JSON, a list of the objects of `groups`. */
static kc_status report_group(kc_report *report, const keycast_home *home, kc_group_id id,
                              kc_error *err)
{
    kc_group_info info;
    KC_TRY(kc_group_describe(home, id, &info, err));
    if (report->json)
        kc_report_membership(report, &info);
    else
        kc_put_format(report->out, "%s epoch %" PRIu64 "\n", info.origin.group_name,
                      info.current ? info.current : info.newest);
    return KC_OK;
}

/* Writes the report even after a `failure` of some groups, and returns the overall status. */
static kc_status finish(kc_report *report, const kc_error *failure, kc_error *err)
{
    kc_report_end(report);
    KC_TRY(kc_output_all(NULL, false, report->out, err));
    *err = *failure;
    return failure->status;
}

static kc_status remember_server(const keycast_home *home, kc_group_id id, kc_error *err)
{
    kc_edit edit;
    KC_TRY(kc_edit_begin(&edit, home, id, false, err));
    memcpy(edit.ring.membership.origin.address, home->server, KC_ADDRESS_SIZE);
    edit.ring.changed = true;
    return kc_edit_end(&edit, KC_OK, err);
}

static kc_status sync_group(keycast_home *home, kc_group_id id, const kc_args *args,
                            kc_report *report, kc_error *err)
{
    KC_TRY(kc_member_sync_all(home, id, err));
    if (kc_flag(args, "remember"))
        KC_TRY(remember_server(home, id, err));
    return report_group(report, home, id, err);
}

static kc_status sync_groups(keycast_home *home, const kc_args *args, kc_error *err)
{
    keycast_groups groups;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    if (kc_flag(args, "remember"))
        KC_TRY(kc_arg_required(args, "server", err));
    kc_status status = kc_select_groups(home, args, &groups, err);
    if (status == KC_OK) {
        kc_error failure = groups.damage;
        kc_report_list(&report, NULL);
        for (size_t i = 0; i < groups.count; i++) {
            if (sync_group(home, groups.items[i].id, args, &report, err) == KC_OK)
                continue;
            kc_name_group(err, &groups.items[i]);
            kc_keep_failure(&failure, err);
        }
        status = finish(&report, &failure, err);
    }
    kc_groups_free(&groups);
    return status;
}

static kc_status apply(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    kc_buf input = {0}, applied = {0}, out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_error failure = {0};
    if (kc_input_read(path, NULL, KC_BROADCAST_MAX, &input, err) != KC_OK) {
        failure = *err;
    } else if (kc_is_peer_file(kc_buf_bytes(&input))) {
        const kc_status status = kc_apply_peer_file(home, args, kc_buf_bytes(&input), err);
        kc_buf_free(&input);
        return status;
    } else if (kc_member_apply(home, kc_buf_bytes(&input), &applied, err) != KC_OK) {
        kc_error_prefix(err, "%s", kc_input_name(path));
        failure = *err;
    }
    kc_report_list(&report, NULL);
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&applied)); in.size > 0;) {
        kc_group_id id;
        kc_get(&in, &id, sizeof id);
        if (report_group(&report, home, id, err) != KC_OK)
            kc_keep_failure(&failure, err);
    }
    kc_buf_free(&input);
    kc_buf_free(&applied);
    return finish(&report, &failure, err);
}

KC_MEMBER_RUN(run_sync, sync_groups)
KC_MEMBER_RUN(run_apply, apply)

static const kc_option sync_options[] = {
    KC_OPTIONS_SERVER,
    {"remember", 0, NULL, "store the address of --server for later commands"},
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_sync = {
    "sync", "[GROUP]", 0, 1, "collect the newest keys from the server", sync_options, run_sync,
};
const kc_command kc_command_apply = {
    "apply", "[FILE]", 0, 1, "take in a broadcast or a file, offline", kc_json_only, run_apply,
};
