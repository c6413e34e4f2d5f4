/* The families that groups and stored shares get. */
#include "lib/family/construction.h"
#include "lib/family/plan.h"

static void keep_narrowest(void *context, const kc_recipe *recipe)
{
    kc_recipe *best = context;
    if (!best->construction || recipe->shape.symbols < best->shape.symbols)
        *best = *recipe;
}

/* A broadcast grows with the symbols. Every member must be able to evaluate the family. */
kc_status kc_family_for_group(uint32_t capacity, uint32_t strength, kc_family **family,
                              kc_error *err)
{
    static const kc_construction *const known_to_members[] = {&kc_identity, &kc_reed_solomon};
    kc_recipe best = {0};
    for (size_t i = 0; i < KC_COUNT(known_to_members) && strength >= 2; i++)
        known_to_members[i]->offer(&(kc_call){known_to_members[i], kc_count_max(capacity, strength),
                                              strength, keep_narrowest, &best});
    if (!best.construction)
        return kc_fail(err, KC_USAGE, "no family has %u columns at strength %u; ask for less",
                       capacity, strength);
    return kc_recipe_build(&best, family, err);
}

kc_status kc_family_for_storage(uint64_t columns, uint32_t symbols, uint32_t strength,
                                kc_family **family, kc_error *err)
{
    const kc_need need = {kc_count_max(columns, strength), symbols, strength};
    return kc_family_plan(need, &(kc_plan_options){.storable = true}, family, NULL, err);
}
