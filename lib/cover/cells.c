/*
 * A cover of cells. The cells of one row are disjoint, so taking a whole row wastes little while
 * most targets remain, and costs one symbol a target. The choice of cell matters for the last
 * targets, which are few enough for a greedy search over many rows.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/cover/request.h"
#include "lib/cover/search.h"

/* The greedy search looks at this many cells at most, and evaluates about this many symbols. */
#define GREEDY_CELLS (UINT32_C(1) << 17)
#define GREEDY_SYMBOLS 120000

uint32_t kc_search_expose(const kc_search *search, uint32_t row, uint8_t *exposed)
{
    const kc_slots excluded = search->excluded;
    uint16_t symbols[KC_SEARCH_BLOCK];
    uint32_t allowed = search->shape.symbols;
    memset(exposed, 0, allowed);
    for (size_t at = 0; at < excluded.count && allowed > 0; at += KC_SEARCH_BLOCK) {
        const size_t count = kc_least(excluded.count - at, KC_SEARCH_BLOCK);
        kc_family_row(search->family, row, excluded.slots + at, count, symbols);
        for (size_t i = 0; i < count; i++) {
            allowed -= !exposed[symbols[i]];
            exposed[symbols[i]] = 1;
        }
    }
    return allowed;
}

void kc_search_step(kc_search *search, uint32_t row, uint32_t cells)
{
    const size_t start = search->step_count ? search->steps[search->step_count - 1].end : 0;
    if (search->reached_count > start)
        search->steps[search->step_count++] = (kc_step){row, cells, search->reached_count};
}

static void take_row(kc_search *search, const uint8_t *exposed, uint32_t allowed)
{
    uint16_t symbols[KC_SEARCH_BLOCK];
    uint32_t *pending = search->pending, *reached = search->reached + search->reached_count;
    size_t left = 0;
    for (size_t at = 0; at < search->pending_count; at += KC_SEARCH_BLOCK) {
        const size_t count = kc_least(search->pending_count - at, KC_SEARCH_BLOCK);
        kc_family_row(search->family, search->next_row, pending + at, count, symbols);
        /* Writing to both lists avoids a branch that cannot be predicted. */
        for (size_t i = 0; i < count; i++) {
            const size_t stays = exposed[symbols[i]];
            pending[left] = *reached = pending[at + i];
            left += stays;
            reached += 1 - stays;
        }
    }
    search->reached_count += search->pending_count - left;
    search->pending_count = left;
    kc_search_step(search, search->next_row, allowed);
}

/* Among well-filled cells a greedy search chases chance, and loses to a row that is nearly whole.
 */
static bool row_beats_greedy(const kc_search *search, uint32_t allowed)
{
    const uint32_t symbols = search->shape.symbols;
    return allowed >= symbols - symbols / 8 && search->pending_count >= (size_t)8 * symbols;
}

static bool search_rows(kc_search *search, uint8_t *exposed)
{
    const kc_shape shape = search->shape;
    const size_t window = kc_least(shape.rows, GREEDY_CELLS / shape.symbols);
    const size_t affordable =
        kc_least((GREEDY_SYMBOLS + search->pending_count) / window, KC_GREEDY_TARGETS_MAX);
    while (search->pending_count > 0 && search->next_row < shape.rows) {
        const uint32_t allowed = kc_search_expose(search, search->next_row, exposed);
        if (allowed == 0) {
            search->next_row++;
        } else if (search->pending_count > affordable || row_beats_greedy(search, allowed)) {
            take_row(search, exposed, allowed);
            search->next_row++;
        } else if (!kc_search_greedy(search,
                                     (uint32_t)kc_least(window, shape.rows - search->next_row))) {
            return false;
        }
    }
    return true;
}

static bool copy_missed(const kc_search *search, kc_cover *cover)
{
    if (search->pending_count == 0)
        return true;
    cover->missed = malloc(search->pending_count * sizeof *cover->missed);
    if (!cover->missed)
        return false;
    cover->missed_count = search->pending_count;
    memcpy(cover->missed, search->pending, cover->missed_count * sizeof *cover->missed);
    return true;
}

kc_status kc_cover_cells(const kc_family *family, kc_slots targets, kc_slots excluded,
                         kc_cover *cover, kc_error *err)
{
    const kc_shape shape = kc_family_shape(family);
    *cover = (kc_cover){0};
    KC_TRY(kc_cover_check(targets, shape.columns, excluded, shape.columns, err));
    if (targets.count == 0)
        return KC_OK;
    /* A step reaches a target, and is either a whole row or one of the greedy search. */
    const size_t steps = kc_least(targets.count, (size_t)shape.rows + KC_GREEDY_TARGETS_MAX);
    kc_search search = {.family = family,
                        .shape = shape,
                        .excluded = excluded,
                        .pending = malloc(targets.count * sizeof *search.pending),
                        .pending_count = targets.count,
                        .reached = malloc(targets.count * sizeof *search.reached),
                        .steps = malloc(steps * sizeof *search.steps)};
    uint8_t *exposed = malloc(shape.symbols);
    bool done = search.pending && search.reached && search.steps && exposed;
    if (done) {
        memcpy(search.pending, targets.slots, targets.count * sizeof *search.pending);
        done = search_rows(&search, exposed) && kc_search_prune(&search, cover) &&
               copy_missed(&search, cover);
    }
    free(exposed);
    free(search.steps);
    free(search.reached);
    free(search.pending);
    if (!done) {
        kc_cover_free(cover);
        return kc_no_memory(err);
    }
    kc_cover_sort(cover);
    return KC_OK;
}
