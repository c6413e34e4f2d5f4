#include <stdlib.h>
#include <string.h>

#include "lib/cover/cover.h"
#include "tests/unit/unit.h"

typedef struct {
    uint32_t *slots; /* the targets, and after them the excluded */
    kc_slots targets;
    kc_slots excluded;
} division;

/* Of the first `slots` slots, excludes some at random and makes others the targets. */
static division divide(uint32_t slots, uint32_t targets, uint32_t excluded, uint64_t seed)
{
    uint32_t *all = calloc((size_t)targets + excluded + 1, sizeof *all);
    assert_non_null(all);
    division made = {all, {all, 0}, {all + targets, 0}};
    for (uint32_t slot = 0; slot < slots; slot++) {
        const uint64_t draw = test_random(&seed) % (slots - slot);
        if (draw < targets - made.targets.count)
            all[made.targets.count++] = slot;
        else if (draw < targets - made.targets.count + excluded - made.excluded.count)
            all[targets + made.excluded.count++] = slot;
    }
    return made;
}

static kc_family *group_family(uint32_t capacity, uint32_t strength)
{
    kc_family *family = NULL;
    kc_error err;
    assert_ok(kc_family_for_group(capacity, strength, &family, &err), err);
    return family;
}

static kc_cover cover_of(const kc_family *family, kc_slots targets, kc_slots excluded)
{
    kc_cover cover;
    kc_error err;
    assert_ok(kc_cover_cells(family, targets, excluded, &cover, &err), err);
    return cover;
}

static size_t cell_of(const kc_family *family, uint32_t row, uint32_t slot)
{
    return (size_t)row * kc_family_shape(family).symbols + kc_family_symbol(family, row, slot);
}

enum {
    UNUSED,
    EXPOSED,
    CHOSEN,
    NEEDED
};

/* Returns whether a chosen cell reaches the slot. If none does, all its cells must be exposed. */
static bool check_target(const kc_family *family, uint32_t slot, uint8_t *cells)
{
    size_t chosen = 0, unused = 0, last = 0;
    for (uint32_t row = 0; row < kc_family_shape(family).rows; row++) {
        const size_t cell = cell_of(family, row, slot);
        unused += cells[cell] == UNUSED;
        if (cells[cell] >= CHOSEN) {
            chosen++;
            last = cell;
        }
    }
    if (chosen == 1)
        cells[last] = NEEDED;
    assert_true(chosen > 0 || unused == 0);
    return chosen > 0;
}

/* Checks all that the header promises, symbol by symbol. */
static void check_cover(const kc_family *family, kc_slots targets, kc_slots excluded,
                        const kc_cover *cover)
{
    const kc_shape shape = kc_family_shape(family);
    uint8_t *cells = calloc(shape.rows, shape.symbols);
    size_t missed = 0;
    for (size_t i = 0; i < excluded.count; i++)
        for (uint32_t row = 0; row < shape.rows; row++)
            cells[cell_of(family, row, excluded.slots[i])] = EXPOSED;
    for (size_t i = 0; i < cover->key_count; i++) {
        assert_true(i == 0 || cover->keys[i - 1] < cover->keys[i]);
        assert_true(cover->keys[i] < (uint64_t)shape.rows * shape.symbols);
        assert_int_equal(cells[cover->keys[i]], UNUSED);
        cells[cover->keys[i]] = CHOSEN;
    }
    for (size_t i = 0; i < targets.count; i++)
        if (!check_target(family, targets.slots[i], cells)) {
            assert_true(missed < cover->missed_count);
            assert_int_equal(cover->missed[missed++], targets.slots[i]);
        }
    assert_int_equal(missed, cover->missed_count);
    for (size_t i = 0; i < cover->key_count; i++)
        assert_int_equal(cells[cover->keys[i]], NEEDED);
    free(cells);
}

/* Returns how many targets were missed. */
static size_t check_random(const kc_family *family, uint32_t slots, uint32_t targets,
                           uint32_t excluded, uint64_t seed)
{
    const division parts = divide(slots, targets, excluded, seed);
    kc_cover cover = cover_of(family, parts.targets, parts.excluded);
    const size_t missed = cover.missed_count;
    check_cover(family, parts.targets, parts.excluded, &cover);
    kc_cover_free(&cover);
    free(parts.slots);
    return missed;
}

/* Kim's figure 1.1, with symbols counted from 0. */
static kc_family *kim_family(void)
{
    static const uint16_t entries[4][9] = {{0, 0, 0, 1, 1, 1, 2, 2, 2},
                                           {0, 1, 2, 0, 1, 2, 0, 1, 2},
                                           {0, 1, 2, 2, 0, 1, 1, 2, 0},
                                           {0, 1, 2, 1, 2, 0, 2, 0, 1}};
    kc_family *family = NULL;
    kc_error err;
    assert_ok(
        kc_family_from_array((kc_shape){4, 9, 3, 3}, (const uint16_t *)entries, &family, &err),
        err);
    return family;
}

/* The paper miscopies the last three blocks. Its points count from 1. */
static void example_5_8_is_cover_free_for_two(void **state)
{
    static const uint8_t blocks[9][4] = {{1, 4, 7, 10}, {1, 5, 8, 11}, {1, 6, 9, 12},
                                         {2, 4, 9, 11}, {2, 5, 7, 12}, {2, 6, 8, 10},
                                         {3, 4, 8, 12}, {3, 5, 9, 10}, {3, 6, 7, 11}};
    kc_family *family = kim_family();
    (void)state;
    for (uint32_t slot = 0; slot < 9; slot++)
        for (uint32_t a = 0; a < 9; a++)
            for (uint32_t b = a + 1; b < 9; b++) {
                if (slot == a || slot == b)
                    continue;
                kc_cover cover =
                    cover_of(family, (kc_slots){&slot, 1}, (kc_slots){(uint32_t[]){a, b}, 2});
                assert_int_equal(cover.key_count, 1);
                assert_non_null(memchr(blocks[slot], (int)cover.keys[0] + 1, 4));
                assert_null(memchr(blocks[a], (int)cover.keys[0] + 1, 4));
                assert_null(memchr(blocks[b], (int)cover.keys[0] + 1, 4));
                kc_cover_free(&cover);
            }
    kc_family_free(family);
}

/* The unexposed cells are (1,1), (1,2), (2,1), (3,2) and (4,3), counted from 1. */
static void example_5_11_revokes_the_last_two(void **state)
{
    static const uint8_t unexposed[] = {0, 1, 3, 7, 11};
    static const uint32_t slots[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    const kc_slots targets = {slots, 7}, excluded = {slots + 7, 2};
    kc_family *family = kim_family();
    kc_cover cover = cover_of(family, targets, excluded);
    (void)state;
    check_cover(family, targets, excluded, &cover);
    assert_int_equal(cover.missed_count, 0);
    assert_int_equal(cover.key_count, 3);
    for (size_t i = 0; i < cover.key_count; i++)
        assert_non_null(memchr(unexposed, (int)cover.keys[i], sizeof unexposed));
    kc_cover_free(&cover);
    kc_family_free(family);
}

static void every_division_of_nine_slots(void **state)
{
    kc_family *family = kim_family();
    (void)state;
    for (uint32_t code = 0; code < 19683; code++) {
        uint32_t lists[3][9];
        size_t counts[3] = {0};
        for (uint32_t slot = 0, rest = code; slot < 9; slot++, rest /= 3)
            lists[rest % 3][counts[rest % 3]++] = slot;
        const kc_slots targets = {lists[0], counts[0]}, excluded = {lists[1], counts[1]};
        kc_cover cover = cover_of(family, targets, excluded);
        check_cover(family, targets, excluded, &cover);
        kc_cover_free(&cover);
    }
    kc_family_free(family);
}

static void theorem_5_3_misses_nobody_below_the_strength(void **state)
{
    (void)state;
    for (uint32_t strength = 2; strength <= 6; strength++) {
        kc_family *family = group_family(120, strength);
        for (uint64_t seed = 0; seed < 40; seed++)
            assert_int_equal(check_random(family, 120, 121 - strength, strength - 1, seed), 0);
        kc_family_free(family);
    }
}

static void random_divisions_match_brute_force(void **state)
{
    static const struct {
        uint32_t capacity, strength, slots, targets, excluded;
        bool misses;
    } cases[] = {
        {30, 9, 30, 20, 10, false},           /* one row */
        {1000, 9, 1000, 964, 36, false},      /* greedy only */
        {1000, 9, 1000, 800, 200, true},      /* past the cliff */
        {10000, 9, 10000, 9900, 100, false},  /* whole rows first */
        {10000, 9, 10000, 9700, 300, true},   /* whole rows to the end */
        {10000, 9, 10000, 3000, 2, false},    /* with gaps */
        {10000, 9, 10000, 20, 5000, true},    /* every cell exposed */
        {100000, 3, 100000, 99990, 10, true}, /* few rows */
        {1000000, 9, 1000000, 5, 100, false}, /* few targets */
        {5000, 34, 5000, 300, 3000, true},    /* more rows than one greedy search takes */
    };
    (void)state;
    for (size_t i = 0; i < KC_COUNT(cases); i++) {
        kc_family *family = group_family(cases[i].capacity, cases[i].strength);
        const size_t missed =
            check_random(family, cases[i].slots, cases[i].targets, cases[i].excluded, i);
        assert_int_equal(missed > 0, cases[i].misses);
        kc_family_free(family);
    }
}

static void covers_are_small(void **state)
{
    static const struct {
        uint32_t members, revoked, wraps, seeds;
    } cases[] = {{1000, 0, 37, 1},     {1000, 1, 70, 20},     {1000, 36, 95, 20},
                 {10000, 1, 170, 5},   {10000, 36, 250, 5},   {10000, 100, 300, 5},
                 {1000000, 1, 330, 1}, {1000000, 36, 600, 1}, {1000000, 100, 750, 1}};
    (void)state;
    for (size_t i = 0; i < KC_COUNT(cases); i++) {
        const uint32_t members = cases[i].members, revoked = cases[i].revoked;
        kc_family *family = group_family(members, 9);
        for (uint64_t seed = 0; seed < cases[i].seeds; seed++) {
            const division parts = divide(members, members - revoked, revoked, seed);
            kc_cover cover = cover_of(family, parts.targets, parts.excluded);
            assert_in_range(cover.key_count + cover.missed_count, 1, cases[i].wraps);
            kc_cover_free(&cover);
            free(parts.slots);
        }
        kc_family_free(family);
    }
}

static void bad_lists_are_refused(void **state)
{
    static const uint32_t slots[] = {1, 2, 2, 1, 9};
    static const struct {
        kc_slots targets, excluded;
        const char *cause;
    } cases[] = {{{slots + 1, 2}, {NULL, 0}, "repeated"},
                 {{slots, 1}, {slots + 2, 2}, "out of order"},
                 {{slots + 4, 1}, {NULL, 0}, "not among"},
                 {{slots, 1}, {slots + 4, 1}, "not among"},
                 {{slots, 2}, {slots + 1, 1}, "both"}};
    kc_family *family = kim_family();
    (void)state;
    for (size_t i = 0; i < KC_COUNT(cases); i++) {
        kc_cover cover;
        kc_error err;
        assert_int_equal(kc_cover_cells(family, cases[i].targets, cases[i].excluded, &cover, &err),
                         KC_FAILED);
        assert_non_null(strstr(err.message, cases[i].cause));
    }
    kc_family_free(family);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(example_5_8_is_cover_free_for_two),
        cmocka_unit_test(example_5_11_revokes_the_last_two),
        cmocka_unit_test(every_division_of_nine_slots),
        cmocka_unit_test(theorem_5_3_misses_nobody_below_the_strength),
        cmocka_unit_test(random_divisions_match_brute_force),
        cmocka_unit_test(covers_are_small),
        cmocka_unit_test(bad_lists_are_refused),
    };
    return RUN_TESTS(tests);
}
