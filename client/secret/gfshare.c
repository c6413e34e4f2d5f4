/* gfshare's format: a file of bare share bytes for each holder, with its point as the suffix. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/secret/foreign.h"
#include "client/secret/sink.h"

enum {
    PIECE = 1 << 17,
    STRIDE = PIECE + 64, /* so that the pieces do not compete for the same lines of the cache */
    TYPED_MAX = 4096,
};

typedef struct {
    int fd; /* -1 if the secret was typed */
    const char *name;
    kc_deal_terms terms;
    kc_buf typed;
    kc_buf space; /* a piece of each term, and of one share */
    kc_draft drafts[KC_BYTE_POINTS];
} splitter;

static kc_status split_piece(splitter *work, size_t size, kc_error *err)
{
    const kc_gf2n field = kc_gf2n_of(KC_MODULUS_GFSHARE);
    const kc_vectors terms = {work->space.data, STRIDE, size, work->terms.threshold};
    uint8_t *share = work->space.data + (size_t)terms.count * STRIDE;
    kc_bare_randomize(work->space.data + STRIDE, STRIDE, size, terms.count - 1);
    for (uint32_t i = 0; i < work->terms.holders; i++) {
        kc_shamir_share(&field, terms, (uint16_t)(i + 1), share);
        KC_TRY(kc_draft_append(&work->drafts[i], (kc_bytes){share, size}, err));
    }
    return KC_OK;
}

static kc_status split_input(splitter *work, kc_sink *sink, kc_error *err)
{
    const uint64_t total = kc_secret_size(work->fd);
    if (!kc_buf_extend(&work->space, ((size_t)work->terms.threshold + 1) * STRIDE))
        return kc_no_memory(err);
    if (work->fd < 0) {
        memcpy(work->space.data, work->typed.data, work->typed.size);
        return split_piece(work, work->typed.size, err);
    }
    size_t size = PIECE;
    for (uint64_t done = 0; size == PIECE; done += size) {
        kc_progress_update(&sink->progress, done, total);
        KC_TRY(kc_read_full(work->fd, work->name, work->space.data, PIECE, &size, err));
        KC_TRY(split_piece(work, size, err));
    }
    return KC_OK;
}

static kc_status split_into(splitter *work, const char *path, kc_sink *sink, kc_error *err)
{
    KC_TRY(kc_secret_is_typed(path) ? kc_secret_read(path, TYPED_MAX, &work->typed, err)
                                    : kc_input_open(path, &work->fd, err));
    KC_TRY(kc_sink_open(sink, err));
    for (uint32_t i = 0; i < sink->holders; i++)
        KC_TRY(kc_sink_draft(sink, i + 1, &work->drafts[i], err));
    KC_TRY(split_input(work, sink, err));
    for (uint32_t i = 0; i < sink->holders; i++)
        KC_TRY(kc_sink_commit(sink, &work->drafts[i], err));
    return KC_OK;
}

static kc_status split(const kc_args *args, kc_deal_terms terms, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    char prefix[NAME_MAX];
    KC_TRY(kc_foreign_terms("gfshare", terms, err));
    if (!kc_flag(args, "out"))
        return kc_fail(err, KC_USAGE, "gfshare's shares are files; name a directory with --out");
    snprintf(prefix, sizeof prefix, "%.240s.",
             kc_is_standard_stream(path) ? "secret" : basename(path));
    kc_sink sink = kc_sink_to(kc_arg(args, "out"), terms.holders, "");
    sink.prefix = prefix;
    sink.digits = 3;
    splitter *work = calloc(1, sizeof *work);
    if (!work)
        return kc_no_memory(err);
    work->name = kc_input_name(path);
    work->terms = terms;
    work->fd = -1;
    for (uint32_t i = 0; i < terms.holders; i++)
        work->drafts[i].fd = -1;
    const kc_status status = kc_sink_close(&sink, split_into(work, path, &sink, err), err);
    for (uint32_t i = 0; i < terms.holders; i++)
        kc_draft_abandon(&work->drafts[i]);
    kc_input_close(work->fd);
    kc_buf_free(&work->typed);
    kc_buf_free(&work->space);
    free(work);
    if (status == KC_OK)
        kc_foreign_say_split("gfshare", terms);
    return status;
}

typedef struct {
    kc_foreign shares;
    int fds[KC_BYTE_POINTS];
    kc_buf space; /* a piece of each share, and of the secret */
} reader;

static kc_status open_share(reader *work, const char *path, kc_error *err)
{
    const char *dot = strrchr(path, '.');
    struct stat info;
    int fd = -1;
    if (!dot || strlen(dot) != 4 || strspn(dot + 1, "0123456789") != 3)
        return kc_fail(err, KC_FAILED,
                       "%s does not end in .001 to .255, which is a part of a gfshare share; give "
                       "it its original name",
                       path);
    KC_TRY(kc_input_open(path, &fd, err));
    const kc_status status =
        fstat(fd, &info) == 0 && S_ISREG(info.st_mode)
            ? kc_foreign_add(&work->shares, path, (uint16_t)strtoul(dot + 1, NULL, 10),
                             (uint64_t)info.st_size, err)
            : kc_fail(err, KC_FAILED, "%s is not a regular file", path);
    if (status == KC_OK)
        work->fds[work->shares.count - 1] = fd;
    else
        kc_input_close(fd);
    return status;
}

static kc_status read_piece(reader *work, uint64_t at, kc_vectors piece, kc_error *err)
{
    for (uint32_t i = 0; i < piece.count; i++) {
        const char *name = work->shares.names[i];
        size_t size = 0;
        if (at == 0 && lseek(work->fds[i], 0, SEEK_SET) != 0)
            return kc_file_error(err, "read", name);
        KC_TRY(kc_read_full(work->fds[i], name, work->space.data + (size_t)i * STRIDE, piece.size,
                            &size, err));
        if (size < piece.size)
            return kc_fail(err, KC_FAILED, "%s was cut short while it was being read", name);
    }
    return KC_OK;
}

/* Writes the secret to `output`, or without one compares the shares. */
static kc_status pass(reader *work, kc_output *output, kc_error *err)
{
    const kc_foreign *shares = &work->shares;
    const uint64_t total = shares->sizes[0];
    uint8_t *secret = work->space.data + (size_t)shares->count * STRIDE;
    kc_progress progress = {.label = output ? "combining" : "cross-checking"};
    kc_status status = KC_OK;
    for (uint64_t at = 0; at < total && status == KC_OK; at += PIECE) {
        const kc_vectors piece = {work->space.data, STRIDE,
                                  total - at < PIECE ? (size_t)(total - at) : PIECE,
                                  output ? shares->bare.threshold : shares->count};
        kc_progress_update(&progress, at, total);
        status = read_piece(work, at, piece, err);
        if (status == KC_OK && output)
            kc_bare_recover(&shares->bare, piece, secret);
        if (status == KC_OK)
            status = output ? kc_output_write(output, (kc_bytes){secret, piece.size}, err)
                            : kc_foreign_compare(shares, piece, err);
    }
    kc_progress_end(&progress);
    return status;
}

/* The comparison is a pass of its own, so that nothing is written from shares that disagree. */
static kc_status examine(reader *work, const kc_args *args, kc_error *err)
{
    if (args->count == 0)
        return kc_fail(err, KC_USAGE,
                       "name the shares' files: gfshare numbers a share by its name");
    for (uint32_t i = 0; i < args->count; i++)
        KC_TRY(open_share(work, args->operands[i], err));
    KC_TRY(kc_foreign_prepare(&work->shares, args, err));
    if (!kc_buf_extend(&work->space, ((size_t)work->shares.count + 1) * STRIDE))
        return kc_no_memory(err);
    return work->shares.count > work->shares.bare.threshold ? pass(work, NULL, err) : KC_OK;
}

static kc_status recover(reader *work, const kc_args *args, kc_status status, kc_error *err)
{
    kc_output output;
    KC_TRY(status);
    KC_TRY(kc_output_open(&output, kc_arg(args, "output"), true, err));
    kc_foreign_warn(&work->shares);
    return kc_output_close(&output, pass(work, &output, err), err);
}

static kc_status read_shares(const kc_args *args, bool reveal, kc_error *err)
{
    reader *work = calloc(1, sizeof *work);
    if (!work)
        return kc_no_memory(err);
    work->shares.format = "gfshare";
    work->shares.modulus = KC_MODULUS_GFSHARE;
    kc_status status = examine(work, args, err);
    status = reveal ? recover(work, args, status, err)
                    : kc_foreign_report(&work->shares, args, status, err);
    for (uint32_t i = 0; i < work->shares.count; i++)
        kc_input_close(work->fds[i]);
    kc_buf_free(&work->space);
    free(work);
    return status;
}

static kc_status combine(const kc_args *args, kc_error *err)
{
    return read_shares(args, true, err);
}

static kc_status check(const kc_args *args, kc_error *err)
{
    return read_shares(args, false, err);
}

const kc_share_format kc_gfshare_format = {split, combine, check};
