/*
 * Krawczyk's authentication: a Toeplitz hash of 128 rows, encrypted with a one-time pad.
 * A key's last 16 bytes are that pad, and serve one message. The start of a tag is the tag of a
 * matrix with fewer rows. docs/reference/hashing.md specifies the tag.
 */
#ifndef KC_LIB_HASH_MAC_H
#define KC_LIB_HASH_MAC_H

#include "lib/base/error.h"
#include "lib/hash/biased.h"
#include "lib/hash/lfsr_hash.h"

#define KC_MAC_KEY_BYTES 48
#define KC_MAC_BYTES 16
#define KC_MAC_HASH_KEY_BYTES (KC_MAC_KEY_BYTES - KC_MAC_BYTES)

typedef struct {
    kc_biased_kind kind;
    uint64_t size; /* of the message so far */
    kc_wide pad;
    union {
        kc_lfsr_hash by_words;
        kc_toeplitz by_bits;
    };
} kc_mac;

/* Fails, for the LFSR only, on one random key in 2^64. */
kc_status kc_mac_start(kc_mac *mac, kc_biased_kind kind, const kc_clmul *clmul,
                       const uint8_t key[KC_MAC_KEY_BYTES], kc_error *err);
void kc_mac_add(kc_mac *mac, const uint8_t *data, size_t size);
/* Wipes `mac`. */
void kc_mac_finish(kc_mac *mac, uint8_t tag[KC_MAC_BYTES]);

/* The longest message, in bytes. */
uint64_t kc_mac_limit(kc_biased_kind kind);
/* Theorem 14: the chance of a forgery where it and the signed message have at most `size` bytes. */
double kc_mac_bound(kc_biased_kind kind, uint32_t tag_bits, uint64_t size);

#endif
