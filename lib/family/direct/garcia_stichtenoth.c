/*
 * Codes on levels 2 and 3 of the Garcia-Stichtenoth tower over GF(r^2) (Kim, example 4.3).
 * Arguments: r, the dimension, the level.
 *
 * With h(x) = x^(r-1) + 1, level 2 adds y^r + y = x^r / h(x) and level 3 adds z^r + z = y^r / h(y).
 * Let s = r^(level-1). The functions whose only pole is at infinity have the orders s i, from x^i,
 * and every order from s (r - 1) on. families.md gives their basis. The rows are the points
 * where x^r + x is not zero.
 */
#include <stdio.h>

#include "lib/family/bounds.h"
#include "lib/family/direct/trace.h"
#include "lib/family/linear.h"

typedef struct {
    const kc_gf *field;
    uint32_t r, x, y, z;
} point;

static uint64_t pole(const kc_recipe *recipe, uint32_t index)
{
    const uint32_t r = recipe->args[0];
    const uint64_t of_x = kc_count_power(r, recipe->args[2] - 1);
    return index < r ? of_x * index : of_x * (r - 1) + index - (r - 1);
}

static bool measure(const kc_recipe *recipe, kc_extent *extent)
{
    const uint32_t r = recipe->args[0], dimension = recipe->args[1], level = recipe->args[2];
    const uint64_t order = (uint64_t)r * r;
    if (r < 2 || order > KC_GF_ORDER_MAX || dimension < 2 || dimension > KC_DIMENSION_MAX ||
        level < 2 || level > KC_TOWER_LEVELS_BUILT)
        return false;
    const kc_code code = {(r - 1) * kc_count_power(r, level), kc_count_power(order, dimension),
                          order, pole(recipe, dimension - 1)};
    return kc_code_extent(recipe, code, extent) && kc_prime_power(r, NULL, NULL);
}

static void offer(const kc_recipe_query *query)
{
    for (uint32_t r = 2; r * r <= KC_GF_ORDER_MAX; r++) {
        const uint32_t dimension = kc_count_digits(query->columns, (uint64_t)r * r);
        const uint64_t used = kc_count_max(dimension, 2);
        if ((kc_offer(query, r, used, 2) || kc_offer(query, r, used, 3)) && dimension <= 2)
            break;
    }
}

static void describe(const kc_recipe *recipe, char name[KC_FAMILY_NAME_MAX])
{
    (void)snprintf(
        name, KC_FAMILY_NAME_MAX, "level %u of the Garcia-Stichtenoth tower over GF(%u), degree %u",
        recipe->args[2], recipe->shape.symbols, (uint32_t)pole(recipe, recipe->args[1] - 1));
}

static uint32_t h(const point *at, uint32_t value)
{
    return kc_gf_add(at->field, kc_gf_pow(at->field, value, at->r - 1), 1);
}

/* One of the r values of the next coordinate. */
static uint32_t climb(const point *at, const kc_trace *trace, uint32_t below, uint32_t choice)
{
    const kc_gf *field = at->field;
    return kc_trace_solve(
        trace, kc_gf_mul(field, kc_gf_pow(field, below, at->r), kc_gf_inv(field, h(at, below))),
        choice);
}

/* y^exponent, reduced as if y^r were -y. */
static uint32_t reduced_power(const point *at, uint32_t exponent)
{
    bool negated = false;
    for (; exponent >= at->r; exponent -= at->r - 1)
        negated = !negated;
    const uint32_t power = kc_gf_pow(at->field, at->y, exponent);
    return negated ? kc_gf_neg(at->field, power) : power;
}

/* y^j (z + y^2 / x)^l, expanded and with the powers of y reduced. l is below KC_DIMENSION_MAX. */
static uint32_t mixed_term(const point *at, uint32_t j, uint32_t l)
{
    const kc_gf *field = at->field;
    uint32_t sum = 0;
    for (uint32_t k = 0; k <= l; k++) {
        uint32_t term = (uint32_t)(kc_count_subsets(l, k) % field->characteristic);
        term = kc_gf_mul(field, term, kc_gf_pow(field, kc_gf_inv(field, at->x), k));
        term = kc_gf_mul(field, term, reduced_power(at, j + 2 * k));
        sum = kc_gf_add(field, sum, kc_gf_mul(field, term, kc_gf_pow(field, at->z, l - k)));
    }
    return sum;
}

static uint32_t basis_value(const point *at, uint32_t level, uint32_t index)
{
    const kc_gf *field = at->field;
    const uint32_t r = at->r;
    if (index / r == 0)
        return kc_gf_pow(field, at->x, index);
    const uint32_t excess = (index - (r - 1)) * (level == 2 ? r : 1);
    const uint32_t factor = kc_gf_mul(field, h(at, at->x), kc_gf_pow(field, at->x, excess / r / r));
    return kc_gf_mul(field, factor, mixed_term(at, excess / r % r, excess % r));
}

static kc_status prepare(kc_family *family, kc_error *err)
{
    const uint32_t r = family->recipe.args[0], dimension = family->recipe.args[1];
    const uint32_t level = family->recipe.args[2], above_x = level == 2 ? r : r * r;
    KC_TRY(kc_linear_create(family, dimension, err));
    kc_trace trace;
    kc_trace_prepare(&trace, family->field, r);
    point at = {.field = family->field, .r = r};
    for (uint32_t row = 0; row < family->recipe.shape.rows; row++) {
        if (row % above_x == 0)
            do
                at.x++;
            while (h(&at, at.x) == 0);
        at.y = climb(&at, &trace, at.x, row % r);
        at.z = climb(&at, &trace, at.y, row / r % r);
        for (uint32_t index = 0; index < dimension; index++)
            kc_linear_row(family, row)[index] = (uint16_t)basis_value(&at, level, index);
    }
    return KC_OK;
}

const kc_construction kc_garcia_stichtenoth = {
    .name = "garcia-stichtenoth",
    .basis = "a function has no more zeros than poles (Kim, example 4.3)",
    .args = 3,
    .measure = measure,
    .offer = offer,
    .describe = describe,
    .prepare = prepare,
    .symbol = kc_linear_symbol,
};
