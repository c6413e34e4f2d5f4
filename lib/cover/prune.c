/*
 * Pruning goes through the steps backwards. No earlier cell holds a target that a step reached, so
 * a cell is needed exactly if one of its targets is in no cell kept so far. The first such target
 * settles it, and usually comes early.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/cover/search.h"

typedef struct {
    uint32_t row;
    uint8_t *kept; /* by symbol */
} used_row;

typedef struct {
    const kc_search *search;
    kc_cover *cover;
    used_row *rows;
    size_t row_count;
} pruning;

static const used_row *use_row(pruning *state, uint32_t row)
{
    for (size_t i = 0; i < state->row_count; i++)
        if (state->rows[i].row == row)
            return &state->rows[i];
    uint8_t *kept = calloc(state->search->shape.symbols, 1);
    if (!kept)
        return NULL;
    state->rows[state->row_count] = (used_row){row, kept};
    return &state->rows[state->row_count++];
}

/* Drops the slots that a kept cell of the row holds. Returns how many are left. */
static size_t sift(const pruning *state, const used_row *row, uint32_t *slots, size_t count)
{
    uint16_t symbols[KC_SEARCH_BLOCK];
    const uint8_t *kept = row->kept;
    size_t left = 0;
    kc_family_row(state->search->family, row->row, slots, count, symbols);
    for (size_t i = 0; i < count; i++) {
        slots[left] = slots[i];
        left += 1U - kept[symbols[i]];
    }
    return left;
}

static void keep_needed(const pruning *state, const used_row *own, const uint32_t *targets,
                        size_t count)
{
    uint32_t slots[KC_SEARCH_BLOCK];
    kc_cover *cover = state->cover;
    memcpy(slots, targets, count * sizeof *slots);
    count = sift(state, own, slots, count);
    /* Whole rows came in last, and drop the most. */
    for (size_t i = state->row_count; i-- > 0 && count > 0;)
        if (&state->rows[i] != own)
            count = sift(state, &state->rows[i], slots, count);
    for (size_t i = 0; i < count; i++) {
        const uint32_t symbol = kc_family_symbol(state->search->family, own->row, slots[i]);
        if (!own->kept[symbol])
            cover->keys[cover->key_count++] =
                (uint64_t)own->row * state->search->shape.symbols + symbol;
        own->kept[symbol] = 1;
    }
}

static bool prune_step(pruning *state, const kc_step *step, size_t at)
{
    const used_row *own = use_row(state, step->row);
    const size_t all_kept = state->cover->key_count + step->cells;
    if (!own)
        return false;
    for (size_t block = 16; at < step->end && state->cover->key_count < all_kept;) {
        const size_t count = kc_least(step->end - at, block);
        keep_needed(state, own, state->search->reached + at, count);
        at += count;
        block = kc_least(4 * block, KC_SEARCH_BLOCK);
    }
    return true;
}

bool kc_search_prune(const kc_search *search, kc_cover *cover)
{
    size_t cells = 0;
    for (size_t i = 0; i < search->step_count; i++)
        cells += search->steps[i].cells;
    if (cells == 0)
        return true;
    pruning state = {search, cover, calloc(search->step_count, sizeof *state.rows), 0};
    cover->keys = calloc(kc_least(cells, search->reached_count), sizeof *cover->keys);
    bool done = state.rows && cover->keys;
    for (size_t i = search->step_count; done && i-- > 0;)
        done = prune_step(&state, &search->steps[i], i ? search->steps[i - 1].end : 0);
    for (size_t i = 0; i < state.row_count; i++)
        free(state.rows[i].kept);
    free(state.rows);
    return done;
}
