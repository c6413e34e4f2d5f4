/* The table of constructions, and how they offer recipes. */
#include <string.h>

#include "lib/family/construction.h"

/* More than any gap between primes below KC_SYMBOLS_MAX. */
#define OFFER_SPAN 80

const kc_construction *const kc_constructions[] = {
    &kc_identity,
    &kc_reed_solomon,
    &kc_digits,
    &kc_affine_plane,
    &kc_resolvable_design,
    &kc_round_robin,
    &kc_latin_squares,
    &kc_latin_rectangles,
    &kc_difference_matrix,
    &kc_transversal_design,
    &kc_orthogonal_array,
    &kc_projected_array,
    &kc_slopes,
    &kc_cube,
    &kc_three_squares,
    &kc_field_tower,
    &kc_elliptic,
    &kc_hermitian,
    &kc_garcia_stichtenoth,
    &kc_blocks,
    &kc_intervals,
    &kc_catalogue,
    &kc_product,
    &kc_kronecker,
    &kc_widening,
    &kc_linear,
    &kc_local_search,
    NULL,
};

const kc_construction *kc_construction_with_id(uint8_t id)
{
    const kc_construction *const *next = kc_constructions;
    while (*next && (id == 0 || (*next)->id != id))
        next++;
    return *next;
}

const kc_construction *kc_construction_named(const char *name)
{
    const kc_construction *const *next = kc_constructions;
    while (*next && strcmp((*next)->name, name) != 0)
        next++;
    return *next;
}

bool kc_offer(const kc_call *call, uint64_t first, uint64_t second, uint64_t third)
{
    kc_recipe recipe = {.construction = call->construction,
                        .strength = call->strength,
                        .args = {(uint32_t)first, (uint32_t)second, (uint32_t)third}};
    if ((first | second | third) > UINT32_MAX || !kc_recipe_measure(&recipe) ||
        recipe.shape.columns < call->columns)
        return false;
    call->take(call->context, &recipe);
    return true;
}

void kc_offer_from(const kc_call *call, uint64_t first, uint64_t second)
{
    for (uint64_t next = first; next <= KC_SYMBOLS_MAX && next - first < OFFER_SPAN; next++)
        if (kc_offer(call, next, second, 0))
            return;
}
