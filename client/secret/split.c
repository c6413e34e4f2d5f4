/* `secret split` in Keycast's own format. */
#include <unistd.h>

#include "client/secret/secret.h"
#include "client/secret/sink.h"
#include "proto/share/chunk.h"

/* Under --out, a longer secret gives binary files, as nobody would paste its shares. */
#define TEXT_FILE_MAX 4096

typedef struct {
    int fd;
    const char *name;
    kc_buf chunk; /* has room for a whole one, and starts with the secret's first bytes */
    size_t size;  /* of the secret's part in it */
} source;

static kc_status read_chunk(source *secret, kc_error *err)
{
    return kc_read_full(secret->fd, secret->name, secret->chunk.data, KC_CHUNK_DATA, &secret->size,
                        err);
}

static kc_status start_file(const kc_sink *sink, const kc_dealer *dealer, uint32_t holder,
                            kc_draft *draft, kc_error *err)
{
    kc_buf start = {0};
    KC_TRY(kc_sink_draft(sink, holder, draft, err));
    kc_put_magic(&start, &kc_share_file_format);
    kc_status status = kc_dealer_record(dealer, holder, &start, err);
    if (status == KC_OK)
        status = kc_draft_append(draft, kc_buf_bytes(&start), err);
    kc_buf_free(&start);
    return status;
}

static kc_status encrypt_into(const kc_draft *draft, const kc_dealer *dealer, source *secret,
                              kc_error *err)
{
    const uint64_t total = kc_secret_size(secret->fd);
    kc_progress progress = {.label = "encrypting"};
    kc_status status = KC_OK;
    for (uint64_t index = 0; status == KC_OK; index++) {
        kc_progress_update(&progress, index * KC_CHUNK_DATA, total);
        kc_dealer_chunk(dealer, index, secret->chunk.data, secret->size);
        status = kc_draft_append(
            draft, (kc_bytes){secret->chunk.data, secret->size + KC_SIGNATURE_BYTES}, err);
        if (status != KC_OK || secret->size < KC_CHUNK_DATA)
            break;
        status = read_chunk(secret, err);
    }
    kc_progress_end(&progress);
    return status;
}

static kc_status copy_chunks(const kc_draft *from, off_t start, const kc_draft *to, kc_buf *space,
                             kc_error *err)
{
    if (lseek(from->fd, start, SEEK_SET) < 0)
        return kc_file_error(err, "read", from->path);
    for (size_t size = space->size; size == space->size;) {
        KC_TRY(kc_read_full(from->fd, from->path, space->data, space->size, &size, err));
        KC_TRY(kc_draft_append(to, (kc_bytes){space->data, size}, err));
    }
    return KC_OK;
}

/* The last holder's file is written first and copied, so two files are open however many exist. */
static kc_status write_files(kc_sink *sink, const kc_dealer *dealer, source *secret, kc_draft *last,
                             kc_error *err)
{
    KC_TRY(start_file(sink, dealer, sink->holders, last, err));
    const off_t start = lseek(last->fd, 0, SEEK_CUR);
    KC_TRY(encrypt_into(last, dealer, secret, err));
    for (uint32_t holder = 1; holder < sink->holders; holder++) {
        kc_draft draft = {.fd = -1};
        kc_progress_update(&sink->progress, holder, sink->holders);
        kc_status status = start_file(sink, dealer, holder, &draft, err);
        if (status == KC_OK)
            status = copy_chunks(last, start, &draft, &secret->chunk, err);
        if (status == KC_OK)
            status = kc_sink_commit(sink, &draft, err);
        kc_draft_abandon(&draft);
        KC_TRY(status);
    }
    return kc_sink_commit(sink, last, err);
}

static kc_status deal(const char *directory, kc_deal_terms terms, source *secret, kc_error *err)
{
    const bool chunked = secret->size > (directory ? TEXT_FILE_MAX : KC_CHUNK_DATA - 1);
    const kc_bytes whole = {secret->chunk.data, secret->size};
    kc_sink sink = kc_sink_to(directory, terms.holders, chunked ? ".kcs" : ".txt");
    kc_draft last = {.fd = -1};
    kc_dealer *dealer = NULL;
    char id[KC_SPLIT_ID_TEXT];
    if (chunked && !directory)
        return kc_fail(err, KC_USAGE,
                       "%s has 1 MiB or more, which is too much for a line; use --out DIR",
                       secret->name);
    KC_TRY(kc_dealer_create(terms, chunked ? NULL : &whole, &dealer, err));
    kc_status status = kc_sink_open(&sink, err);
    if (status == KC_OK)
        status = chunked ? write_files(&sink, dealer, secret, &last, err)
                         : kc_sink_put_lines(&sink, dealer, err);
    kc_draft_abandon(&last);
    status = kc_sink_close(&sink, status, err);
    if (status == KC_OK)
        kc_say("split %s: any %u of these %u shares give the secret%s",
               kc_split_id_text(kc_dealer_split(dealer), id), terms.threshold, terms.holders,
               !chunked && whole.size == 0 ? ", which is empty" : "");
    kc_dealer_free(dealer);
    return status;
}

static kc_status read_start(const char *path, source *secret, kc_error *err)
{
    if (kc_secret_is_typed(path)) {
        KC_TRY(kc_secret_read(path, TEXT_FILE_MAX, &secret->chunk, err));
        secret->size = secret->chunk.size;
        return KC_OK;
    }
    KC_TRY(kc_input_open(path, &secret->fd, err));
    return kc_buf_extend(&secret->chunk, KC_CHUNK_BYTES) ? read_chunk(secret, err)
                                                         : kc_no_memory(err);
}

kc_status kc_secret_split(const kc_args *args, kc_deal_terms terms, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    source secret = {.fd = -1, .name = kc_input_name(path)};
    kc_status status = read_start(path, &secret, err);
    if (status == KC_OK)
        status = deal(kc_arg(args, "out"), terms, &secret, err);
    kc_input_close(secret.fd);
    kc_buf_free(&secret.chunk);
    return status;
}
