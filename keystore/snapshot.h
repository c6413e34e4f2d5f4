/* A copy of the keystore as of one moment, made beside it while it is in use. */
#ifndef KC_KEYSTORE_SNAPSHOT_H
#define KC_KEYSTORE_SNAPSHOT_H

#include "keystore/keystore.h"

typedef struct kc_snapshot kc_snapshot;

/* Fixes the moment, and fails if the keystore is damaged. Call it outside a transaction. */
kc_status kc_snapshot_open(kc_keystore *keystore, kc_snapshot **snapshot, kc_error *err);
/* Takes NULL. The copy has no name, so nothing stays behind. */
void kc_snapshot_close(kc_snapshot *snapshot);

/* The keystore as of that moment, to be read before the first step. */
kc_keystore *kc_snapshot_source(const kc_snapshot *snapshot);
/* Copies a few megabytes more, unless the copy is whole already. */
kc_status kc_snapshot_step(kc_snapshot *snapshot, bool *whole, kc_error *err);
/* Reads on in a whole copy. A read is short only at its end. */
kc_status kc_snapshot_read(kc_snapshot *snapshot, uint8_t *data, size_t size, size_t *got,
                           kc_error *err);

#endif
