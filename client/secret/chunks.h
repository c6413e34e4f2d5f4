/* The chunks of a long secret, of which every share's file has a copy. */
#ifndef KC_CLIENT_SECRET_CHUNKS_H
#define KC_CLIENT_SECRET_CHUNKS_H

#include "client/secret/input_shares.h"

/*
 * Reads the chunks of the shares of `split` side by side, and gives a fault to each copy that is
 * not the dealer's. With a key it also writes the secret. Fails if a chunk has no good copy.
 */
kc_status kc_chunks_read(kc_input_share *items, size_t count, const kc_split *split,
                         const uint8_t *key, kc_output *output, kc_error *err);

/* Decrypts the next chunk alone, whose number is `index`. `space` has room for two whole ones. */
kc_status kc_chunks_read_one(kc_input_shares *all, const kc_split *split,
                             const uint8_t key[KC_KEY_BYTES], uint64_t index, uint8_t *space,
                             size_t *size, kc_error *err);

#endif
