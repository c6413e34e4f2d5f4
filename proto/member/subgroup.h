/*
 * A key that one member makes for some of the others (Kim, "Perfect Hash Families", theorems 5.7
 * and 5.8), as a file that it signs. See docs/internals/formats.md.
 */
#ifndef KC_PROTO_MEMBER_SUBGROUP_H
#define KC_PROTO_MEMBER_SUBGROUP_H

#include "lib/cover/cover.h"
#include "proto/member/keyring.h"
#include "proto/scheme/roster.h"

#define KC_SUBGROUP_ID_BYTES 16
#define KC_SUBGROUP_WRAP_BYTES (4 + KC_KEY_BYTES)

typedef enum {
    KC_SUBGROUP_EXCEPT = 1, /* OR: the listed slots are left out */
    KC_SUBGROUP_ONLY = 2,   /* AND: the listed slots and the sender's are in */
} kc_subgroup_kind;

/* Points into the bytes that it was read from. */
typedef struct {
    uint8_t group[KC_GROUP_ID_BYTES];
    uint64_t epoch;
    uint64_t generation;
    uint32_t sender; /* its serial */
    uint32_t sender_slot;
    uint8_t kind;
    uint8_t commitment[KC_KEY_BYTES];
    kc_bytes listed;     /* u32 slots, ascending */
    kc_bytes cell_wraps; /* under one matrix entry each; the id is the cell */
    kc_bytes pair_wraps; /* under a pair's key; the id is the slot */
    kc_bytes bytes;
    uint8_t digest[KC_KEY_BYTES]; /* of all before the wraps; it starts with the subgroup's ID */
} kc_subgroup;

typedef struct {
    kc_subgroup_kind kind;
    kc_slots named; /* slots of members in the roster, not the sender's */
    const kc_held_epoch *epoch;
} kc_subgroup_request;

/* Appends the file of a new key. Those whom the roster shows as revoked are left out. */
kc_status kc_subgroup_make(kc_keyring *ring, const kc_peer_roster *roster,
                           const kc_subgroup_request *request, kc_buf *out, kc_error *err);

/* Whether `bytes` start like a subgroup file. If so, `group` is the one that they name. */
bool kc_is_subgroup(kc_bytes bytes, uint8_t group[KC_GROUP_ID_BYTES]);
/* It does not check the signature. */
kc_status kc_subgroup_read(kc_bytes bytes, kc_subgroup *subgroup, kc_error *err);

/* Checks that a member signed it, and gives that one. `roster` is the newest that is held. */
kc_status kc_subgroup_verify(const kc_subgroup *subgroup, const kc_keyring *ring,
                             const kc_peer_roster *roster, const kc_peer **sender, kc_error *err);
/* KC_DENIED if the member is not in the subgroup. */
kc_status kc_subgroup_open(const kc_subgroup *subgroup, kc_keyring *ring, uint8_t key[KC_KEY_BYTES],
                           kc_error *err);
/* Fails unless it is known that nobody who holds the key has been revoked. */
kc_status kc_subgroup_check_fit(const kc_subgroup *subgroup, const kc_keyring *ring,
                                const kc_peer_roster *roster, kc_error *err);

/* What making a file and reading one share. */
extern const kc_format kc_subgroup_format;
void kc_subgroup_commit(uint8_t out[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES]);
/* XORs `text` with the pad of one wrap. */
void kc_subgroup_pad(uint8_t text[KC_KEY_BYTES], const uint8_t digest[KC_KEY_BYTES],
                     const kc_held_epoch *epoch, const uint8_t key[KC_KEY_BYTES], uint32_t id);
/* The checked peer keys of one generation, or an error that says how to get them. */
kc_status kc_keyring_peer_keys(kc_keyring *ring, uint64_t generation, const kc_keyset **set,
                               kc_error *err);

#endif
