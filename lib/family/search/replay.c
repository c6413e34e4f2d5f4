#include "lib/family/search/replay.h"

#define BUILD_WORK INT64_C(200000000)
#define SHRINK_WORK INT64_C(100000000)
#define LINEAR_WORK INT64_C(100000000)

typedef struct {
    uint16_t strength, symbols, columns, rows;
} array_entry;

/* It holds for every field whose order lies from `first` to `last`. */
typedef struct {
    uint16_t strength, dimension, rows, first, last;
} linear_entry;

static const array_entry arrays[] = {
#include "lib/family/search/replay_arrays.inc"
    {0}};

static const linear_entry linear_families[] = {
#include "lib/family/search/replay_linear.inc"
    {0}};

static void offer_arrays(const kc_recipe_query *query)
{
    for (const array_entry *e = arrays; e->rows > 0; e++)
        if (e->strength == query->strength && e->columns >= query->columns)
            (void)kc_offer(query, e->columns, e->symbols, e->rows);
}

static void offer_linear(const kc_recipe_query *query)
{
    for (const linear_entry *e = linear_families; e->rows > 0; e++) {
        if (e->strength != query->strength ||
            kc_count_power(e->last, e->dimension) < query->columns)
            continue;
        uint32_t order =
            (uint32_t)kc_count_max(e->first, kc_count_root(query->columns, e->dimension));
        while (order <= e->last && !(kc_prime_power(order, NULL, NULL) &&
                                     kc_offer(query, order, e->dimension, e->rows)))
            order++;
    }
}

void kc_replay_offer(const kc_recipe_query *query)
{
    if (query->construction == &kc_local_search)
        offer_arrays(query);
    else if (query->construction == &kc_linear)
        offer_linear(query);
}

bool kc_replay_array(kc_shape goal, kc_found *found)
{
    kc_effort effort = {BUILD_WORK, 0};
    if (!kc_search_row_by_row(goal, &effort, found))
        return false;
    effort.work = SHRINK_WORK;
    kc_search_shrink(found, goal.rows, &effort);
    return true;
}

bool kc_replay_linear(const kc_gf *field, uint32_t dimension, kc_shape goal, uint16_t *coefficients)
{
    kc_linear_shape shape = {field, dimension, goal.strength, goal.rows + 1, goal.rows};
    kc_search_linear(&shape, &(kc_effort){LINEAR_WORK, 0}, coefficients);
    return shape.rows <= goal.rows;
}

kc_status kc_replay_failed(kc_error *err)
{
    return kc_fail(
        err, KC_FAILED,
        "a search did not repeat its listed result, perhaps for lack of memory; try effort 0");
}
