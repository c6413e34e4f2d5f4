/* The server's part of the `recovery` commands. It never sees a share or the key's secret half. */

#include <string.h>

#include "daemon/dispatch/addresses.h"
#include "daemon/handlers/handlers.h"

static kc_status read_successions(const kc_request *request, kc_take_over *take_over, kc_error *err)
{
    kc_bytes file;
    kc_field(&request->operation, "successions", &file);
    return kc_take_over_read(file, take_over, err);
}

kc_status kc_handle_recovery_export(kc_request *request, kc_error *err)
{
    return kc_recovery_export(request->authority, &request->output, err);
}

kc_status kc_handle_recovery_create(kc_request *request, kc_error *err)
{
    kc_take_over successions;
    kc_bytes endorsement;
    kc_field(&request->operation, "endorsement", &endorsement);
    KC_TRY(read_successions(request, &successions, err));
    KC_TRY(kc_recovery_set_key(request->authority, &successions, endorsement,
                               request->session->actor, err));
    kc_lanes_wake_groups(request->dispatcher);
    return KC_OK;
}

/* Members learn at their first sync any addresses for which a succession has no room. */
kc_status kc_handle_recovery_request(kc_request *request, kc_error *err)
{
    kc_address_list list = {0}, advertised;
    kc_buf text = {0};
    kc_address_list_add(&list, request->authority->address);
    kc_addresses_get(request->dispatcher, &advertised);
    kc_address_list_merge(&list, &advertised);
    for (uint32_t i = 0; i < list.count; i++)
        if (text.size + 1 + strlen(list.items[i]) <= KC_SUCCESSION_ADDRESSES_MAX)
            kc_put_format(&text, "%s%s", i > 0 ? " " : "", list.items[i]);
    kc_status status = kc_buf_check(&text, err);
    if (status == KC_OK && text.size == 0)
        status = kc_fail(err, KC_FAILED, "the server has no address to give its members");
    if (status == KC_OK)
        status =
            kc_recovery_propose(request->authority, kc_buf_bytes(&text), &request->output, err);
    kc_buf_free(&text);
    return status;
}

kc_status kc_handle_recovery_take_over(kc_request *request, kc_error *err)
{
    const bool adopt = kc_request_flag(request, "adopt-key");
    kc_take_over successions;
    KC_TRY(read_successions(request, &successions, err));
    KC_TRY(kc_recovery_take_over(request->authority, &successions, adopt, request->session->actor,
                                 &request->output, err));
    kc_lanes_wake_groups(request->dispatcher);
    return KC_OK;
}
