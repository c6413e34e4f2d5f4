/* Every construction and the planner, against the definition. */
#include <stdlib.h>
#include <string.h>

#include "lib/family/bounds.h"
#include "lib/family/cyclotomy.h"
#include "lib/family/linear.h"
#include "lib/family/search/replay.h"
#include "tests/unit/family_brute.h"
#include "tests/unit/unit.h"

#define BRUTE_SETS 60000
#define SWEEP_ENTRIES 40000

static kc_grid grid_of(const kc_family *family, uint32_t columns)
{
    const kc_shape shape = kc_family_shape(family);
    uint32_t *entries = calloc((size_t)shape.rows * columns, sizeof(*entries));
    assert_non_null(entries);
    for (uint32_t i = 0; i < shape.rows * columns; i++) {
        entries[i] = kc_family_symbol(family, i / columns, i % columns);
        assert_true(entries[i] < shape.symbols);
    }
    return (kc_grid){shape.rows, columns, entries};
}

/* By brute force if the sets are few, else by the quick check. False if that gives up. */
static bool assert_perfect(const kc_family *family, uint64_t columns, uint64_t work)
{
    const kc_shape shape = kc_family_shape(family);
    const kc_grid grid = grid_of(family, (uint32_t)columns);
    kc_verdict verdict = {.outcome = KC_PROVED};
    kc_error err;
    if (kc_count_subsets(columns, shape.strength) > BRUTE_SETS)
        assert_ok(
            kc_verify(grid, &(kc_check){.strength = shape.strength, .work = work}, &verdict, &err),
            err);
    else if (!brute_perfect(grid, shape.strength))
        verdict.outcome = KC_REFUTED;
    free((void *)grid.entries);
    if (verdict.outcome == KC_REFUTED)
        fail_msg("%s is not perfect at strength %u", kc_family_name(family), shape.strength);
    return verdict.outcome == KC_PROVED;
}

/* False if the recipe makes no family, or too large a one. */
static bool try_recipe(kc_recipe recipe)
{
    kc_family *family = NULL;
    kc_error err;
    if (!kc_recipe_measure(&recipe) ||
        kc_count_mul(recipe.shape.rows, recipe.shape.columns) > SWEEP_ENTRIES)
        return false;
    assert_ok(kc_recipe_build(&recipe, &family, &err), err);
    const bool checked =
        assert_perfect(family, recipe.shape.columns,
                       recipe.construction == &kc_slopes && recipe.args[0] < 20 ? 0 : 20000000);
    kc_family_free(family);
    return checked;
}

static uint32_t sweep(const kc_construction *construction, uint32_t strength)
{
    const uint32_t firsts = construction->args == 1 ? 24 : construction == &kc_intervals ? 8 : 17;
    const uint32_t seconds = construction->args < 2                ? 1
                             : construction == &kc_projected_array ? 33
                                                                   : 6;
    const uint32_t thirds = construction->args < 3 ? 1 : 4;
    uint32_t checked = 0;
    for (uint32_t i = 0; i < firsts * seconds * thirds; i++)
        checked += try_recipe(
            (kc_recipe){.construction = construction,
                        .strength = strength,
                        .args = {i % firsts, i / firsts % seconds, i / firsts / seconds}});
    return checked;
}

static void direct_constructions_are_perfect(void **state)
{
    (void)state;
    for (const kc_construction *const *next = kc_constructions; *next; next++) {
        uint32_t checked = 0;
        if (!(*next)->offer || *next == &kc_catalogue || *next == &kc_supplement ||
            *next == &kc_cyclotomic || *next == &kc_paired_planes)
            continue;
        for (uint32_t strength = 2; strength <= 5; strength++)
            checked += sweep(*next, strength);
        if (checked < 3)
            fail_msg("the sweep met only %u families of %s", checked, (*next)->name);
    }
}

static void check_entry(void *context, const kc_recipe *recipe)
{
    uint32_t *checked = context;
    kc_family *family = NULL;
    kc_error err;
    assert_ok(kc_recipe_build(recipe, &family, &err), err);
    uint64_t columns = recipe->shape.columns;
    while (kc_count_subsets(columns, recipe->strength) >
           (recipe->construction == &kc_catalogue ? 30000000 : 3000000))
        columns -= 1 + columns / 64;
    *checked += assert_perfect(family, columns, 0);
    kc_family_free(family);
}

static void catalogue_is_perfect(void **state)
{
    (void)state;
    for (uint32_t strength = 3; strength <= 6; strength++) {
        uint32_t checked = 0;
        kc_catalogue.offer(
            &(kc_recipe_query){&kc_catalogue, strength, strength, check_entry, &checked});
        assert_true(checked > 5);
    }
}

static void supplement_is_perfect(void **state)
{
    (void)state;
    uint32_t checked = 0;
    for (uint32_t strength = 3; strength <= 6; strength++)
        kc_supplement.offer(
            &(kc_recipe_query){&kc_supplement, strength, strength, check_entry, &checked});
    assert_true(checked > 50);
}

/* A change to a search shows in nearly every entry, so one in `period` is enough. */
typedef struct {
    uint32_t period, seen, checked;
} replay_sample;

static void check_replay(void *context, const kc_recipe *recipe)
{
    replay_sample *sample = context;
    if (sample->seen++ % sample->period == 0)
        check_entry(&sample->checked, recipe);
}

static void replays_reach_what_is_listed(void **state)
{
    (void)state;
    replay_sample arrays = {.period = 150}, linear = {.period = 20};
    for (uint32_t strength = 3; strength <= KC_SEARCH_STRENGTH_MAX; strength++) {
        kc_replay_offer(
            &(kc_recipe_query){&kc_local_search, strength, strength, check_replay, &arrays});
        kc_replay_offer(&(kc_recipe_query){&kc_linear, strength, strength, check_replay, &linear});
    }
    assert_true(arrays.checked >= 5 && linear.checked >= 5);
}

static void a_replay_that_falls_short_builds_nothing(void **state)
{
    (void)state;
    kc_recipe recipes[] = {{.construction = &kc_local_search, .strength = 4, .args = {9, 4, 3}},
                           {.construction = &kc_linear, .strength = 4, .args = {67, 2, 5}}};
    for (size_t i = 0; i < KC_COUNT(recipes); i++) {
        kc_family *family = NULL;
        kc_error err;
        assert_true(kc_recipe_measure(&recipes[i]));
        assert_int_equal(kc_recipe_build(&recipes[i], &family, &err), KC_FAILED);
        assert_non_null(strstr(err.message, "did not repeat"));
    }
}

/* With a symbol for x = b the proof must agree with the definition. Without, it may be too strict.
 */
static void cyclotomic_proofs_agree_with_the_verifier(void **state)
{
    (void)state;
    uint32_t outcomes[2] = {0};
    for (uint32_t i = 0; i < 4 * 12 * 32 * 2; i++) {
        const kc_cyclotomy size = {3 + i % 4, 3 + i % 4 + i / 4 % 12, 7 + i / 48 % 32, i / 48 / 32};
        const kc_recipe recipe = {&kc_cyclotomic,
                                  size.strength,
                                  {size.symbols, size.order, size.projective},
                                  {0},
                                  kc_cyclotomy_shape(size),
                                  NULL};
        if (!kc_prime_power(size.order, NULL, NULL) ||
            (size.order - 1) % kc_cyclotomy_classes(size) != 0 ||
            kc_count_subsets(recipe.shape.columns, size.strength) > 100000000)
            continue;
        kc_family *family = NULL;
        kc_verdict verdict;
        kc_error err;
        assert_ok(kc_recipe_build(&recipe, &family, &err), err);
        const kc_grid grid = grid_of(family, (uint32_t)recipe.shape.columns);
        assert_ok(kc_verify(grid, &(kc_check){.strength = size.strength}, &verdict, &err), err);
        const bool proved = kc_cyclotomy_prove(size, &(kc_effort){INT64_MAX, 0});
        if (proved || kc_cyclotomy_classes(size) < size.symbols)
            assert_int_equal(proved, verdict.outcome == KC_PROVED);
        outcomes[proved]++;
        free((void *)grid.entries);
        kc_family_free(family);
    }
    assert_true(outcomes[false] > 40 && outcomes[true] > 40);
}

/* A proof that finishes in time must succeed. */
static void prove_again(void *context, const kc_recipe *recipe)
{
    uint32_t *proved = context;
    const kc_cyclotomy size = {recipe->strength, recipe->args[0], recipe->args[1], recipe->args[2]};
    kc_effort effort = {10000000, 0};
    if (size.order < 200 && kc_cyclotomy_prove(size, &effort))
        ++*proved;
    else
        assert_true(size.order >= 200 || effort.work <= 0);
}

static void listed_cyclotomic_arrays_are_proved_again(void **state)
{
    (void)state;
    uint32_t proved = 0;
    for (uint32_t strength = 3; strength <= KC_CYCLOTOMY_STRENGTH_MAX; strength++)
        kc_cyclotomic.offer(
            &(kc_recipe_query){&kc_cyclotomic, strength, strength, prove_again, &proved});
    assert_true(proved > 30);
}

static void every_order_but_six_has_orthogonal_squares(void **state)
{
    (void)state;
    for (uint32_t order = 10; order <= KC_SYMBOLS_MAX; order += 4) {
        kc_recipe recipe = {.construction = &kc_wilson, .strength = 3, .args = {order}};
        assert_true(kc_recipe_measure(&recipe));
        assert_true(order > 62 || try_recipe(recipe));
    }
}

static void listed_difference_matrices_give_seven_rows(void **state)
{
    (void)state;
    static const uint32_t orders[] = {12, 21, 24, 28};
    for (size_t i = 0; i < KC_COUNT(orders); i++) {
        kc_recipe recipe = {
            .construction = &kc_difference_matrix, .strength = 4, .args = {orders[i]}};
        assert_true(kc_recipe_measure(&recipe));
        assert_int_equal(recipe.shape.rows, 7);
        assert_true(try_recipe(recipe));
        recipe.strength = 5;
        assert_false(kc_recipe_measure(&recipe));
    }
}

/* The first 441 columns are all of the least one, and many whole small planes of the others. */
static void paired_planes_are_perfect(void **state)
{
    (void)state;
    static const uint32_t sizes[][3] = {{7, 3, 9}, {7, 4, 8}, {11, 4, 7}, {9, 5, 8}};
    for (size_t i = 0; i < KC_COUNT(sizes); i++) {
        kc_recipe recipe = {
            .construction = &kc_paired_planes, .strength = 4, .args = {sizes[i][0], sizes[i][1]}};
        kc_family *family = NULL;
        kc_error err;
        assert_true(kc_recipe_measure(&recipe));
        assert_int_equal(recipe.shape.rows, sizes[i][2]);
        assert_ok(kc_recipe_build(&recipe, &family, &err), err);
        assert_true(assert_perfect(family, 441, 0));
        kc_family_free(family);
    }
}

static void coverings_are_perfect(void **state)
{
    (void)state;
    for (uint32_t strength = 6; strength <= 9; strength++) {
        uint32_t checked = 0;
        for (uint32_t i = 0; i < 8 * 4; i++)
            checked += try_recipe((kc_recipe){
                .construction = &kc_covering, .strength = strength, .args = {2 + i / 8, i % 8}});
        assert_true(checked >= 2);
    }
}

static void slopes_refuse_the_primes_that_fail(void **state)
{
    (void)state;
    for (uint32_t prime = 2; prime < 20; prime++)
        assert_int_equal(
            try_recipe((kc_recipe){.construction = &kc_slopes, .strength = 4, .args = {prime}}),
            prime == 11 || prime == 17 || prime == 19);
}

/* False if the construction does not reach that far. */
static bool try_plan(kc_need need, kc_plan_options options)
{
    kc_family *family = NULL;
    kc_error err;
    if (kc_family_plan(need, &options, &family, NULL, &err) != KC_OK) {
        assert_non_null(strstr(err.message, "does not reach"));
        return false;
    }
    const kc_shape shape = kc_family_shape(family);
    assert_true(shape.columns >= need.columns && shape.symbols <= need.symbols);
    assert_int_equal(shape.strength, need.strength);
    assert_true(shape.rows >= kc_bounds_lower(need));
    assert_true(assert_perfect(family, need.columns, 0));
    kc_family_free(family);
    return true;
}

static void plans_are_perfect_and_respect_the_lower_bound(void **state)
{
    (void)state;
    static const char *const lasts[] = {NULL,       "product", "kronecker",     "widening",
                                        "shifting", "cloning", "digit-cloning", "narrowing"};
    static const uint32_t most_columns[] = {[2] = 300, 150, 50, 22, 14};
    for (size_t i = 0; i < KC_COUNT(lasts); i++) {
        uint32_t checked = 0;
        for (uint32_t t = 2; t <= 6; t++)
            for (uint32_t m = t; m <= t + 7; m += 1 + m / 8)
                for (uint32_t n = t; n <= most_columns[t]; n += 1 + n / 2)
                    checked +=
                        try_plan((kc_need){n, m, t}, (kc_plan_options){.construction = lasts[i],
                                                                       .storable = i < 4 && n % 2});
        assert_true(checked > 25);
    }
}

static void every_construction_can_be_asked_for(void **state)
{
    (void)state;
    for (uint32_t i = 0; kc_construction_name(i); i++) {
        const kc_plan_options options = {.construction = kc_construction_name(i)};
        const bool searched = !kc_constructions[i]->offer && kc_constructions[i]->parts == 0;
        if (!searched && !try_plan((kc_need){30, 81, 3}, options) &&
            !try_plan((kc_need){30, 81, 4}, options) && !try_plan((kc_need){30, 81, 2}, options) &&
            !try_plan((kc_need){30, 4, 3}, options) && !try_plan((kc_need){20, 19, 5}, options) &&
            !try_plan((kc_need){30, 6, 3}, options))
            fail_msg("%s was never offered", options.construction);
    }
}

/* Adds `vector` to a basis in echelon form, and tells whether it was independent. */
static bool extend_basis(const kc_gf *field, uint32_t length, uint32_t (*basis)[128],
                         uint32_t *vector)
{
    for (uint32_t pivot = 0; pivot < length; pivot++) {
        if (vector[pivot] != 0 && basis[pivot][pivot] == 0) {
            memcpy(basis[pivot], vector, length * sizeof(*vector));
            return true;
        }
        const uint32_t factor =
            vector[pivot] ? kc_gf_mul(field, vector[pivot], kc_gf_inv(field, basis[pivot][pivot]))
                          : 0;
        for (uint32_t i = pivot; factor != 0 && i < length; i++)
            vector[i] = kc_gf_sub(field, vector[i], kc_gf_mul(field, factor, basis[pivot][i]));
    }
    return false;
}

/*
 * The mark of a Riemann-Roch basis: its functions are independent, and poles add in a product.
 * The poles are sums of `a` and `b`, or at least `conductor`. The last row may be at infinity.
 */
static void assert_graded(kc_recipe recipe, uint32_t a, uint32_t b, uint32_t conductor)
{
    kc_family *family = NULL;
    kc_error err;
    assert_true(kc_recipe_measure(&recipe));
    assert_ok(kc_recipe_build(&recipe, &family, &err), err);
    const uint32_t dimension = recipe.args[1], length = recipe.shape.rows - 1;
    uint32_t poles[KC_DIMENSION_MAX] = {0}, basis[128][128] = {{0}}, vector[128], products = 0;
    bool attained[256] = {true};
    for (uint32_t pole = 0, count = 0; count < dimension; pole++)
        if ((attained[pole] |= pole >= conductor || (pole >= a && attained[pole - a]) ||
                               (pole >= b && attained[pole - b])))
            poles[count++] = pole;
    assert_int_equal(poles[dimension - 1], length);
    for (uint32_t k = 0; k + 1 < dimension; k++) {
        for (uint32_t row = 0; row < length; row++)
            vector[row] = kc_linear_row(family, row)[k];
        assert_true(extend_basis(family->field, length, basis, vector));
        for (uint32_t pair = 0; pair < k * k; pair++) {
            if (poles[pair / k] + poles[pair % k] != poles[k])
                continue;
            for (uint32_t row = 0; row < length; row++)
                vector[row] = kc_gf_mul(family->field, kc_linear_row(family, row)[pair / k],
                                        kc_linear_row(family, row)[pair % k]);
            assert_false(extend_basis(family->field, length, basis, vector));
            products++;
        }
    }
    assert_true(products > 3);
    kc_family_free(family);
}

static void curves_have_riemann_roch_bases(void **state)
{
    (void)state;
    for (uint32_t order = 16; order <= 32; order = kc_gf_order_at_least(order + 1))
        assert_graded((kc_recipe){&kc_elliptic, 2, {order, order + 4}, {0}, {0}, NULL}, 2, 3, 2);
    for (uint32_t r = 3; r <= 5; r++) {
        assert_graded((kc_recipe){&kc_hermitian, 2, {r, 2 * r * r}, {0}, {0}, NULL}, r, r + 1,
                      r * r);
        assert_graded((kc_recipe){&kc_garcia_stichtenoth, 2, {r, r * r + r, 2}, {0}, {0}, NULL}, r,
                      r, r * r - r);
    }
    assert_graded((kc_recipe){&kc_garcia_stichtenoth, 2, {3, 38, 3}, {0}, {0}, NULL}, 9, 9, 18);
    assert_graded((kc_recipe){&kc_garcia_stichtenoth, 2, {4, 64, 3}, {0}, {0}, NULL}, 16, 16, 48);
    assert_graded((kc_recipe){&kc_garcia_stichtenoth, 2, {5, 32, 3}, {0}, {0}, NULL}, 25, 25, 100);
}

/* The longest codes need a curve with nearly the most points, which is rare. */
static void elliptic_curves_are_found_for_the_longest_codes(void **state)
{
    (void)state;
    for (uint32_t order = 2; order <= 512; order = kc_gf_order_at_least(order + 1)) {
        kc_recipe longest = {0};
        for (uint32_t i = 0; i < 24 * 64; i++) {
            kc_recipe next = {
                .construction = &kc_elliptic, .strength = 2 + i / 64, .args = {order, 1 + i % 64}};
            if (kc_recipe_measure(&next) && next.shape.rows > longest.shape.rows)
                longest = next;
        }
        kc_family *family = NULL;
        kc_error err;
        assert_true(longest.shape.rows > order);
        assert_ok(kc_recipe_build(&longest, &family, &err), err);
        /* Function 1 is x, which takes each value at no more than two points. */
        uint8_t points[512] = {0};
        for (uint32_t row = 0; row + 1 < longest.shape.rows; row++)
            assert_true(++points[kc_family_symbol(family, row, order)] <= 2);
        kc_family_free(family);
    }
}

static void rows_equal_single_symbols(void **state)
{
    (void)state;
    static const uint32_t orders[] = {2, 7, 8, 9, 37, 49, 64, 243, 65521, 65536};
    uint64_t random = 1;
    kc_error err;
    for (uint32_t i = 0; i < KC_COUNT(orders) * 5; i++) {
        kc_recipe recipe = {.construction = &kc_reed_solomon,
                            .strength = 2 + i % 2,
                            .args = {orders[i / 5], 1 + i % 5}};
        kc_family *family = NULL;
        if (!kc_recipe_measure(&recipe))
            continue;
        assert_ok(kc_recipe_build(&recipe, &family, &err), err);
        uint32_t columns[64];
        uint16_t symbols[64];
        for (size_t k = 0; k < KC_COUNT(columns); k++)
            columns[k] = (uint32_t)(test_random(&random) % recipe.shape.columns);
        for (uint32_t row = 0; row < recipe.shape.rows; row++) {
            kc_family_row(family, row, columns, KC_COUNT(columns), symbols);
            for (size_t k = 0; k < KC_COUNT(columns); k++)
                assert_int_equal(symbols[k], kc_family_symbol(family, row, columns[k]));
        }
        kc_family_free(family);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(direct_constructions_are_perfect),
        cmocka_unit_test(catalogue_is_perfect),
        cmocka_unit_test(supplement_is_perfect),
        cmocka_unit_test(replays_reach_what_is_listed),
        cmocka_unit_test(a_replay_that_falls_short_builds_nothing),
        cmocka_unit_test(cyclotomic_proofs_agree_with_the_verifier),
        cmocka_unit_test(listed_cyclotomic_arrays_are_proved_again),
        cmocka_unit_test(every_order_but_six_has_orthogonal_squares),
        cmocka_unit_test(listed_difference_matrices_give_seven_rows),
        cmocka_unit_test(paired_planes_are_perfect),
        cmocka_unit_test(coverings_are_perfect),
        cmocka_unit_test(slopes_refuse_the_primes_that_fail),
        cmocka_unit_test(plans_are_perfect_and_respect_the_lower_bound),
        cmocka_unit_test(every_construction_can_be_asked_for),
        cmocka_unit_test(curves_have_riemann_roch_bases),
        cmocka_unit_test(elliptic_curves_are_found_for_the_longest_codes),
        cmocka_unit_test(rows_equal_single_symbols),
    };
    return RUN_TESTS(tests);
}
