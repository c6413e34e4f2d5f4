/* The operator's commands for tickets, approvals and tags. */
#ifndef KC_CLIENT_OPERATOR_FLEET_H
#define KC_CLIENT_OPERATOR_FLEET_H

#include "client/operator/fields.h"

/* clang-format off */
#define KC_OPTION_WHERE {"where", 0, "KEY=VALUE" KC_REPEATS, "the members that have all these tags"}
/* clang-format on */

extern const kc_command kc_command_ticket_list, kc_command_ticket_cancel, kc_command_member_approve,
    kc_command_member_reject, kc_command_member_show, kc_command_member_tag;

#endif
