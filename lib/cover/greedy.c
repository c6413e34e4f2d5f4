/* The greedy set cover of the pending targets by the cells of a run of rows. */
#include <stdlib.h>

#include "lib/cover/search.h"

#define BLOCK 128

/* One target in one row. Lists of targets count from 1 and end with 0. */
typedef struct {
    uint16_t symbol;
    uint16_t next; /* in the same cell */
} entry;

typedef struct {
    uint16_t size; /* targets not yet reached */
    uint16_t first;
} cell;

typedef struct {
    kc_search *search;
    uint32_t rows;
    entry *entries; /* target by target */
    cell *cells;    /* row by row */
    uint32_t *candidates;
    size_t candidate_count;
    uint8_t *reached; /* by target */
} table;

static void fill(const table *grid)
{
    const kc_search *search = grid->search;
    uint16_t symbols[BLOCK];
    for (size_t at = 0; at < search->pending_count; at += BLOCK) {
        const size_t count = kc_least(search->pending_count - at, BLOCK);
        for (uint32_t row = 0; row < grid->rows; row++) {
            cell *cells = grid->cells + row * search->shape.symbols;
            entry *to = grid->entries + at * grid->rows + row;
            kc_family_row(search->family, search->next_row + row, search->pending + at, count,
                          symbols);
            for (size_t i = 0; i < count; i++, to += grid->rows) {
                cell *own = &cells[symbols[i]];
                *to = (entry){symbols[i], own->first};
                *own = (cell){(uint16_t)(own->size + 1), (uint16_t)(at + i + 1)};
            }
        }
    }
}

static void list_candidates(table *grid, uint8_t *exposed)
{
    const kc_search *search = grid->search;
    for (uint32_t row = 0, index = 0; row < grid->rows; row++) {
        kc_search_expose(search, search->next_row + row, exposed);
        for (uint32_t symbol = 0; symbol < search->shape.symbols; symbol++, index++) {
            grid->candidates[grid->candidate_count] = index;
            grid->candidate_count += !exposed[symbol] & (grid->cells[index].size > 0);
        }
    }
}

static void take_cell(const table *grid, uint32_t index)
{
    kc_search *search = grid->search;
    const uint32_t symbols = search->shape.symbols, own_row = index / symbols;
    for (size_t next = grid->cells[index].first; next != 0;) {
        const size_t target = next - 1;
        const entry *column = grid->entries + target * grid->rows;
        next = column[own_row].next;
        if (grid->reached[target])
            continue;
        grid->reached[target] = 1;
        search->reached[search->reached_count++] = search->pending[target];
        for (uint32_t row = 0; row < grid->rows; row++)
            grid->cells[row * symbols + column[row].symbol].size--;
    }
    kc_search_step(search, search->next_row + own_row, 1);
}

/*
 * Takes each cell that still has `size` targets, and forgets the empty ones. Sizes only fall, so
 * the result is at least the size of any cell left.
 */
static uint32_t sweep(table *grid, uint32_t size)
{
    uint32_t largest = 0;
    size_t kept = 0;
    for (size_t i = 0, count = grid->candidate_count; i < count; i++) {
        const uint32_t index = grid->candidates[i], own = grid->cells[index].size;
        if (own >= size) {
            take_cell(grid, index);
            continue;
        }
        largest = own > largest ? own : largest;
        grid->candidates[kept] = index;
        kept += own > 0;
    }
    grid->candidate_count = kept;
    return largest;
}

static void drop_reached(const table *grid)
{
    kc_search *search = grid->search;
    size_t left = 0;
    for (size_t i = 0; i < search->pending_count; i++)
        if (!grid->reached[i])
            search->pending[left++] = search->pending[i];
    search->pending_count = left;
}

bool kc_search_greedy(kc_search *search, uint32_t rows)
{
    const size_t cells = (size_t)rows * search->shape.symbols;
    table grid = {.search = search,
                  .rows = rows,
                  .entries = calloc(search->pending_count * rows, sizeof *grid.entries),
                  .cells = calloc(cells, sizeof *grid.cells),
                  .candidates = calloc(cells, sizeof *grid.candidates),
                  .reached = calloc(search->pending_count, 1)};
    uint8_t *exposed = malloc(search->shape.symbols);
    const bool ready = grid.entries && grid.cells && grid.candidates && grid.reached && exposed;
    if (ready) {
        fill(&grid);
        list_candidates(&grid, exposed);
        for (uint32_t size = UINT32_MAX; size > 0;)
            size = sweep(&grid, size);
        drop_reached(&grid);
        search->next_row += rows;
    }
    free(exposed);
    free(grid.reached);
    free(grid.candidates);
    free(grid.cells);
    free(grid.entries);
    return ready;
}
