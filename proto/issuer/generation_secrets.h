/* The authority's side of a generation: the seed from which all of its keys come. */
#ifndef KC_PROTO_ISSUER_GENERATION_SECRETS_H
#define KC_PROTO_ISSUER_GENERATION_SECRETS_H

#include "proto/chain.h"
#include "proto/layout.h"

typedef struct {
    uint64_t generation;
    kc_layout layout;
    uint32_t position; /* where the cells' hash chains stand */
    uint8_t *seed;     /* in locked memory, as are the links and the path */
    kc_bytes links;    /* a kc_link for each cell; empty in a tree */
    /* The tree's labels on and off the path to `leaf`, the last one issued, or 0. */
    uint8_t (*path)[2][KC_KEY_BYTES];
    uint32_t leaf;
} kc_generation_secrets;

/* Takes over `layout`, also on failure. Free `secrets` either way. */
kc_status kc_generation_secrets_init(kc_generation_secrets *secrets, uint64_t generation,
                                     kc_layout layout, const uint8_t seed[KC_KEY_BYTES],
                                     kc_error *err);
/* Takes back a copy of `links`, which saves hashing each chain from its start. */
kc_status kc_generation_secrets_restore_links(kc_generation_secrets *secrets, kc_bytes links,
                                              kc_error *err);
void kc_generation_secrets_free(kc_generation_secrets *secrets);

void kc_generation_cell_key(kc_generation_secrets *secrets, uint32_t cell, uint32_t position,
                            uint8_t key[KC_KEY_BYTES]);

#endif
