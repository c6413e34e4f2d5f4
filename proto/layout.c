#include "proto/layout.h"

#include "lib/cover/cover.h"

enum {
    DEPTH_MAX = 25,
    CELLS_MAX = 1 << 23,
};

static kc_status malformed(kc_error *err)
{
    return kc_fail(err, KC_FAILED, "a generation's layout is damaged or past the limits");
}

kc_status kc_layout_of_family(kc_layout *layout, kc_family *family, kc_error *err)
{
    const kc_shape shape = kc_family_shape(family);
    *layout = (kc_layout){.kind = KC_LAYOUT_FAMILY, .family = family, .shape = shape};
    layout->slots = shape.columns < KC_SLOTS_MAX ? (uint32_t)shape.columns : KC_SLOTS_MAX;
    if (shape.rows <= KC_LAYOUT_ROWS_MAX && (uint64_t)shape.rows * shape.symbols <= CELLS_MAX)
        return KC_OK;
    kc_layout_free(layout);
    return malformed(err);
}

/* The last leaf is never assigned, so that every cover has something to exclude. */
static kc_layout tree_of(uint32_t depth)
{
    return (kc_layout){.kind = KC_LAYOUT_TREE, .slots = (UINT32_C(1) << depth) - 1, .depth = depth};
}

kc_status kc_layout_plan(kc_layout *layout, kc_layout_kind kind, uint32_t capacity,
                         uint32_t strength, kc_error *err)
{
    *layout = (kc_layout){0};
    if (kind == KC_LAYOUT_FAMILY) {
        kc_family *family = NULL;
        KC_TRY(kc_family_for_group(capacity, strength, &family, err));
        return kc_layout_of_family(layout, family, err);
    }
    for (uint32_t depth = 1; depth <= DEPTH_MAX; depth++) {
        *layout = tree_of(depth);
        if (layout->slots >= capacity)
            return KC_OK;
    }
    return malformed(err);
}

void kc_layout_encode(const kc_layout *layout, kc_buf *out)
{
    uint8_t descriptor[KC_DESCRIPTOR_MAX];
    kc_put_u8(out, layout->kind);
    if (layout->family)
        kc_put(out, descriptor, kc_family_descriptor(layout->family, descriptor));
    else
        kc_put_u8(out, (uint8_t)layout->depth);
}

kc_status kc_layout_decode(kc_layout *layout, kc_bytes encoded, kc_error *err)
{
    kc_reader in = kc_reader_of(encoded);
    const uint8_t kind = kc_get_u8(&in);
    *layout = (kc_layout){0};
    if (kind == KC_LAYOUT_FAMILY) {
        kc_family *family = NULL;
        KC_TRY(kc_family_open(in.data, in.size, &family, err));
        return kc_layout_of_family(layout, family, err);
    }
    const uint8_t depth = kc_get_u8(&in);
    if (kind != KC_LAYOUT_TREE || !kc_reader_done(&in) || depth < 1 || depth > DEPTH_MAX)
        return malformed(err);
    *layout = tree_of(depth);
    return KC_OK;
}

void kc_layout_free(kc_layout *layout)
{
    kc_family_free(layout->family);
    *layout = (kc_layout){0};
}

uint32_t kc_layout_wear_limit(const kc_layout *layout)
{
    if (layout->family)
        return kc_cover_wear_limit(layout->shape, layout->slots);
    /* A tree has no cliff, only a slope of about 1.25 wraps for each revocation. */
    return layout->slots / 16 > 128 ? layout->slots / 16 : 128;
}

void kc_report_family(kc_report *report, const kc_layout *layout)
{
    if (!layout->family) {
        kc_report_string(report, "family", NULL);
        kc_report_number(report, "tree_depth", layout->depth);
        return;
    }
    kc_report_object(report, "family");
    kc_report_number(report, "rows", layout->shape.rows);
    kc_report_number(report, "columns", layout->shape.columns);
    kc_report_number(report, "symbols", layout->shape.symbols);
    kc_report_number(report, "strength", layout->shape.strength);
    kc_report_string(report, "construction", kc_family_name(layout->family));
    kc_report_end(report);
}
