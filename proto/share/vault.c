#include "proto/share/vault.h"

#include <sodium.h>
#include <string.h>

#include "lib/base/utf8.h"

/* From these lengths on, a share is all hex digits by chance less than once in 10^10 times. */
#define HEX_LEAST 24
#define INNER_HEX_LEAST 10

static const char ignored[] = " \t\r\n\"'>\xc2\xa0";

static bool from_hex(kc_bytes text, kc_buf *out)
{
    size_t size = 0;
    uint8_t *bytes = kc_buf_extend(out, text.size / 2 + 1);
    const bool read = bytes && sodium_hex2bin(bytes, out->size, (const char *)text.data, text.size,
                                              ignored, &size, NULL) == 0;
    kc_buf_truncate(out, read ? size : 0);
    return out->size > 0;
}

static bool from_base64(kc_bytes text, kc_buf *out)
{
    size_t size = 0;
    kc_buf kept = {0};
    for (size_t i = 0; i < text.size; i++)
        if (!memchr(ignored, text.data[i], sizeof ignored - 1))
            kc_put_u8(&kept, text.data[i]);
    out->failed |= kept.failed;
    const char *digits = kc_buf_text(&kept);
    uint8_t *bytes = kc_buf_extend(out, kept.size + 1);
    const bool read = bytes && kc_is_ascii(digits, kept.size) &&
                      sodium_base642bin(bytes, out->size, digits, kept.size, NULL, &size, NULL,
                                        sodium_base64_VARIANT_ORIGINAL) == 0;
    kc_buf_free(&kept);
    kc_buf_truncate(out, read ? size : 0);
    return out->size > 0;
}

typedef struct {
    kc_buf hex, base64, inner;
} readings;

static const kc_buf *choose(kc_bytes label, kc_bytes text, readings *all, bool *doubtful)
{
    const bool is_hex = from_hex(text, &all->hex);
    if (memmem(label.data, label.size, "hex", 3) && is_hex)
        return &all->hex;
    const bool stated = memmem(label.data, label.size, "base64", 6) != NULL;
    if (!from_base64(text, &all->base64) || (!stated && 2 * all->hex.size >= HEX_LEAST))
        return &all->hex;
    const bool holds_hex = from_hex(kc_buf_bytes(&all->base64), &all->inner);
    if (2 * all->inner.size >= INNER_HEX_LEAST)
        return &all->inner;
    *doubtful = !stated && (is_hex || (holds_hex && all->inner.size > 1));
    return &all->base64;
}

kc_status kc_vault_parse(kc_bytes line, kc_buf *out, bool *doubtful, kc_error *err)
{
    const uint8_t *colon = memrchr(line.data, ':', line.size);
    const size_t skipped = colon ? (size_t)(colon - line.data) + 1 : 0;
    readings all = {0};
    *doubtful = false;
    const kc_buf *share =
        choose((kc_bytes){line.data, skipped}, (kc_bytes){line.data + skipped, line.size - skipped},
               &all, doubtful);
    const bool read = share->size > 0;
    kc_put(out, share->data, share->size);
    out->failed |= all.hex.failed || all.base64.failed || all.inner.failed;
    kc_buf_free(&all.hex);
    kc_buf_free(&all.base64);
    kc_buf_free(&all.inner);
    KC_TRY(kc_buf_check(out, err));
    if (!read)
        return kc_fail(
            err, KC_FAILED,
            "this is not a Vault share, which is one line of base64 or hex; correct it or "
            "leave it out");
    return KC_OK;
}

/* RFC 4880: the tag of an encrypted session key, a length of one or two bytes, and version 3. */
bool kc_vault_is_encrypted(kc_bytes share)
{
    const uint8_t *at = share.data;
    if (share.size < 96 || (at[0] != 0xc1 && at[0] != 0x84 && at[0] != 0x85))
        return false;
    return at[at[0] == 0x85 || (at[0] == 0xc1 && at[1] >= 192) ? 3 : 2] == 3;
}
