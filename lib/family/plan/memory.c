/* What the planner remembers: answers, and the best direct recipes for each number of columns. */
#include <stdlib.h>
#include <string.h>

#include "lib/family/plan/planner.h"
#include "lib/family/random.h"

struct kc_block {
    struct kc_block *next;
    max_align_t data[];
};

void *kc_planner_allocate(kc_planner *planner, size_t size)
{
    struct kc_block *block = calloc(1, sizeof(*block) + size);
    planner->failed |= !block;
    if (!block)
        return NULL;
    block->next = planner->blocks;
    planner->blocks = block;
    return block->data;
}

void kc_planner_free(kc_planner *planner)
{
    while (planner->blocks) {
        struct kc_block *block = planner->blocks;
        planner->blocks = block->next;
        free(block);
    }
}

kc_memo *kc_planner_memo(kc_planner *planner, kc_need need, uint32_t depth, bool *known)
{
    const uint64_t hash = kc_random_mix(kc_random_mix(need.columns) + need.symbols) + depth;
    kc_memo **bucket = &planner->memos[hash % KC_PLANNER_BUCKETS];
    *known = true;
    for (kc_memo *memo = *bucket; memo; memo = memo->next)
        if (memo->need.columns == need.columns && memo->need.symbols == need.symbols &&
            memo->need.strength == need.strength && memo->depth == depth)
            return memo;
    kc_memo *memo = kc_planner_allocate(planner, sizeof(*memo));
    if (memo) {
        *memo = (kc_memo){.need = need, .depth = depth, .next = *bucket};
        *bucket = memo;
        *known = false;
    }
    return memo;
}

typedef struct {
    kc_planner *planner;
    kc_candidate *front;
} collector;

static bool no_worse(kc_shape a, kc_shape b)
{
    return a.rows <= b.rows && a.symbols <= b.symbols;
}

/* The front is kept in order of rows. */
static void collect(void *context, const kc_recipe *recipe)
{
    collector *c = context;
    kc_candidate **place = &c->front;
    for (; *place && (*place)->recipe.shape.rows <= recipe->shape.rows; place = &(*place)->next) {
        if (no_worse((*place)->recipe.shape, recipe->shape))
            return;
        if ((*place)->recipe.shape.rows == recipe->shape.rows)
            break;
    }
    kc_candidate *added = kc_planner_allocate(c->planner, sizeof(*added));
    if (!added)
        return;
    *added = (kc_candidate){*recipe, *place};
    while (added->next && no_worse(recipe->shape, added->next->recipe.shape))
        added->next = added->next->next;
    *place = added;
}

void kc_planner_offer(const kc_planner *planner, const kc_recipe_query *query)
{
    if (query->construction->offer)
        query->construction->offer(query);
    else if (planner->replays)
        kc_replay_offer(query);
}

const kc_candidate *kc_planner_front(kc_planner *planner, uint64_t columns, uint32_t strength)
{
    bool known = false;
    kc_memo *memo = kc_planner_memo(planner, (kc_need){columns, 0, strength}, 0, &known);
    if (!memo || known)
        return memo ? memo->front : NULL;
    collector c = {planner, NULL};
    for (const kc_construction *const *next = kc_constructions; *next; next++)
        if ((*next)->id != 0 || !planner->storable)
            kc_planner_offer(planner, &(kc_recipe_query){*next, columns, strength, collect, &c});
    for (const kc_candidate *found = planner->found; found; found = found->next)
        if (found->recipe.strength == strength && found->recipe.shape.columns >= columns)
            collect(&c, &found->recipe);
    memo->front = c.front;
    return c.front;
}

/* A front takes the new recipe in, and an answer that might use it is forgotten. */
static void revise(kc_planner *planner, kc_memo *memo, const kc_recipe *added)
{
    if (memo->need.symbols != 0 && memo->need.strength >= added->strength) {
        memo->best = NULL;
        memo->least = 0;
    } else if (memo->need.strength == added->strength &&
               memo->need.columns <= added->shape.columns) {
        collector c = {planner, memo->front};
        collect(&c, added);
        memo->front = c.front;
    }
}

void kc_planner_add(kc_planner *planner, kc_recipe recipe, size_t count)
{
    uint16_t *copy = kc_planner_allocate(planner, count * sizeof(*copy));
    kc_candidate *added = kc_planner_allocate(planner, sizeof(*added));
    if (!copy || !added || !kc_recipe_measure(&recipe))
        return;
    recipe.found = memcpy(copy, recipe.found, count * sizeof(*copy));
    *added = (kc_candidate){recipe, planner->found};
    planner->found = added;
    for (uint32_t i = 0; i < KC_PLANNER_BUCKETS; i++)
        for (kc_memo *memo = planner->memos[i]; memo; memo = memo->next)
            revise(planner, memo, &recipe);
}
