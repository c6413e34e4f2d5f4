#include "proto/issuer/leak.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/utf8.h"
#include "lib/text/text.h"
#include "proto/registry.h"

void kc_leak_of_keyring(const kc_keyring *ring, kc_buf *keys)
{
    for (uint32_t i = 0; i < ring->set_count; i++)
        if (ring->sets[i].kind == KC_KEYS_CELLS)
            kc_put(keys, ring->sets[i].keys.data, ring->sets[i].keys.size);
}

static kc_status read_keyring(kc_bytes raw, kc_buf *keys, kc_error *err)
{
    kc_keyring ring;
    const kc_status status = kc_keyring_read(raw, &ring, err);
    if (status == KC_OK)
        kc_leak_of_keyring(&ring, keys);
    kc_keyring_free(&ring);
    return status;
}

static bool decode_key(kc_bytes word, uint8_t key[KC_KEY_BYTES])
{
    const char *text = (const char *)word.data;
    size_t size = 0;
    if (sodium_hex2bin(key, KC_KEY_BYTES, text, word.size, ": ", &size, NULL) == 0 &&
        size == KC_KEY_BYTES)
        return true;
    return kc_is_ascii(text, word.size) &&
           sodium_base642bin(key, KC_KEY_BYTES, text, word.size, NULL, &size, NULL,
                             sodium_base64_VARIANT_ORIGINAL) == 0 &&
           size == KC_KEY_BYTES;
}

static kc_status read_lines(kc_bytes text, kc_buf *keys, kc_error *err)
{
    kc_lines lines = {.rest = text};
    for (kc_bytes line; kc_lines_next(&lines, &line);) {
        const uint8_t *comment = memchr(line.data, '#', line.size);
        if (comment)
            line = kc_text_trim((kc_bytes){line.data, (size_t)(comment - line.data)});
        if (line.size == 0)
            continue;
        uint8_t *key = kc_buf_extend(keys, KC_KEY_BYTES);
        if (!key)
            return kc_no_memory(err);
        if (!decode_key(line, key))
            return kc_fail(err, KC_FAILED,
                           "line %" PRIu64 " is not a cell key; give one on each line, as 64 hex "
                           "digits or in base64",
                           lines.number);
    }
    return KC_OK;
}

kc_status kc_leak_read(kc_bytes raw, kc_buf *keys, kc_error *err)
{
    if (raw.size > 4 && memcmp(raw.data, KC_MAGIC_KEYRING, 4) == 0 && raw.data[4] < '\t') {
        KC_TRY(read_keyring(raw, keys, err));
        return kc_buf_check(keys, err);
    }
    kc_buf text = {0};
    kc_status status = kc_text_decode(raw, &text, NULL, err);
    if (status == KC_OK)
        status = read_lines(kc_buf_bytes(&text), keys, err);
    kc_buf_free(&text);
    return status;
}

/* Cells are looked up by a hash of their key, so the search's timing tells nothing of the key. */
typedef struct {
    uint8_t mark[KC_KEY_BYTES];
    uint32_t cell;
} marked_cell;

static int by_mark(const void *left, const void *right)
{
    return memcmp(left, right, KC_KEY_BYTES);
}

static const marked_cell *find_cell(const marked_cell *cells, size_t count, uint32_t position,
                                    const uint8_t leaked[KC_KEY_BYTES])
{
    uint8_t key[KC_KEY_BYTES], mark[KC_KEY_BYTES];
    const marked_cell *found = NULL;
    memcpy(key, leaked, sizeof key);
    for (uint64_t step = 0; step <= position && !found; step++) {
        kc_derive(mark, key, KC_LABEL_TRACE, (kc_bytes){0});
        found = bsearch(mark, cells, count, sizeof *cells, by_mark);
        kc_chain_advance(NULL, key, 0, 1);
    }
    sodium_memzero(key, sizeof key);
    return found;
}

kc_status kc_leak_place(kc_generation_secrets *secrets, kc_buf *keys, bool *leaked, kc_error *err)
{
    const uint32_t count = secrets->layout.shape.rows * secrets->layout.shape.symbols;
    const uint64_t affordable = KC_LEAK_STEPS_MAX / 2 / ((uint64_t)secrets->position + 1);
    const uint64_t most = affordable < KC_LEAK_KEYS_MAX ? affordable : KC_LEAK_KEYS_MAX;
    if (keys->size / KC_KEY_BYTES > most)
        return kc_fail(err, KC_FAILED,
                       "%zu keys are too many to trace at once; give at most %" PRIu64,
                       keys->size / KC_KEY_BYTES, most);
    marked_cell *cells = calloc(count, sizeof *cells);
    if (!cells)
        return kc_no_memory(err);
    for (uint32_t cell = 0; cell < count; cell++) {
        cells[cell].cell = cell;
        kc_generation_cell_key(secrets, cell, secrets->position, cells[cell].mark);
        kc_derive(cells[cell].mark, cells[cell].mark, KC_LABEL_TRACE, (kc_bytes){0});
    }
    qsort(cells, count, sizeof *cells, by_mark);
    size_t kept = 0;
    for (size_t at = 0; at + KC_KEY_BYTES <= keys->size; at += KC_KEY_BYTES) {
        const marked_cell *found = find_cell(cells, count, secrets->position, keys->data + at);
        if (found) {
            leaked[found->cell] = true;
            continue;
        }
        memmove(keys->data + kept, keys->data + at, KC_KEY_BYTES);
        kept += KC_KEY_BYTES;
    }
    kc_buf_truncate(keys, kept);
    free(cells);
    return KC_OK;
}
