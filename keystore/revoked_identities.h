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

/* Notes that the members removed in the record's epoch left or fell silent. */
void kc_departure_put(kc_keystore *keystore, const kc_group_record *group, uint64_t time);
/* Whether any other removal of the identity came at `time` or later, as far as kept epochs tell. */
bool kc_identity_expelled_since(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                                uint64_t time);

#endif
