#include "proto/scheme/cells.h"

#include <string.h>

void kc_cells_issue(kc_source *source, uint32_t slot, uint32_t position, kc_buf *keys)
{
    const kc_shape shape = source->layout.shape;
    kc_seat seat;
    kc_seat_init(&seat, &source->layout, slot);
    uint8_t *key = kc_buf_extend(keys, (size_t)shape.rows * KC_KEY_BYTES);
    for (uint32_t row = 0; key && row < shape.rows; row++, key += KC_KEY_BYTES)
        kc_source_cell_key(source, row * shape.symbols + seat.symbols[row], position, key);
}

static kc_link *link_of(kc_keyset *set, uint32_t row)
{
    const size_t size = set->layout.shape.rows * sizeof(kc_link);
    if (set->links.size == 0 && kc_buf_extend(&set->links, size))
        memset(set->links.data, 0, size);
    return set->links.size == size ? (kc_link *)set->links.data + row : NULL;
}

bool kc_cells_key(kc_keyset *set, uint32_t row, uint32_t position, uint8_t key[KC_KEY_BYTES])
{
    const uint8_t *issued = kc_keyset_key(set, row);
    if (!issued || row >= set->layout.shape.rows || position < set->position)
        return false;
    kc_link *link = link_of(set, row);
    uint32_t at = set->position;
    if (!link || !kc_link_recall(link, position, key, &at))
        memcpy(key, issued, KC_KEY_BYTES);
    kc_chain_advance(link, key, at, position);
    return true;
}
