/*
 * The subset-difference cover (Naor, Naor and Lotspiech, "Revocation and Tracing Schemes for
 * Stateless Receivers"). The unassigned slots form at most `depth` whole subtrees, and each of
 * those costs no more than one excluded leaf.
 */
#include <stdlib.h>

#include "lib/cover/request.h"

#define DEPTH_MAX 30

typedef struct {
    uint32_t depth;
    uint32_t assigned;
    kc_slots targets;
    kc_cover *cover;
} tree;

static uint32_t level_of(uint32_t node)
{
    return 31 - (uint32_t)__builtin_clz(node);
}

static uint32_t width_of(const tree *walk, uint32_t node)
{
    return UINT32_C(1) << (walk->depth - level_of(node));
}

static uint32_t first_slot(const tree *walk, uint32_t node)
{
    return node * width_of(walk, node) - (UINT32_C(1) << walk->depth);
}

static size_t targets_under(const tree *walk, uint32_t node)
{
    const uint32_t first = first_slot(walk, node);
    return kc_slots_below(walk->targets, first + width_of(walk, node)) -
           kc_slots_below(walk->targets, first);
}

static void add_subset(const tree *walk, uint32_t top, uint32_t hole)
{
    if (top != hole && targets_under(walk, top) > targets_under(walk, hole))
        walk->cover->keys[walk->cover->key_count++] = (uint64_t)level_of(top) << 32 | hole;
}

/*
 * Returns the lowest node above all that is shut out under `node`, or 0 if nothing is, and covers
 * the targets under that lowest node. `excluded` holds the excluded slots under `node`.
 */
static uint32_t find_hole(const tree *walk, uint32_t node, kc_slots excluded)
{
    const uint32_t first = first_slot(walk, node), width = width_of(walk, node);
    if (first >= walk->assigned || excluded.count == width)
        return node;
    if (excluded.count == 0 && first + width <= walk->assigned)
        return 0;
    const size_t half = kc_slots_below(excluded, first + width / 2);
    const kc_slots upper = {half ? excluded.slots + half : excluded.slots, excluded.count - half};
    const uint32_t left = find_hole(walk, 2 * node, (kc_slots){excluded.slots, half});
    const uint32_t right = find_hole(walk, 2 * node + 1, upper);
    if (!left || !right)
        return left | right;
    add_subset(walk, 2 * node, left);
    add_subset(walk, 2 * node + 1, right);
    return node;
}

kc_status kc_cover_subsets(uint32_t depth, uint32_t assigned, kc_slots targets, kc_slots excluded,
                           kc_cover *cover, kc_error *err)
{
    *cover = (kc_cover){0};
    if (depth < 1 || depth > DEPTH_MAX || assigned >= UINT32_C(1) << depth)
        return kc_fail(err, KC_FAILED, "cannot cover: a tree of depth %u does not hold %u slots",
                       depth, assigned);
    KC_TRY(kc_cover_check(targets, assigned, excluded, UINT64_C(1) << depth, err));
    cover->keys = calloc(2 * (excluded.count + depth), sizeof *cover->keys);
    if (!cover->keys)
        return kc_no_memory(err);
    const tree walk = {depth, assigned, targets, cover};
    add_subset(&walk, 1, find_hole(&walk, 1, excluded));
    kc_cover_sort(cover);
    return KC_OK;
}

bool kc_subset_contains(uint32_t depth, uint64_t key, uint32_t slot)
{
    const uint32_t top = (uint32_t)(key >> 32), hole = (uint32_t)key;
    if (depth < 1 || depth > DEPTH_MAX || slot >> depth != 0 || hole == 0)
        return false;
    const uint32_t level = level_of(hole), leaf = (UINT32_C(1) << depth) + slot;
    return top < level && level <= depth && leaf >> (depth - top) == hole >> (level - top) &&
           leaf >> (depth - level) != hole;
}
