#include "client/lab/hash_forms.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

kc_status kc_arg_form(const kc_args *args, const char *name, kc_form *form, kc_error *err)
{
    static const char *const names[] = {"family",           "code", "design", "difference-matrix",
                                        "orthogonal-array", NULL};
    uint32_t index = *form;
    KC_TRY(kc_arg_choice(args, name, names, &index, err));
    *form = (kc_form)index;
    return KC_OK;
}

kc_kind kc_form_kind(kc_form form)
{
    static const kc_kind kinds[] = {KC_KIND_UNIVERSAL, KC_KIND_UNIVERSAL, KC_KIND_OPTIMAL,
                                    KC_KIND_DELTA, KC_KIND_STRONG};
    return kinds[form];
}

/* Each run of blocks that covers the points becomes a row, with one symbol for each block. */
static kc_status family_of_design(kc_array *blocks, kc_array *family, kc_error *err)
{
    uint32_t points = 0;
    KC_TRY(kc_array_renumber(blocks, &points, err));
    const uint32_t size = blocks->columns, per_class = points / size;
    if (points % size != 0 || per_class < 2 || blocks->rows % per_class != 0)
        return kc_fail(err, KC_FAILED,
                       "%" PRIu32 " blocks of %" PRIu32 " cannot form parallel classes on %" PRIu32
                       " points; give one block on each line",
                       blocks->rows, size, points);
    KC_TRY(kc_array_create(blocks->rows / per_class, points, family, err));
    memset(family->entries, 0xff, (size_t)family->rows * points * sizeof *family->entries);
    for (uint32_t block = 0; block < blocks->rows; block++) {
        uint32_t *row = family->entries + (size_t)(block / per_class) * points;
        for (uint32_t i = 0; i < size; i++) {
            uint32_t *symbol = &row[blocks->entries[(size_t)block * size + i]];
            if (*symbol != UINT32_MAX)
                return kc_fail(err, KC_FAILED,
                               "block %" PRIu32 " repeats a point of its parallel class; list the "
                               "%" PRIu32 " blocks of each class together",
                               block + 1, per_class);
            *symbol = block % per_class;
        }
    }
    return KC_OK;
}

/* Every row of an optimal family holds each symbol equally often. Points count from 1. */
static kc_status design_of_family(const kc_hash_array *family, kc_array *blocks, kc_error *err)
{
    const kc_array *array = &family->array;
    const uint32_t size = array->columns / family->symbols;
    KC_TRY(kc_array_create((uint64_t)array->rows * family->symbols, size, blocks, err));
    uint32_t *filled = calloc(blocks->rows, sizeof *filled);
    if (!filled)
        return kc_no_memory(err);
    for (size_t row = 0; row < array->rows; row++) {
        for (uint32_t column = 0; column < array->columns; column++) {
            const size_t block =
                row * family->symbols + array->entries[row * array->columns + column];
            blocks->entries[block * size + filled[block]++] = column + 1;
        }
    }
    free(filled);
    return KC_OK;
}

static bool is_same_array(kc_form form)
{
    return form == KC_FORM_FAMILY || form == KC_FORM_ORTHOGONAL_ARRAY;
}

kc_status kc_form_to_family(kc_form form, kc_array *array, kc_error *err)
{
    if (is_same_array(form))
        return KC_OK;
    kc_array family = {0};
    const kc_status status = form == KC_FORM_DESIGN ? family_of_design(array, &family, err)
                                                    : kc_array_transposed(array, &family, err);
    kc_array_free(array);
    *array = family;
    return status;
}

static void put_heading(kc_buf *out, kc_form form, const kc_hash_array *family, kc_ratio epsilon)
{
    const uint32_t rows = family->array.rows, n = family->array.columns, m = family->symbols;
    const uint32_t agreements = (uint32_t)(rows * epsilon.numerator / epsilon.denominator);
    char text[KC_RATIO_TEXT];
    if (form == KC_FORM_CODE)
        kc_put_format(out, "# (%u, %u, %u, %u) code\n", rows, n, rows - agreements, m);
    else if (form == KC_FORM_DESIGN)
        kc_put_format(out, "# resolvable (%u, %u, %u)-BIBD: %u classes of %u blocks\n", n, n / m,
                      agreements, rows, m);
    else if (form == KC_FORM_DIFFERENCE_MATRIX)
        kc_put_format(out, "# (%u, %u; %u) difference matrix\n", m, n, rows / m);
    else if (form == KC_FORM_ORTHOGONAL_ARRAY)
        kc_put_format(out, "# orthogonal array OA(%u, %u) of index %u\n", n, m, rows / m / m);
    else
        kc_put_format(out, "# (%u; %u, %u) hash family with epsilon %s\n", rows, n, m,
                      kc_ratio_text(epsilon, text));
}

kc_status kc_form_put(kc_buf *out, kc_form form, const kc_hash_array *family, kc_ratio epsilon,
                      kc_error *err)
{
    kc_array other = {0};
    kc_status status = KC_OK;
    if (form == KC_FORM_DESIGN)
        status = design_of_family(family, &other, err);
    else if (!is_same_array(form))
        status = kc_array_transposed(&family->array, &other, err);
    if (status == KC_OK) {
        put_heading(out, form, family, epsilon);
        kc_put_array(out, is_same_array(form) ? &family->array : &other);
    }
    kc_array_free(&other);
    return status;
}
