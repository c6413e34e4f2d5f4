#include "proto/share/base32.h"

/* All ones if least <= value <= most, else zero. The values are bytes. */
static inline uint32_t within(uint32_t value, uint32_t least, uint32_t most)
{
    return (((value - least) | (most - value)) >> 31) - 1;
}

/* The digits, then the letters without i, l, o and u. */
static inline uint8_t character_of(uint32_t value)
{
    return (uint8_t)(value + '0' + (within(value, 10, 31) & ('a' - '0' - 10)) +
                     (within(value, 18, 31) & 1) + (within(value, 20, 31) & 1) +
                     (within(value, 22, 31) & 1) + (within(value, 27, 31) & 1));
}

/* Some value for any byte; it is the right one if character_of gives the byte back. */
static inline uint32_t value_of(uint32_t character)
{
    return (character - '0' - (within(character, 'a', 'z') & ('a' - '0' - 10)) -
            (within(character, 'j', 'z') & 1) - (within(character, 'm', 'z') & 1) -
            (within(character, 'p', 'z') & 1) - (within(character, 'v', 'z') & 1)) &
           31;
}

void kc_put_base32(kc_buf *out, kc_bytes bytes)
{
    uint8_t *text = kc_buf_extend(out, kc_base32_length(bytes.size));
    uint32_t pending = 0, bits = 0;
    if (!text)
        return;
    for (size_t i = 0; i < bytes.size; i++) {
        pending = pending << 8 | bytes.data[i];
        for (bits += 8; bits >= 5; bits -= 5)
            *text++ = character_of(pending >> (bits - 5) & 31);
    }
    if (bits > 0)
        *text = character_of(pending << (5 - bits) & 31);
}

uint8_t kc_base32_fold(uint8_t character)
{
    const uint32_t lower = character | (within(character, 'A', 'Z') & 0x20);
    return (uint8_t)(lower ^ (within(lower, 'o', 'o') & ('o' ^ '0')) ^
                     (within(lower, 'i', 'i') & ('i' ^ '1')) ^
                     (within(lower, 'l', 'l') & ('l' ^ '1')));
}

bool kc_base32_decode(const uint8_t *text, uint8_t *out, size_t size)
{
    uint32_t pending = 0, bits = 0, wrong = 0;
    for (size_t i = 0; i < kc_base32_length(size); i++) {
        const uint32_t value = value_of(text[i]);
        wrong |= character_of(value) ^ text[i];
        pending = pending << 5 | value;
        bits += 5;
        if (bits >= 8) {
            bits -= 8;
            *out++ = (uint8_t)(pending >> bits);
        }
    }
    return (wrong | (pending & ((1U << bits) - 1))) == 0;
}
