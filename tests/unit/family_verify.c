/* The exact checks and the searches, against the definitions. */
#include <stdlib.h>
#include <string.h>

#include "lib/family/core/count.h"
#include "lib/family/search/search.h"
#include "tests/unit/family_brute.h"
#include "tests/unit/unit.h"

#define ENTRIES_MAX 16384

static kc_grid random_grid(uint64_t *random, uint32_t rows, uint32_t columns, uint32_t symbols,
                           uint32_t *entries)
{
    assert_true(rows * columns <= ENTRIES_MAX);
    for (uint32_t i = 0; i < rows * columns; i++)
        entries[i] = (uint32_t)(test_random(random) % symbols) * 1000003;
    return (kc_grid){rows, columns, entries};
}

static kc_verdict verdict_of(kc_grid grid, kc_check check)
{
    kc_verdict verdict;
    kc_error err;
    assert_ok(kc_verify(grid, &check, &verdict, &err), err);
    return verdict;
}

static void assert_unseparated(kc_grid grid, const kc_verdict *verdict, uint32_t strength)
{
    assert_int_equal(verdict->outcome, KC_REFUTED);
    assert_int_equal(verdict->count, strength);
    for (uint32_t i = 0; i < strength; i++)
        assert_true(verdict->columns[i] <
                    (i + 1 < strength ? verdict->columns[i + 1] : grid.columns));
    assert_false(some_row_separates(grid, verdict->columns, strength));
}

/* Rows are added until the array is perfect, so the last failures have very few witnesses. */
static void perfection_agrees_with_brute_force(void **state)
{
    (void)state;
    static const uint32_t most_columns[] = {[2] = 200, 140, 70, 16, 12};
    uint32_t entries[ENTRIES_MAX], passes = 0, failures = 0;
    uint64_t random = 5;
    for (uint32_t round = 0; round < 100; round++) {
        const uint32_t t = 2 + round % 5, symbols = 2 * t + (uint32_t)(test_random(&random) % 30);
        const uint32_t columns = round < 10
                                     ? most_columns[t]
                                     : t + (uint32_t)(test_random(&random) % (most_columns[t] - t));
        kc_grid grid = random_grid(&random, 80, columns, symbols, entries);
        for (grid.rows = 1; grid.rows <= 80; grid.rows++, failures++) {
            const kc_verdict verdict = verdict_of(grid, (kc_check){.strength = t});
            if (verdict.outcome == KC_PROVED) {
                assert_true(brute_perfect(grid, t));
                passes++;
                break;
            }
            assert_unseparated(grid, &verdict, t);
        }
    }
    assert_true(passes > 90 && failures > 300);
}

/* Coalitions are sets of columns, as bits. */
static bool can_supply(kc_grid grid, uint32_t coalition, uint32_t row, uint32_t symbol)
{
    for (; coalition; coalition &= coalition - 1)
        if (grid.entries[row * grid.columns + (uint32_t)__builtin_ctz(coalition)] == symbol)
            return true;
    return false;
}

static bool share_a_word(kc_grid grid, const uint32_t *coalitions, uint32_t count)
{
    for (uint32_t row = 0; row < grid.rows; row++) {
        bool shared = false;
        for (uint32_t column = 0; column < grid.columns && !shared; column++) {
            shared = true;
            for (uint32_t i = 0; i < count && shared; i++)
                shared =
                    can_supply(grid, coalitions[i], row, grid.entries[row * grid.columns + column]);
        }
        if (!shared)
            return false;
    }
    return true;
}

static bool covers(kc_grid grid, uint32_t coalition, uint32_t column)
{
    for (uint32_t row = 0; row < grid.rows; row++) {
        const uint32_t entry = grid.entries[row * grid.columns + column];
        if (entry != 0 && !can_supply(grid, coalition, row, entry))
            return false;
    }
    return true;
}

static bool breaks(kc_grid grid, kc_property property, const uint32_t *coalitions, uint32_t count)
{
    uint32_t common = UINT32_MAX;
    for (uint32_t i = 0; i < count; i++)
        common &= coalitions[i];
    if (common != 0 || (property <= KC_FRAMEPROOF && __builtin_popcount(coalitions[0]) != 1))
        return false;
    if (property == KC_COVER_FREE)
        return covers(grid, coalitions[1], (uint32_t)__builtin_ctz(coalitions[0]));
    return share_a_word(grid, coalitions, count);
}

/* If coalitions of at most w have no member in common, then some w + 1 of them have none. */
static bool some_coalitions_break(kc_grid grid, kc_check check, uint32_t *coalitions,
                                  uint32_t count)
{
    if (count >= 2 && breaks(grid, check.property, coalitions, count))
        return true;
    const bool parents = check.property == KC_IDENTIFIABLE_PARENT;
    if (count == (parents ? check.strength + 1 : 2) ||
        (parents && count > 1 && !share_a_word(grid, coalitions, count)))
        return false;
    for (uint32_t next = parents && count > 0 ? coalitions[count - 1] + 1 : 0;
         next < 1U << grid.columns; next++) {
        coalitions[count] = next;
        if ((uint32_t)__builtin_popcount(next) <= check.strength &&
            some_coalitions_break(grid, check, coalitions, count + 1))
            return true;
    }
    return false;
}

static void assert_witness_breaks(kc_grid grid, kc_check check, const kc_verdict *verdict)
{
    uint32_t coalitions[KC_COALITION_MAX + 1] = {0};
    for (uint32_t i = 0; i < verdict->count; i++)
        coalitions[verdict->groups[i]] |= 1U << verdict->columns[i];
    const uint32_t count = (uint32_t)kc_count_max(verdict->groups[verdict->count - 1] + 1U, 2);
    for (uint32_t i = 0; i < count; i++)
        assert_true((uint32_t)__builtin_popcount(coalitions[i]) <= check.strength);
    assert_true(breaks(grid, check.property, coalitions, count));
}

static void codes_agree_with_brute_force(void **state)
{
    (void)state;
    uint32_t entries[ENTRIES_MAX], coalitions[KC_COALITION_MAX + 1];
    uint64_t random = 9;
    for (kc_property property = KC_COVER_FREE; property <= KC_IDENTIFIABLE_PARENT; property++) {
        uint32_t outcomes[KC_TOO_LARGE + 1] = {0};
        for (uint32_t round = 0; round < 600; round++) {
            const kc_check check = {.property = property, .strength = 1 + round % 3};
            const uint32_t symbols = property == KC_COVER_FREE ? 2 : 2 + round % 5;
            const uint32_t rows = 1 + (uint32_t)(test_random(&random) % (symbols == 2 ? 90 : 9));
            const kc_grid grid = random_grid(
                &random, rows, 2 + (uint32_t)(test_random(&random) % 6), symbols, entries);
            const kc_verdict verdict = verdict_of(grid, check);
            outcomes[verdict.outcome]++;
            if (verdict.outcome == KC_REFUTED)
                assert_witness_breaks(grid, check, &verdict);
            else
                assert_false(some_coalitions_break(grid, check, coalitions, 0));
        }
        assert_true(outcomes[KC_PROVED] > 50 && outcomes[KC_REFUTED] > 50);
    }
}

static void note_progress(void *context, double fraction)
{
    assert_true(fraction >= 0 && fraction <= 1);
    ++*(uint32_t *)context;
}

static void large_jobs_are_given_up_and_samples_prove_nothing(void **state)
{
    (void)state;
    uint32_t entries[ENTRIES_MAX], reports = 0;
    uint64_t random = 2;
    kc_grid grid = random_grid(&random, 50, 300, 30, entries);
    const kc_check limited = {
        .strength = 7, .work = 1000000000, .progress = note_progress, .context = &reports};
    assert_int_equal(verdict_of(grid, limited).outcome, KC_TOO_LARGE);
    assert_true(reports > 0);
    const kc_check sampled = {.strength = 7, .samples = 1000};
    assert_int_equal(verdict_of(grid, sampled).outcome, KC_NOT_REFUTED);
    grid.rows = 4;
    const kc_verdict verdict = verdict_of(grid, sampled);
    assert_unseparated(grid, &verdict, 7);
}

static void assert_found_perfect(kc_found found, uint32_t most_rows)
{
    uint32_t entries[ENTRIES_MAX];
    const kc_grid grid = {found.shape.rows, (uint32_t)found.shape.columns, entries};
    assert_in_range(grid.rows, 1, most_rows);
    for (uint32_t i = 0; i < grid.rows * grid.columns; i++) {
        entries[i] = found.entries[i % grid.columns * grid.rows + i / grid.columns];
        assert_true(entries[i] < found.shape.symbols);
    }
    assert_true(brute_perfect(grid, found.shape.strength));
}

static void array_searches_find_perfect_arrays(void **state)
{
    (void)state;
    static const kc_shape goals[] = {{4, 9, 3, 3}, {8, 70, 6, 3}, {8, 12, 5, 4}, {16, 12, 6, 5}};
    for (size_t i = 0; i < KC_COUNT(goals); i++) {
        kc_found found;
        assert_true(kc_search_grow(goals[i], &(kc_effort){100000000, i}, &found));
        assert_true(found.shape.columns >= goals[i].columns);
        assert_found_perfect(found, goals[i].rows);
        free(found.entries);
        assert_true(kc_search_row_by_row(goals[i], &(kc_effort){3000000, i}, &found));
        assert_found_perfect(found, 3 * goals[i].rows);
        kc_search_shrink(&found, 1, &(kc_effort){10000000, i});
        assert_found_perfect(found, 2 * goals[i].rows);
        free(found.entries);
    }
}

/* A linear family looks the same from every column, so it is enough to start sets at column 0. */
static void assert_linear_perfect(kc_linear_shape shape, const uint16_t *coefficients)
{
    const uint32_t order = shape.field->order,
                   columns = (uint32_t)kc_count_power(order, shape.dimension);
    uint32_t *entries = calloc((size_t)shape.rows * columns, sizeof(*entries)), set[8] = {0};
    assert_non_null(entries);
    for (uint32_t i = 0; i < shape.rows * columns; i++)
        for (uint32_t axis = 0, rest = i % columns; axis < shape.dimension; axis++, rest /= order)
            entries[i] = kc_gf_add(shape.field, entries[i],
                                   kc_gf_mul(shape.field, rest % order,
                                             coefficients[i / columns * shape.dimension + axis]));
    /* The space may be large; then the second column is 1, which tests a part of the sets. */
    set[1] = 1;
    const uint32_t fixed = kc_count_subsets(columns, shape.strength - 1) > 20000000 ? 2 : 1;
    assert_true(
        extensions_separated((kc_grid){shape.rows, columns, entries}, set, fixed, shape.strength));
    free(entries);
}

static void linear_searches_find_perfect_families(void **state)
{
    (void)state;
    static const struct {
        uint32_t order, dimension, strength, rows;
    } goals[] = {{3, 3, 3, 9}, {4, 3, 3, 8}, {11, 2, 4, 6}, {17, 3, 3, 6}, {67, 2, 4, 6}};
    for (size_t i = 0; i < KC_COUNT(goals); i++) {
        kc_gf *field = NULL;
        kc_error err;
        uint16_t coefficients[KC_LINEAR_ROWS_MAX * KC_LINEAR_ROWS_MAX];
        assert_ok(kc_gf_create(goals[i].order, &field, &err), err);
        kc_linear_shape shape = {field, goals[i].dimension, goals[i].strength, 20, 0};
        kc_search_linear(&shape, &(kc_effort){20000000, 0}, coefficients);
        assert_in_range(shape.rows, 1, goals[i].rows);
        assert_linear_perfect(shape, coefficients);
        kc_gf_free(field);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(perfection_agrees_with_brute_force),
        cmocka_unit_test(codes_agree_with_brute_force),
        cmocka_unit_test(large_jobs_are_given_up_and_samples_prove_nothing),
        cmocka_unit_test(array_searches_find_perfect_arrays),
        cmocka_unit_test(linear_searches_find_perfect_families),
    };
    return RUN_TESTS(tests);
}
