/* The planner's memory. Internal to lib/family/plan. */
#ifndef KC_LIB_FAMILY_PLAN_PLANNER_H
#define KC_LIB_FAMILY_PLAN_PLANNER_H

#include "lib/family/core/construction.h"
#include "lib/family/plan.h"
#include "lib/family/plan/forecast.h"
#include "lib/family/search/replay.h"

#define KC_PLANNER_BUCKETS 8192
#define KC_PLANNER_NO_LIMIT ((uint64_t)KC_ROWS_MAX + 1)

/* How many recursive steps may lie on top of each other, above any number of products. */
static inline uint32_t kc_planner_depth(kc_need need)
{
    return need.strength <= 32 ? 3 : need.strength <= 128 ? 2 : 1;
}

typedef struct kc_candidate {
    kc_recipe recipe;
    struct kc_candidate *next;
} kc_candidate;

/* Starts as zeros but for its options and `found`. Recipes live as long as it does. */
typedef struct {
    bool storable;
    bool replays;                /* plans may use the searches whose results are listed */
    bool failed;                 /* memory was short */
    const kc_forecast *forecast; /* if not NULL, plans may use arrays that are yet to be found */
    struct kc_block *blocks;
    struct kc_memo *memos[KC_PLANNER_BUCKETS];
    kc_candidate *found; /* by searches */
} kc_planner;

/* Zeroed, and freed with the planner. NULL on failure. */
void *kc_planner_allocate(kc_planner *planner, size_t size);
void kc_planner_free(kc_planner *planner);

/* Offers the direct recipes of one construction, as far as the options allow them. */
void kc_planner_offer(const kc_planner *planner, const kc_recipe_query *query);
/* The direct and found recipes that no other beats in both rows and symbols. */
const kc_candidate *kc_planner_front(kc_planner *planner, uint64_t columns, uint32_t strength);
/* Adds what a search found, with a copy of its `count` numbers. */
void kc_planner_add(kc_planner *planner, kc_recipe recipe, size_t count);

/* The best recipe, if it has fewer rows than `limit`. Otherwise NULL. */
const kc_recipe *kc_planner_best(kc_planner *planner, kc_need need, uint32_t depth, uint64_t limit);
/* The best whose last step is `last`, or the best of all if that is NULL. NULL if there is none. */
const kc_recipe *kc_planner_best_by(kc_planner *planner, kc_need need, uint32_t depth,
                                    const kc_construction *last);

/* Spends `effort` on searches that may improve the best recipe, or that whose last step is `last`.
 */
void kc_planner_search(kc_planner *planner, kc_need need, const kc_construction *last,
                       kc_effort *effort);

/* An answer that has been worked out. A front has no symbols. */
typedef struct kc_memo {
    kc_need need;
    uint32_t depth;
    uint64_t least; /* no recipe has fewer rows */
    const kc_recipe *best;
    kc_candidate *front;
    struct kc_memo *next;
} kc_memo;

/* Finds the memo, or adds an empty one. NULL on failure. */
kc_memo *kc_planner_memo(kc_planner *planner, kc_need need, uint32_t depth, bool *known);

#endif
