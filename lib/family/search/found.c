/*
 * What a local search found, column by column, or else will find again by a replay. Arguments:
 * columns, symbols, rows.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/size.h"
#include "lib/family/core/construction.h"
#include "lib/family/search/replay.h"
#include "lib/family/verify.h"

bool kc_found_verify(const kc_found *found)
{
    const kc_grid size = {found->shape.rows, (uint32_t)found->shape.columns, NULL};
    uint32_t *entries = calloc((size_t)size.rows * size.columns, sizeof(*entries));
    if (!entries)
        return false;
    for (uint32_t i = 0; i < size.rows * size.columns; i++)
        entries[i % size.rows * size.columns + i / size.rows] = found->entries[i];
    kc_verdict verdict;
    kc_error ignored;
    const kc_status status =
        kc_verify((kc_grid){size.rows, size.columns, entries},
                  &(kc_check){.strength = found->shape.strength}, &verdict, &ignored);
    free(entries);
    return status == KC_OK && verdict.outcome == KC_PROVED;
}

static bool measure(const kc_recipe *recipe, kc_extent *extent)
{
    *extent = (kc_extent){recipe->args[2], recipe->args[0], recipe->args[1]};
    return true;
}

static void describe(const kc_recipe *recipe, char name[KC_FAMILY_NAME_MAX])
{
    (void)snprintf(name, KC_FAMILY_NAME_MAX, "array of %u columns, found by local search",
                   recipe->args[0]);
}

static kc_status replay(kc_family *family, kc_error *err)
{
    const kc_shape shape = family->recipe.shape;
    kc_found found;
    const bool built = kc_replay_array(shape, &found);
    family->state = found.entries;
    return built && found.shape.rows == shape.rows && kc_found_verify(&found)
               ? KC_OK
               : kc_replay_failed(err);
}

static kc_status prepare(kc_family *family, kc_error *err)
{
    if (!family->recipe.found)
        return replay(family, err);
    const kc_shape shape = family->recipe.shape;
    const size_t size = kc_size(shape.rows * shape.columns * sizeof(uint16_t));
    family->state = malloc(size);
    if (!family->state)
        return kc_no_memory(err);
    memcpy(family->state, family->recipe.found, size);
    return KC_OK;
}

static uint32_t symbol(const kc_family *family, uint32_t row, uint64_t column)
{
    const uint16_t *entries = family->state;
    return entries[column * family->recipe.shape.rows + row];
}

const kc_construction kc_local_search = {
    .name = "search",
    .basis = "found from a seed, and every set of columns checked",
    .args = 3,
    .measure = measure,
    .describe = describe,
    .prepare = prepare,
    .symbol = symbol,
};
