#include "client/secret/chunks.h"

#include <inttypes.h>
#include <string.h>

#include "client/secret/secret.h"
#include "proto/share/chunk.h"

typedef struct {
    const kc_split *split;
    uint64_t index;
    uint8_t *good; /* holds the chunk once `size` is not 0 */
    size_t size;
    uint8_t *other;
} chunk_search;

static kc_status read_copy(chunk_search *chunk, const kc_input_share *given, kc_error *err)
{
    uint8_t *data = chunk->size > 0 ? chunk->other : chunk->good;
    size_t size = 0;
    KC_TRY(kc_read_full(given->fd, given->source, data, KC_CHUNK_BYTES, &size, err));
    if (chunk->size > 0 ? size == chunk->size && memcmp(data, chunk->good, size) == 0
                        : kc_chunk_verify(chunk->split, chunk->index, (kc_bytes){data, size})) {
        chunk->size = size;
        return KC_OK;
    }
    return kc_fail(err, KC_FAILED,
                   "the share's copy of the encrypted secret is %s in its megabyte %" PRIu64
                   "; copy it again from its holder",
                   size < KC_CHUNK_BYTES ? "cut short or altered" : "damaged or altered",
                   chunk->index + 1);
}

static kc_status find_chunk(chunk_search *chunk, kc_input_share *items, size_t count, kc_error *err)
{
    chunk->size = 0;
    for (kc_input_share *given = items; given < items + count; given++)
        if (!given->fault && given->fd >= 0 && read_copy(chunk, given, err) != KC_OK)
            KC_TRY(kc_input_share_reject(given, err));
    if (chunk->size > 0)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "no share has a good copy of the secret's megabyte %" PRIu64
                   ", so any output is incomplete; add another share's file",
                   chunk->index + 1);
}

/* Finds a good copy, and with a key decrypts it in place. */
static kc_status take_chunk(chunk_search *chunk, kc_input_share *items, size_t count,
                            const uint8_t *key, kc_error *err)
{
    KC_TRY(find_chunk(chunk, items, count, err));
    if (key)
        kc_split_cipher(key, chunk->index, chunk->good, chunk->size - KC_SIGNATURE_BYTES);
    return KC_OK;
}

kc_status kc_chunks_read(kc_input_share *items, size_t count, const kc_split *split,
                         const uint8_t *key, kc_output *output, kc_error *err)
{
    kc_progress progress = {.label = key ? "decrypting" : "checking"};
    kc_buf space = {0};
    uint64_t total = 0;
    if (!kc_buf_extend(&space, 2 * KC_CHUNK_BYTES))
        return kc_no_memory(err);
    for (size_t i = 0; i < count && total == 0; i++)
        total = kc_secret_size(items[i].fd);
    chunk_search chunk = {split, 0, space.data, KC_CHUNK_BYTES, space.data + KC_CHUNK_BYTES};
    kc_status status = KC_OK;
    for (; status == KC_OK && chunk.size == KC_CHUNK_BYTES; chunk.index++) {
        kc_progress_update(&progress, chunk.index * KC_CHUNK_BYTES, total);
        status = take_chunk(&chunk, items, count, key, err);
        if (status == KC_OK && key)
            status = kc_output_write(output,
                                     (kc_bytes){chunk.good, chunk.size - KC_SIGNATURE_BYTES}, err);
    }
    kc_progress_end(&progress);
    kc_buf_free(&space);
    return status;
}

kc_status kc_chunks_read_one(kc_input_shares *all, const kc_split *split,
                             const uint8_t key[KC_KEY_BYTES], uint64_t index, uint8_t *space,
                             size_t *size, kc_error *err)
{
    chunk_search chunk = {.split = split, .index = index, .other = space + KC_CHUNK_BYTES};
    chunk.good = space;
    KC_TRY(take_chunk(&chunk, all->items, all->count, key, err));
    *size = chunk.size - KC_SIGNATURE_BYTES;
    return KC_OK;
}
