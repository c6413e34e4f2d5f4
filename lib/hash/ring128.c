#include "lib/hash/ring128.h"

#include <sodium.h>

kc_wide kc_ring128_times_x(const kc_ring128 *ring, kc_wide a)
{
    return kc_wide_xor(kc_wide_double(a), kc_wide_if(a.high >> 63, ring->modulus));
}

kc_ring128 kc_ring128_of(const kc_clmul *clmul, kc_wide modulus)
{
    kc_ring128 ring = {.clmul = clmul, .modulus = modulus};
    kc_wide remainder = modulus;
    for (uint32_t i = 128; i-- > 0;) {
        ring.reciprocal = kc_wide_flip(ring.reciprocal, i, remainder.high >> 63);
        remainder = kc_ring128_times_x(&ring, remainder);
    }
    return ring;
}

typedef struct {
    kc_wide low, high;
} full_product;

/* Karatsuba. */
static inline full_product multiply(const kc_clmul *clmul, kc_wide a, kc_wide b)
{
    const kc_wide low = clmul->product(a.low, b.low);
    const kc_wide high = clmul->product(a.high, b.high);
    const kc_wide sum = clmul->product(a.low ^ a.high, b.low ^ b.high);
    return (full_product){{low.low, low.high ^ sum.low ^ low.low ^ high.low},
                          {high.low ^ sum.high ^ low.high ^ high.high, high.high}};
}

/* Barrett's method, which is exact for polynomials. */
kc_wide kc_ring128_reduce(const kc_ring128 *ring, kc_wide high, kc_wide low)
{
    const kc_wide quotient = kc_wide_xor(high, multiply(ring->clmul, high, ring->reciprocal).high);
    return kc_wide_xor(low, multiply(ring->clmul, quotient, ring->modulus).low);
}

kc_wide kc_ring128_multiply(const kc_ring128 *ring, kc_wide a, kc_wide b)
{
    const full_product product = multiply(ring->clmul, a, b);
    return kc_ring128_reduce(ring, product.high, product.low);
}

/* The product of X + c over the element's 128 conjugates c. Its coefficients end up 0 or 1. */
bool kc_gf128_characteristic(const kc_clmul *clmul, kc_wide element, kc_wide *polynomial)
{
    const kc_ring128 field = kc_ring128_of(clmul, KC_GF128_MODULUS);
    kc_wide from_top[129] = {{1, 0}};
    kc_wide conjugate = element;
    uint64_t in_subfield = 0;
    for (uint32_t degree = 1; degree <= 128; degree++) {
        for (uint32_t i = degree; i > 0; i--)
            from_top[i] =
                kc_wide_xor(from_top[i], kc_ring128_multiply(&field, from_top[i - 1], conjugate));
        conjugate = kc_ring128_multiply(&field, conjugate, conjugate);
        if (degree == 64)
            in_subfield = kc_wide_is_zero(kc_wide_xor(conjugate, element));
    }
    *polynomial = (kc_wide){0, 0};
    for (uint32_t i = 0; i < 128; i++)
        *polynomial = kc_wide_flip(*polynomial, i, from_top[128 - i].low);
    sodium_memzero(from_top, sizeof from_top);
    return !in_subfield;
}
