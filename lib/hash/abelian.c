#include "lib/hash/abelian.h"

static uint32_t product_of_primes(uint32_t number)
{
    uint32_t product = 1;
    for (uint32_t prime = 2; number > 1; prime++) {
        if (number % prime == 0)
            product *= prime;
        while (number % prime == 0)
            number /= prime;
    }
    return product;
}

kc_abelian kc_abelian_of_fields(uint32_t order)
{
    kc_abelian group = {0};
    for (; order > 1; order /= group.orders[group.count++])
        group.orders[group.count] = product_of_primes(order);
    return group;
}

uint32_t kc_abelian_add(const kc_abelian *group, uint32_t a, uint32_t b)
{
    uint32_t sum = 0;
    for (uint32_t i = 0, place = 1; i < group->count; place *= group->orders[i++]) {
        const uint32_t order = group->orders[i];
        const uint32_t digit = a % order + b % order;
        sum += (digit < order ? digit : digit - order) * place;
        a /= order;
        b /= order;
    }
    return sum;
}

uint32_t kc_abelian_negate(const kc_abelian *group, uint32_t a)
{
    uint32_t negated = 0;
    for (uint32_t i = 0, place = 1; i < group->count; place *= group->orders[i++]) {
        const uint32_t order = group->orders[i];
        negated += (order - a / place % order) % order * place;
    }
    return negated;
}

uint32_t kc_abelian_embed(const kc_abelian *group, uint32_t prime, uint32_t element)
{
    uint32_t image = 0;
    for (uint32_t i = 0, place = 1; element > 0; place *= group->orders[i++], element /= prime)
        image += element % prime * (group->orders[i] / prime) * place;
    return image;
}
