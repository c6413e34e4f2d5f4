/*
 * Taking over from the keystore that a restore replaces what can only make the restored one safer.
 * Both keystores are unlocked and in a transaction. A failure of either fails that of `keystore`.
 */
#ifndef KC_KEYSTORE_MERGE_H
#define KC_KEYSTORE_MERGE_H

#include "keystore/audit.h"
#include "keystore/groups.h"

/* Fails the transaction of `replaced` unless it is whole, and is a keystore of the same server. */
void kc_merge_check(kc_keystore *keystore, kc_keystore *replaced);

bool kc_merge_find_group(kc_keystore *replaced, const uint8_t id[KC_GROUP_ID_BYTES],
                         kc_group_record *record);

/* Copies the revoked identities of all groups. Call it once the groups are held. */
void kc_merge_revoked_identities(kc_keystore *keystore, kc_keystore *replaced);
/* Removes, in the held group's epoch, each member whose identity was revoked there since it joined.
 */
void kc_merge_removals(kc_keystore *keystore, kc_group_record *group, kc_audit_entry *entry,
                       kc_buf *names);
/*
 * Starts anew, in the held group's epoch, each membership of which `later` has a later one, since
 * its home refuses to go back. Call it after kc_merge_removals.
 */
void kc_merge_memberships(kc_keystore *keystore, const kc_group_record *group,
                          kc_keystore *replaced, const kc_group_record *later,
                          kc_audit_entry *entry, kc_buf *names);
/* Copies the records of the shares that went out, of each deal that both have. */
void kc_merge_holdings(kc_keystore *keystore, kc_keystore *replaced);

#endif
