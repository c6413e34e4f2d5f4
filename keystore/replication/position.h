/*
 * Where a keystore stands in its cluster's log, and the encryption of that log. Each entry holds a
 * new random link, which with the master key gives the key of the next entry. So an entry opens
 * only for a keystore that has exactly the history before it. The first link is in a snapshot,
 * whose key takes a salt. Once the salt is overwritten, what the database still has of that
 * snapshot and of the entries up to the next one opens for nobody.
 */
#ifndef KC_KEYSTORE_REPLICATION_POSITION_H
#define KC_KEYSTORE_REPLICATION_POSITION_H

#include "keystore/keystore.h"

#define KC_CLUSTER_ID_BYTES 16

/* Zeros for a keystore that is in no cluster. */
typedef struct {
    uint8_t cluster[KC_CLUSTER_ID_BYTES];
    uint64_t number;
    uint8_t link[KC_KEY_BYTES];
    uint64_t erased; /* the log up to this entry has data that the keystore has erased */
    bool unlogged;   /* no entry leads here, and the snapshot that does may not have been stored */
} kc_position;

kc_status kc_position_parse(kc_bytes bytes, kc_position *position, kc_error *err);
/* Both belong in a transaction. */
void kc_position_get(kc_keystore *keystore, kc_position *position);
void kc_position_put(kc_keystore *keystore, const kc_position *position);

/* A public value that differs between any two histories. */
void kc_position_tag(const kc_position *position, uint8_t tag[KC_KEY_BYTES]);
/* The key of the entry after `position`. Two nodes can each try one, so its nonce is random. */
void kc_position_key(const kc_position *position, const uint8_t master[KC_KEY_BYTES],
                     uint8_t key[KC_KEY_BYTES]);

#endif
