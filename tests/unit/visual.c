/* Kim's definition 5.3 over every set of sheets, and the examples of section 5.2. */
#include "lib/visual/visual.h"

#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

static int compare(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void assert_same_up_to_order(const uint64_t *a, const uint64_t *b, uint32_t count,
                                    uint64_t sheets)
{
    uint64_t sorted[2][KC_VISUAL_SUBPIXELS_MAX];
    for (uint32_t i = 0; i < count; i++) {
        sorted[0][i] = a[i] & sheets;
        sorted[1][i] = b[i] & sheets;
    }
    qsort(sorted[0], count, sizeof(uint64_t), compare);
    qsort(sorted[1], count, sizeof(uint64_t), compare);
    assert_memory_equal(sorted[0], sorted[1], count * sizeof(uint64_t));
}

static uint32_t weight(const uint64_t *columns, uint32_t count, uint64_t sheets)
{
    uint32_t black = 0;
    for (uint32_t i = 0; i < count; i++)
        black += (columns[i] & sheets) != 0;
    return black;
}

static void assert_contrast_and_security(const kc_visual *s)
{
    assert_in_range(s->difference, 1, s->subpixels);
    for (uint64_t sheets = 1; sheets >> s->sheets == 0; sheets++) {
        if ((uint32_t)__builtin_popcountll(sheets) < s->threshold)
            assert_same_up_to_order(s->white, s->black, s->subpixels, sheets);
        else
            assert_in_range(weight(s->black, s->subpixels, sheets),
                            weight(s->white, s->subpixels, sheets) + s->difference, s->subpixels);
    }
}

static void every_small_scheme_meets_the_definition(void **state)
{
    (void)state;
    static const uint32_t most_sheets[] = {0, 0, 10, 9, 7, 6, 7, 7, 8};
    for (uint32_t threshold = 2; threshold < KC_COUNT(most_sheets); threshold++) {
        for (uint32_t sheets = threshold; sheets <= most_sheets[threshold]; sheets++) {
            kc_error err;
            kc_visual scheme;
            assert_ok(kc_visual_choose(threshold, sheets, 0, &scheme, &err), err);
            assert_int_equal(scheme.sheets, sheets);
            assert_contrast_and_security(&scheme);
            const uint32_t side = kc_visual_square(&scheme);
            assert_int_equal(scheme.subpixels, side * side);
            assert_contrast_and_security(&scheme);
        }
    }
}

static void a_search_finds_the_size_of_example_5_7(void **state)
{
    (void)state;
    kc_error err;
    kc_visual scheme;
    assert_ok(kc_visual_choose(3, 5, 1, &scheme, &err), err);
    assert_int_equal(scheme.subpixels, 12);
    assert_contrast_and_security(&scheme);
}

/* Adds a matrix, given as one string for each sheet, to columns of zeros. Returns their count. */
static uint32_t read_matrix(const char *const *rows, uint32_t sheets, uint64_t *columns)
{
    const uint32_t count = (uint32_t)strlen(rows[0]);
    for (uint32_t i = 0; i < sheets * count; i++)
        columns[i % count] |= (uint64_t)(rows[i / count][i % count] == '1') << i / count;
    return count;
}

static void assert_matrix(const uint64_t *columns, const char *const *rows, uint32_t sheets)
{
    uint64_t printed[16] = {0};
    assert_same_up_to_order(columns, printed, read_matrix(rows, sheets, printed), UINT64_MAX);
}

static void widen(const kc_visual *base, kc_shape shape, const uint16_t *entries, kc_visual *scheme)
{
    kc_error err;
    kc_family *family = NULL;
    assert_ok(kc_family_from_array(shape, entries, &family, &err), err);
    assert_ok(kc_visual_widen(base, family, (uint32_t)shape.columns, scheme, &err), err);
    kc_family_free(family);
    assert_contrast_and_security(scheme);
}

static void examples_5_4_to_5_7(void **state)
{
    (void)state;
    kc_error err;
    kc_visual three, four, five;
    assert_ok(kc_visual_base(3, &three, &err), err);
    assert_int_equal(three.subpixels, 4);
    assert_matrix(three.white, (const char *[]){"0110", "0101", "0011"}, 3);
    assert_matrix(three.black, (const char *[]){"1001", "0101", "0011"}, 3);

    widen(&three, (kc_shape){2, 4, 3, 3}, (const uint16_t[]){0, 1, 2, 2, 0, 0, 1, 2}, &four);
    assert_int_equal(four.subpixels, 8);
    assert_matrix(four.white, (const char *[]){"01100110", "01010110", "00110101", "00110011"}, 4);
    assert_matrix(four.black, (const char *[]){"10011001", "01011001", "00110101", "00110011"}, 4);

    /* Kim prints 10010101 as the first row. The first two sheets alone would then show the image.
     */
    uint64_t misprint[8] = {0};
    read_matrix((const char *[]){"10010101", "01011001"}, 2, misprint);
    assert_int_not_equal(weight(misprint, 8, 3), weight(four.white, 8, 3));

    widen(&four, (kc_shape){2, 5, 4, 3}, (const uint16_t[]){0, 1, 2, 3, 2, 0, 0, 1, 0, 2}, &five);
    assert_int_equal(five.subpixels, 16);

    widen(&three, (kc_shape){3, 5, 3, 3},
          (const uint16_t[]){0, 1, 2, 2, 2, 0, 0, 1, 2, 2, 0, 0, 0, 1, 2}, &five);
    assert_int_equal(five.subpixels, 12);
    assert_matrix(five.white,
                  (const char *[]){"011001100110", "010101100110", "001101010110", "001100110101",
                                   "001100110011"},
                  5);
    assert_matrix(five.black,
                  (const char *[]){"100110011001", "010110011001", "001101011001", "001100110101",
                                   "001100110011"},
                  5);
}

/* Random keys then make every order equally likely. */
static void a_pixel_is_sorted_by_its_keys(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (uint32_t side = 2; side <= KC_VISUAL_SIDE_MAX; side++) {
        kc_visual scheme = {.subpixels = side * side};
        uint64_t keys[KC_VISUAL_SUBPIXELS_MAX], columns[KC_VISUAL_SUBPIXELS_MAX];
        uint64_t *matrix = side % 2 ? scheme.black : scheme.white;
        for (uint32_t i = 0; i < scheme.subpixels; i++)
            matrix[i] = keys[i] = test_random(&seed);
        kc_visual_pixel(&scheme, side % 2, keys, columns);
        qsort(matrix, scheme.subpixels, sizeof *matrix, compare);
        assert_memory_equal(columns, matrix, scheme.subpixels * sizeof *matrix);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_small_scheme_meets_the_definition),
        cmocka_unit_test(a_search_finds_the_size_of_example_5_7),
        cmocka_unit_test(examples_5_4_to_5_7),
        cmocka_unit_test(a_pixel_is_sorted_by_its_keys),
    };
    return RUN_TESTS(tests);
}
