#include "lib/field/gf.h"

#include <stdlib.h>

#define DEGREE_MAX 16

bool kc_prime_power(uint32_t number, uint32_t *prime, uint32_t *exponent)
{
    if (number < 2)
        return false;
    uint32_t factor = 2;
    while ((uint64_t)factor * factor <= number && number % factor != 0)
        factor += factor == 2 ? 1 : 2;
    if (number % factor != 0)
        factor = number;
    uint32_t count = 0;
    for (; number % factor == 0; number /= factor)
        count++;
    if (prime)
        *prime = factor;
    if (exponent)
        *exponent = count;
    return number == 1;
}

bool kc_is_prime(uint32_t number)
{
    uint32_t exponent = 0;
    return kc_prime_power(number, NULL, &exponent) && exponent == 1;
}

uint32_t kc_gf_order_at_least(uint64_t number)
{
    for (; number <= KC_GF_ORDER_MAX; number++)
        if (kc_prime_power((uint32_t)number, NULL, NULL))
            return (uint32_t)number;
    return 0;
}

uint32_t kc_gf_order_at_most(uint64_t number)
{
    uint32_t order = number < KC_GF_ORDER_MAX ? (uint32_t)number : KC_GF_ORDER_MAX;
    while (order > 0 && !kc_prime_power(order, NULL, NULL))
        order--;
    return order;
}

/* Lists the powers of x modulo x^degree + tail, and tells whether they are all of the units. */
static bool list_powers(const kc_gf *field, uint32_t tail, uint16_t *powers)
{
    const uint32_t p = field->characteristic, degree = field->degree;
    uint32_t negated[DEGREE_MAX] = {0}, digits[DEGREE_MAX] = {1};
    for (uint32_t i = 0; i < degree; i++, tail /= p)
        negated[i] = (p - tail % p) % p;
    if (negated[0] == 0)
        return false;
    /* Exact division by p for what is below 2^16. */
    const uint64_t reciprocal = UINT32_MAX / p + 1;
    uint32_t power = 1, count = 0;
    do {
        powers[count++] = (uint16_t)power;
        const uint32_t top = digits[degree - 1];
        power = 0;
        for (uint32_t i = degree; i-- > 0;) {
            const uint32_t sum = (i > 0 ? digits[i - 1] : 0) + top * negated[i];
            digits[i] = sum - (uint32_t)(sum * reciprocal >> 32) * p;
            power = power * p + digits[i];
        }
    } while (power != 1);
    return count == field->order - 1;
}

/* `zech` points at the middle of its table. The outer parts serve sums that have a zero term. */
static void fill_zech(const kc_gf *field, int32_t *zech)
{
    const uint32_t p = field->characteristic;
    const int32_t units = (int32_t)field->order - 1;
    for (int32_t i = 0; i < units; i++) {
        const uint32_t power = field->exp[i];
        zech[i] = field->log[power % p == p - 1 ? power + 1 - p : power + 1];
        zech[i - units] = zech[i];
        zech[i - 2 * units] = i - 2 * units;
    }
}

static void fill_tables(kc_gf *field)
{
    const size_t units = field->order - 1;
    int32_t *log = (int32_t *)(field + 1);
    int32_t *zech = log + field->order;
    uint16_t *exp = (uint16_t *)(zech + 4 * units + 1);

    uint32_t tail = 1;
    while (!list_powers(field, tail, exp))
        tail++;
    field->modulus = field->order + tail;
    log[0] = (int32_t)(2 * units);
    for (size_t i = 0; i < units; i++) {
        exp[units + i] = exp[i];
        log[exp[i]] = (int32_t)i;
    }
    field->log = log;
    field->exp = exp;
    if (field->characteristic != 2) {
        fill_zech(field, zech + 2 * units);
        field->zech = zech + 2 * units;
    }
}

kc_status kc_gf_create(uint32_t order, kc_gf **field, kc_error *err)
{
    kc_gf made = {.order = order};
    if (order > KC_GF_ORDER_MAX)
        return kc_fail(err, KC_USAGE, "a field of %u elements is too large; the limit is %u", order,
                       KC_GF_ORDER_MAX);
    if (!kc_prime_power(order, &made.characteristic, &made.degree))
        return kc_fail(err, KC_USAGE,
                       "there is no field of %u elements, which is not a prime power; try %u",
                       order, kc_gf_order_at_least(order));
    const size_t tables = order * (5 * sizeof(int32_t) + 4 * sizeof(uint16_t));
    *field = calloc(1, sizeof(made) + (made.degree > 1 ? tables : 0));
    if (!*field)
        return kc_no_memory(err);
    **field = made;
    if (made.degree > 1)
        fill_tables(*field);
    return KC_OK;
}

void kc_gf_free(kc_gf *field)
{
    free(field);
}

uint32_t kc_gf_pow(const kc_gf *field, uint32_t a, uint64_t exponent)
{
    uint32_t result = 1;
    for (; exponent > 0; exponent >>= 1) {
        if (exponent & 1)
            result = kc_gf_mul(field, result, a);
        a = kc_gf_mul(field, a, a);
    }
    return result;
}

uint32_t kc_gf_inv(const kc_gf *field, uint32_t a)
{
    if (field->degree > 1)
        return field->exp[(int32_t)field->order - 1 - field->log[a]];
    return kc_gf_pow(field, a, field->order - 2);
}
