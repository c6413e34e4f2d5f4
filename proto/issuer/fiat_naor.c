#include "proto/issuer/fiat_naor.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "proto/scheme/fiat_naor.h"
#include "proto/scheme/fiat_naor_tree.h"

enum {
    DEPTH_MAX = 16,
    BURST_LEAST = 64,    /* slots, before paths are kept */
    CELLS_MAX = 1 << 14, /* or 16 MiB of paths */
};

_Static_assert(KC_FIAT_NAOR_SLOTS <= 1 << DEPTH_MAX, "a path has room for every level");

/* The labels on and off the way from a cell's root to `leaf`, which is 0 at first. */
struct kc_fiat_naor_path {
    uint32_t leaf;
    kc_label_pair levels[DEPTH_MAX];
};

static void root_label(uint8_t label[KC_KEY_BYTES], const kc_generation_secrets *secrets,
                       uint32_t cell)
{
    kc_derive_numbered(label, secrets->seed, KC_LABEL_FIAT_NAOR_ROOT, cell);
}

/* Derives only the levels from where the new path leaves the one before. */
static void issue_cell(const kc_generation_secrets *secrets, uint32_t cell, uint32_t slot,
                       kc_fiat_naor_path *path, uint8_t *out)
{
    const uint32_t depth = kc_fiat_naor_depth(&secrets->layout), leaf = 1U << depth | slot;
    uint8_t root[KC_KEY_BYTES];
    const uint8_t *label = root;
    if (path->leaf == 0)
        root_label(root, secrets, cell);
    for (uint32_t height = depth; height-- > 0; out += KC_KEY_BYTES) {
        const uint32_t side = slot >> height & 1;
        if ((leaf ^ path->leaf) >> height > 1)
            kc_fiat_naor_split(&path->levels[height], label);
        memcpy(out, path->levels[height].of[!side], KC_KEY_BYTES);
        label = path->levels[height].of[side];
    }
    path->leaf = leaf;
    sodium_memzero(root, sizeof root);
}

void kc_fiat_naor_issue_in_burst(kc_fiat_naor_burst *burst, const kc_generation_secrets *secrets,
                                 uint32_t slot, kc_buf *out)
{
    const kc_shape shape = secrets->layout.shape;
    const uint32_t row_size = kc_fiat_naor_depth(&secrets->layout) * KC_KEY_BYTES;
    kc_fiat_naor_path own;
    if (++burst->slots == BURST_LEAST && shape.rows * shape.symbols <= CELLS_MAX) {
        burst->cells = shape.rows * shape.symbols;
        burst->paths = calloc(burst->cells, sizeof *burst->paths);
    }
    kc_keyset_write_head(out, KC_KEYS_FIAT_NAOR, secrets->generation, slot, 0, &secrets->layout);
    kc_put_u32(out, shape.rows * row_size);
    uint8_t *labels = kc_buf_extend(out, (size_t)shape.rows * row_size);
    for (uint32_t row = 0; labels && row < shape.rows; row++, labels += row_size) {
        const uint32_t cell =
            row * shape.symbols + kc_family_symbol(secrets->layout.family, row, slot);
        own.leaf = 0;
        issue_cell(secrets, cell, slot, burst->paths ? &burst->paths[cell] : &own, labels);
    }
    sodium_memzero(&own, sizeof own);
}

void kc_fiat_naor_burst_end(kc_fiat_naor_burst *burst)
{
    if (burst->paths)
        sodium_memzero(burst->paths, burst->cells * sizeof *burst->paths);
    free(burst->paths);
    *burst = (kc_fiat_naor_burst){0};
}

void kc_fiat_naor_issue(const kc_generation_secrets *secrets, uint32_t slot, kc_buf *out)
{
    kc_fiat_naor_issue_in_burst(&(kc_fiat_naor_burst){0}, secrets, slot, out);
}

static void wrap_row(kc_generation_secrets *secrets, const kc_partition *slots, uint32_t row,
                     const uint8_t share[KC_KEY_BYTES], kc_packer *packer)
{
    const kc_section section = {KC_WRAP_FIAT_NAOR, secrets->generation, secrets->position};
    uint8_t key[KC_KEY_BYTES], sum[KC_KEY_BYTES] = {0};
    for (uint32_t symbol = 0; symbol < secrets->layout.shape.symbols; symbol++) {
        const uint32_t cell = row * secrets->layout.shape.symbols + symbol;
        const kc_cell_subtree tree = kc_partition_cell(slots, symbol);
        if (tree.recipients.count == 0)
            continue;
        root_label(key, secrets, cell);
        kc_fiat_naor_add_labels(sum, &tree, key, slots->limit);
        kc_generation_cell_key(secrets, cell, secrets->position, key);
        kc_fiat_naor_finish(key, sum);
        kc_packer_wrap(packer, section, cell, key, share);
    }
    sodium_memzero(key, sizeof key);
}

static void put_audience(const kc_generation_secrets *secrets, const kc_recipients *audience,
                         kc_packer *packer)
{
    const kc_section section = {KC_WRAP_RECIPIENTS, secrets->generation, secrets->position};
    for (size_t block = 0; block < sizeof audience->bits / KC_KEY_BYTES; block++) {
        const uint8_t *bits = audience->bits + block * KC_KEY_BYTES;
        uint8_t *entry =
            sodium_is_zero(bits, KC_KEY_BYTES) ? NULL : kc_packer_entry(packer, section, block);
        if (entry)
            memcpy(entry, bits, KC_KEY_BYTES);
    }
}

kc_status kc_fiat_naor_wrap(kc_generation_secrets *secrets, kc_slots recipients,
                            const uint8_t secret[KC_KEY_BYTES], kc_packer *packer, kc_error *err)
{
    kc_recipients audience = {0};
    kc_partition slots;
    for (size_t i = 0; i < recipients.count; i++) {
        const uint32_t slot = recipients.slots[i];
        if (slot >= KC_FIAT_NAOR_SLOTS)
            return kc_fail(err, KC_FAILED,
                           "fiat-naor reaches only the first %u slots of a generation, and a "
                           "recipient has slot %u; use --scheme auto",
                           KC_FIAT_NAOR_SLOTS, slot);
        audience.bits[slot / 8] |= (uint8_t)(1U << slot % 8);
    }
    if (!kc_partition_init(&slots, &secrets->layout, &audience))
        return kc_no_memory(err);
    uint8_t share[KC_KEY_BYTES], last[KC_KEY_BYTES];
    const uint32_t rows = secrets->layout.shape.rows;
    memcpy(last, secret, sizeof last);
    put_audience(secrets, &audience, packer);
    for (uint32_t row = 0; row < rows; row++) {
        randombytes_buf(share, sizeof share);
        kc_partition_by_row(&slots, row);
        wrap_row(secrets, &slots, row, row + 1 < rows ? share : last, packer);
        kc_xor_key(last, share);
    }
    sodium_memzero(share, sizeof share);
    sodium_memzero(last, sizeof last);
    kc_partition_free(&slots);
    return KC_OK;
}
