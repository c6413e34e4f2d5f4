/*
 * Prints the lines of lib/family/search/replay_arrays.inc or replay_linear.inc for one strength:
 *
 *     family_replays arrays STRENGTH
 *     family_replays linear STRENGTH
 *
 * It runs the searches for size after size, and lists those that beat what the planner has so far.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/family/bounds.h"
#include "lib/family/plan/planner.h"

#define ENTRIES_MAX 4096
#define ENTRIES_A_LINE 5
#define COLUMNS_MAX 256
#define ORDER_MAX 1024
#define DIMENSION_MAX 6
/* It gives up after so many numbers of symbols, sizes or fields in a row that bring nothing. */
#define IDLE_SYMBOLS_MAX 3
#define IDLE_SIZES_MAX 8
#define IDLE_FIELDS_MAX 32

static kc_candidate entries[ENTRIES_MAX];
static uint32_t count;

static uint32_t planned_rows(kc_need need, uint32_t depth)
{
    kc_planner planner = {.found = count > 0 ? &entries[count - 1] : NULL};
    const kc_recipe *best = kc_planner_best_by(&planner, need, depth, NULL);
    const uint32_t rows = best ? best->shape.rows : KC_ROWS_MAX;
    kc_planner_free(&planner);
    return rows;
}

/*
 * Tells whether the array comes close to `rows`. If so it is listed, unless a plan without
 * recursive steps is as good: as a part of a plan it may have no steps left.
 */
static bool try_array(kc_need need, uint32_t rows)
{
    const kc_shape goal = {(uint32_t)kc_bounds_lower(need), need.columns, need.symbols,
                           need.strength};
    kc_found found;
    const bool built = kc_replay_array(goal, &found);
    free(found.entries);
    const bool close = built && found.shape.rows <= rows + rows / 5;
    if (close && found.shape.rows < planned_rows(need, 0) && count < ENTRIES_MAX) {
        entries[count] = (kc_candidate){
            {.construction = &kc_local_search, .strength = need.strength, .shape = found.shape},
            count > 0 ? &entries[count - 1] : NULL};
        count++;
    }
    return close;
}

/* Where the constructions have hardly more rows than any family, a search is in vain. */
static bool try_columns(uint32_t strength, uint32_t symbols)
{
    const uint32_t before = count;
    kc_need need = {symbols + 1, symbols, strength};
    for (uint32_t idle = 0; idle < IDLE_SIZES_MAX && need.columns <= COLUMNS_MAX;
         need.columns += 1 + need.columns / 32) {
        const uint32_t rows = planned_rows(need, kc_planner_depth(need));
        if (rows > kc_bounds_lower(need) && rows > strength / 2 + 3)
            idle = try_array(need, rows) ? 0 : idle + 1;
    }
    return count > before;
}

static bool beaten(const kc_candidate *entry)
{
    const kc_shape own = entry->recipe.shape;
    for (const kc_candidate *other = entry + 1; other < entries + count; other++)
        if (other->recipe.shape.symbols == own.symbols && other->recipe.shape.rows <= own.rows)
            return true;
    return false;
}

static void list_arrays(uint32_t strength)
{
    for (uint32_t symbols = strength, idle = 0;
         symbols <= KC_SEARCH_SYMBOLS_MAX && idle < IDLE_SYMBOLS_MAX; symbols++) {
        const uint32_t first = count;
        idle = try_columns(strength, symbols) ? 0 : idle + 1;
        uint32_t printed = 0;
        for (const kc_candidate *entry = entries + first; entry < entries + count; entry++) {
            if (beaten(entry))
                continue;
            if (printed > 0)
                putchar(printed % ENTRIES_A_LINE == 0 ? '\n' : ' ');
            printf("{%u, %u, %" PRIu64 ", %u},", strength, symbols, entry->recipe.shape.columns,
                   entry->recipe.shape.rows);
            printed++;
        }
        if (printed > 0)
            putchar('\n');
        (void)fflush(stdout);
    }
}

/* The fewest rows that the search reaches, or 0 unless that is below `limit`. */
static uint32_t linear_rows(uint32_t order, uint32_t dimension, kc_shape start, uint32_t limit)
{
    kc_gf *field = NULL;
    kc_error err;
    if (kc_gf_create(order, &field, &err) != KC_OK)
        return 0;
    uint16_t coefficients[KC_LINEAR_ROWS_MAX * DIMENSION_MAX];
    uint32_t rows = 0;
    kc_shape goal = start;
    for (; kc_replay_linear(field, dimension, goal, coefficients); goal.rows--)
        rows = goal.rows;
    for (goal.rows = start.rows + 1; rows == 0 && goal.rows < limit; goal.rows++)
        if (kc_replay_linear(field, dimension, goal, coefficients))
            rows = goal.rows;
    kc_gf_free(field);
    return rows;
}

/* A run of fields with the same rows is one entry. Each field starts from the rows of the last. */
static void list_linear(uint32_t strength, uint32_t dimension)
{
    uint32_t run = 0, first = 0, last = 0;
    bool useful = false;
    for (uint32_t order = strength, idle = 0; order <= ORDER_MAX && idle < IDLE_FIELDS_MAX;
         order++) {
        if (!kc_prime_power(order, NULL, NULL))
            continue;
        const kc_need need = {kc_count_power(order, dimension), order, strength};
        const uint32_t planned = planned_rows(need, kc_planner_depth(need));
        const uint32_t start =
            run > 0 ? run : (uint32_t)kc_count_min(planned - 1, KC_LINEAR_ROWS_MAX);
        const uint32_t rows =
            linear_rows(order, dimension, (kc_shape){.rows = start, .strength = strength},
                        (uint32_t)kc_count_min(planned, KC_LINEAR_ROWS_MAX));
        if (rows != run) {
            if (useful)
                printf("{%u, %u, %u, %u, %u},\n", strength, dimension, run, first, last);
            run = rows;
            first = order;
            useful = false;
        }
        last = order;
        useful |= rows > 0 && rows < planned;
        idle = rows > 0 ? 0 : idle + 1;
    }
    if (useful)
        printf("{%u, %u, %u, %u, %u},\n", strength, dimension, run, first, last);
    (void)fflush(stdout);
}

int main(int argc, char **argv)
{
    const uint32_t strength = argc == 3 ? (uint32_t)strtoul(argv[2], NULL, 10) : 0;
    const bool linear = argc == 3 && strcmp(argv[1], "linear") == 0;
    if (strength < 3 || strength > KC_SEARCH_STRENGTH_MAX ||
        (!linear && strcmp(argv[1], "arrays") != 0)) {
        fputs("usage: family_replays arrays|linear STRENGTH\n", stderr);
        return 2;
    }
    if (!linear)
        list_arrays(strength);
    for (uint32_t dimension = 2; linear && dimension <= DIMENSION_MAX; dimension++)
        list_linear(strength, dimension);
    return 0;
}
