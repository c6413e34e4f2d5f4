#include "lib/trace/trace.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const kc_family *family;
    kc_shape shape;
    uint32_t count;
    uint32_t *slots;
    uint16_t *symbols;
    uint32_t *scores;
} suspects;

/* The most cells that two columns share, if the family is a code (Kim, theorem 2.5). */
static uint32_t designed_overlap(kc_shape shape)
{
    return (shape.rows - 1) / (shape.strength * (shape.strength - 1) / 2);
}

static uint32_t coalition_size(kc_shape shape, uint32_t overlap)
{
    if (overlap == 0)
        return shape.symbols;
    uint64_t size = 1;
    while ((size + 1) * (size + 1) * overlap < shape.rows)
        size++;
    return (uint32_t)size;
}

static void count_cells(kc_shape shape, const bool *leaked, kc_tracing *result)
{
    for (uint32_t row = 0; row < shape.rows; row++) {
        uint32_t in_row = 0;
        for (uint32_t symbol = 0; symbol < shape.symbols; symbol++)
            in_row += *leaked++;
        result->cells += in_row;
        if (in_row > result->colluders)
            result->colluders = in_row;
    }
}

static void score(suspects *all, const bool *leaked)
{
    for (uint32_t row = 0; row < all->shape.rows; row++, leaked += all->shape.symbols) {
        kc_family_row(all->family, row, all->slots, all->count, all->symbols);
        for (uint32_t slot = 0; slot < all->count; slot++)
            all->scores[slot] += leaked[all->symbols[slot]];
    }
}

/* The most cells that `accused` shares with another suspect. This overwrites the scores. */
static uint32_t measured_overlap(suspects *all, uint32_t accused)
{
    uint32_t most = 0;
    memset(all->scores, 0, all->count * sizeof *all->scores);
    for (uint32_t row = 0; row < all->shape.rows; row++) {
        kc_family_row(all->family, row, all->slots, all->count, all->symbols);
        for (uint32_t slot = 0; slot < all->count; slot++)
            all->scores[slot] += all->symbols[slot] == all->symbols[accused];
    }
    for (uint32_t slot = 0; slot < all->count; slot++)
        if (slot != accused && all->scores[slot] > most)
            most = all->scores[slot];
    return most;
}

static int strongest_first(const void *left, const void *right)
{
    const kc_traitor *a = left, *b = right;
    if (a->cells != b->cells)
        return a->cells > b->cells ? -1 : 1;
    return (a->slot > b->slot) - (a->slot < b->slot);
}

static kc_status accuse(suspects *all, const bool *leaked, kc_tracing *result, kc_error *err)
{
    size_t found = 0;
    score(all, leaked);
    for (uint32_t slot = 0; slot < all->count; slot++)
        found += all->scores[slot] >= result->threshold;
    if (found > result->colluders)
        result->colluders = found > result->coalition ? result->coalition + 1 : (uint32_t)found;
    if (result->colluders > result->coalition)
        return KC_OK;
    result->sources = calloc(found + 1, sizeof *result->sources);
    if (!result->sources)
        return kc_no_memory(err);
    found = 0;
    for (uint32_t slot = 0; slot < all->count; slot++)
        if (all->scores[slot] >= result->threshold)
            result->sources[found++] = (kc_traitor){slot, all->scores[slot]};
    /* An accusation rests on the family's real columns, whatever its construction promises. */
    for (size_t i = 0; i < found; i++) {
        const kc_traitor source = result->sources[i];
        if (source.cells > (uint64_t)result->coalition * measured_overlap(all, source.slot))
            result->sources[result->count++] = source;
    }
    qsort(result->sources, result->count, sizeof *result->sources, strongest_first);
    return KC_OK;
}

kc_status kc_trace(const kc_family *family, uint32_t assigned, const bool *leaked,
                   kc_tracing *result, kc_error *err)
{
    suspects all = {.family = family, .shape = kc_family_shape(family), .count = assigned};
    const uint32_t overlap = designed_overlap(all.shape);
    *result = (kc_tracing){.coalition = coalition_size(all.shape, overlap)};
    result->threshold = result->coalition * overlap + 1;
    count_cells(all.shape, leaked, result);
    if (result->cells == 0 || assigned == 0)
        return KC_OK;
    all.slots = calloc(assigned, sizeof *all.slots);
    all.symbols = calloc(assigned, sizeof *all.symbols);
    all.scores = calloc(assigned, sizeof *all.scores);
    for (uint32_t slot = 0; all.slots && slot < assigned; slot++)
        all.slots[slot] = slot;
    const kc_status status = all.slots && all.symbols && all.scores
                                 ? accuse(&all, leaked, result, err)
                                 : kc_no_memory(err);
    free(all.slots);
    free(all.symbols);
    free(all.scores);
    return status;
}

void kc_tracing_free(kc_tracing *result)
{
    free(result->sources);
    *result = (kc_tracing){0};
}
