/* Holding a group: what makes it safe to serve again, whatever the lost changes did. */
#ifndef KC_DAEMON_AUTHORITY_HOLD_H
#define KC_DAEMON_AUTHORITY_HOLD_H

#include "keystore/groups.h"
#include "proto/packet.h"

/*
 * Changes the stored group, which must not be loaded. `reached`, unless it is NULL, has an epoch
 * and a generation that the lost changes are known to have made. It belongs in a transaction, and
 * yields.
 */
void kc_hold_group(kc_keystore *keystore, kc_group_record *group, kc_hold cause,
                   const kc_header *reached);
/* The same for a group from a backup of the time `taken`. */
void kc_hold_restored_group(kc_keystore *keystore, kc_group_record *group, uint64_t taken,
                            const kc_header *reached);
/* Holds every group if the keystore has lost commits. Call it in the transaction that unlocks. */
void kc_hold_after_lost_commits(kc_keystore *keystore);

/* The epoch or generation to which a hold would move `number`. `known` is a time, or UINT64_MAX. */
uint64_t kc_hold_jump(uint64_t number, uint64_t known, uint64_t reached);

/* The cause in a word, for reports. NULL if the group is not held. */
const char *kc_hold_name(kc_hold cause);
/* Fails with KC_UNAVAILABLE if the group is held, and gives the cause and the cure. */
kc_status kc_hold_check(const kc_group_record *group, kc_error *err);

#endif
