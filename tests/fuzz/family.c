/* Family descriptors. Whatever opens must be a perfect hash family. */
#include <sodium.h>

#include "lib/family/plan.h"
#include "tests/fuzz/fuzz.h"

enum {
    SAMPLE = 6,
    ROWS_CHECKED = 512,
};

/* Few enough of them differ in some row. The ends and neighbours are where mistakes gather. */
static uint32_t choose_columns(kc_shape shape, uint32_t columns[SAMPLE])
{
    const uint32_t limit = shape.columns < UINT32_MAX ? (uint32_t)shape.columns : UINT32_MAX;
    const uint32_t middle = randombytes_uniform(limit);
    const uint32_t wanted[SAMPLE] = {middle, limit - 1,  randombytes_uniform(limit),
                                     0,      middle ^ 1, limit / 2};
    uint32_t count = 0;
    for (uint32_t i = 0; i < SAMPLE && count < shape.strength; i++) {
        bool fresh = wanted[i] < limit;
        for (uint32_t j = 0; j < count; j++)
            fresh &= columns[j] != wanted[i];
        if (fresh)
            columns[count++] = wanted[i];
    }
    return count;
}

static bool row_separates(const kc_family *family, uint32_t row, const uint32_t *columns,
                          uint32_t count)
{
    uint16_t symbols[SAMPLE];
    bool differ = true;
    kc_family_row(family, row, columns, count, symbols);
    for (uint32_t i = 0; i < count; i++) {
        EXPECT(symbols[i] < kc_family_shape(family).symbols);
        EXPECT(symbols[i] == kc_family_symbol(family, row, columns[i]));
        for (uint32_t j = 0; j < i; j++)
            differ &= symbols[i] != symbols[j];
    }
    return differ;
}

static void check_family(const kc_family *family)
{
    const kc_shape shape = kc_family_shape(family);
    uint32_t columns[SAMPLE];
    uint32_t row = 0;
    EXPECT(shape.rows > 0 && shape.rows <= KC_ROWS_MAX && shape.columns > 0);
    EXPECT(shape.symbols <= KC_SYMBOLS_MAX && *kc_family_name(family));
    EXPECT(kc_family_symbol(family, shape.rows - 1, shape.columns - 1) < shape.symbols);
    const uint32_t count = choose_columns(shape, columns);
    row_separates(family, randombytes_uniform(shape.rows), columns, count);
    while (row < ROWS_CHECKED && !row_separates(family, row, columns, count))
        EXPECT(++row < shape.rows);
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    uint8_t descriptor[KC_DESCRIPTOR_MAX];
    kc_family *family = NULL;
    KC_TRY(kc_family_open(input->data, input->bytes.size, &family, err));
    EXPECT(
        fuzz_equal((kc_bytes){descriptor, kc_family_descriptor(family, descriptor)}, input->bytes));
    check_family(family);
    kc_family_free(family);
    return KC_OK;
}

/* Seeds the construction's family for the first of a few needs that it can meet. */
static void seed_construction(const char *name)
{
    static const kc_need needs[] = {{100, 5, 3}, {30, 9, 2},  {60, 16, 4},
                                    {14, 3, 3},  {64, 64, 3}, {8, 6, 6}};
    const kc_plan_options options = {.construction = name, .storable = true};
    uint8_t descriptor[KC_DESCRIPTOR_MAX];
    kc_family *family = NULL;
    kc_error ignored;
    for (size_t i = 0; i < KC_COUNT(needs) && !family; i++)
        kc_family_plan(needs[i], &options, &family, NULL, &ignored);
    if (family)
        fuzz_seed(0, (kc_bytes){descriptor, kc_family_descriptor(family, descriptor)});
    kc_family_free(family);
}

static void prepare(void)
{
    for (uint32_t i = 0; kc_construction_name(i); i++)
        seed_construction(kc_construction_name(i));
}

const fuzz_target fuzz_family = {"family", 1, prepare, run};
