/*
 * An array as text: one row per line, whole numbers apart by blanks or commas, and `#` for
 * comments. Semicolons, quotes and forms such as 2.0 and 2e+00, as programs write them, are read
 * too, and so is JSON.
 */
#ifndef KC_CLIENT_LAB_ARRAY_TEXT_H
#define KC_CLIENT_LAB_ARRAY_TEXT_H

#include "client/lab/array.h"

/* The limit to give kc_input_text. */
#define KC_ARRAY_TEXT_MAX ((size_t)1 << 29)

/* `text` has been through kc_text_decode. A failure names the line, and leaves `array` {0}. */
kc_status kc_array_parse(kc_bytes text, kc_array *array, kc_error *err);
/*
 * The same for rows that may differ in length, such as the blocks of a design. Short rows are
 * filled up with `filler`, which must not occur in the text.
 */
kc_status kc_array_parse_ragged(kc_bytes text, uint32_t filler, kc_array *array, kc_error *err);

/* Appends one line. */
void kc_put_array_row(kc_buf *out, const uint32_t *entries, size_t count);
void kc_put_array(kc_buf *out, const kc_array *array);

#endif
