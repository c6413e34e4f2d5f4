#include "lib/text/spelling.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "lib/base/utf8.h"

enum {
    MARKS_MAX = 128, /* in a row, since utf8proc sorts them in quadratic time */
};

/* It allocates nothing, so it cannot fail for a name and two calls always agree. */
const char *kc_name_normal(const char *name, char out[KC_NORMAL_NAME_SIZE])
{
    const utf8proc_option_t form = UTF8PROC_NULLTERM | UTF8PROC_STABLE | UTF8PROC_COMPOSE;
    utf8proc_int32_t characters[KC_NORMAL_NAME_SIZE];
    if (kc_is_ascii(name, strlen(name)))
        return name;
    const utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)name, 0, characters, KC_NORMAL_NAME_SIZE - 1, form);
    if (count < 0 || count >= KC_NORMAL_NAME_SIZE)
        return name;
    const utf8proc_ssize_t size = utf8proc_reencode(characters, count, form);
    if (size < 0 || size >= KC_NORMAL_NAME_SIZE)
        return name;
    memcpy(out, characters, (size_t)size + 1);
    return out;
}

bool kc_name_equal(const char *a, const char *b)
{
    char first[KC_NORMAL_NAME_SIZE], second[KC_NORMAL_NAME_SIZE];
    return strcmp(kc_name_normal(a, first), kc_name_normal(b, second)) == 0;
}

static kc_status check_marks(kc_bytes text, kc_error *err)
{
    utf8proc_int32_t character = 0;
    for (size_t at = 0, marks = 0; at < text.size;) {
        const utf8proc_ssize_t size =
            utf8proc_iterate(text.data + at, (utf8proc_ssize_t)(text.size - at), &character);
        const utf8proc_category_t kind = utf8proc_category(character);
        marks = kind == UTF8PROC_CATEGORY_MN || kind == UTF8PROC_CATEGORY_MC ? marks + 1 : 0;
        if (marks > MARKS_MAX)
            return kc_fail(err, KC_FAILED, "a letter has more than %d combining marks", MARKS_MAX);
        at += size > 0 ? (size_t)size : 1;
    }
    return KC_OK;
}

kc_status kc_text_compose(kc_buf *text, kc_error *err)
{
    if (kc_is_ascii(kc_buf_text(text), text->size))
        return KC_OK;
    KC_TRY(check_marks(kc_buf_bytes(text), err));
    char *composed = (char *)utf8proc_NFC(text->data);
    if (!composed)
        return kc_no_memory(err);
    kc_buf_truncate(text, 0);
    kc_put(text, composed, strlen(composed));
    free(composed);
    return kc_buf_check(text, err);
}
