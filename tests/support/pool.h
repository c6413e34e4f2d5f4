/*
 * What outsiders can do with all the keys that they ever held. It follows protocol.md, and
 * uses none of the member's code for finding or deriving a wrapping key.
 */
#ifndef KC_TESTS_SUPPORT_POOL_H
#define KC_TESTS_SUPPORT_POOL_H

#include "lib/base/buffer.h"

/* Starts as {0}. */
typedef struct {
    kc_buf held;
    bool sorted;
} pool;

void pool_free(pool *keys);
void pool_add_bundle(pool *keys, kc_bytes bundle);
void pool_add_epoch_key(pool *keys, const uint8_t key[32]);

/* Tries on each wrap the keys that its id points to. */
bool pool_opens(pool *keys, kc_bytes broadcast);
/* Tries on each wrap every key, and all that follow from it up to that position in a chain. */
bool pool_opens_blindly(pool *keys, kc_bytes broadcast, uint32_t last_position);

#endif
