#include "lib/hash/biased.h"

static const kc_wide one = {1, 0};

kc_biased kc_biased_lfsr(uint32_t degree, kc_wide connections, kc_wide seed)
{
    return (kc_biased){
        .kind = KC_BIASED_LFSR, .bits = degree, .modulus = connections, .state = seed};
}

kc_biased kc_biased_legendre(kc_wide prime, kc_wide x)
{
    uint32_t bits = 127;
    while (bits > 1 && !kc_wide_bit(prime, bits - 1))
        bits--;
    return (kc_biased){.kind = KC_BIASED_LEGENDRE, .bits = bits, .modulus = prime, .state = x};
}

kc_biased kc_biased_scalar(uint32_t degree, kc_wide modulus, kc_wide x, kc_wide y)
{
    return (kc_biased){
        .kind = KC_BIASED_SCALAR, .bits = degree, .modulus = modulus, .state = one, .x = x, .y = y};
}

static uint64_t next_lfsr(kc_biased *lfsr)
{
    const uint64_t bit = lfsr->state.low & 1;
    lfsr->state = kc_wide_flip(kc_wide_halve(lfsr->state), lfsr->bits - 1,
                               kc_wide_dot(lfsr->state, lfsr->modulus));
    return bit;
}

static kc_wide choose(uint64_t bit, kc_wide if_set, kc_wide if_clear)
{
    return kc_wide_xor(if_clear, kc_wide_if(bit, kc_wide_xor(if_set, if_clear)));
}

/*
 * The binary algorithm for the Jacobi symbol. Each round takes a bit off a or n, and once a is 0
 * nothing changes, so it can run for a fixed number of rounds.
 */
static uint64_t is_square(kc_wide a, kc_wide n, uint32_t bits)
{
    const uint64_t zero = kc_wide_is_zero(a);
    uint64_t negative = 0;
    for (uint32_t round = 0; round < 2 * bits; round++) {
        const uint64_t odd = a.low & 1;
        const uint64_t swap = odd & kc_wide_less(a, n);
        negative ^= swap & (a.low & n.low) >> 1; /* reciprocity */
        const kc_wide change = kc_wide_if(swap, kc_wide_xor(a, n));
        n = kc_wide_xor(n, change);
        a = kc_wide_halve(kc_wide_subtract(kc_wide_xor(a, change), kc_wide_if(odd, n)));
        negative ^= (n.low >> 1 ^ n.low >> 2) & 1; /* the symbol of 2 */
    }
    return (negative | zero) ^ 1;
}

static uint64_t next_legendre(kc_biased *legendre)
{
    const kc_wide next = kc_wide_add(legendre->state, one);
    const kc_wide wrapped = kc_wide_subtract(next, legendre->modulus);
    legendre->state = choose(wrapped.high >> 63, next, wrapped);
    return is_square(legendre->state, legendre->modulus, legendre->bits);
}

static uint64_t next_scalar(kc_biased *scalar)
{
    const uint32_t top = scalar->bits - 1;
    kc_wide product = {0, 0};
    for (uint32_t i = scalar->bits; i-- > 0;) {
        const uint64_t carry = kc_wide_bit(product, top);
        product = kc_wide_double(kc_wide_flip(product, top, carry));
        product = kc_wide_xor(product, kc_wide_if(carry, scalar->modulus));
        product = kc_wide_xor(product, kc_wide_if(kc_wide_bit(scalar->x, i), scalar->state));
    }
    scalar->state = product;
    return kc_wide_dot(product, scalar->y);
}

uint64_t kc_biased_next(kc_biased *sequence)
{
    if (sequence->kind == KC_BIASED_LFSR)
        return next_lfsr(sequence);
    return sequence->kind == KC_BIASED_LEGENDRE ? next_legendre(sequence) : next_scalar(sequence);
}

/* Each column is the one before it moved down, with the sequence's next bit on top. */
static void next_column(kc_toeplitz *hash)
{
    hash->column =
        kc_wide_flip(kc_wide_halve(hash->column), hash->rows - 1, kc_biased_next(&hash->sequence));
}

void kc_toeplitz_start(kc_toeplitz *hash, const kc_biased *sequence, uint32_t rows)
{
    *hash = (kc_toeplitz){.sequence = *sequence, .rows = rows};
    for (uint32_t i = 0; i < rows; i++)
        next_column(hash);
}

void kc_toeplitz_add_bit(kc_toeplitz *hash, uint64_t bit)
{
    hash->sum = kc_wide_xor(hash->sum, kc_wide_if(bit, hash->column));
    next_column(hash);
}
