/* The commands on the server as a whole: status, its clock and its cluster. */

#include "client/operator/operator.h"

static kc_status run_status(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "status", NULL, err);
}

static kc_status run_clock_accept(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "clock accept", NULL, err);
}

static kc_status run_cluster_status(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "cluster status", NULL, err);
}

static kc_status run_step_down(const kc_args *args, kc_error *err)
{
    KC_TRY(kc_call_plain(args, "cluster step-down", NULL, err));
    return kc_call_plain(args, "cluster successor", NULL, err);
}

const kc_command kc_command_status = {
    "status", "", 0, 0, "say whether the server serves", kc_json_only, run_status,
};
const kc_command kc_command_clock_accept = {
    "clock accept",   "", 0, 0, "say that the server's clock is right", kc_json_only,
    run_clock_accept,
};
const kc_command kc_command_cluster_status = {
    "cluster status", "", 0, 0, "show each node's role and lag", kc_json_only, run_cluster_status,
};
const kc_command kc_command_cluster_step_down = {
    "cluster step-down", "", 0, 0, "hand over to a standby", kc_json_only, run_step_down,
};
