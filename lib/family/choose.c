/* The families that groups and stored shares get. */
#include <inttypes.h>

#include "lib/family/construction.h"

static bool polynomials(uint64_t columns, uint32_t strength, uint32_t degree, kc_recipe *recipe)
{
    uint64_t least = kc_count_root(columns, degree + 1);
    if (least < degree * kc_count_pairs(strength))
        least = degree * kc_count_pairs(strength);
    if (least < strength)
        least = strength;
    if (degree == 0 && least <= KC_SYMBOLS_MAX)
        *recipe = (kc_recipe){&kc_identity, strength, {(uint32_t)least}, {0}, {0}};
    else
        *recipe = (kc_recipe){
            &kc_reed_solomon, strength, {kc_gf_order_at_least(least), degree}, {0}, {0}};
    return kc_recipe_measure(recipe);
}

kc_status kc_family_for_group(uint32_t capacity, uint32_t strength, kc_family **family,
                              kc_error *err)
{
    kc_recipe best = {0}, next;
    for (uint32_t degree = 0; degree < 32; degree++)
        if (polynomials(capacity, strength, degree, &next) &&
            (!best.construction || next.shape.symbols < best.shape.symbols))
            best = next;
    if (!best.construction)
        return kc_fail(err, KC_USAGE, "no family has %u columns at strength %u; ask for less",
                       capacity, strength);
    return kc_recipe_build(&best, family, err);
}

kc_status kc_family_for_storage(uint64_t columns, uint32_t symbols, uint32_t strength,
                                kc_family **family, kc_error *err)
{
    kc_recipe next;
    for (uint32_t degree = 0; degree < 64; degree++)
        if (polynomials(columns, strength, degree, &next) && next.shape.symbols <= symbols)
            return kc_recipe_build(&next, family, err);
    return kc_fail(err, KC_USAGE,
                   "no family has %" PRIu64 " columns and %u symbols at strength %u; allow more "
                   "symbols",
                   columns, symbols, strength);
}
