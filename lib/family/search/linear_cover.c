/*
 * Linear families in small spaces, as a problem of set cover. Whether a row separates t points
 * depends only on the directions between them, so all the lists of directions are made once.
 */
#include <stdlib.h>

#include "lib/family/core/count.h"
#include "lib/family/random.h"
#include "lib/family/search/search.h"

#define POINTS_MAX 4096
#define DIRECTIONS_MAX 1100
#define STRENGTH_MAX 6
#define LISTED_MAX (UINT32_C(1) << 23)
#define CANDIDATES 24

/* A set of points that at most one row separates. */
typedef struct {
    const uint16_t *directions;
    uint64_t open; /* that row, as a bit */
} critical_set;

typedef struct {
    kc_linear_shape shape;
    uint32_t points, directions, pairs;
    uint16_t direction_of[POINTS_MAX];
    uint16_t
        vector_of[DIRECTIONS_MAX]; /* the one whose top digit is 1; rows are such vectors too */
    uint8_t annuls[DIRECTIONS_MAX][DIRECTIONS_MAX];
    uint64_t annulled_by[DIRECTIONS_MAX]; /* rows, as bits */
    uint32_t rows[KC_LINEAR_ROWS_MAX];
    uint16_t *sets;
    size_t listed; /* directions in `sets` */
    critical_set *critical;
    size_t critical_count;
} cover;

/* a + factor * b */
static uint32_t combine(const kc_gf *field, uint32_t a, uint32_t factor, uint32_t b)
{
    uint32_t sum = 0;
    for (uint32_t weight = 1; a > 0 || b > 0;
         weight *= field->order, a /= field->order, b /= field->order)
        sum +=
            weight * kc_gf_add(field, a % field->order, kc_gf_mul(field, factor, b % field->order));
    return sum;
}

static uint32_t dot(const kc_gf *field, uint32_t a, uint32_t b)
{
    uint32_t sum = 0;
    for (; a > 0 && b > 0; a /= field->order, b /= field->order)
        sum = kc_gf_add(field, sum, kc_gf_mul(field, a % field->order, b % field->order));
    return sum;
}

static void list_directions(cover *c)
{
    const kc_gf *field = c->shape.field;
    for (uint32_t top = 1, count = 0; top < c->points; top *= field->order)
        for (uint32_t vector = top; vector < 2 * top; vector++, count++) {
            c->vector_of[count] = (uint16_t)vector;
            for (uint32_t factor = field->order - 1; factor > 0; factor--)
                c->direction_of[combine(field, 0, factor, vector)] = (uint16_t)count;
        }
    for (uint32_t a = 0; a < c->directions; a++)
        for (uint32_t b = 0; b <= a; b++)
            c->annuls[a][b] = c->annuls[b][a] = dot(field, c->vector_of[a], c->vector_of[b]) == 0;
}

/* Any set can be moved and scaled so that its least direction is its first two points. */
static void extend(cover *c, uint32_t *set, uint32_t size, uint16_t *directions, kc_effort *effort)
{
    if (size == c->shape.strength) {
        for (uint32_t i = 0; i < c->pairs && c->listed < LISTED_MAX; i++)
            c->sets[c->listed++] = directions[i];
        return;
    }
    const uint32_t minus_one = kc_gf_neg(c->shape.field, 1);
    for (set[size] = size == 2 ? 1 : set[size - 1] + 1; set[size] < c->points && effort->work > 0;
         set[size]++) {
        bool least = set[size] != set[1];
        for (uint32_t i = 0; least && i < size; i++) {
            uint16_t *direction = &directions[kc_count_pairs(size) + i];
            *direction = c->direction_of[combine(c->shape.field, set[size], minus_one, set[i])];
            least = *direction >= directions[0];
            effort->work -= 8 * c->shape.dimension;
        }
        if (least)
            extend(c, set, size + 1, directions, effort);
    }
}

static bool list_sets(cover *c, kc_effort *effort)
{
    uint32_t set[STRENGTH_MAX] = {0};
    uint16_t directions[STRENGTH_MAX * STRENGTH_MAX] = {0};
    for (; directions[0] < c->directions; directions[0]++) {
        set[1] = c->vector_of[directions[0]];
        extend(c, set, 2, directions, effort);
    }
    return c->listed < LISTED_MAX && effort->work > 0;
}

static void set_row(cover *c, uint32_t row, uint32_t vector)
{
    c->rows[row] = vector;
    for (uint32_t i = 0; i < c->directions; i++)
        c->annulled_by[i] =
            (c->annulled_by[i] & ~(UINT64_C(1) << row)) | (uint64_t)c->annuls[vector][i] << row;
}

/* Lists the critical sets. Gives one that no row separates, or NULL. */
static const uint16_t *survey(cover *c, kc_effort *effort)
{
    const uint16_t *fault = NULL;
    const uint64_t all = c->shape.rows < 64 ? (UINT64_C(1) << c->shape.rows) - 1 : UINT64_MAX;
    uint32_t faults = 0;
    c->critical_count = 0;
    for (const uint16_t *set = c->sets; set < c->sets + c->listed; set += c->pairs) {
        uint64_t open = all;
        for (uint32_t i = 0; i < c->pairs; i++)
            open &= ~c->annulled_by[set[i]];
        if (open & (open - 1))
            continue;
        c->critical[c->critical_count++] = (critical_set){set, open};
        if (open == 0 && kc_random_below(&effort->random, ++faults) == 0)
            fault = set;
    }
    effort->work -= (int64_t)(c->listed + 2 * c->directions + 4 * c->critical_count);
    return fault;
}

static bool separates(const cover *c, uint32_t vector, const uint16_t *set)
{
    uint8_t annulled = 0;
    for (uint32_t i = 0; i < c->pairs; i++)
        annulled |= c->annuls[vector][set[i]];
    return !annulled;
}

typedef struct {
    uint32_t row, vector, faults;
} swap;

static void consider(const cover *c, uint32_t vector, uint32_t frozen, swap *best,
                     kc_effort *effort)
{
    uint32_t lost[KC_LINEAR_ROWS_MAX + 1] = {0}; /* by row, from 1; the faults that remain, at 0 */
    for (size_t i = 0; i < c->critical_count; i++)
        lost[__builtin_ffsll((long long)c->critical[i].open)] +=
            !separates(c, vector, c->critical[i].directions);
    for (uint32_t row = 0; row < c->shape.rows; row++)
        if (row != frozen && lost[0] + lost[row + 1] < best->faults)
            *best = (swap){row, vector, lost[0] + lost[row + 1]};
    effort->work -= (int64_t)(c->critical_count * (c->pairs + 2) + c->shape.rows);
}

/* Swaps a row for one that separates a fault. The newest row stays for a step. */
static bool repair(cover *c, kc_effort *effort)
{
    uint32_t frozen = UINT32_MAX;
    for (const uint16_t *fault; (fault = survey(c, effort)) != NULL;) {
        swap best = {.faults = UINT32_MAX};
        const uint32_t start = kc_random_below(&effort->random, c->directions);
        for (uint32_t i = 0, tried = 0; i < c->directions && tried < CANDIDATES && effort->work > 0;
             i++) {
            const uint32_t vector =
                (start + i * 1103) % c->directions; /* a prime above the count */
            if (separates(c, vector, fault)) {
                consider(c, vector, frozen, &best, effort);
                tried++;
            }
        }
        if (best.faults == UINT32_MAX)
            return false;
        set_row(c, best.row, best.vector);
        frozen = best.row;
    }
    return true;
}

static void lower(cover *c, kc_linear_shape *shape, kc_effort *effort, uint16_t *coefficients)
{
    const uint32_t order = shape->field->order;
    c->shape.rows = (uint32_t)kc_count_min(shape->rows - 1, KC_LINEAR_ROWS_MAX);
    for (uint32_t row = 0; row < c->shape.rows; row++)
        set_row(c, row, kc_random_below(&effort->random, c->directions));
    const uint64_t least = kc_count_max(shape->dimension, shape->enough);
    for (; c->shape.rows >= least && repair(c, effort); c->shape.rows--) {
        shape->rows = c->shape.rows;
        for (uint32_t row = 0; row < shape->rows; row++)
            for (uint32_t i = 0, rest = c->vector_of[c->rows[row]]; i < shape->dimension;
                 i++, rest /= order)
                coefficients[row * shape->dimension + i] = (uint16_t)(rest % order);
    }
}

bool kc_search_linear_cover(kc_linear_shape *shape, kc_effort *effort, uint16_t *coefficients)
{
    const uint64_t points = kc_count_power(shape->field->order, shape->dimension);
    const uint64_t directions = (points - 1) / (shape->field->order - 1);
    if (points > POINTS_MAX || directions > DIRECTIONS_MAX || shape->strength > STRENGTH_MAX ||
        directions * kc_count_subsets(points - 2, shape->strength - 2) > LISTED_MAX)
        return false;
    cover *c = calloc(1, sizeof(*c));
    if (!c)
        return false;

    c->shape = *shape;
    c->points = (uint32_t)points;
    c->directions = (uint32_t)directions;
    c->pairs = (uint32_t)kc_count_pairs(shape->strength);
    list_directions(c);
    effort->work -= (int64_t)(directions * directions * shape->dimension * 4);
    c->sets = calloc(LISTED_MAX, sizeof(*c->sets));
    if (c->sets && list_sets(c, effort))
        c->critical = calloc(c->listed / c->pairs + 1, sizeof(*c->critical));
    if (c->critical)
        lower(c, shape, effort, coefficients);
    free(c->critical);
    free(c->sets);
    free(c);
    return true;
}
