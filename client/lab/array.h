/* An array of numbers in memory. */
#ifndef KC_CLIENT_LAB_ARRAY_H
#define KC_CLIENT_LAB_ARRAY_H

#include "lib/base/buffer.h"

#define KC_ARRAY_ENTRIES_MAX (UINT32_C(1) << 26)

typedef struct {
    uint32_t rows;
    uint32_t columns;
    uint32_t *entries; /* row by row */
} kc_array;

/* All zeros. Fails with KC_USAGE if it would be empty or pass KC_ARRAY_ENTRIES_MAX. */
kc_status kc_array_create(uint64_t rows, uint64_t columns, kc_array *array, kc_error *err);
/* Takes an array that is {0}. */
void kc_array_free(kc_array *array);

/* Turns rows into columns, in a copy or in place. A failure leaves `array` as it was. */
kc_status kc_array_transposed(const kc_array *array, kc_array *result, kc_error *err);
kc_status kc_array_transpose(kc_array *array, kc_error *err);
/* Replaces the entries by 0, 1, 2, ... in order of size, and tells how many differ. */
kc_status kc_array_renumber(kc_array *array, uint32_t *symbols, kc_error *err);
/*
 * The product of two hash families (Kim, theorem 2.15; Stinson, theorem 5.6). It hashes with each
 * row of `first` and then each of `second`, whose columns are its symbols.
 */
kc_status kc_array_product(const kc_array *first, const kc_array *second, kc_array *result,
                           kc_error *err);

#endif
