#include "lib/share/bare.h"

#include <sodium.h>
#include <string.h>

#define PIECE 4096

/* Each vector is a ChaCha20 stream under a fresh key, which is far faster than the system's. */
void kc_bare_randomize(uint8_t *terms, size_t stride, size_t size, uint32_t count)
{
    uint8_t key[crypto_stream_chacha20_KEYBYTES];
    crypto_stream_chacha20_keygen(key);
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t nonce[crypto_stream_chacha20_NONCEBYTES] = {(uint8_t)i, (uint8_t)(i >> 8)};
        crypto_stream_chacha20(terms + i * stride, size, nonce, key);
    }
    sodium_memzero(key, sizeof key);
}

void kc_bare_prepare(kc_bare *bare, uint32_t modulus, const uint16_t *points, uint32_t count,
                     uint32_t threshold)
{
    bare->field = kc_gf2n_of(modulus);
    bare->threshold = threshold;
    bare->count = count;
    memcpy(bare->points, points, count * sizeof *points);
    kc_shamir_weights(&bare->field, points, threshold, 0, bare->secret);
    for (uint32_t i = threshold; i < count; i++)
        kc_shamir_weights(&bare->field, points, threshold, points[i],
                          bare->spares + (i - threshold) * threshold);
}

void kc_bare_recover(const kc_bare *bare, kc_vectors shares, uint8_t *secret)
{
    shares.count = bare->threshold;
    kc_gf2n_dot(&bare->field, shares, bare->secret, secret);
}

/* Whether the weighted sum of the first `used` shares is share `spare`. Only that is revealed. */
static bool predicts(const kc_gf2n *field, kc_vectors shares, const uint16_t *weights,
                     uint32_t used, uint32_t spare)
{
    uint8_t expected[PIECE];
    uint8_t difference = 0;
    for (size_t at = 0; at < shares.size; at += PIECE) {
        const size_t size = shares.size - at < PIECE ? shares.size - at : PIECE;
        const uint8_t *given = shares.data + spare * shares.stride + at;
        kc_gf2n_dot(field, (kc_vectors){shares.data + at, shares.stride, size, used}, weights,
                    expected);
        for (size_t i = 0; i < size; i++)
            difference |= expected[i] ^ given[i];
    }
    sodium_memzero(expected, sizeof expected);
    return difference == 0;
}

/* Whether the shares agree once `left_out`, one of the first `threshold`, yields to the next. */
static bool agree_without(const kc_bare *bare, kc_vectors shares, uint32_t left_out)
{
    const uint32_t threshold = bare->threshold;
    uint16_t points[KC_BYTE_POINTS], weights[KC_BYTE_POINTS];
    memcpy(points, bare->points, threshold * sizeof *points);
    points[left_out] = bare->points[threshold];
    for (uint32_t spare = threshold + 1; spare < bare->count; spare++) {
        kc_shamir_weights(&bare->field, points, threshold, bare->points[spare], weights);
        weights[threshold] = weights[left_out];
        weights[left_out] = 0;
        if (!predicts(&bare->field, shares, weights, threshold + 1, spare))
            return false;
    }
    return true;
}

bool kc_bare_agree(const kc_bare *bare, kc_vectors shares, uint32_t *odd)
{
    const uint32_t threshold = bare->threshold, spares = bare->count - threshold;
    uint32_t misses = 0, missed = 0;
    for (uint32_t i = 0; i < spares; i++) {
        if (!predicts(&bare->field, shares, bare->spares + i * threshold, threshold,
                      threshold + i)) {
            misses++;
            missed = threshold + i;
        }
    }
    /* A wrong spare misses alone, and a wrong share among the first makes every spare miss. */
    *odd = spares >= 2 && misses == 1 ? missed : bare->count;
    for (uint32_t i = 0; spares >= 2 && misses == spares && i < threshold; i++)
        if (agree_without(bare, shares, i))
            *odd = i;
    return misses == 0;
}
