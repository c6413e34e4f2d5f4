/* Counting that stops at UINT64_MAX instead of overflowing. */
#ifndef KC_FAMILY_COUNT_H
#define KC_FAMILY_COUNT_H

#include <stdint.h>

static inline uint64_t kc_count_add(uint64_t a, uint64_t b)
{
    return a > UINT64_MAX - b ? UINT64_MAX : a + b;
}

static inline uint64_t kc_count_mul(uint64_t a, uint64_t b)
{
    uint64_t product;
    return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

static inline uint64_t kc_count_pairs(uint32_t items)
{
    return (uint64_t)items * (items - 1) / 2;
}

/* a / b, rounded up. */
static inline uint64_t kc_count_groups(uint64_t a, uint64_t b)
{
    return a / b + (a % b != 0);
}

uint64_t kc_count_power(uint64_t base, uint64_t exponent);
uint64_t kc_count_subsets(uint64_t items, uint64_t size);
/* The least base whose power reaches `target`. `exponent` is at least 1. */
uint64_t kc_count_root(uint64_t target, uint32_t exponent);
/* The least exponent whose power reaches `target`. `base` is at least 2. */
uint32_t kc_count_digits(uint64_t target, uint64_t base);

#endif
