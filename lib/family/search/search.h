/*
 * Searches for families. They count their work and never read a clock, so a seed gives the same
 * result everywhere. A search that runs out of work or memory finds nothing.
 */
#ifndef KC_LIB_FAMILY_SEARCH_SEARCH_H
#define KC_LIB_FAMILY_SEARCH_SEARCH_H

#include <stdbool.h>

#include "lib/family/core/family.h"
#include "lib/family/search/symmetry.h"
#include "lib/field/gf.h"

#define KC_SEARCH_COLUMNS_MAX 1024
#define KC_SEARCH_SYMBOLS_MAX 64
#define KC_SEARCH_STRENGTH_MAX 12
#define KC_SEARCH_ROWS_MAX 4096

/* A unit of work is a few instructions. A search may overdraw, as a rule by one step. */
typedef struct {
    int64_t work;
    uint64_t random;
} kc_effort;

/* Moves `work` into an effort of its own; kc_effort_join gives back what is left. */
static inline kc_effort kc_effort_split(kc_effort *effort, int64_t work)
{
    effort->work -= work;
    return (kc_effort){work, effort->random};
}

static inline void kc_effort_join(kc_effort *effort, kc_effort part)
{
    *effort = (kc_effort){effort->work + part.work, part.random};
}

/* An array within the limits above, column by column. Its owner frees `entries`. */
typedef struct {
    kc_shape shape;
    kc_symmetry symmetry;
    uint16_t *entries;
} kc_found;

/* Adds rows one at a time, each for as many of the remaining sets as it can. Ignores shape.rows. */
bool kc_search_row_by_row(kc_shape shape, kc_effort *effort, kc_found *found);
/* How many of those sets it would fit each row to with this much work; 0 if it would not start. */
uint64_t kc_search_sample(kc_shape shape, int64_t work);
/* Drops rows from a perfect array, down to `enough`, for as long as it can be repaired. */
void kc_search_shrink(kc_found *found, uint32_t enough, kc_effort *effort);
/* Tries many symmetries with the given rows. Gives the most columns found, or at least those asked.
 */
bool kc_search_grow(kc_shape shape, kc_effort *effort, kc_found *found);

/* Checks every set of columns: a search's own bookkeeping is not taken as proof. */
bool kc_found_verify(const kc_found *found);

#define KC_LINEAR_ROWS_MAX 64

typedef struct {
    const kc_gf *field;
    uint32_t dimension, strength, rows;
    uint32_t enough; /* the search stops at so few rows */
} kc_linear_shape;

/* Lowers shape->rows and fills in rows * dimension coefficients, or else changes neither. */
void kc_search_linear(kc_linear_shape *shape, kc_effort *effort, uint16_t *coefficients);
/* Its way for small spaces, which lists all sets of points. False if the space is not small. */
bool kc_search_linear_cover(kc_linear_shape *shape, kc_effort *effort, uint16_t *coefficients);

#endif
