#include "proto/share/vault.h"

#include <sodium.h>
#include <string.h>

/* Hex is also valid base64. From this length on, base64 is never all hex digits by chance. */
#define HEX_LEAST 48

static bool decode(const char *text, size_t length, uint8_t *out, size_t *size)
{
    static const char ignored[] = " \t\"'>\xc2\xa0";
    if (length >= HEX_LEAST && sodium_hex2bin(out, length, text, length, ignored, size, NULL) == 0)
        return true;
    return sodium_base642bin(out, length, text, length, ignored, size, NULL,
                             sodium_base64_VARIANT_ORIGINAL) == 0;
}

kc_status kc_vault_parse(kc_bytes line, kc_buf *out, kc_error *err)
{
    const uint8_t *colon = memrchr(line.data, ':', line.size);
    const size_t skipped = colon ? (size_t)(colon - line.data) + 1 : 0;
    const size_t start = out->size;
    size_t size = 0;
    uint8_t *bytes = kc_buf_extend(out, line.size);
    if (!bytes)
        return kc_no_memory(err);
    const bool read = decode((const char *)line.data + skipped, line.size - skipped, bytes, &size);
    kc_buf_truncate(out, start + (read ? size : 0));
    if (!read || size == 0)
        return kc_fail(err, KC_FAILED,
                       "this is not a Vault share, which is one line of base64; correct it or "
                       "leave it out");
    return KC_OK;
}
