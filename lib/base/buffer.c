#include "lib/base/buffer.h"

#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPARE = 128,
};

static void release(uint8_t *data, size_t size)
{
    if (data)
        sodium_memzero(data, size);
    free(data);
}

void kc_buf_free(kc_buf *buf)
{
    release(buf->data, buf->size);
    *buf = (kc_buf){0};
}

void kc_buf_truncate(kc_buf *buf, size_t size)
{
    if (size >= buf->size)
        return;
    sodium_memzero(buf->data + size, buf->size - size);
    buf->size = size;
}

void kc_buf_consume(kc_buf *buf, size_t size)
{
    const size_t left = size < buf->size ? buf->size - size : 0;
    if (left > 0)
        memmove(buf->data, buf->data + size, left);
    kc_buf_truncate(buf, left);
}

static bool reserve(kc_buf *buf, size_t more)
{
    if (buf->failed || more > KC_BUF_MAX - buf->size)
        return false;
    const size_t needed = buf->size + more + 1;
    if (needed <= buf->capacity)
        return true;
    size_t capacity = buf->capacity ? 2 * buf->capacity : SPARE;
    /* A few bytes often follow a large piece, and must not cost a copy of it. */
    if (capacity < needed)
        capacity = needed + SPARE;
    uint8_t *data = malloc(capacity);
    if (!data)
        return false;
    if (buf->size > 0)
        memcpy(data, buf->data, buf->size);
    release(buf->data, buf->size);
    buf->data = data;
    buf->capacity = capacity;
    return true;
}

void kc_buf_reserve(kc_buf *buf, size_t more)
{
    buf->failed = !reserve(buf, more);
}

uint8_t *kc_buf_extend(kc_buf *buf, size_t size)
{
    if (!reserve(buf, size)) {
        buf->failed = true;
        return NULL;
    }
    uint8_t *space = buf->data + buf->size;
    buf->size += size;
    buf->data[buf->size] = 0;
    return space;
}

kc_status kc_buf_check(const kc_buf *buf, kc_error *err)
{
    return buf->failed ? kc_no_memory(err) : KC_OK;
}

void kc_put(kc_buf *buf, const void *data, size_t size)
{
    uint8_t *space = kc_buf_extend(buf, size);
    if (space && size > 0)
        memcpy(space, data, size);
}

static void put_integer(kc_buf *buf, uint64_t value, size_t size)
{
    uint8_t *space = kc_buf_extend(buf, size);
    if (space)
        kc_store_be(space, value, size);
}

void kc_put_u8(kc_buf *buf, uint8_t value)
{
    put_integer(buf, value, 1);
}

void kc_put_u16(kc_buf *buf, uint16_t value)
{
    put_integer(buf, value, 2);
}

void kc_put_u32(kc_buf *buf, uint32_t value)
{
    put_integer(buf, value, 4);
}

void kc_put_u64(kc_buf *buf, uint64_t value)
{
    put_integer(buf, value, 8);
}

void kc_put_blob(kc_buf *buf, kc_bytes bytes)
{
    put_integer(buf, bytes.size, 4);
    kc_put(buf, bytes.data, bytes.size);
}

void kc_put_string(kc_buf *buf, const char *text)
{
    const size_t size = strlen(text);
    if (size > UINT16_MAX)
        buf->failed = true;
    put_integer(buf, size, 2);
    kc_put(buf, text, size);
}

void kc_put_format(kc_buf *buf, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int size = vsnprintf(NULL, 0, format, args);
    va_end(args);
    uint8_t *space = kc_buf_extend(buf, size < 0 ? SIZE_MAX : (size_t)size);
    if (!space)
        return;
    va_start(args, format);
    vsnprintf((char *)space, (size_t)size + 1, format, args);
    va_end(args);
}

void kc_put_hex(kc_buf *buf, kc_bytes bytes)
{
    uint8_t *space = kc_buf_extend(buf, 2 * bytes.size);
    if (space && bytes.size > 0)
        sodium_bin2hex((char *)space, 2 * bytes.size + 1, bytes.data, bytes.size);
}

void kc_put_base64(kc_buf *buf, kc_bytes bytes)
{
    const size_t size = sodium_base64_encoded_len(bytes.size, sodium_base64_VARIANT_ORIGINAL);
    uint8_t *space = kc_buf_extend(buf, size - 1);
    if (space && bytes.size > 0)
        sodium_bin2base64((char *)space, size, bytes.data, bytes.size,
                          sodium_base64_VARIANT_ORIGINAL);
}

void kc_put_magic(kc_buf *buf, const kc_format *format)
{
    kc_put(buf, format->magic, 4);
    kc_put_u8(buf, format->version);
}

kc_status kc_get_magic(kc_reader *in, const kc_format *format, kc_error *err)
{
    uint8_t magic[4];
    kc_get(in, magic, sizeof magic);
    const uint8_t version = kc_get_u8(in);
    if (in->failed || memcmp(magic, format->magic, sizeof magic) != 0 || version == 0)
        return kc_fail_because(err, KC_FAILED, KC_CAUSE_MALFORMED, "this is not a Keycast %s",
                               format->name);
    if (version > format->version)
        return kc_fail_because(
            err, KC_FAILED, KC_CAUSE_MALFORMED,
            "the %s has format version %u, which is newer than this program reads "
            "(%u); upgrade Keycast",
            format->name, version, format->version);
    return KC_OK;
}
