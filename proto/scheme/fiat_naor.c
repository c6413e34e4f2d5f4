/*
 * Each cell has a one-way tree of labels with a leaf for each slot. A slot holds the labels that
 * hang off its path, so it can reach every label but those above itself. A cell's wrapping key
 * takes in the labels of the largest subtrees that hold an outsider of the cell and no recipient.
 */
#include "proto/scheme/fiat_naor.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "proto/scheme/cells.h"

typedef struct {
    uint8_t of[2][KC_KEY_BYTES];
} children;

/* A subtree, with the cell's slots under it. */
typedef struct {
    uint32_t first, width;
    kc_slots recipients, outsiders;
} subtree;

/* Some slots, and the same slots in the order of one row's symbols. */
typedef struct {
    size_t count;
    uint32_t *slots, *sorted, *ends;
    uint16_t *symbols;
} slot_list;

/* Every slot from `limit` on is an outsider in every cell, since it may be given out later. */
typedef struct {
    const kc_layout *layout;
    uint32_t depth, limit;
    slot_list recipients, outsiders;
} partition;

static uint32_t depth_of(const kc_layout *layout)
{
    uint32_t depth = 0;
    for (uint32_t leaves = 1; leaves < layout->slots && leaves < KC_FIAT_NAOR_SLOTS; leaves *= 2)
        depth++;
    return depth;
}

/* One ChaCha20 block gives both children. */
static void split_label(children *out, const uint8_t label[KC_KEY_BYTES])
{
    static const uint8_t nonce[crypto_stream_chacha20_NONCEBYTES] = {'k', 'c', ' ', 't',
                                                                     'r', 'e', 'e', '1'};
    crypto_stream_chacha20((uint8_t *)out, sizeof *out, nonce, label);
}

static void root_label(uint8_t label[KC_KEY_BYTES], const kc_source *source, uint32_t cell)
{
    kc_derive_numbered(label, source->seed, "fiat-naor root", cell);
}

void kc_fiat_naor_issue(const kc_source *source, uint32_t slot, kc_buf *out)
{
    const kc_shape shape = source->layout.shape;
    const uint32_t depth = depth_of(&source->layout);
    uint8_t label[KC_KEY_BYTES];
    children below;
    kc_keyset_write_head(out, KC_KEYS_FIAT_NAOR, source->generation, slot, 0, &source->layout);
    kc_put_u32(out, shape.rows * depth * KC_KEY_BYTES);
    kc_buf_reserve(out, (size_t)shape.rows * depth * KC_KEY_BYTES);
    for (uint32_t row = 0; row < shape.rows; row++) {
        root_label(label, source,
                   row * shape.symbols + kc_family_symbol(source->layout.family, row, slot));
        for (uint32_t height = depth; height-- > 0;) {
            const uint32_t side = slot >> height & 1;
            split_label(&below, label);
            kc_put(out, below.of[!side], KC_KEY_BYTES);
            memcpy(label, below.of[side], sizeof label);
        }
    }
    sodium_memzero(label, sizeof label);
    sodium_memzero(&below, sizeof below);
}

static kc_slots side_of(kc_slots all, uint32_t middle, uint32_t side)
{
    size_t left = 0;
    while (left < all.count && all.slots[left] < middle)
        left++;
    return side ? (kc_slots){all.slots + left, all.count - left} : (kc_slots){all.slots, left};
}

static subtree child_of(const subtree *tree, uint32_t side)
{
    const uint32_t half = tree->width / 2, middle = tree->first + half;
    return (subtree){side ? middle : tree->first, half, side_of(tree->recipients, middle, side),
                     side_of(tree->outsiders, middle, side)};
}

static void add_labels(uint8_t sum[KC_KEY_BYTES], const subtree *tree,
                       const uint8_t label[KC_KEY_BYTES], uint32_t limit)
{
    if (tree->outsiders.count == 0 && tree->first + tree->width <= limit)
        return;
    if (tree->recipients.count == 0) {
        kc_xor_key(sum, label);
        return;
    }
    children below;
    split_label(&below, label);
    for (uint32_t side = 0; side < 2; side++) {
        const subtree child = child_of(tree, side);
        add_labels(sum, &child, below.of[side], limit);
    }
    sodium_memzero(&below, sizeof below);
}

static bool list_init(slot_list *list, uint32_t capacity, uint32_t symbols)
{
    list->slots = calloc((size_t)capacity * 2 + symbols + 1, sizeof *list->slots);
    list->symbols = calloc((size_t)capacity + 1, sizeof *list->symbols);
    if (!list->slots || !list->symbols)
        return false;
    list->sorted = list->slots + capacity;
    list->ends = list->sorted + capacity;
    return true;
}

static void list_sort(slot_list *list, const kc_layout *layout, uint32_t row)
{
    memset(list->ends, 0, (layout->shape.symbols + 1) * sizeof *list->ends);
    kc_family_row(layout->family, row, list->slots, list->count, list->symbols);
    for (size_t i = 0; i < list->count; i++)
        list->ends[list->symbols[i] + 1]++;
    for (uint32_t symbol = 1; symbol < layout->shape.symbols; symbol++)
        list->ends[symbol] += list->ends[symbol - 1];
    for (size_t i = 0; i < list->count; i++)
        list->sorted[list->ends[list->symbols[i]]++] = list->slots[i];
}

static kc_slots list_cell(const slot_list *list, uint32_t symbol)
{
    const uint32_t start = symbol ? list->ends[symbol - 1] : 0;
    return (kc_slots){list->sorted + start, list->ends[symbol] - start};
}

static void partition_free(partition *slots)
{
    free(slots->recipients.slots);
    free(slots->recipients.symbols);
    free(slots->outsiders.slots);
    free(slots->outsiders.symbols);
}

static bool partition_init(partition *slots, const kc_layout *layout, const kc_recipients *audience)
{
    uint32_t limit = layout->slots < KC_FIAT_NAOR_SLOTS ? layout->slots : KC_FIAT_NAOR_SLOTS;
    while (limit > 0 && !kc_recipients_has(audience, limit - 1))
        limit--;
    *slots = (partition){.layout = layout, .depth = depth_of(layout), .limit = limit};
    if (!list_init(&slots->recipients, limit, layout->shape.symbols) ||
        !list_init(&slots->outsiders, limit, layout->shape.symbols)) {
        partition_free(slots);
        return false;
    }
    for (uint32_t slot = 0; slot < limit; slot++) {
        slot_list *list =
            kc_recipients_has(audience, slot) ? &slots->recipients : &slots->outsiders;
        list->slots[list->count++] = slot;
    }
    return true;
}

static void partition_by_row(partition *slots, uint32_t row)
{
    list_sort(&slots->recipients, slots->layout, row);
    list_sort(&slots->outsiders, slots->layout, row);
}

static subtree cell_tree(const partition *slots, uint32_t symbol)
{
    return (subtree){0, UINT32_C(1) << slots->depth, list_cell(&slots->recipients, symbol),
                     list_cell(&slots->outsiders, symbol)};
}

/* Turns the cell's key into its wrapping key, and wipes `sum`. */
static void finish(uint8_t key[KC_KEY_BYTES], uint8_t sum[KC_KEY_BYTES])
{
    kc_derive(key, key, "fiat-naor", (kc_bytes){sum, KC_KEY_BYTES});
    sodium_memzero(sum, KC_KEY_BYTES);
}

static void wrap_row(kc_source *source, const partition *slots, uint32_t row,
                     const uint8_t share[KC_KEY_BYTES], kc_packer *packer)
{
    const kc_section section = {KC_WRAP_FIAT_NAOR, source->generation, source->position};
    uint8_t key[KC_KEY_BYTES], sum[KC_KEY_BYTES] = {0};
    for (uint32_t symbol = 0; symbol < source->layout.shape.symbols; symbol++) {
        const uint32_t cell = row * source->layout.shape.symbols + symbol;
        const subtree tree = cell_tree(slots, symbol);
        if (tree.recipients.count == 0)
            continue;
        root_label(key, source, cell);
        add_labels(sum, &tree, key, slots->limit);
        kc_source_cell_key(source, cell, source->position, key);
        finish(key, sum);
        kc_packer_wrap(packer, section, cell, key, share);
    }
    sodium_memzero(key, sizeof key);
}

static void put_audience(const kc_source *source, const kc_recipients *audience, kc_packer *packer)
{
    const kc_section section = {KC_WRAP_RECIPIENTS, source->generation, source->position};
    for (size_t block = 0; block < sizeof audience->bits / KC_KEY_BYTES; block++) {
        const uint8_t *bits = audience->bits + block * KC_KEY_BYTES;
        uint8_t *entry =
            sodium_is_zero(bits, KC_KEY_BYTES) ? NULL : kc_packer_entry(packer, section, block);
        if (entry)
            memcpy(entry, bits, KC_KEY_BYTES);
    }
}

kc_status kc_fiat_naor_wrap(kc_source *source, kc_slots recipients,
                            const uint8_t secret[KC_KEY_BYTES], kc_packer *packer, kc_error *err)
{
    kc_recipients audience = {0};
    partition slots;
    for (size_t i = 0; i < recipients.count; i++) {
        const uint32_t slot = recipients.slots[i];
        if (slot >= KC_FIAT_NAOR_SLOTS)
            return kc_fail(err, KC_FAILED,
                           "fiat-naor reaches only the first %u slots of a generation, and a "
                           "recipient has slot %u; use --scheme auto",
                           KC_FIAT_NAOR_SLOTS, slot);
        audience.bits[slot / 8] |= (uint8_t)(1U << slot % 8);
    }
    if (!partition_init(&slots, &source->layout, &audience))
        return kc_no_memory(err);
    uint8_t share[KC_KEY_BYTES], last[KC_KEY_BYTES];
    const uint32_t rows = source->layout.shape.rows;
    memcpy(last, secret, sizeof last);
    put_audience(source, &audience, packer);
    for (uint32_t row = 0; row < rows; row++) {
        randombytes_buf(share, sizeof share);
        partition_by_row(&slots, row);
        wrap_row(source, &slots, row, row + 1 < rows ? share : last, packer);
        kc_xor_key(last, share);
    }
    sodium_memzero(share, sizeof share);
    sodium_memzero(last, sizeof last);
    partition_free(&slots);
    return KC_OK;
}

static void member_sum(uint8_t sum[KC_KEY_BYTES], const kc_keyset *labels, const partition *slots,
                       uint32_t row)
{
    subtree tree = cell_tree(slots, kc_family_symbol(labels->layout.family, row, labels->slot));
    size_t index = (size_t)row * slots->depth;
    for (uint32_t height = slots->depth; height-- > 0;) {
        const uint32_t side = labels->slot >> height & 1;
        const subtree sibling = child_of(&tree, !side);
        add_labels(sum, &sibling, kc_keyset_key(labels, index++), slots->limit);
        tree = child_of(&tree, side);
    }
}

kc_status kc_fiat_naor_keys(const kc_keyset *labels, kc_keyset *cells, uint32_t position,
                            const kc_recipients *audience, kc_buf *keys, kc_error *err)
{
    const uint32_t rows = labels->layout.shape.rows;
    uint8_t key[KC_KEY_BYTES], sum[KC_KEY_BYTES] = {0};
    partition slots;
    uint32_t row = 0;
    if (!labels->layout.family ||
        labels->keys.size != (size_t)rows * depth_of(&labels->layout) * KC_KEY_BYTES)
        return kc_fail(err, KC_FAILED, "the Fiat-Naor keys do not fit their family");
    if (!partition_init(&slots, &labels->layout, audience))
        return kc_no_memory(err);
    for (; row < rows && kc_cells_key(cells, row, position, key); row++) {
        partition_by_row(&slots, row);
        member_sum(sum, labels, &slots, row);
        finish(key, sum);
        kc_put(keys, key, sizeof key);
    }
    sodium_memzero(key, sizeof key);
    partition_free(&slots);
    if (row < rows)
        return kc_fail(err, KC_DENIED, "the message is older than this home's keys");
    return kc_buf_check(keys, err);
}
