/* Decides which searches to run for a need, and gives their results to the planner. */
#include <stdlib.h>

#include "lib/base/size.h"
#include "lib/family/bounds.h"
#include "lib/family/plan/planner.h"

/* Symmetries pay only while a few cycles hold all the rows. */
#define SYMMETRIC_ROWS_MAX 128
#define PART_SEARCHES_MAX 2

static uint32_t rows_by(kc_planner *planner, kc_need need, const kc_construction *last)
{
    const kc_recipe *best = kc_planner_best_by(planner, need, kc_planner_depth(need), last);
    return best ? best->shape.rows : KC_ROWS_MAX;
}

static void search_linear(kc_planner *planner, kc_need need, uint32_t rows, kc_effort *effort)
{
    kc_gf *field = NULL;
    kc_error ignored;
    const uint32_t order = kc_gf_order_at_most(need.symbols);
    const uint32_t dimension = (uint32_t)kc_count_max(kc_count_digits(need.columns, order), 2);
    if (order < need.strength || rows <= dimension * (need.strength - 1) ||
        dimension * (need.strength - 1) > KC_LINEAR_ROWS_MAX ||
        kc_gf_create(order, &field, &ignored) != KC_OK)
        return;
    uint16_t coefficients[KC_LINEAR_ROWS_MAX * KC_LINEAR_ROWS_MAX];
    kc_linear_shape shape = {field, dimension, need.strength, rows, 0};
    kc_search_linear(&shape, effort, coefficients);
    if (shape.rows < rows)
        kc_planner_add(planner,
                       (kc_recipe){.construction = &kc_linear,
                                   .strength = need.strength,
                                   .args = {order, dimension, shape.rows},
                                   .found = coefficients},
                       (size_t)dimension * shape.rows);
    kc_gf_free(field);
}

static void keep_better(kc_found *best, kc_found next, bool perfect)
{
    if (perfect && (!best->entries || next.shape.rows < best->shape.rows)) {
        free(best->entries);
        next.shape.columns = best->shape.columns;
        *best = next;
    } else {
        free(next.entries);
    }
}

/* Starts from the planned family, whose rows may be more than its first columns need. */
static void start_from(const kc_recipe *recipe, kc_found *best)
{
    kc_family *family = NULL;
    kc_error ignored;
    if (!recipe || recipe->shape.rows > KC_SEARCH_ROWS_MAX ||
        kc_recipe_build(recipe, &family, &ignored) != KC_OK)
        return;
    kc_found next = {best->shape,
                     {1, 1},
                     calloc(kc_size(best->shape.columns * recipe->shape.rows), sizeof(uint16_t))};
    next.shape.rows = recipe->shape.rows;
    for (uint64_t column = 0; next.entries && column < next.shape.columns; column++)
        kc_family_column(family, column, next.entries + column * next.shape.rows);
    keep_better(best, next, next.entries != NULL);
    kc_family_free(family);
}

/* Aims lower by a stride that halves on each failure. */
static void search_symmetric(kc_found *best, uint64_t lower, kc_effort *effort)
{
    for (uint32_t stride = best->shape.rows / 8 + 1; stride > 0 && effort->work > 0;) {
        kc_shape goal = best->shape;
        goal.rows = (uint32_t)kc_count_max(goal.rows - stride, lower);
        if (goal.rows >= best->shape.rows || goal.rows > SYMMETRIC_ROWS_MAX)
            return;
        kc_effort part = kc_effort_split(effort, stride > 1 ? effort->work / 3 : effort->work);
        kc_found next;
        const bool reached = kc_search_grow(goal, &part, &next);
        keep_better(best, next, reached);
        kc_effort_join(effort, part);
        stride /= reached ? 1 : 2;
    }
}

/* Whether there is work enough to scan every column twice. */
static bool searchable(kc_need need, uint32_t rows, const kc_effort *effort)
{
    if (need.columns > KC_SEARCH_COLUMNS_MAX || need.strength > KC_SEARCH_STRENGTH_MAX)
        return false;
    const uint64_t scan =
        kc_count_mul(kc_count_subsets(need.columns, need.strength - 2),
                     kc_count_groups(need.columns, 128) * (8 + kc_count_min(rows, 32)));
    return effort->work > 0 && kc_count_mul(scan, need.columns) < (uint64_t)effort->work / 2;
}

static bool reachable(kc_need need, uint32_t rows, const kc_effort *effort)
{
    return searchable(need, rows, effort) || kc_forecast_buildable(need, effort->work);
}

static void search_arrays(kc_planner *planner, kc_need need, const kc_construction *last,
                          kc_effort *effort)
{
    need.symbols = (uint32_t)kc_count_min(need.symbols, KC_SEARCH_SYMBOLS_MAX);
    const uint32_t rows = rows_by(planner, need, last);
    const uint64_t lower = kc_bounds_lower(need);
    if (need.symbols < need.strength || rows <= lower || !reachable(need, rows, effort))
        return;
    kc_found best = {.shape = {0, need.columns, need.symbols, need.strength}}, next;
    start_from(kc_planner_best_by(planner, need, kc_planner_depth(need), last), &best);
    const bool cheap = rows <= SYMMETRIC_ROWS_MAX && searchable(need, rows, effort);
    kc_effort part = kc_effort_split(effort, effort->work / (cheap ? 5 : 1));
    const bool built = kc_search_row_by_row(best.shape, &part, &next);
    keep_better(&best, next, built);
    if (!best.entries && (best.shape.rows = (uint32_t)kc_count_min(
                              rows_by(planner, need, NULL) * 3 / 2, SYMMETRIC_ROWS_MAX)) > 0) {
        const bool grown = kc_search_grow(best.shape, &part, &next);
        keep_better(&best, next, grown);
    }
    kc_effort_join(effort, part);
    if (!best.entries)
        return;
    part = kc_effort_split(effort, effort->work / (best.shape.rows > SYMMETRIC_ROWS_MAX ? 1 : 5));
    kc_search_shrink(&best, 1, &part);
    kc_effort_join(effort, part);
    search_symmetric(&best, lower, effort);
    if (best.shape.rows < rows && kc_found_verify(&best))
        kc_planner_add(planner,
                       (kc_recipe){.construction = &kc_local_search,
                                   .strength = need.strength,
                                   .args = {(uint32_t)need.columns, need.symbols, best.shape.rows},
                                   .found = best.entries},
                       kc_size(need.columns * best.shape.rows));
    free(best.entries);
}

/* The first array in a plan that is only forecast, or NULL. */
static const kc_recipe *first_forecast(const kc_recipe *recipe)
{
    const kc_recipe *first =
        recipe->construction == &kc_local_search && recipe->args[0] == 0 ? recipe : NULL;
    for (uint32_t i = 0; !first && i < recipe->construction->parts; i++)
        first = first_forecast(recipe->parts[i]);
    return first;
}

/* What the best plan would be if every search did as well as forecast. */
typedef struct {
    kc_need array;  /* one that it needs, or zeros */
    kc_shape outer; /* if it is a product, or zeros */
} outlook;

static outlook look_ahead(kc_planner *planner, kc_need need, const kc_construction *last,
                          const kc_forecast *forecast)
{
    kc_planner hopeful = {.replays = true, .found = planner->found, .forecast = forecast};
    const kc_recipe *plan = kc_planner_best_by(&hopeful, need, kc_planner_depth(need), last);
    const kc_recipe *array = plan ? first_forecast(plan) : NULL;
    outlook result = {0};
    if (array)
        result.array = (kc_need){array->shape.columns, array->shape.symbols, array->strength};
    if (plan && plan->construction == &kc_product)
        result.outer = plan->parts[0]->shape;
    planner->failed |= hopeful.failed;
    kc_planner_free(&hopeful);
    return result;
}

/* The catalogue comes from longer searches than these. */
static bool catalogued(kc_planner *planner, kc_need need)
{
    const kc_recipe *known = kc_planner_best_by(planner, need, kc_planner_depth(need), NULL);
    return known && (known->construction == &kc_catalogue || known->construction == &kc_supplement);
}

/* Searches for the part that the outlook needs, and looks again. */
static void search_parts(kc_planner *planner, kc_need need, const kc_construction *last,
                         kc_effort *effort)
{
    kc_forecast forecast = {.work = effort->work / 2};
    outlook next = look_ahead(planner, need, last, &forecast);
    for (uint32_t searches = 0; next.array.columns > 0;
         next = look_ahead(planner, need, last, &forecast)) {
        if (next.array.columns == need.columns && next.array.strength == need.strength)
            return;
        if (!catalogued(planner, next.array)) {
            effort->work = forecast.work;
            search_arrays(planner, next.array, NULL, effort);
            searches++;
        }
        if (searches == PART_SEARCHES_MAX ||
            !kc_forecast_correct(&forecast, next.array, rows_by(planner, next.array, NULL)))
            break;
    }
    effort->work = forecast.work / 3;
    if (next.outer.rows > 0)
        search_linear(planner, (kc_need){need.columns, next.outer.symbols, need.strength},
                      next.outer.rows, effort);
}

/* The forecast is too rough to rule out a search where the rows are few. */
static bool promising(kc_planner *planner, kc_need need, const kc_effort *effort)
{
    const uint32_t rows = rows_by(planner, need, NULL);
    return rows <= SYMMETRIC_ROWS_MAX ||
           kc_forecast_rows(&(kc_forecast){.work = effort->work}, need) < rows + rows / 4;
}

void kc_planner_search(kc_planner *planner, kc_need need, const kc_construction *last,
                       kc_effort *effort)
{
    const uint32_t rows = rows_by(planner, need, last);
    const int64_t work = effort->work;
    if (rows <= kc_bounds_lower(need))
        return;
    if (!last || last == &kc_linear) {
        effort->work = last ? work : work / 4;
        search_linear(planner, need, rows, effort);
    }
    effort->work = work;
    if (!last || last->parts > 0)
        search_parts(planner, need, last, effort);
    effort->work = last ? work : work / 4 * 3;
    if (last ? last == &kc_local_search : promising(planner, need, effort))
        search_arrays(planner, need, last, effort);
}
