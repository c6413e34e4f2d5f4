#include "client/operator/cluster.h"

#include "client/operator/call.h"

static kc_status run_status(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "cluster status", NULL, err);
}

static kc_status run_step_down(const kc_args *args, kc_error *err)
{
    KC_TRY(kc_call_plain(args, "cluster step-down", NULL, err));
    return kc_call_plain(args, "cluster successor", NULL, err);
}

const kc_command kc_command_cluster_status = {
    "cluster status", "", 0, 0, "show each node's role and lag", kc_json_only, run_status,
};
const kc_command kc_command_cluster_step_down = {
    "cluster step-down", "", 0, 0, "hand over to a standby", kc_json_only, run_step_down,
};
