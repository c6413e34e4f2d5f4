/* Horner's rule over the bits of the weights, on the elements that a 64-bit word holds. */
#include <endian.h>
#include <sodium.h>
#include <string.h>

#include "lib/share/kernels.h"

enum {
    LONG_WORDS = 16,
    SHORT_WORDS = 4,
};

typedef struct {
    uint64_t ones;      /* the lowest bit of every element */
    uint64_t reduction; /* x^bits in every element */
    uint32_t bits;
    uint32_t highest; /* the highest bit that any weight has */
} lanes;

static inline uint64_t times_x(const lanes *layout, uint64_t word)
{
    const uint64_t carries = word >> (layout->bits - 1) & layout->ones;
    return (word << 1 & ~layout->ones) ^
           (((carries << layout->bits) - carries) & layout->reduction);
}

/* `size` is at most `words` words. Inlined, so that constant sizes unroll. */
__attribute__((always_inline)) static inline void block(const lanes *layout, kc_vectors in,
                                                        const uint16_t *weights, size_t at,
                                                        size_t words, size_t size,
                                                        uint64_t sum[restrict LONG_WORDS])
{
    memset(sum, 0, 8 * words);
    for (uint32_t bit = layout->highest; bit > 0; bit >>= 1) {
        for (size_t w = 0; w < words; w++)
            sum[w] = htole64(times_x(layout, le64toh(sum[w])));
        for (uint32_t i = 0; i < in.count; i++) {
            if (!(weights[i] & bit))
                continue;
            for (size_t w = 0; w < words; w++) {
                uint64_t word = 0;
                memcpy(&word, in.data + i * in.stride + at + 8 * w, size < 8 ? size : 8);
                sum[w] ^= word;
            }
        }
    }
}

static lanes lanes_of(const kc_gf2n *field, const uint16_t *weights, uint32_t count)
{
    const uint64_t mask = (UINT64_C(1) << field->bits) - 1;
    lanes layout = {UINT64_MAX / mask, UINT64_MAX / mask * (field->modulus & mask), field->bits, 1};
    for (uint32_t i = 0; i < count; i++)
        while (weights[i] >= 2 * layout.highest)
            layout.highest *= 2;
    return layout;
}

void kc_dot_portable(const kc_gf2n *field, kc_vectors in, const uint16_t *weights, uint8_t *out)
{
    const lanes layout = lanes_of(field, weights, in.count);
    uint64_t sum[LONG_WORDS];
    size_t at = 0;
    for (const size_t step = sizeof sum; in.size - at >= step; at += step) {
        block(&layout, in, weights, at, LONG_WORDS, step, sum);
        memcpy(out + at, sum, step);
    }
    for (const size_t step = SHORT_WORDS * sizeof *sum; in.size - at >= step; at += step) {
        block(&layout, in, weights, at, SHORT_WORDS, step, sum);
        memcpy(out + at, sum, step);
    }
    for (; at < in.size; at += 8) {
        const size_t size = in.size - at < 8 ? in.size - at : 8;
        block(&layout, in, weights, at, 1, size, sum);
        memcpy(out + at, sum, size);
    }
    sodium_memzero(sum, sizeof sum);
}
