#include <stdlib.h>

#include "lib/cover/cover.h"
#include "tests/unit/unit.h"

#define SLOTS_MAX 512

enum {
    TARGET,
    EXCLUDED,
    EITHER
};

static uint64_t subset(uint32_t level, uint32_t hole)
{
    return (uint64_t)level << 32 | hole;
}

/* The definition, by walking up from the hole and from the leaf. */
static bool in_subset(uint32_t depth, uint64_t key, uint32_t slot)
{
    uint32_t top = (uint32_t)key;
    while (top >> (key >> 32) > 1)
        top /= 2;
    for (uint32_t node = (1U << depth) + slot; node != 0 && node != (uint32_t)key; node /= 2)
        if (node == top)
            return true;
    return false;
}

/* `roles` has an entry for each assigned slot. */
static void check_roles(uint32_t depth, uint32_t assigned, const uint8_t *roles)
{
    uint32_t lists[3][SLOTS_MAX], reached[SLOTS_MAX] = {0};
    size_t counts[3] = {0};
    kc_cover cover;
    kc_error err;
    for (uint32_t slot = 0; slot < assigned; slot++)
        lists[roles[slot]][counts[roles[slot]]++] = slot;
    assert_ok(kc_cover_subsets(depth, assigned, (kc_slots){lists[TARGET], counts[TARGET]},
                               (kc_slots){lists[EXCLUDED], counts[EXCLUDED]}, &cover, &err),
              err);
    assert_int_equal(cover.missed_count, 0);
    assert_true(cover.key_count <= 2 * (counts[EXCLUDED] + depth));
    for (size_t i = 0; i < cover.key_count; i++) {
        bool useful = false;
        assert_true(i == 0 || cover.keys[i - 1] < cover.keys[i]);
        for (uint32_t slot = 0; slot < 1U << depth; slot++) {
            const bool inside = in_subset(depth, cover.keys[i], slot);
            assert_int_equal(kc_subset_contains(depth, cover.keys[i], slot), inside);
            assert_true(!inside || (slot < assigned && roles[slot] != EXCLUDED));
            useful = useful || (inside && roles[slot] == TARGET);
            reached[slot] += inside;
        }
        assert_true(useful);
    }
    for (size_t i = 0; i < counts[TARGET]; i++)
        assert_int_equal(reached[lists[TARGET][i]], 1);
    kc_cover_free(&cover);
}

static void every_division_of_small_trees(void **state)
{
    (void)state;
    for (uint32_t depth = 1; depth <= 3; depth++)
        for (uint32_t assigned = 0, codes = 1; assigned < 1U << depth; assigned++, codes *= 3)
            for (uint32_t code = 0; code < codes; code++) {
                uint8_t roles[8] = {0};
                for (uint32_t slot = 0, rest = code; slot < assigned; slot++, rest /= 3)
                    roles[slot] = (uint8_t)(rest % 3);
                check_roles(depth, assigned, roles);
            }
}

static void random_divisions_of_larger_trees(void **state)
{
    uint64_t seed = 1;
    (void)state;
    for (uint32_t round = 0; round < 150; round++) {
        const uint32_t depth = 4 + round % 6, rarity = 3 + round % 50;
        const uint32_t assigned = (uint32_t)(test_random(&seed) % (1U << depth));
        uint8_t roles[SLOTS_MAX] = {0};
        for (uint32_t slot = 0; slot < assigned; slot++) {
            const uint64_t draw = test_random(&seed) % rarity;
            roles[slot] = draw <= EITHER ? (uint8_t)draw : TARGET;
        }
        check_roles(depth, assigned, roles);
    }
}

static void the_deepest_tree_needs_one_subset_when_full(void **state)
{
    const uint32_t last = (1U << 30) - 1, slots[] = {0, last - 1};
    kc_cover cover;
    kc_error err;
    (void)state;
    assert_ok(kc_cover_subsets(30, last, (kc_slots){slots, 2}, (kc_slots){0}, &cover, &err), err);
    assert_int_equal(cover.key_count, 1);
    assert_int_equal(cover.keys[0], subset(0, (1U << 30) + last));
    kc_cover_free(&cover);
}

static void keys_that_name_no_subset_hold_nobody(void **state)
{
    const uint64_t keys[] = {subset(0, 0),         subset(0, 1),  subset(2, 5),
                             subset(3, 5),         subset(0, 16), subset(UINT32_MAX, 9),
                             subset(0, UINT32_MAX)};
    (void)state;
    for (size_t i = 0; i < KC_COUNT(keys); i++)
        for (uint32_t slot = 0; slot < 8; slot++)
            assert_false(kc_subset_contains(3, keys[i], slot));
    assert_true(kc_subset_contains(3, subset(0, 15), 0));
    assert_false(kc_subset_contains(3, subset(0, 15), 8));
    assert_false(kc_subset_contains(31, subset(0, 15), 0));
}

static void impossible_requests_are_refused(void **state)
{
    const kc_slots none = {0}, five = {(const uint32_t[]){5}, 1};
    kc_cover cover;
    kc_error err;
    (void)state;
    assert_int_equal(kc_cover_subsets(0, 0, none, none, &cover, &err), KC_FAILED);
    assert_int_equal(kc_cover_subsets(31, 0, none, none, &cover, &err), KC_FAILED);
    assert_int_equal(kc_cover_subsets(3, 8, five, none, &cover, &err), KC_FAILED);
    assert_int_equal(kc_cover_subsets(3, 5, five, none, &cover, &err), KC_FAILED);
    assert_int_equal(kc_cover_subsets(3, 7, five, five, &cover, &err), KC_FAILED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_division_of_small_trees),
        cmocka_unit_test(random_divisions_of_larger_trees),
        cmocka_unit_test(the_deepest_tree_needs_one_subset_when_full),
        cmocka_unit_test(keys_that_name_no_subset_hold_nobody),
        cmocka_unit_test(impossible_requests_are_refused),
    };
    return RUN_TESTS(tests);
}
