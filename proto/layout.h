/* How a generation arranges its slots: as the columns of a family or the leaves of a tree. */
#ifndef KC_LAYOUT_H
#define KC_LAYOUT_H

#include "lib/family/family.h"
#include "proto/report.h"

#define KC_DEFAULT_CAPACITY 1000
#define KC_DEFAULT_RESILIENCE 8
#define KC_MEMBERS_MAX 10000000
#define KC_SLOTS_MAX (UINT32_C(1) << 24)
#define KC_RESILIENCE_MAX 32
#define KC_LAYOUT_ROWS_MAX 4096

typedef enum {
    KC_LAYOUT_FAMILY = 1,
    KC_LAYOUT_TREE = 2,
} kc_layout_kind;

typedef struct {
    uint8_t kind;
    uint32_t slots;
    kc_family *family; /* NULL in a tree */
    kc_shape shape;
    uint32_t depth; /* of a tree */
} kc_layout;

/* The best layout of its kind with at least `capacity` slots. A tree ignores `strength`. */
kc_status kc_layout_plan(kc_layout *layout, kc_layout_kind kind, uint32_t capacity,
                         uint32_t strength, kc_error *err);
/* Appends the kind and the family's descriptor or the tree's depth. */
void kc_layout_encode(const kc_layout *layout, kc_buf *out);
kc_status kc_layout_decode(kc_layout *layout, kc_bytes encoded, kc_error *err);
/* Takes ownership of `family`, also on failure. */
kc_status kc_layout_of_family(kc_layout *layout, kc_family *family, kc_error *err);
void kc_layout_free(kc_layout *layout);

/* After this many revocations a generation is due to be replaced. */
uint32_t kc_layout_wear_limit(const kc_layout *layout);

/* Reports "family", which is null for a tree, and a tree's "tree_depth". */
void kc_report_family(kc_report *report, const kc_layout *layout);

#endif
