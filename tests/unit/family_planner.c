/* The planner is monotonic, on needs drawn from fixed seeds. */
#include "lib/family/core/count.h"
#include "lib/family/plan.h"
#include "lib/family/random.h"
#include "tests/unit/unit.h"

/* UINT32_MAX if nothing reaches that far. The plan is the best of those that it lists. */
static uint32_t rows_for(kc_need need, kc_plan_options options, bool listed)
{
    kc_family *family = NULL;
    kc_plan_choices choices;
    kc_error err;
    if (kc_family_plan(need, &options, &family, listed ? &choices : NULL, &err) != KC_OK) {
        assert_int_equal(err.status, KC_USAGE);
        return UINT32_MAX;
    }
    const uint32_t rows = kc_family_shape(family).rows;
    assert_true(!listed || rows == choices.choices[0].rows);
    kc_family_free(family);
    return rows;
}

/* Below 2^bits, with every length as likely as another. */
static uint32_t draw(uint64_t *random, uint32_t bits)
{
    return kc_random_below(random, UINT32_C(1) << kc_random_below(random, bits + 1));
}

static kc_need draw_need(uint64_t *random)
{
    const uint32_t strength = 2 + kc_random_below(random, 8);
    const uint32_t symbols = strength + draw(random, 7);
    return (kc_need){(uint64_t)symbols + 2 + draw(random, 22), symbols, strength};
}

static void assert_no_more_rows(kc_need easier, kc_need harder, kc_plan_options options)
{
    const uint32_t rows = rows_for(easier, options, false), most = rows_for(harder, options, false);
    if (rows > most)
        fail_msg("strength %u: %u rows for %u columns on %u symbols, but %u for %u on %u",
                 easier.strength, rows, (uint32_t)easier.columns, easier.symbols, most,
                 (uint32_t)harder.columns, harder.symbols);
}

static void fewer_columns_cost_no_more_rows(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (uint32_t round = 0; round < 150; round++) {
        const kc_need need = draw_need(&random);
        kc_need wider = need;
        wider.columns += 1 + draw(&random, kc_count_digits(need.columns, 2));
        assert_no_more_rows(need, wider, (kc_plan_options){.storable = round % 3 == 0});
    }
}

static void more_symbols_cost_no_more_rows(void **state)
{
    (void)state;
    uint64_t random = 2;
    for (uint32_t round = 0; round < 150; round++) {
        const kc_need need = draw_need(&random);
        kc_need richer = need;
        richer.symbols += 1 + draw(&random, 3);
        assert_no_more_rows(richer, need, (kc_plan_options){.storable = round % 3 == 0});
    }
}

static uint32_t default_rows(kc_need need)
{
    const uint32_t rows = kc_family_rows(need, true);
    return rows > 0 ? rows : UINT32_MAX;
}

/* Half of the needs are small enough for a search, and the others rest on one. */
static void neighbours_keep_their_order_at_the_default_effort(void **state)
{
    (void)state;
    uint64_t random = 4;
    uint32_t searched = 0;
    for (uint32_t round = 0; round < 200; round++) {
        const uint32_t strength = 4 + kc_random_below(&random, 9);
        const uint32_t symbols = strength + draw(&random, 4);
        const kc_need need = {symbols + 2 +
                                  (round % 2 ? kc_random_below(&random, 24) : draw(&random, 18)),
                              symbols, strength};
        const uint32_t rows = default_rows(need);
        if (default_rows((kc_need){need.columns - 1, symbols, strength}) > rows ||
            default_rows((kc_need){need.columns, symbols + 1, strength}) > rows)
            fail_msg("strength %u: %u columns on %u symbols have a worse neighbour", strength,
                     (uint32_t)need.columns, symbols);
        searched += rows != UINT32_MAX && rows != kc_family_rows(need, false);
    }
    assert_true(searched > 50);
}

/* The families as they are built, at sizes where fresh searches are luckier on the harder need. */
static void built_families_keep_their_order_at_the_default_effort(void **state)
{
    (void)state;
    static const kc_need pairs[][2] = {{{100, 8, 8}, {1000, 8, 8}}, {{30, 5, 5}, {31, 5, 5}}};
    for (size_t i = 0; i < KC_COUNT(pairs); i++) {
        const uint32_t rows =
            rows_for(pairs[i][0], (kc_plan_options){.effort = 1, .seed = i}, true);
        assert_int_equal(rows, default_rows(pairs[i][0]));
        assert_true(rows <= rows_for(pairs[i][1], (kc_plan_options){.effort = 1}, false));
    }
}

static void assert_effort_pays(kc_need need, uint32_t most_effort, uint64_t seed)
{
    for (uint32_t effort = 0, most = UINT32_MAX; effort <= most_effort; effort++) {
        const uint32_t rows =
            rows_for(need, (kc_plan_options){.effort = effort, .seed = seed}, true);
        assert_true(rows <= most);
        most = rows;
    }
}

static void more_effort_costs_no_more_rows(void **state)
{
    (void)state;
    uint64_t random = 3;
    assert_effort_pays((kc_need){3000, 1510, 7}, 1, 0);
    assert_effort_pays((kc_need){79508, 44, 4}, 1, 0);
    for (uint32_t round = 0; round < 4; round++)
        assert_effort_pays(draw_need(&random), 2 + (round == 0), round);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fewer_columns_cost_no_more_rows),
        cmocka_unit_test(more_symbols_cost_no_more_rows),
        cmocka_unit_test(neighbours_keep_their_order_at_the_default_effort),
        cmocka_unit_test(built_families_keep_their_order_at_the_default_effort),
        cmocka_unit_test(more_effort_costs_no_more_rows),
    };
    return RUN_TESTS(tests);
}
