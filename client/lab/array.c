#include "client/lab/array.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/size.h"

kc_status kc_array_create(uint64_t rows, uint64_t columns, kc_array *array, kc_error *err)
{
    *array = (kc_array){0};
    if (rows == 0 || columns == 0)
        return kc_fail(err, KC_USAGE, "an array needs at least one row and one column");
    if (rows > KC_ARRAY_ENTRIES_MAX / columns)
        return kc_fail(err, KC_USAGE,
                       "an array of %" PRIu64 " rows and %" PRIu64 " columns passes the limit of "
                       "%u entries; use a smaller one",
                       rows, columns, KC_ARRAY_ENTRIES_MAX);
    uint32_t *entries = calloc(kc_size(rows * columns), sizeof(*entries));
    if (!entries)
        return kc_no_memory(err);
    *array = (kc_array){(uint32_t)rows, (uint32_t)columns, entries};
    return KC_OK;
}

void kc_array_free(kc_array *array)
{
    free(array->entries);
    *array = (kc_array){0};
}

kc_status kc_array_transposed(const kc_array *array, kc_array *result, kc_error *err)
{
    KC_TRY(kc_array_create(array->columns, array->rows, result, err));
    for (size_t row = 0; row < array->rows; row++)
        for (size_t column = 0; column < array->columns; column++)
            result->entries[column * array->rows + row] =
                array->entries[row * array->columns + column];
    return KC_OK;
}

kc_status kc_array_transpose(kc_array *array, kc_error *err)
{
    kc_array turned;
    KC_TRY(kc_array_transposed(array, &turned, err));
    kc_array_free(array);
    *array = turned;
    return KC_OK;
}

static int compare(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

kc_status kc_array_renumber(kc_array *array, uint32_t *symbols, kc_error *err)
{
    const size_t count = (size_t)array->rows * array->columns;
    uint32_t *values = malloc(count * sizeof(*values));
    if (!values)
        return kc_no_memory(err);
    memcpy(values, array->entries, count * sizeof(*values));
    qsort(values, count, sizeof(*values), compare);
    uint32_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || values[i] != values[distinct - 1])
            values[distinct++] = values[i];
    for (size_t i = 0; i < count; i++) {
        const uint32_t *at = bsearch(&array->entries[i], values, distinct, sizeof(*at), compare);
        array->entries[i] = (uint32_t)(at - values);
    }
    free(values);
    *symbols = distinct;
    return KC_OK;
}

kc_status kc_array_product(const kc_array *first, const kc_array *second, kc_array *result,
                           kc_error *err)
{
    KC_TRY(kc_array_create((uint64_t)first->rows * second->rows, first->columns, result, err));
    for (size_t row = 0; row < result->rows; row++) {
        const uint32_t *f = first->entries + row / second->rows * first->columns;
        const uint32_t *g = second->entries + row % second->rows * second->columns;
        for (size_t column = 0; column < result->columns; column++)
            result->entries[row * result->columns + column] = g[f[column]];
    }
    return KC_OK;
}
