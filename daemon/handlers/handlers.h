/*
 * The handlers. One for a command is named after the command, and one for a member's request after
 * its message. Each reads the request, calls the authority, and writes the answer.
 */
#ifndef KC_DAEMON_HANDLERS_HANDLERS_H
#define KC_DAEMON_HANDLERS_HANDLERS_H

#include "daemon/authority/deals.h"
#include "daemon/dispatch/dispatcher.h"

/* It ends with {0}. */
extern const kc_handler kc_handlers[];

/* approval.c */
kc_handler_fn kc_handle_member_approve;
kc_handler_fn kc_handle_member_reject;
kc_handler_fn kc_handle_member_list_pending;

/* audit.c */
kc_handler_fn kc_handle_audit;

/* backup.c */
kc_handler_fn kc_handle_backup;

/* bundle.c */
kc_handler_fn kc_handle_bundle;
kc_handler_fn kc_handle_member_confirm;

/* clock.c */
kc_handler_fn kc_handle_clock_accept;

/* cluster.c */
kc_handler_fn kc_handle_cluster_status;
kc_handler_fn kc_handle_cluster_step_down;
kc_handler_fn kc_handle_cluster_successor;

/* confirm.c */
kc_handler_fn kc_handle_group_confirm;

/* deal_listing.c */
kc_handler_fn kc_handle_secret_list;
kc_handler_fn kc_handle_secret_holders;

/* dealing.c */
kc_handler_fn kc_handle_secret_deal;
kc_handler_fn kc_handle_secret_redeal;
kc_handler_fn kc_handle_secret_forget;
kc_handler_fn kc_handle_secret_delete;

/* epoch.c */
kc_handler_fn kc_handle_rekey;
kc_handler_fn kc_handle_broadcast;

/* group.c */
kc_handler_fn kc_handle_group_create;
kc_handler_fn kc_handle_group_set;
kc_handler_fn kc_handle_group_delete;

/* group_show.c */
kc_handler_fn kc_handle_group_show;

/* invite.c */
kc_handler_fn kc_handle_invite;

/* keys.c */
kc_handler_fn kc_handle_keys_message;

/* machines.c */
kc_handler_fn kc_handle_member_show;
kc_handler_fn kc_handle_revoke_everywhere;

/* master_key.c */
kc_handler_fn kc_handle_master_key_show;
kc_handler_fn kc_handle_master_key_rotate;
kc_handler_fn kc_handle_master_key_retire;
kc_handler_fn kc_handle_seal_begin;
kc_handler_fn kc_handle_seal;
kc_handler_fn kc_handle_seal_undo;
kc_handler_fn kc_handle_unseal;

/* member.c */
kc_handler_fn kc_handle_ping_message;
kc_handler_fn kc_handle_sync_message;
kc_handler_fn kc_handle_fetch_message;
kc_handler_fn kc_handle_leave_message;
kc_handler_fn kc_handle_prove_message;
kc_handler_fn kc_handle_join_message;

/* member_add.c */
kc_handler_fn kc_handle_member_add;

/* member_list.c */
kc_handler_fn kc_handle_member_list;

/* operators.c */
kc_handler_fn kc_handle_login_message;
kc_handler_fn kc_handle_operator_invite;
kc_handler_fn kc_handle_operator_list;
kc_handler_fn kc_handle_operator_remove;
kc_handler_fn kc_handle_operator_confirm;

/* recovery.c */
kc_handler_fn kc_handle_recovery_export;
kc_handler_fn kc_handle_recovery_create;
kc_handler_fn kc_handle_recovery_request;
kc_handler_fn kc_handle_recovery_take_over;

/* revoke.c */
kc_handler_fn kc_handle_revoke;

/* roster.c */
kc_handler_fn kc_handle_roster;
kc_handler_fn kc_handle_roster_message;

/* send.c */
kc_handler_fn kc_handle_send;

/* senders.c */
kc_handler_fn kc_handle_senders_message;

/* share.c */
kc_handler_fn kc_handle_share_message;
kc_handler_fn kc_handle_secret_export;

/* status.c */
kc_handler_fn kc_handle_status;
kc_handler_fn kc_handle_group_list;

/* tags.c */
kc_handler_fn kc_handle_member_tag;

/* tickets.c */
kc_handler_fn kc_handle_ticket_list;
kc_handler_fn kc_handle_ticket_cancel;

/* trace.c */
kc_handler_fn kc_handle_trace;

/* Writes what `group show` prints. */
kc_status kc_report_group(kc_report *report, const kc_group *group, kc_error *err);
/* Reports the epoch that the request made. `verb`, if not NULL, befell `count` members. */
void kc_report_change(kc_request *request, const char *verb, uint64_t count);

/* The secret that an operator's request names in "name". */
kc_status kc_deal_requested(const kc_request *request, kc_deal_record *deal, kc_error *err);
void kc_report_deal(kc_report *report, const kc_group *group, const kc_deal_record *deal,
                    kc_share_counts counts);

/*
 * Compares the history of a SYNC's sender, whose newest epoch is `epoch`, with the group's. It
 * identifies the member, holds the group on proof of a loss, and sends a signed header if one is
 * due.
 */
kc_status kc_sync_compare_history(kc_request *request, uint64_t epoch, kc_error *err);

#endif
