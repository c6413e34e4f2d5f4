/*
 * The OR scheme (Kim, "Perfect Hash Families", theorem 5.5), sent to a set cover of the members
 * instead of to every unexposed cell. A wrap's id is its cell.
 */
#include "proto/scheme/cells.h"

static kc_status cover(const kc_layout *layout, uint32_t assigned, kc_slots targets,
                       kc_slots excluded, kc_cover *result, kc_error *err)
{
    (void)assigned; /* the hash chains keep out those who come later */
    return kc_cover_cells(layout->family, targets, excluded, result, err);
}

static void source_key(kc_source *source, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    kc_source_cell_key(source, (uint32_t)id, source->position, key);
}

static bool reaches(const kc_seat *seat, uint64_t id)
{
    const kc_shape *shape = &seat->layout->shape;
    if (id >= (uint64_t)shape->rows * shape->symbols)
        return false;
    return seat->symbols[(uint32_t)id / shape->symbols] == (uint32_t)id % shape->symbols;
}

static bool member_key(kc_keyset *set, uint32_t position, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    return kc_cells_key(set, (uint32_t)(id / set->layout.shape.symbols), position, key);
}

const kc_scheme kc_scheme_or = {
    .name = "or",
    .wrap_kind = KC_WRAP_OR,
    .layout_kind = KC_LAYOUT_FAMILY,
    .keyset_kind = KC_KEYS_CELLS,
    .issue = kc_cells_issue,
    .cover = cover,
    .source_key = source_key,
    .reaches = reaches,
    .member_key = member_key,
};
