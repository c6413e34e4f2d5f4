#include "lib/code/from_family.h"

#include "lib/family/bounds.h"
#include "lib/family/core/count.h"
#include "lib/field/gf.h"

/* Up to here every number of symbols is tried, and past it only the orders of fields. */
#define EVERY_NUMBER_MAX 16

kc_status kc_code_check_words(kc_code_kind kind, uint64_t columns, kc_error *err)
{
    const uint32_t least = kind.together > 1 ? kind.together + kind.coalition : 2;
    if (columns >= least)
        return KC_OK;
    return kc_fail(err, KC_USAGE, "this property compares %u words; ask for at least that many",
                   least);
}

uint32_t kc_code_strength(kc_code_kind kind, uint64_t columns)
{
    return (uint32_t)kc_count_min(
        kc_property_strength(kind.property, kind.coalition) + kind.together - 1, columns);
}

/*
 * The inner code is the unit vectors, or else has a row for each w-subset of the symbols but the
 * last: of two disjoint coalitions, one lacks the last symbol. For w = 2 and 4 symbols that is as
 * short as Kim's example 5.16, and shorter than the unit vectors. For a (t, w)-cover-free family
 * the rows are the t-subsets, or the complements of the w-subsets if those are fewer.
 */
static bool by_subsets(kc_code_kind kind, uint32_t symbols)
{
    return kind.property == KC_SECURE_FRAMEPROOF || kind.together > 1 ||
           (kind.property == KC_FRAMEPROOF && kind.coalition == 2 && symbols == 4);
}

static uint32_t subset_size(kc_code_kind kind)
{
    return kind.together > 1 && kind.together <= kind.coalition ? kind.together : kind.coalition;
}

/* Fewer than 2w, or t + w, symbols get the first words of the code for that many. */
static uint32_t subset_symbols(kc_code_kind kind, uint32_t symbols)
{
    if (kind.together > 1)
        return (uint32_t)kc_count_max(symbols, kind.together + kind.coalition);
    return (uint32_t)kc_count_max(symbols, 2 * (uint64_t)kind.coalition) - 1;
}

uint64_t kc_code_stretch(kc_code_kind kind, uint32_t symbols)
{
    if (kind.property == KC_IDENTIFIABLE_PARENT)
        return 1;
    return by_subsets(kind, symbols)
               ? kc_count_subsets(subset_symbols(kind, symbols), subset_size(kind))
               : symbols;
}

void kc_code_inner_row(kc_code_kind kind, uint32_t symbols, uint64_t row, uint32_t *values)
{
    const bool subsets = by_subsets(kind, symbols);
    for (uint32_t symbol = 0; symbol < symbols; symbol++)
        values[symbol] =
            kind.property == KC_IDENTIFIABLE_PARENT ? symbol : !subsets && symbol == row;
    if (!subsets)
        return;
    uint32_t members[KC_COALITION_MAX];
    kc_subset_of_rank(subset_symbols(kind, symbols), subset_size(kind), row, members);
    for (uint32_t i = 0; i < subset_size(kind); i++)
        if (members[i] < symbols)
            values[members[i]] = 1;
    for (uint32_t symbol = 0; kind.together > kind.coalition && symbol < symbols; symbol++)
        values[symbol] ^= 1;
}

static uint32_t next_symbols(uint32_t symbols, uint64_t columns)
{
    const uint32_t next =
        symbols < EVERY_NUMBER_MAX ? symbols + 1 : kc_gf_order_at_least(symbols + 1 + symbols / 32);
    return symbols >= columns ? 0 : (uint32_t)kc_count_min(next, columns);
}

uint32_t kc_code_best_symbols(kc_code_kind kind, uint64_t columns, uint64_t shortest)
{
    kc_need need = {columns, kc_code_strength(kind, columns), kc_code_strength(kind, columns)};
    kc_error ignored;
    uint32_t symbols = 0;
    if (kc_need_check(need, &ignored) != KC_OK)
        return 0;
    if (columns <= KC_SYMBOLS_MAX && kc_code_stretch(kind, (uint32_t)columns) < shortest) {
        symbols = (uint32_t)columns;
        shortest = kc_code_stretch(kind, symbols);
    }
    for (; need.symbols != 0; need.symbols = next_symbols(need.symbols, columns)) {
        const uint64_t stretch = kc_code_stretch(kind, need.symbols);
        if (kc_count_mul(stretch, kc_bounds_lower(need)) >= shortest)
            continue;
        const uint64_t length = kc_count_mul(stretch, kc_family_rows(need, false));
        if (length > 0 && length < shortest) {
            shortest = length;
            symbols = need.symbols;
        }
    }
    return symbols;
}
