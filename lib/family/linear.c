/*
 * Linear families, and the construction that holds what a linear search found, or else will find
 * again by a replay. Its arguments are the field's order, the dimension and the rows.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/family/linear.h"

#include "lib/family/search/replay.h"

typedef struct {
    uint32_t dimension;
    uint16_t coefficients[];
} matrix;

kc_status kc_linear_create(kc_family *family, uint32_t dimension, kc_error *err)
{
    const kc_shape shape = family->recipe.shape;
    matrix *made = calloc(1, sizeof(*made) + (size_t)shape.rows * dimension * sizeof(uint16_t));
    if (!made)
        return kc_no_memory(err);
    made->dimension = dimension;
    family->state = made;
    return kc_gf_create(shape.symbols, &family->field, err);
}

uint16_t *kc_linear_row(const kc_family *family, uint32_t row)
{
    matrix *rows = family->state;
    return rows->coefficients + (size_t)row * rows->dimension;
}

uint32_t kc_linear_symbol(const kc_family *family, uint32_t row, uint64_t column)
{
    const kc_gf *field = family->field;
    const uint16_t *coefficient = kc_linear_row(family, row);
    uint32_t sum = 0;
    for (; column > 0; column /= field->order)
        sum = kc_gf_add(field, sum,
                        kc_gf_mul(field, (uint32_t)(column % field->order), *coefficient++));
    return sum;
}

static bool measure(const kc_recipe *recipe, kc_extent *extent)
{
    const uint32_t order = recipe->args[0];
    *extent = (kc_extent){recipe->args[2], kc_count_power(order, recipe->args[1]), order};
    return true;
}

static void describe(const kc_recipe *recipe, char name[KC_FAMILY_NAME_MAX])
{
    const bool optimal = recipe->args[2] == recipe->args[1] * (recipe->strength - 1);
    (void)snprintf(name, KC_FAMILY_NAME_MAX,
                   "%slinear family of dimension %u over GF(%u), found by search",
                   optimal ? "optimal " : "", recipe->args[1], recipe->args[0]);
}

static kc_status prepare(kc_family *family, kc_error *err)
{
    const kc_recipe *recipe = &family->recipe;
    KC_TRY(kc_linear_create(family, recipe->args[1], err));
    if (!recipe->found)
        return kc_replay_linear(family->field, recipe->args[1], recipe->shape,
                                kc_linear_row(family, 0))
                   ? KC_OK
                   : kc_replay_failed(err);
    memcpy(kc_linear_row(family, 0), recipe->found,
           (size_t)recipe->args[1] * recipe->args[2] * sizeof(uint16_t));
    return KC_OK;
}

const kc_construction kc_linear = {
    .name = "linear",
    .basis = "linear maps drawn from a seed and checked exactly (Kim, theorem 3.6)",
    .args = 3,
    .measure = measure,
    .describe = describe,
    .prepare = prepare,
    .symbol = kc_linear_symbol,
};
