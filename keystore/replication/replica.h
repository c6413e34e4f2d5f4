/* A standby's side of the log: its keystore takes the entries, or a whole snapshot. */
#ifndef KC_KEYSTORE_REPLICATION_REPLICA_H
#define KC_KEYSTORE_REPLICATION_REPLICA_H

#include "keystore/replication/position.h"

/* Verifies the keystore, and leaves its schema as the cluster has it. KC_DENIED for a wrong key. */
kc_status kc_replica_unlock(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES],
                            kc_error *err);
/* Undoes an unlocking, so that the schema can change. Call it in a turn or a transaction. */
void kc_replica_lock(kc_keystore *keystore);

/*
 * Applies the entry that follows the keystore's position, and checks the rows against the manifest
 * that it brings. It belongs in a transaction that changes nothing else, and fails that with
 * KC_DENIED if the entry is of another history. `changed` gets a kc_member_id for each row of
 * members that the entry touches.
 */
void kc_replica_apply(kc_keystore *keystore, kc_bytes entry, kc_buf *changed);
/* Makes the keystore a copy of the file `path`, in one transaction. It is locked afterwards. */
kc_status kc_replica_install(kc_keystore *keystore, const char *path, kc_error *err);

#endif
