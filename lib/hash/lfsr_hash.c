#include "lib/hash/lfsr_hash.h"

#include <sodium.h>

void kc_lfsr_hash_start(kc_lfsr_hash *hash, const kc_clmul *clmul, kc_wide connections,
                        kc_wide seed)
{
    *hash = (kc_lfsr_hash){.ring = kc_ring128_of(clmul, connections),
                           .seed = seed,
                           .step = {1, 0},
                           .position = {1, 0},
                           .batch.size = KC_BATCH_MAX};
    for (size_t i = 0; i < KC_LFSR_HASH_WORDS; i++) {
        hash->low[i] = hash->step.low;
        hash->high[i] = hash->step.high;
        hash->step = kc_ring128_reduce(&hash->ring, (kc_wide){hash->step.high, 0},
                                       (kc_wide){0, hash->step.low});
    }
}

static void absorb(kc_lfsr_hash *hash, const uint8_t *words, size_t count)
{
    const kc_ring128 *ring = &hash->ring;
    const kc_wide low = ring->clmul->dot(words, hash->low, count);
    const kc_wide high = ring->clmul->dot(words, hash->high, count);
    const kc_wide part =
        kc_ring128_reduce(ring, (kc_wide){high.high, 0}, (kc_wide){low.low, low.high ^ high.low});
    hash->remainder = kc_wide_xor(hash->remainder, kc_ring128_multiply(ring, part, hash->position));
    hash->position = kc_ring128_multiply(ring, hash->position, hash->step);
}

void kc_lfsr_hash_add(kc_lfsr_hash *hash, const uint8_t *data, size_t size)
{
    for (const uint8_t *words = NULL; (words = kc_batch_next(&hash->batch, &data, &size));)
        absorb(hash, words, KC_LFSR_HASH_WORDS);
}

kc_wide kc_lfsr_hash_finish(kc_lfsr_hash *hash)
{
    absorb(hash, hash->batch.bytes, kc_batch_pad(&hash->batch, 8));
    kc_wide sum = {0, 0};
    for (uint32_t row = 0; row < 128; row++) {
        sum = kc_wide_flip(sum, row, kc_wide_dot(hash->remainder, hash->seed));
        hash->remainder = kc_ring128_times_x(&hash->ring, hash->remainder);
    }
    sodium_memzero(hash, sizeof *hash);
    return sum;
}
