/*
 * A succession: the recovery key's word that a group has passed to new keys. Nothing here uses a
 * heap, a file or a clock. docs/internals/formats.md specifies the format.
 */
#ifndef KC_PROTO_MEMBER_SUCCESSION_H
#define KC_PROTO_MEMBER_SUCCESSION_H

#include "proto/derive.h"

#define KC_SUCCESSION_ADDRESS_MAX 263   /* bytes of one address */
#define KC_SUCCESSION_ADDRESSES_MAX 384 /* bytes of all, with a blank between each two */
#define KC_SUCCESSION_FIXED_BYTES 199   /* all but the addresses */
#define KC_SUCCESSION_MAX (KC_SUCCESSION_FIXED_BYTES + KC_SUCCESSION_ADDRESSES_MAX)

/* Points into the bytes that it was read from. */
typedef struct {
    kc_bytes bytes; /* all of it */
    const uint8_t *group;
    uint64_t sequence;        /* above 0; of two successions, the greater counts */
    uint64_t epoch;           /* the former authority's epochs from this one on are void */
    const uint8_t *server;    /* the X25519 key of the channel */
    const uint8_t *authority; /* the Ed25519 key that signs broadcasts */
    const uint8_t *exchange;  /* the X25519 key from which members get their personal keys */
    kc_bytes addresses;
} kc_succession;

/* Reads the succession at the start of `bytes`. It does not check the signature. */
bool kc_succession_read(kc_bytes bytes, kc_succession *succession);
/* Writes all fields but `bytes`, with zeros for the signature. Returns the size. */
size_t kc_succession_write(const kc_succession *succession, uint8_t out[KC_SUCCESSION_MAX]);
/* Replaces the signature of the succession that fills `size` bytes. */
void kc_succession_sign(uint8_t *bytes, size_t size, const uint8_t secret[KC_SIGNING_SECRET_BYTES]);
bool kc_succession_verify(const kc_succession *succession, const uint8_t key[KC_KEY_BYTES]);

/* The address that members try first. */
kc_bytes kc_succession_first_address(const kc_succession *succession);

/*
 * The new personal key of a member from before the succession. `shared` is X25519 of its identity
 * and the exchange key, and must not be zero. No former server knows either secret.
 */
void kc_succession_personal_key(uint8_t out[KC_KEY_BYTES], const kc_succession *succession,
                                const uint8_t identity[KC_KEY_BYTES],
                                const uint8_t shared[KC_KEY_BYTES]);

#endif
