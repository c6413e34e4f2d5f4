/*
 * A group's generations. A member gets its slot in a new one when it collects the bundle, and
 * broadcasts go on reaching it through its old one until it has confirmed the new one.
 */
#ifndef KC_DAEMON_AUTHORITY_GENERATION_H
#define KC_DAEMON_AUTHORITY_GENERATION_H

#include "daemon/authority/members.h"
#include "lib/cover/cover.h"
#include "proto/issuer/fiat_naor.h"
#include "proto/scheme/peers.h"

#define KC_GENERATIONS_MAX 16
/*
 * Each step of the chains costs a hash for each cell, which later bundles must catch up on. So
 * after this many, a generation that has a reserve tree uses that and lets its chains stand.
 */
#define KC_CHAIN_STEPS_MAX 128

typedef struct kc_group kc_group;

typedef struct kc_generation {
    struct kc_generation *older;
    kc_generation_secrets secrets;
    uint32_t *holders;   /* the serial in each slot, which stays there when it is revoked */
    uint32_t *positions; /* where the chains stood when each slot was given out */
    uint32_t assigned, room;
    uint32_t *index; /* a hash table of slots, by serial */
    uint32_t index_size, indexed;

    /* Its targets are the members that are reached through it; the revoked are excluded. */
    kc_cover_goal goal;
    kc_kept_cells *kept;
    kc_fiat_naor_burst burst; /* it ends when the group is next tidied */

    bool stored; /* what the keystore has of it */
    uint32_t stored_slots, stored_position;

    kc_buf verifying; /* with peer keys: each slot's Ed25519 key, and the roster as last signed */
    kc_buf roster;
    uint64_t roster_epoch;
} kc_generation;

/* NULL if it is retired. */
kc_generation *kc_generation_find(const kc_group *group, uint64_t number);
/* A present member's slot. False if it has none. */
bool kc_generation_slot(const kc_generation *generation, uint32_t serial, uint32_t *slot);
/* After this many of its slots are revoked, it is due to be replaced. */
uint32_t kc_generation_limit(const kc_group *group, const kc_generation *generation);
bool kc_generation_chains_are_worn(const kc_generation *generation);
uint32_t kc_generation_slots(const kc_group *group, const kc_generation *generation);

/* The rest changes the group in memory, and kc_generations_put then stores the changes. */

/* Whether the current one is worn, or lacks slots for the members that have none in it. */
bool kc_generation_is_due(const kc_group *group);
kc_status kc_generation_start(kc_group *group, kc_error *err);
/* Steps the current one's chains, so that cell keys given out later open nothing sent so far. */
void kc_generation_step(kc_group *group);
/* Removes the member, and excludes its slots in every generation. */
void kc_group_remove(kc_group *group, uint32_t serial, uint64_t epoch);
/* Gives the member a slot in the current generation unless it has one. */
kc_status kc_generation_offer(kc_group *group, uint32_t serial, kc_error *err);
/* Confirms the generation that the member was offered. False if that changes nothing. */
bool kc_generation_move(kc_group *group, uint32_t serial, uint64_t number);
/* Takes out those that reach nobody, and the emptiest if there are too many. */
kc_generation *kc_generations_retire(kc_group *group);

/* Both belong in a transaction. `get` needs the members to be there already. */
void kc_generations_put(kc_group *group);
void kc_generations_get(kc_group *group);

/* Takes a list, which may be empty. */
void kc_generations_free(kc_generation *newest);

/* Gives out the next slot. `member` is NULL if the serial is forgotten. */
bool kc_generation_append(kc_generation *generation, uint32_t serial, kc_member *member,
                          uint32_t position);
/* Makes it the group's current generation. It takes over `layout`, also on failure. */
kc_status kc_generation_add(kc_group *group, uint64_t number, kc_layout layout,
                            const uint8_t seed[KC_KEY_BYTES], kc_error *err);

#endif
