/* The operator's commands. */
#ifndef KC_CLIENT_OPERATOR_OPERATOR_H
#define KC_CLIENT_OPERATOR_OPERATOR_H

#include "client/operator/fields.h"

/* clang-format off */
#define KC_OPTION_CAPACITY {"capacity", 0, "N", "how many members to plan for at first (1000)"}
#define KC_OPTION_RESILIENCE {"resilience", 0, "W", "the family's strength, less one (8)"}
#define KC_OPTION_PEERS {"peers", 0, NULL, "give each pair of members a key of its own"}
/* clang-format on */

extern const kc_command kc_command_status, kc_command_clock_accept, kc_command_cluster_status,
    kc_command_cluster_step_down;
extern const kc_command kc_command_group_create, kc_command_group_list, kc_command_group_show,
    kc_command_group_set, kc_command_group_delete, kc_command_group_plan;
extern const kc_command kc_command_invite, kc_command_ticket_list, kc_command_ticket_cancel;
extern const kc_command kc_command_member_list, kc_command_member_show, kc_command_member_add,
    kc_command_member_approve, kc_command_member_reject, kc_command_member_tag,
    kc_command_member_confirm, kc_command_bundle, kc_command_roster;
extern const kc_command kc_command_revoke, kc_command_member_revoke, kc_command_rekey,
    kc_command_broadcast;
extern const kc_command kc_command_send, kc_command_member_send, kc_command_trace;
extern const kc_command kc_command_backup, kc_command_restore, kc_command_group_confirm;
extern const kc_command kc_command_master_key_show, kc_command_master_key_rotate,
    kc_command_master_key_retire, kc_command_audit;
extern const kc_command kc_command_operator_invite, kc_command_operator_list,
    kc_command_operator_remove, kc_command_operator_confirm, kc_command_login;

#endif
