/* Builds an array row by row, which suits high strengths, where rows are many and columns few. */
#include <stdlib.h>
#include <string.h>

#include "lib/family/count.h"
#include "lib/family/random.h"
#include "lib/family/search/search.h"

#define SETS_MAX (UINT64_C(1) << 21)
#define PASSES_MAX 3

typedef struct {
    kc_shape shape;
    size_t count; /* the sets that no row separates yet */
    uint16_t *sets;
    uint32_t *members; /* for each column, the places in `sets` where its sets begin */
    size_t stride;     /* of `members` */
    uint32_t degree[KC_SEARCH_COLUMNS_MAX];
    uint16_t *rows;
} builder;

static void list_sets(builder *b)
{
    const uint32_t strength = b->shape.strength;
    uint32_t set[KC_SEARCH_STRENGTH_MAX];
    for (uint32_t i = 0; i < strength; i++)
        set[i] = i;
    uint16_t *next = b->sets;
    do
        for (uint32_t i = 0; i < strength; i++)
            *next++ = (uint16_t)set[i];
    while (kc_subset_next((uint32_t)b->shape.columns, strength, set));
}

static void index_sets(builder *b)
{
    memset(b->degree, 0, b->shape.columns * sizeof(b->degree[0]));
    for (uint32_t start = 0; start < b->count * b->shape.strength; start += b->shape.strength)
        for (uint32_t i = start; i < start + b->shape.strength; i++)
            b->members[b->sets[i] * b->stride + b->degree[b->sets[i]]++] = start;
}

/* `bits` holds each column's symbol as a bit. Gives their union, or 0 if two are the same. */
static inline uint64_t separate(const uint64_t *bits, const uint16_t *set, uint32_t strength)
{
    uint64_t seen = 0, repeated = 0;
    for (uint32_t i = 0; i < strength; i++) {
        repeated |= seen & bits[set[i]];
        seen |= bits[set[i]];
    }
    return repeated ? 0 : seen;
}

/* Gives the column the symbol that separates the most sets. True if that is a change. */
static bool settle(const builder *b, uint64_t *bits, uint32_t column)
{
    uint32_t lost[KC_SEARCH_SYMBOLS_MAX] = {0};
    const uint32_t old = (uint32_t)__builtin_ctzll(bits[column]);
    bits[column] = 0;
    for (uint32_t i = 0; i < b->degree[column]; i++) {
        const uint16_t *set = b->sets + b->members[column * b->stride + i];
        for (uint64_t rest = separate(bits, set, b->shape.strength); rest; rest &= rest - 1)
            lost[__builtin_ctzll(rest)]++;
    }
    uint32_t best = old;
    for (uint32_t symbol = 0; symbol < b->shape.symbols; symbol++)
        if (lost[symbol] < lost[best])
            best = symbol;
    bits[column] = UINT64_C(1) << best;
    return best != old;
}

/* The row starts by separating one set, and never gets worse, so the sets run out. */
static void add_row(builder *b, kc_effort *effort)
{
    const uint32_t strength = b->shape.strength, columns = (uint32_t)b->shape.columns;
    uint64_t bits[KC_SEARCH_COLUMNS_MAX];
    for (uint32_t column = 0; column < columns; column++)
        bits[column] = UINT64_C(1) << kc_random_below(&effort->random, b->shape.symbols);
    const uint16_t *first =
        b->sets + kc_random_below(&effort->random, (uint32_t)b->count) * strength;
    for (uint32_t i = 0; i < strength; i++)
        bits[first[i]] = UINT64_C(1) << i;
    index_sets(b);
    bool changed = true;
    for (uint32_t pass = 0; changed && pass < PASSES_MAX; pass++) {
        changed = false;
        for (uint32_t column = 0; column < columns; column++)
            changed |= settle(b, bits, column);
        effort->work -= (int64_t)(b->count * strength * (strength + 3));
    }
    size_t kept = 0;
    for (size_t i = 0; i < b->count; i++)
        if (separate(bits, b->sets + i * strength, strength) == 0)
            memmove(b->sets + kept++ * strength, b->sets + i * strength,
                    strength * sizeof(uint16_t));
    b->count = kept;
    for (uint32_t column = 0; column < columns; column++)
        b->rows[b->shape.rows * columns + column] = (uint16_t)__builtin_ctzll(bits[column]);
    b->shape.rows++;
}

/* Each row takes about the share of the sets that a balanced row separates, or somewhat more. */
static bool affordable(kc_shape shape, uint64_t sets, const kc_effort *effort)
{
    if (sets > SETS_MAX)
        return false;
    uint64_t work = sets * shape.strength * (shape.strength + 3) * PASSES_MAX;
    for (uint32_t i = 1; i < shape.strength; i++)
        work = work * shape.symbols / (shape.symbols - i) * (shape.columns - i) / shape.columns;
    return (int64_t)work < effort->work;
}

static bool hand_over(const builder *b, kc_found *found)
{
    const kc_shape shape = b->shape;
    *found = (kc_found){shape, {1, 1}, calloc(shape.rows * shape.columns, sizeof(uint16_t))};
    for (size_t i = 0; found->entries && i < shape.rows * shape.columns; i++)
        found->entries[i % shape.columns * shape.rows + i / shape.columns] = b->rows[i];
    return found->entries != NULL;
}

bool kc_search_row_by_row(kc_shape shape, kc_effort *effort, kc_found *found)
{
    *found = (kc_found){0};
    builder b = {.shape = shape, .count = kc_count_subsets(shape.columns, shape.strength)};
    if (!affordable(shape, b.count, effort))
        return false;
    b.shape.rows = 0;
    b.stride = b.count * shape.strength / shape.columns;
    b.sets = calloc(b.count * shape.strength, sizeof(*b.sets));
    b.members = calloc(b.count * shape.strength, sizeof(*b.members));
    b.rows = calloc(KC_SEARCH_ROWS_MAX * shape.columns, sizeof(*b.rows));
    if (b.sets && b.members && b.rows) {
        list_sets(&b);
        do
            add_row(&b, effort);
        while (b.count > 0 && effort->work > 0 && b.shape.rows < KC_SEARCH_ROWS_MAX);
    }
    const bool done = b.shape.rows > 0 && b.count == 0 && hand_over(&b, found);
    free(b.sets);
    free(b.members);
    free(b.rows);
    return done;
}
