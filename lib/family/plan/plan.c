#include <inttypes.h>
#include <string.h>

#include "lib/family/plan/planner.h"

#define WORK_PER_EFFORT INT64_C(400000000)

kc_status kc_need_check(kc_need need, kc_error *err)
{
    if (need.strength < 2 || need.strength > KC_STRENGTH_MAX)
        return kc_fail(err, KC_USAGE, "the strength %u is out of range; give one from 2 to %u",
                       need.strength, KC_STRENGTH_MAX);
    if (need.symbols < need.strength)
        return kc_fail(err, KC_USAGE,
                       "no row of %u symbols can tell %u columns apart; give at least as many "
                       "symbols as the strength",
                       need.symbols, need.strength);
    if (need.columns < need.strength)
        return kc_fail(err, KC_USAGE,
                       "the strength %u is more than the %" PRIu64
                       " columns; give at least as many columns as the strength",
                       need.strength, need.columns);
    return KC_OK;
}

static void list_choices(kc_planner *planner, kc_need need, kc_plan_choices *list)
{
    list->count = 0;
    for (const kc_construction *const *next = kc_constructions;
         *next && list->count < KC_CHOICES_MAX; next++) {
        const kc_recipe *recipe = kc_planner_best_by(planner, need, kc_planner_depth(need), *next);
        if (!recipe)
            continue;
        uint32_t place = list->count++;
        for (; place > 0 && list->choices[place - 1].rows > recipe->shape.rows; place--)
            list->choices[place] = list->choices[place - 1];
        list->choices[place].construction = (*next)->name;
        list->choices[place].rows = recipe->shape.rows;
    }
}

static bool is_search(const kc_construction *construction)
{
    return construction == &kc_local_search || construction == &kc_linear;
}

static kc_status out_of_reach(kc_need need, const kc_construction *last, kc_error *err)
{
    if (is_search(last))
        return kc_fail(err, KC_USAGE,
                       "the search does not reach %" PRIu64
                       " columns with %u symbols at strength %u; give it more effort or more "
                       "symbols, or let the planner choose",
                       need.columns, need.symbols, need.strength);
    if (last)
        return kc_fail(err, KC_USAGE,
                       "the construction %s does not reach %" PRIu64
                       " columns with %u symbols at strength %u; allow more symbols, or let the "
                       "planner choose",
                       last->name, need.columns, need.symbols, need.strength);
    return kc_fail(err, KC_USAGE,
                   "no construction reaches %" PRIu64
                   " columns with %u symbols at strength %u within %u rows; allow more symbols or "
                   "lower the strength",
                   need.columns, need.symbols, need.strength, KC_ROWS_MAX);
}

/*
 * The first unit of effort pays for the replays, unless a search is asked for by name. The rest
 * goes to fresh searches, in rounds that grow, each starting from the best so far. No round is cut
 * short, so a greater effort repeats all that a lesser one does.
 */
static void search(kc_planner *planner, kc_need need, const kc_construction *last,
                   const kc_plan_options *options)
{
    kc_effort effort = {0, options->seed};
    for (uint32_t spent = is_search(last) ? 0 : 1, round = 1; spent + round <= options->effort;
         spent += round, round = 1 + spent / 3) {
        if (options->progress)
            options->progress(options->context, (double)spent / options->effort);
        effort.work = round * WORK_PER_EFFORT;
        kc_planner_search(planner, need, last, &effort);
    }
}

kc_status kc_family_plan(kc_need need, const kc_plan_options *options, kc_family **family,
                         kc_plan_choices *choices, kc_error *err)
{
    KC_TRY(kc_need_check(need, err));
    const kc_construction *last =
        options->construction ? kc_construction_named(options->construction) : NULL;
    if (options->construction && !last)
        return kc_fail(err, KC_USAGE, "there is no construction \"%s\"; see keycast-lab(1)",
                       options->construction);
    need.symbols = (uint32_t)kc_count_min(need.symbols, KC_SYMBOLS_MAX);
    kc_planner planner = {.storable = options->storable,
                          .replays = options->effort > 0 && !options->storable};
    if (!options->storable)
        search(&planner, need, last, options);
    const kc_recipe *best = kc_planner_best_by(&planner, need, kc_planner_depth(need), last);
    if (choices)
        list_choices(&planner, need, choices);
    const kc_status status = planner.failed ? kc_no_memory(err)
                             : best         ? kc_recipe_build(best, family, err)
                                            : out_of_reach(need, last, err);
    kc_planner_free(&planner);
    return status;
}

uint32_t kc_family_rows(kc_need need, bool replays)
{
    kc_planner planner = {.replays = replays};
    need.symbols = (uint32_t)kc_count_min(need.symbols, KC_SYMBOLS_MAX);
    const kc_recipe *best = kc_planner_best_by(&planner, need, kc_planner_depth(need), NULL);
    const uint32_t rows = best ? best->shape.rows : 0;
    kc_planner_free(&planner);
    return rows;
}

const char *kc_construction_name(uint32_t index)
{
    const kc_construction *const *next = kc_constructions;
    for (; *next && index > 0; index--)
        next++;
    return *next ? (*next)->name : NULL;
}

const char *kc_family_basis(const kc_family *family)
{
    return family->recipe.construction->basis;
}

const kc_family *kc_family_part(const kc_family *family, uint32_t index)
{
    return index < family->recipe.construction->parts ? family->parts[index] : NULL;
}
