/* The identities that were removed from a group. kc_removal_put adds them, and they outlast it. */
#ifndef KC_KEYSTORE_REVOKED_IDENTITIES_H
#define KC_KEYSTORE_REVOKED_IDENTITIES_H

#include "keystore/groups.h"

typedef struct {
    char group[KC_NAME_SIZE], name[KC_NAME_SIZE];
    uint64_t epoch; /* that left it out */
} kc_revoked_identity;

/* Its last removal from the newest group that has removed it. */
bool kc_revoked_identity_get(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                             kc_revoked_identity *record);

/*
 * Notes that an operator ordered the removals of the record's epoch. The note has the `created` of
 * the newest ticket without a name, and later tickets get a greater one, so no clock can change
 * their order. It outlasts the epoch and the group.
 */
void kc_expulsion_put(kc_keystore *keystore, const kc_group_record *group);
/* Whether an operator has removed the identity since a ticket with this `created` was stored. */
bool kc_identity_expelled_since(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                                uint64_t created);

#endif
