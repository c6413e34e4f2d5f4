/*
 * Peer keys (Kim, "Perfect Hash Families", section 5.5.2). Each row of the family has a symmetric
 * matrix of keys, and a slot holds the line of each matrix that its symbol names.
 */
#ifndef KC_SCHEME_PEERS_H
#define KC_SCHEME_PEERS_H

#include "proto/keyset.h"
#include "proto/source.h"

#define KC_PEER_SLOTS_MAX 65536

/* Appends the slot's key set in wire form. */
void kc_peers_issue(const kc_source *source, uint32_t slot, kc_buf *out);

/* The calls below need a set that has passed this. */
kc_status kc_peers_check(const kc_keyset *set, kc_error *err);

/* The key that the set's slot shares, in one row, with every slot that has `symbol` there. */
static inline const uint8_t *kc_peers_key(const kc_keyset *set, uint32_t row, uint32_t symbol)
{
    return kc_keyset_key(set, (size_t)row * set->layout.shape.symbols + symbol);
}

/* The key of two slots, from their entries in all rows. It is for deriving further keys only. */
void kc_peers_pair(const kc_keyset *set, uint32_t other, uint8_t key[KC_KEY_BYTES]);

/* A member's Ed25519 key pair. */
void kc_peers_signing(const uint8_t personal[KC_KEY_BYTES], uint8_t verifying[KC_KEY_BYTES],
                      uint8_t signing[KC_SIGNING_SECRET_BYTES]);

#endif
