/* The best recipe for a need, by dynamic programming over the rules. */
#include "lib/family/bounds.h"
#include "lib/family/plan/rules.h"

/* Above this, the lower bounds cost more time than they save. */
#define BOUNDED_STRENGTH_MAX 12

/* On equal rows the earlier stays, unless both are direct and the later has fewer symbols. */
static void consider(void *context, const kc_recipe *recipe)
{
    kc_problem *p = context;
    if (recipe->shape.columns < p->need.columns || recipe->shape.symbols > p->need.symbols)
        return;
    const bool narrower = recipe->shape.rows == p->limit && !recipe->parts[0] &&
                          recipe->shape.symbols < p->best.shape.symbols;
    if ((recipe->shape.rows < p->limit || narrower) &&
        (!p->planner->storable || kc_recipe_storable(recipe))) {
        p->best = *recipe;
        p->limit = recipe->shape.rows;
    }
}

void kc_problem_step(kc_problem *p, kc_recipe recipe)
{
    for (uint32_t i = 0; i < recipe.construction->parts; i++)
        if (!recipe.parts[i])
            return;
    recipe.strength = p->need.strength;
    if (kc_recipe_measure(&recipe))
        consider(p, &recipe);
}

static const kc_recipe *conclude(const kc_problem *p)
{
    kc_recipe *kept = p->best.construction ? kc_planner_allocate(p->planner, sizeof(*kept)) : NULL;
    if (kept)
        *kept = p->best;
    return kept;
}

/* With more columns than symbols each row repeats a symbol, and t columns hold t / 2 such pairs. */
uint64_t kc_planner_least(kc_need need)
{
    return need.columns <= need.symbols
               ? 1
               : kc_count_max(need.strength / 2 + 1, kc_count_digits(need.columns, need.symbols));
}

static void solve(kc_problem *p, uint64_t least)
{
    for (const kc_candidate *direct =
             kc_planner_front(p->planner, p->need.columns, p->need.strength);
         direct; direct = direct->next)
        consider(p, &direct->recipe);
    if (p->planner->forecast && p->need.strength > 2) {
        const kc_shape hoped = {kc_forecast_rows(p->planner->forecast, p->need), p->need.columns,
                                p->need.symbols, p->need.strength};
        consider(p, &(kc_recipe){.construction = &kc_local_search,
                                 .strength = hoped.strength,
                                 .shape = hoped});
    }
    /* Digits are the best at strength 2. */
    for (const kc_rule *rule = kc_rules;
         rule->construction && p->limit > least && p->need.strength > 2; rule++)
        if (p->depth >= rule->depth && (rule->construction->id != 0 || !p->planner->storable))
            rule->apply(p);
}

const kc_recipe *kc_planner_best(kc_planner *planner, kc_need need, uint32_t depth, uint64_t limit)
{
    need.columns = kc_count_max(need.columns, need.strength);
    if (need.symbols < need.strength || limit <= kc_planner_least(need))
        return NULL;
    bool known = false;
    kc_memo *memo = kc_planner_memo(planner, need, depth, &known);
    if (!memo)
        return NULL;
    if (memo->least == 0)
        memo->least =
            kc_count_max(kc_planner_least(need),
                         need.strength <= BOUNDED_STRENGTH_MAX ? kc_bounds_lower(need) : 0);
    if (!memo->best && memo->least < limit) {
        kc_problem p = {planner, need, depth, limit, {0}};
        solve(&p, memo->least);
        memo->best = conclude(&p);
        memo->least = p.limit;
    }
    return memo->least < limit ? memo->best : NULL;
}

const kc_recipe *kc_planner_best_by(kc_planner *planner, kc_need need, uint32_t depth,
                                    const kc_construction *last)
{
    if (!last)
        return kc_planner_best(planner, need, depth, KC_PLANNER_NO_LIMIT);
    kc_problem p = {planner, need, depth, KC_PLANNER_NO_LIMIT, {0}};
    kc_planner_offer(planner, &(kc_recipe_query){last, need.columns, need.strength, consider, &p});
    for (const kc_rule *rule = kc_rules; rule->construction; rule++)
        if (rule->construction == last && depth >= rule->depth)
            rule->apply(&p);
    for (const kc_candidate *found = planner->found; found; found = found->next)
        if (found->recipe.construction == last)
            consider(&p, &found->recipe);
    return conclude(&p);
}
