/*
 * The subset-difference scheme (Naor, Naor and Lotspiech, "Revocation and Tracing Schemes for
 * Stateless Receivers"). Each node i has a tree of labels of its own, which is derived downwards.
 * For each of its ancestors i, a slot holds the labels that hang off its path from i: it can reach
 * the label of every node under i that is not above the slot itself.
 */
#include <sodium.h>
#include <string.h>

#include "proto/scheme/scheme.h"

static uint32_t level_of(uint32_t node)
{
    return 31 - (uint32_t)__builtin_clz(node);
}

static void child_label(uint8_t out[KC_KEY_BYTES], const uint8_t label[KC_KEY_BYTES],
                        uint32_t child)
{
    kc_derive(out, label, child & 1 ? "subset right" : "subset left", (kc_bytes){0});
}

/* Turns the label of `node`'s ancestor at `level` into the wrapping key for `node`. */
static void descend(uint8_t label[KC_KEY_BYTES], uint32_t level, uint32_t node)
{
    for (uint32_t below = level_of(node) - level; below-- > 0;)
        child_label(label, label, node >> below);
    kc_derive(label, label, "subset key", (kc_bytes){0});
}

static void issue(kc_source *source, uint32_t slot, uint32_t position, kc_buf *keys)
{
    const uint32_t depth = source->layout.depth;
    const uint32_t leaf = (UINT32_C(1) << depth) + slot;
    uint8_t label[KC_KEY_BYTES];
    (void)position;
    for (uint32_t top = 0; top < depth; top++) {
        kc_derive_numbered(label, source->seed, "subset root", leaf >> (depth - top));
        for (uint32_t level = top + 1; level <= depth; level++) {
            const uint32_t own = leaf >> (depth - level);
            uint8_t *sibling = kc_buf_extend(keys, KC_KEY_BYTES);
            if (sibling)
                child_label(sibling, label, own ^ 1);
            child_label(label, label, own);
        }
    }
    sodium_memzero(label, sizeof label);
}

static kc_status cover(const kc_layout *layout, uint32_t assigned, kc_slots targets,
                       kc_slots excluded, kc_cover *result, kc_error *err)
{
    return kc_cover_subsets(layout->depth, assigned, targets, excluded, result, err);
}

static void source_key(kc_source *source, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    const uint32_t top = (uint32_t)(id >> 32);
    const uint32_t node = (uint32_t)id;
    kc_derive_numbered(key, source->seed, "subset root", node >> (level_of(node) - top));
    descend(key, top, node);
}

static bool reaches(const kc_seat *seat, uint64_t id)
{
    return kc_subset_contains(seat->layout->depth, id, seat->slot);
}

static bool member_key(kc_keyset *set, uint32_t position, uint64_t id, uint8_t key[KC_KEY_BYTES])
{
    const uint32_t depth = set->layout.depth;
    const uint32_t top = (uint32_t)(id >> 32);
    const uint32_t node = (uint32_t)id;
    (void)position;
    if (!kc_subset_contains(depth, id, set->slot))
        return false;
    /* The level at which the path to `node` leaves the slot's own. */
    const uint32_t own = ((UINT32_C(1) << depth) + set->slot) >> (depth - level_of(node));
    const uint32_t fork = level_of(node) - level_of(own ^ node);
    const uint32_t earlier = top * (2 * depth - top + 1) / 2;
    const uint8_t *label = kc_keyset_key(set, earlier + fork - top - 1);
    if (!label)
        return false;
    memcpy(key, label, KC_KEY_BYTES);
    descend(key, fork, node);
    return true;
}

const kc_scheme kc_scheme_subset_difference = {
    .name = "subset-difference",
    .wrap_kind = KC_WRAP_SUBSET,
    .layout_kind = KC_LAYOUT_TREE,
    .keyset_kind = KC_KEYS_SUBSETS,
    .issue = issue,
    .cover = cover,
    .source_key = source_key,
    .reaches = reaches,
    .member_key = member_key,
};
