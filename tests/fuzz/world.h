/* A real authority with two groups, and all that it gave their members, for seeds and signing. */
#ifndef KC_TESTS_FUZZ_WORLD_H
#define KC_TESTS_FUZZ_WORLD_H

#include "proto/member/subgroup.h"
#include "tests/fuzz/scratch.h"

/* The members are named "a" to "f", and "f" is revoked. */
enum {
    WORLD_SELF,
    WORLD_PEER,
    WORLD_REVOKED = 5,
    WORLD_STRANGER,
    WORLD_PEOPLE
};
/* "fleet" is a tree, and "peers" is a family with peer keys. */
enum {
    WORLD_TREE,
    WORLD_FAMILY,
    WORLD_GROUPS
};

typedef struct {
    const char *name;
    uint8_t id[KC_GROUP_ID_BYTES];
    uint8_t signing[KC_SIGNING_SECRET_BYTES];
    kc_buf envelope, bundle, keyring; /* of WORLD_SELF, from before the revocation */
    kc_buf broadcasts;                /* blobs: each one since */
    kc_buf sends;                     /* blobs: the packets of a message in each scheme */
    kc_buf keys;                      /* kc_epoch records of all of those */
} world_group;

typedef struct {
    const char *directory; /* the state */
    uint8_t secrets[WORLD_PEOPLE][KC_KEY_BYTES], identities[WORLD_PEOPLE][KC_KEY_BYTES];
    world_group groups[WORLD_GROUPS];
    kc_buf roster;
    kc_buf subgroups; /* blobs: a file of each kind, made by WORLD_PEER */
    uint8_t peer_signing[KC_SIGNING_SECRET_BYTES];
} world;

/* It starts as {0}, but for any secrets that the caller has chosen. */
void world_open(world *all);
/* Closes the authority, and keeps the rest. */
void world_stop(void);
/* Opens it again from its directory. */
void world_start(void);
/*
 * Waits until no worker runs. Once thread ids have been reused, LeakSanitizer can miss a worker's
 * stack, and reports what that has in hand.
 */
void world_settle(void);
/* Marks a group, in memory, as restored and not yet confirmed. */
void world_hold(const char *group);
/* How many rows of the keystore have changed since it was opened; -1 while it is closed. */
int64_t world_changes(void);

/* Takes over `message`, and appends the replies as blobs. An operator has no identity. */
void world_ask(const uint8_t *identity, kc_buf *message, kc_buf *replies);
/* Appends the bodies of the replies of one type, and gives the status that ends them. */
kc_status world_replies(kc_bytes replies, uint8_t type, kc_buf *bodies, kc_error *err);
/*
 * Appends an operator's request. `fields` are apart by blanks: NAME=NUMBER, NAME:TEXT,
 * NAME$A,B for a run of strings, or rows@LETTERS for those people.
 */
void world_request(const world *all, const char *command, const char *group, const char *fields,
                   kc_buf *out);
/* Runs such a request, which must succeed. `output` may be NULL. */
void world_operate(world *all, const char *command, const char *group, const char *fields,
                   kc_buf *output);

/* Appends a SYNC of WORLD_SELF that holds nothing, with every extension but a proof. */
void world_put_sync(const world_group *group, kc_buf *request);

/* Puts a signature of all before it at the end, if there is room. */
void world_sign(uint8_t *data, size_t size, const uint8_t signing[KC_SIGNING_SECRET_BYTES]);
/* Signs each of the leading packets that can be read, as its group's authority. */
void world_sign_packets(const world *all, uint8_t *data, size_t size);
/* Likewise for the checksum of a stored keyring. */
void world_mend_keyring(uint8_t *data, size_t size);

#endif
