#include "lib/text/public_key.h"

#include <sodium.h>
#include <string.h>
#include <strings.h>

#include "lib/base/error.h"
#include "lib/base/utf8.h"

#define DIGITS 43

const char *kc_public_key_text(const uint8_t key[KC_PUBLIC_KEY_BYTES], char out[KC_PUBLIC_KEY_TEXT])
{
    return sodium_bin2base64(out, KC_PUBLIC_KEY_TEXT, key, KC_PUBLIC_KEY_BYTES,
                             sodium_base64_VARIANT_ORIGINAL);
}

static bool decode_variant(const char *text, int variant, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    const size_t size = strlen(text);
    return (size == DIGITS || (size == DIGITS + 1 && text[DIGITS] == '=')) &&
           kc_is_ascii(text, size) &&
           sodium_base642bin(key, KC_PUBLIC_KEY_BYTES, text, DIGITS, NULL, NULL, NULL, variant) ==
               0;
}

bool kc_public_key_decode_base64(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    return decode_variant(text, sodium_base64_VARIANT_ORIGINAL_NO_PADDING, key);
}

static bool decode_hex(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    size_t size = 0;
    text += strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
    return sodium_hex2bin(key, KC_PUBLIC_KEY_BYTES, text, strlen(text), ": \n", &size, NULL) == 0 &&
           size == KC_PUBLIC_KEY_BYTES;
}

/* RFC 8410, with or without the lines around it. Its start names X25519, and no other curve. */
static bool decode_pem(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    static const char begin[] = "-----BEGIN PUBLIC KEY-----", end[] = "-----END PUBLIC KEY-----";
    static const uint8_t start[] = {0x30, 0x2a, 0x30, 0x05, 0x06, 0x03,
                                    0x2b, 0x65, 0x6e, 0x03, 0x21, 0x00};
    uint8_t der[sizeof start + KC_PUBLIC_KEY_BYTES];
    size_t length = strlen(text), size = 0;
    if (length > strlen(begin) + strlen(end) && strncmp(text, begin, strlen(begin)) == 0 &&
        strcmp(text + length - strlen(end), end) == 0) {
        text += strlen(begin);
        length -= strlen(begin) + strlen(end);
    }
    /* JSON writes a line's end as a backslash and n. */
    if (length > 4 && strncmp(text, "\\n", 2) == 0 && strncmp(text + length - 2, "\\n", 2) == 0) {
        text += 2;
        length -= 4;
    }
    if (!kc_is_ascii(text, length) ||
        sodium_base642bin(der, sizeof der, text, length, " \n", &size, NULL,
                          sodium_base64_VARIANT_ORIGINAL) != 0 ||
        size != sizeof der || memcmp(der, start, sizeof start) != 0)
        return false;
    memcpy(key, der + sizeof start, KC_PUBLIC_KEY_BYTES);
    return true;
}

static uint32_t bech32_step(uint32_t sum, uint32_t value)
{
    static const uint32_t generator[] = {0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd,
                                         0x2a1462b3};
    uint32_t next = (sum & 0x1ffffff) << 5 ^ value;
    for (uint32_t i = 0; i < KC_COUNT(generator); i++)
        next ^= sum >> (25 + i) & 1 ? generator[i] : 0;
    return next;
}

/* Bech32 (BIP 173): "age1", 52 digits of the key, and 6 of a checksum. */
static bool decode_age(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    static const char digits[] = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
    static const uint8_t prefix[] = {'a' >> 5, 'g' >> 5, 'e' >> 5, 0, 'a' & 31, 'g' & 31, 'e' & 31};
    uint32_t sum = 1, pending = 0, bits = 0;
    size_t size = 0;
    if (strlen(text) != 4 + 52 + 6 || strncasecmp(text, "age1", 4) != 0)
        return false;
    for (size_t i = 0; i < sizeof prefix; i++)
        sum = bech32_step(sum, prefix[i]);
    for (text += 4; *text; text++) {
        const char *digit = strchr(digits, *text >= 'A' && *text <= 'Z' ? *text | 0x20 : *text);
        if (!digit)
            return false;
        sum = bech32_step(sum, (uint32_t)(digit - digits));
        if (size == KC_PUBLIC_KEY_BYTES)
            continue;
        pending = pending << 5 | (uint32_t)(digit - digits);
        bits += 5;
        if (bits >= 8) {
            bits -= 8;
            key[size++] = (uint8_t)(pending >> bits);
            pending &= (1U << bits) - 1;
        }
    }
    return sum == 1 && pending == 0;
}

bool kc_public_key_decode(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    return strlen(text) >= DIGITS &&
           (kc_public_key_decode_base64(text, key) ||
            decode_variant(text, sodium_base64_VARIANT_URLSAFE_NO_PADDING, key) ||
            decode_hex(text, key) || decode_pem(text, key) || decode_age(text, key));
}

bool kc_public_key_is_weak(const uint8_t key[KC_PUBLIC_KEY_BYTES])
{
    /* 0, 1, the two of order 8, and p - 1, p and p + 1 for p = 2^255 - 19. */
    static const uint8_t points[][KC_PUBLIC_KEY_BYTES + 1] = {
        "",
        "\x01",
        "\xe0\xeb\x7a\x7c\x3b\x41\xb8\xae\x16\x56\xe3\xfa\xf1\x9f\xc4\x6a"
        "\xda\x09\x8d\xeb\x9c\x32\xb1\xfd\x86\x62\x05\x16\x5f\x49\xb8\x00",
        "\x5f\x9c\x95\xbc\xa3\x50\x8c\x24\xb1\xd0\xb1\x55\x9c\x83\xef\x5b"
        "\x04\x44\x5c\xc4\x58\x1c\x8e\x86\xd8\x22\x4e\xdd\xd0\x9f\x11\x57",
        "\xec\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"
        "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x7f",
        "\xed\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"
        "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x7f",
        "\xee\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"
        "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x7f"};
    const size_t last = KC_PUBLIC_KEY_BYTES - 1;
    /* X25519 ignores the top bit. */
    for (size_t i = 0; i < KC_COUNT(points); i++)
        if ((key[last] & 0x7f) == points[i][last] && memcmp(key, points[i], last) == 0)
            return true;
    return false;
}
