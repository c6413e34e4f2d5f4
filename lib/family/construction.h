/* The interface that every construction implements. Internal to lib/family. */
#ifndef KC_FAMILY_CONSTRUCTION_H
#define KC_FAMILY_CONSTRUCTION_H

#include <stdbool.h>

#include "lib/family/count.h"
#include "lib/family/family.h"
#include "lib/field/gf.h"

#define KC_RECIPE_ARGS 4
#define KC_RECIPE_PARTS 3
#define KC_NAME_MAX 160

typedef struct kc_construction kc_construction;

/* One use of a construction. */
typedef struct kc_recipe {
    const kc_construction *construction;
    uint32_t strength;
    uint32_t args[KC_RECIPE_ARGS];
    const struct kc_recipe *parts[KC_RECIPE_PARTS];
    kc_shape shape; /* set by kc_recipe_measure */
} kc_recipe;

struct kc_family {
    kc_recipe recipe; /* its parts point into `parts` */
    kc_family *parts[KC_RECIPE_PARTS];
    kc_gf *field;
    void *state; /* one allocation */
    char name[KC_NAME_MAX];
};

/* A shape before it has been held against the limits. */
typedef struct {
    uint64_t rows, columns, symbols;
} kc_extent;

struct kc_construction {
    const char *name;
    uint8_t id; /* in descriptors; 0 if it has none */
    uint8_t args, parts;
    /* False if the arguments, which may be anything, make no family. Takes constant time. */
    bool (*measure)(const kc_recipe *recipe, kc_extent *extent);
    void (*describe)(const kc_recipe *recipe, char name[KC_NAME_MAX]);
    /* Optional. Sets `field` and `state`, which are freed with the family even on failure. */
    kc_status (*prepare)(kc_family *family, kc_error *err);
    uint32_t (*symbol)(const kc_family *family, uint32_t row, uint64_t column);
    /* Optional: a faster way to many symbols. */
    void (*row)(const kc_family *family, uint32_t row, const uint32_t *columns, size_t count,
                uint16_t *symbols);
};

extern const kc_construction kc_identity, kc_reed_solomon;

/* NULL if there is none. */
const kc_construction *kc_construction_with_id(uint8_t id);

/* Sets the shape. False if the recipe makes no family within the limits. */
bool kc_recipe_measure(kc_recipe *recipe);
/* The recipe and its parts have been measured. */
kc_status kc_recipe_build(const kc_recipe *recipe, kc_family **family, kc_error *err);

#endif
