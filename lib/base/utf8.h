/* Strict UTF-8. */
#ifndef KC_LIB_BASE_UTF8_H
#define KC_LIB_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Decodes the first of `size` > 0 bytes' characters. Returns its length, or 0 if malformed. */
size_t kc_utf8_next(const char *text, size_t size, uint32_t *character);

/* Ask before sodium_base642bin, which may take any other byte for the digit 63. */
bool kc_is_ascii(const char *text, size_t size);

/* C0 and C1 controls, line separators, the BOM and the marks that reorder displayed text. */
bool kc_is_control(uint32_t character);

#endif
