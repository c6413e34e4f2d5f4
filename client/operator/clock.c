#include "client/operator/clock.h"

#include "client/operator/call.h"

static kc_status run_accept(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "clock accept", NULL, err);
}

const kc_command kc_command_clock_accept = {
    "clock accept", "", 0, 0, "say that the server's clock is right", kc_json_only, run_accept,
};
