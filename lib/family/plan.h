/* The planner: combines the constructions and searches into the family with the fewest rows. */
#ifndef KC_LIB_FAMILY_PLAN_H
#define KC_LIB_FAMILY_PLAN_H

#include <stdbool.h>

#include "lib/family/core/family.h"

#define KC_EFFORT_MAX 100000
#define KC_CHOICES_MAX 48

typedef struct {
    uint64_t columns; /* at least */
    uint32_t symbols; /* at most */
    uint32_t strength;
} kc_need;

typedef struct {
    const char *construction; /* of the last step, or NULL for any */
    bool storable;            /* only what has a descriptor */
    uint32_t effort;          /* searches: 0 for none, 1 for replays, more for fresh ones */
    uint64_t seed;            /* of fresh searches */
    void (*progress)(void *context, double fraction); /* may be NULL */
    void *context;
} kc_plan_options;

/* The best that each construction reached as the last step, fewest rows first. */
typedef struct {
    uint32_t count;
    struct {
        const char *construction;
        uint32_t rows;
    } choices[KC_CHOICES_MAX];
} kc_plan_choices;

/* Fails with KC_USAGE if no family could meet the need. */
kc_status kc_need_check(kc_need need, kc_error *err);
/*
 * The same options always give the same family. More effort never gives more rows. At effort 0 and
 * 1, neither do fewer columns or more symbols, unless it must be storable or end in a construction.
 * `choices` may be NULL.
 */
kc_status kc_family_plan(kc_need need, const kc_plan_options *options, kc_family **family,
                         kc_plan_choices *choices, kc_error *err);
/* The rows at effort 0, or with `replays` at effort 1, with nothing built. 0 if out of reach. */
uint32_t kc_family_rows(kc_need need, bool replays);

/* The names that kc_plan_options takes, by index. NULL after the last. */
const char *kc_construction_name(uint32_t index);
/* For people: why the family is perfect. */
const char *kc_family_basis(const kc_family *family);
/* The families from which a recursive one is made, by index. NULL after the last. */
const kc_family *kc_family_part(const kc_family *family, uint32_t index);

#endif
