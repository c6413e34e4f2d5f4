/* Comparing what members hold with a group's history, and holding the group on proof of a loss. */
#ifndef KC_DAEMON_AUTHORITY_HISTORY_H
#define KC_DAEMON_AUTHORITY_HISTORY_H

#include "daemon/authority/group.h"

/*
 * Whether the group lacks the epoch, or has another key for it. An epoch that is no longer kept, or
 * is from before the last hold, is no conflict. `commitment` may be NULL.
 */
kc_status kc_history_conflicts(kc_group *group, uint64_t epoch, const uint8_t *commitment,
                               bool *conflicts, kc_error *err);
/* Sets `header` to that of a proof which is authentic and conflicts, and else its epoch to 0. */
kc_status kc_history_weigh(kc_group *group, kc_bytes proof, kc_header *header, kc_error *err);
/* If the hold cannot be stored, the group stays unloaded until it can. */
kc_status kc_history_hold(kc_group *group, const kc_header *proved, kc_error *err);
/* kc_group_load calls it, to store a hold that is due. */
void kc_history_store_hold(kc_group *group);

/*
 * A home refuses a membership that is earlier than its own. So if the one that it claims began in
 * changes that were lost, the member starts anew at the last hold. A false claim harms only itself.
 */
kc_status kc_history_match_membership(kc_group *group, uint32_t serial, uint64_t joined,
                                      kc_error *err);

/* Counts a member's claim that conflicts and has no proof, and logs one a minute. */
void kc_history_note_claim(kc_group *group, uint32_t serial, uint64_t epoch);

/* The signed header of the newest epoch. */
kc_bytes kc_history_signed_header(kc_group *group);

#endif
