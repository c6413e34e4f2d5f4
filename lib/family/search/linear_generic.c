/*
 * Linear families over large fields, where random rows are likely to be perfect (Kim, theorem 3.6).
 *
 * Put the first of t points at the origin. If every row fails, each row has a pair of points on
 * which it agrees, and that is a linear equation in the other points. The check tries each way to
 * give the rows pairs, and the family is perfect if each one forces two points to be equal.
 */
#include <string.h>

#include "lib/family/core/count.h"
#include "lib/family/random.h"
#include "lib/family/search/search.h"

#define UNKNOWNS_MAX 16

/* A basis of the solutions so far. Point 0 is the origin and is left out. */
typedef struct {
    uint32_t size;
    uint16_t vectors[UNKNOWNS_MAX][UNKNOWNS_MAX];
} space;

typedef struct {
    kc_linear_shape shape;
    const uint16_t *coefficients;
    kc_effort *effort;
    uint32_t used; /* the rows that the check has needed */
} check;

static uint32_t coordinate(const check *c, const uint16_t *vector, uint32_t point, uint32_t axis)
{
    return point == 0 ? 0 : vector[(point - 1) * c->shape.dimension + axis];
}

static bool forces_equal(const check *c, const space *s, uint32_t a, uint32_t b)
{
    for (uint32_t i = 0; i < s->size; i++)
        for (uint32_t axis = 0; axis < c->shape.dimension; axis++)
            if (coordinate(c, s->vectors[i], a, axis) != coordinate(c, s->vectors[i], b, axis))
                return false;
    return true;
}

static bool degenerate(const check *c, const space *s)
{
    for (uint32_t b = 1; b < c->shape.strength; b++)
        for (uint32_t a = 0; a < b; a++)
            if (forces_equal(c, s, a, b))
                return true;
    return false;
}

static uint32_t row_on_pair(const check *c, uint32_t row, const uint16_t *vector, uint32_t a,
                            uint32_t b)
{
    const kc_gf *field = c->shape.field;
    uint32_t on_a = 0, on_b = 0;
    for (uint32_t axis = 0; axis < c->shape.dimension; axis++) {
        const uint32_t weight = c->coefficients[row * c->shape.dimension + axis];
        on_a = kc_gf_add(field, on_a, kc_gf_mul(field, weight, coordinate(c, vector, a, axis)));
        on_b = kc_gf_add(field, on_b, kc_gf_mul(field, weight, coordinate(c, vector, b, axis)));
    }
    return kc_gf_sub(field, on_a, on_b);
}

/* The part of `s` in which the row agrees on points a and b. */
static void restrict_to(const check *c, const space *s, uint32_t row, uint32_t a, uint32_t b,
                        space *part)
{
    const kc_gf *field = c->shape.field;
    const uint32_t unknowns = c->shape.dimension * (c->shape.strength - 1);
    const uint16_t *pivot = NULL;
    uint32_t negated_pivot = 0;
    part->size = 0;
    for (uint32_t i = 0; i < s->size; i++) {
        const uint32_t value = row_on_pair(c, row, s->vectors[i], a, b);
        if (value == 0) {
            memcpy(part->vectors[part->size++], s->vectors[i], sizeof(s->vectors[i]));
        } else if (!pivot) {
            pivot = s->vectors[i];
            negated_pivot = kc_gf_neg(field, value);
        } else {
            uint16_t *sum = part->vectors[part->size++];
            for (uint32_t j = 0; j < unknowns; j++)
                sum[j] =
                    (uint16_t)kc_gf_add(field, kc_gf_mul(field, s->vectors[i][j], negated_pivot),
                                        kc_gf_mul(field, pivot[j], value));
        }
    }
    c->effort->work -= 20 + 4 * s->size * (unknowns + 2 * c->shape.dimension);
}

/* The points from `named` on are alike so far, so a pair takes the first of them. */
static bool all_degenerate(check *c, const space *s, uint32_t row, uint32_t named)
{
    if (degenerate(c, s))
        return true;
    if (row == c->shape.rows || c->effort->work <= 0)
        return false;
    c->used = (uint32_t)kc_count_max(c->used, row + 1);
    for (uint32_t b = 1; b < c->shape.strength && b <= named + 1; b++)
        for (uint32_t a = b > named ? named : 0; a < b; a++) {
            space part;
            restrict_to(c, s, row, a, b, &part);
            if (!all_degenerate(c, &part, row + 1, b < named ? named : b + 1))
                return false;
        }
    return true;
}

void kc_search_linear(kc_linear_shape *shape, kc_effort *effort, uint16_t *coefficients)
{
    space all = {.size = shape->dimension * (shape->strength - 1)};
    if (shape->rows <= all.size || kc_search_linear_cover(shape, effort, coefficients) ||
        all.size > UNKNOWNS_MAX)
        return;
    for (uint32_t i = 0; i < all.size; i++)
        all.vectors[i][i] = 1;
    uint16_t drawn[KC_LINEAR_ROWS_MAX * UNKNOWNS_MAX] = {0};
    while (shape->rows > kc_count_max(all.size, shape->enough) && effort->work > 0) {
        check c = {*shape, drawn, effort, 0};
        c.shape.rows = (uint32_t)kc_count_min(shape->rows - 1, KC_LINEAR_ROWS_MAX);
        for (uint32_t i = 0; i < c.shape.rows * shape->dimension; i++)
            drawn[i] = (uint16_t)kc_random_below(&effort->random, shape->field->order);
        effort->work -= c.shape.rows * shape->dimension;
        if (all_degenerate(&c, &all, 0, 0)) {
            shape->rows = c.used;
            memcpy(coefficients, drawn, (size_t)c.used * shape->dimension * sizeof(*drawn));
        }
    }
}
