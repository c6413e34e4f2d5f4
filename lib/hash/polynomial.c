#include "lib/hash/polynomial.h"

#include <sodium.h>

#include "lib/field/mersenne.h"

static size_t word_size(kc_word_field field)
{
    return field == KC_WORD_GF64 ? 8 : 7;
}

/* a b + c */
static uint64_t multiply_add(kc_word_field field, const kc_clmul *clmul, uint64_t a, uint64_t b,
                             uint64_t c)
{
    return field == KC_WORD_GF64 ? kc_gf64_multiply(clmul, a, b) ^ c
                                 : kc_mersenne_add(kc_mersenne_multiply(a, b), c);
}

uint64_t kc_word_field_max(kc_word_field field)
{
    return field == KC_WORD_GF64 ? UINT64_MAX : KC_MERSENNE - 1;
}

uint64_t kc_word_field_random(kc_word_field field)
{
    uint64_t value = 0;
    do {
        randombytes_buf(&value, sizeof value);
        value &= kc_word_field_max(field) | 1;
    } while (value > kc_word_field_max(field));
    return value;
}

uint64_t kc_independent_hash(kc_word_field field, const uint64_t *coefficients, size_t k,
                             uint64_t x)
{
    const kc_clmul *clmul = kc_clmul_best();
    uint64_t value = 0;
    while (k > 0)
        value = multiply_add(field, clmul, value, x, coefficients[--k]);
    return value;
}

void kc_string_hash_start(kc_string_hash *hash, kc_word_field field, const kc_clmul *clmul,
                          uint64_t key)
{
    *hash = (kc_string_hash){.field = field, .clmul = clmul, .powers = {1}, .position = 1};
    hash->batch.size = KC_STRING_HASH_WORDS * word_size(field);
    for (size_t i = 1; i <= KC_STRING_HASH_WORDS; i++)
        hash->powers[i] = multiply_add(field, clmul, hash->powers[i - 1], key, 0);
}

/* A batch has 2^7 products below 2^117, so their sum needs one reduction only. */
static uint64_t mersenne_dot(const uint8_t *words, const uint64_t *factors, size_t count)
{
    _Static_assert(KC_STRING_HASH_WORDS <= 128, "the sum must stay below 2^124");
    if (count == 0)
        return 0;
    uint8_t first[8] = {0};
    memcpy(first, words, 7);
    kc_wide sum = kc_wide_product(kc_load_le64(first), factors[0]);
    /* Every other word is loaded with the byte before it. */
    for (size_t i = 1; i < count; i++)
        sum = kc_wide_add(sum, kc_wide_product(kc_load_le64(words + 7 * i - 1) >> 8, factors[i]));
    return kc_mersenne_reduce_wide(sum);
}

static void absorb(kc_string_hash *hash, const uint8_t *words, size_t count)
{
    const uint64_t part = hash->field == KC_WORD_GF64
                              ? kc_gf64_reduce(hash->clmul->dot(words, hash->powers, count))
                              : mersenne_dot(words, hash->powers, count);
    hash->sum = multiply_add(hash->field, hash->clmul, part, hash->position, hash->sum);
    hash->position = multiply_add(hash->field, hash->clmul, hash->position, hash->powers[count], 0);
}

void kc_string_hash_add(kc_string_hash *hash, const uint8_t *data, size_t size)
{
    for (const uint8_t *words = NULL; (words = kc_batch_next(&hash->batch, &data, &size));)
        absorb(hash, words, KC_STRING_HASH_WORDS);
}

uint64_t kc_string_hash_finish(kc_string_hash *hash)
{
    hash->batch.bytes[hash->batch.held++] = 1; /* a batch that is held is never full */
    absorb(hash, hash->batch.bytes, kc_batch_pad(&hash->batch, word_size(hash->field)));
    const uint64_t sum = hash->sum;
    sodium_memzero(hash, sizeof *hash);
    return sum;
}

double kc_string_hash_bound(kc_word_field field, uint64_t size)
{
    const uint64_t degree = size / word_size(field);
    return (double)degree / ((double)kc_word_field_max(field) + 1);
}
