/*
 * Searches whose outcome is known. A fresh search may be luckier on a hard size than on an easy
 * one. These have a fixed seed and fixed work, and tables list what they reach, so the planner can
 * count on all of them and run only those that it picks. Any change to a search outdates the
 * tables.
 */
#ifndef KC_LIB_FAMILY_SEARCH_REPLAY_H
#define KC_LIB_FAMILY_SEARCH_REPLAY_H

#include "lib/family/core/construction.h"
#include "lib/family/search/search.h"

/* Offers the listed results, if the query is for kc_local_search or kc_linear. */
void kc_replay_offer(const kc_recipe_query *query);

/* Builds an array, and drops rows until it has those of `goal` or the work is spent. */
bool kc_replay_array(kc_shape goal, kc_found *found);
/* Whether it reaches the rows of `goal`. `coefficients` start as zeros, `dimension` for each row.
 */
bool kc_replay_linear(const kc_gf *field, uint32_t dimension, kc_shape goal,
                      uint16_t *coefficients);

kc_status kc_replay_failed(kc_error *err);

#endif
