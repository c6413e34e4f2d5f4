#include "proto/stream.h"

#include <inttypes.h>
#include <sodium.h>

#include "proto/packet.h"
#include "proto/registry.h"

enum {
    FIXED_BYTES = KC_FORMAT_BYTES + 1 + KC_GROUP_ID_BYTES + 8 + 4,
    NONCE_BYTES = crypto_secretstream_xchacha20poly1305_HEADERBYTES,
    SEALED_CHUNK = KC_STREAM_CHUNK + crypto_secretstream_xchacha20poly1305_ABYTES,
};

static const kc_format format = {KC_MAGIC_STREAM, 1, "encrypted message"};

typedef struct {
    crypto_secretstream_xchacha20poly1305_state state;
    uint8_t key[KC_KEY_BYTES];
    kc_buf header;
    kc_buf space;
    uint8_t *plain, *encrypted; /* one chunk each, in `space` */
} cipher;

static kc_status cipher_start(cipher *work, const kc_stream_header *header,
                              const uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    kc_put_magic(&work->header, &format);
    kc_put_u8(&work->header, header->mode);
    kc_put(&work->header, header->group, KC_GROUP_ID_BYTES);
    kc_put_u64(&work->header, header->epoch);
    kc_put_blob(&work->header, header->data);
    work->plain = kc_buf_extend(&work->space, KC_STREAM_CHUNK + SEALED_CHUNK);
    if (!work->plain || work->header.failed)
        return kc_no_memory(err);
    work->encrypted = work->plain + KC_STREAM_CHUNK;
    kc_derive(work->key, key, KC_LABEL_STREAM, kc_buf_bytes(&work->header));
    return KC_OK;
}

static void cipher_free(cipher *work)
{
    kc_buf_free(&work->header);
    kc_buf_free(&work->space);
    sodium_memzero(work, sizeof *work);
}

/* The last chunk is the only short one, so the chunks need no lengths. */
static uint8_t tag_of(size_t size)
{
    return size < KC_STREAM_CHUNK ? crypto_secretstream_xchacha20poly1305_TAG_FINAL
                                  : crypto_secretstream_xchacha20poly1305_TAG_MESSAGE;
}

static kc_status push_chunks(cipher *work, const kc_stream_io *io, kc_error *err)
{
    uint8_t nonce[NONCE_BYTES];
    crypto_secretstream_xchacha20poly1305_init_push(&work->state, nonce, work->key);
    KC_TRY(io->write(io->context, kc_buf_bytes(&work->header), err));
    KC_TRY(io->write(io->context, (kc_bytes){nonce, sizeof nonce}, err));
    for (size_t got = KC_STREAM_CHUNK; got == KC_STREAM_CHUNK;) {
        unsigned long long size = 0;
        KC_TRY(io->read(io->context, work->plain, KC_STREAM_CHUNK, &got, err));
        crypto_secretstream_xchacha20poly1305_push(&work->state, work->encrypted, &size,
                                                   work->plain, got, NULL, 0, tag_of(got));
        KC_TRY(io->write(io->context, (kc_bytes){work->encrypted, (size_t)size}, err));
    }
    return KC_OK;
}

kc_status kc_stream_encrypt(const kc_stream_header *header, const uint8_t key[KC_KEY_BYTES],
                            const kc_stream_io *io, kc_error *err)
{
    cipher work = {0};
    kc_status status = cipher_start(&work, header, key, err);
    if (status == KC_OK)
        status = push_chunks(&work, io, err);
    cipher_free(&work);
    return status;
}

static kc_status cut_short(kc_error *err)
{
    return kc_fail_because(err, KC_FAILED, KC_CAUSE_MALFORMED,
                           "the encrypted message is cut short; get a complete copy");
}

/* Memory grows with what arrives, not with what the header claims. */
static kc_status read_data(const kc_stream_io *io, size_t size, kc_buf *storage, kc_error *err)
{
    while (storage->size < size) {
        const size_t left = size - storage->size;
        const size_t step = left < KC_STREAM_CHUNK ? left : KC_STREAM_CHUNK;
        uint8_t *space = kc_buf_extend(storage, step);
        size_t got = 0;
        if (!space)
            return kc_no_memory(err);
        KC_TRY(io->read(io->context, space, step, &got, err));
        if (got < step)
            return cut_short(err);
    }
    return KC_OK;
}

kc_status kc_stream_read_header(const kc_stream_io *io, kc_stream_header *header, kc_buf *storage,
                                kc_error *err)
{
    uint8_t fixed[FIXED_BYTES];
    kc_reader in = {.data = fixed};
    KC_TRY(io->read(io->context, fixed, sizeof fixed, &in.size, err));
    KC_TRY(kc_get_magic(&in, &format, err));
    header->mode = kc_get_u8(&in);
    kc_get(&in, header->group, KC_GROUP_ID_BYTES);
    header->epoch = kc_get_u64(&in);
    const uint32_t size = kc_get_u32(&in);
    if (in.failed)
        return cut_short(err);
    if (size > (header->mode == KC_STREAM_EPOCH ? 0 : KC_BROADCAST_MAX))
        return kc_fail_because(err, KC_FAILED, KC_CAUSE_MALFORMED,
                               "the encrypted message's header is damaged; get a new copy");
    KC_TRY(read_data(io, size, storage, err));
    header->data = kc_buf_bytes(storage);
    return KC_OK;
}

static kc_status pull_chunks(cipher *work, const kc_stream_io *io, kc_error *err)
{
    size_t got = 0;
    KC_TRY(io->read(io->context, work->encrypted, NONCE_BYTES, &got, err));
    if (got < NONCE_BYTES || crypto_secretstream_xchacha20poly1305_init_pull(
                                 &work->state, work->encrypted, work->key) != 0)
        return cut_short(err);
    for (uint64_t done = 0;; done += KC_STREAM_CHUNK) {
        unsigned long long size = 0;
        uint8_t tag = 0;
        KC_TRY(io->read(io->context, work->encrypted, SEALED_CHUNK, &got, err));
        if (got < crypto_secretstream_xchacha20poly1305_ABYTES)
            return cut_short(err);
        if (crypto_secretstream_xchacha20poly1305_pull(&work->state, work->plain, &size, &tag,
                                                       work->encrypted, got, NULL, 0) != 0 ||
            tag != tag_of((size_t)size))
            return kc_fail_because(
                err, KC_FAILED, KC_CAUSE_FORGED,
                "the encrypted message is altered, cut short or followed by other data "
                "(%" PRIu64 " bytes were sound); get a new copy",
                done);
        KC_TRY(io->write(io->context, (kc_bytes){work->plain, (size_t)size}, err));
        if (size < KC_STREAM_CHUNK)
            return KC_OK;
    }
}

kc_status kc_stream_decrypt(const kc_stream_header *header, const uint8_t key[KC_KEY_BYTES],
                            const kc_stream_io *io, kc_error *err)
{
    cipher work = {0};
    kc_status status = cipher_start(&work, header, key, err);
    if (status == KC_OK)
        status = pull_chunks(&work, io, err);
    cipher_free(&work);
    return status;
}

static kc_status read_memory(void *context, uint8_t *data, size_t size, size_t *got, kc_error *err)
{
    kc_stream_memory *memory = context;
    (void)err;
    *got = size < memory->input.size ? size : memory->input.size;
    kc_get(&memory->input, data, *got);
    return KC_OK;
}

static kc_status write_memory(void *context, kc_bytes bytes, kc_error *err)
{
    kc_stream_memory *memory = context;
    kc_put(&memory->output, bytes.data, bytes.size);
    return kc_buf_check(&memory->output, err);
}

kc_stream_io kc_stream_in_memory(kc_stream_memory *memory)
{
    return (kc_stream_io){read_memory, write_memory, memory};
}
