/*
 * The AND scheme (Kim, "Perfect Hash Families", theorem 5.6): one wrap for each target, under
 * all of its cell keys together. More than w outsiders may hold them all. A wrap's id is its slot.
 */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "proto/scheme/cells.h"

static kc_status cover(const kc_layout *layout, uint32_t assigned, kc_slots targets,
                       kc_slots excluded, kc_cover *result, kc_error *err)
{
    (void)layout;
    (void)assigned;
    (void)excluded;
    *result = (kc_cover){.keys = calloc(targets.count + 1, sizeof *result->keys)};
    if (!result->keys)
        return kc_no_memory(err);
    for (; result->key_count < targets.count; result->key_count++)
        result->keys[result->key_count] = targets.slots[result->key_count];
    return KC_OK;
}

static void finish(uint8_t sum[KC_KEY_BYTES], uint64_t generation, uint64_t slot)
{
    uint8_t context[12];
    kc_store_be(context, generation, 8);
    kc_store_be(context + 8, slot, 4);
    kc_derive(sum, sum, "and", (kc_bytes){context, sizeof context});
}

static void source_key(kc_source *source, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    const kc_shape shape = source->layout.shape;
    uint8_t cell[KC_KEY_BYTES];
    kc_seat seat;
    kc_seat_init(&seat, &source->layout, (uint32_t)id);
    memset(key, 0, KC_KEY_BYTES);
    for (uint32_t row = 0; row < shape.rows; row++) {
        kc_source_cell_key(source, row * shape.symbols + seat.symbols[row], source->position, cell);
        kc_xor_key(key, cell);
    }
    sodium_memzero(cell, sizeof cell);
    finish(key, source->generation, id);
}

static bool reaches(const kc_seat *seat, uint64_t id)
{
    return id == seat->slot;
}

static bool member_key(kc_keyset *set, uint32_t position, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    uint8_t cell[KC_KEY_BYTES];
    uint32_t row = 0;
    memset(key, 0, KC_KEY_BYTES);
    for (; row < set->layout.shape.rows && kc_cells_key(set, row, position, cell); row++)
        kc_xor_key(key, cell);
    sodium_memzero(cell, sizeof cell);
    finish(key, set->generation, id);
    return row == set->layout.shape.rows;
}

const kc_scheme kc_scheme_and = {
    .name = "and",
    .wrap_kind = KC_WRAP_AND,
    .layout_kind = KC_LAYOUT_FAMILY,
    .keyset_kind = KC_KEYS_CELLS,
    .issue = kc_cells_issue,
    .cover = cover,
    .source_key = source_key,
    .reaches = reaches,
    .member_key = member_key,
};
