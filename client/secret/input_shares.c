#include "client/secret/input_shares.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/text/text.h"
#include "proto/share/box.h"
#include "proto/share/chunk.h"
#include "proto/share/line.h"
#include "proto/share/vault_output.h"

#define SAMPLE_BYTES 4096
#define UNREADABLE_MAX 100000 /* each costs memory and a line of complaint */
#define TEXT_MAX (KC_BUF_MAX / 8 * 7)

static void drop_from(kc_input_shares *all, size_t first)
{
    for (size_t i = first; i < all->count; i++) {
        kc_buf_free(&all->items[i].record);
        kc_input_close(all->items[i].fd);
        free(all->items[i].fault);
    }
    all->count = first;
}

void kc_input_shares_free(kc_input_shares *all)
{
    drop_from(all, 0);
    free(all->items);
    *all = (kc_input_shares){0};
}

const char *kc_input_share_name(const kc_input_share *given, char out[KC_INPUT_SHARE_NAME_MAX])
{
    if (given->line > 0)
        snprintf(out, KC_INPUT_SHARE_NAME_MAX, "%.360s, line %" PRIu64, given->source, given->line);
    else
        snprintf(out, KC_INPUT_SHARE_NAME_MAX, "%.360s", given->source);
    return out;
}

kc_status kc_input_share_reject(kc_input_share *given, kc_error *err)
{
    free(given->fault);
    given->fault = strdup(err->message);
    return given->fault ? KC_OK : kc_no_memory(err);
}

static kc_status add(kc_input_shares *all, const char *source, uint64_t line,
                     kc_input_share **given, kc_error *err)
{
    if (all->count == all->capacity) {
        kc_input_share *items = reallocarray(all->items, 2 * all->capacity + 16, sizeof *items);
        if (!items)
            return kc_no_memory(err);
        all->items = items;
        all->capacity = 2 * all->capacity + 16;
    }
    *given = &all->items[all->count++];
    **given = (kc_input_share){.source = source, .line = line, .fd = -1};
    return KC_OK;
}

/* Records how reading went; `err` holds the fault if it failed. */
static kc_status settle(const kc_input_shares *all, kc_input_share *given, kc_status status,
                        kc_error *err)
{
    char id[KC_SPLIT_ID_TEXT];
    given->parsed = status == KC_OK;
    if (given->parsed && all->wanted &&
        strncasecmp(kc_split_id_text(&given->share.split, id), all->wanted, strlen(all->wanted)) !=
            0)
        status = kc_fail(err, KC_FAILED, "the share belongs to a different split, %s", id);
    return status == KC_OK ? KC_OK : kc_input_share_reject(given, err);
}

static kc_status still_encrypted(kc_error *err)
{
    return kc_fail(
        err, KC_FAILED,
        "the share is encrypted to its custodian, who gets it out with 'keycast secret open'");
}

static kc_status read_page(const kc_page *page, kc_input_share *given, kc_error *err)
{
    kc_page_kind kind = KC_PAGE_SHARE;
    kc_bytes record = {0};
    KC_TRY(kc_page_contents(page, &kind, &record, err));
    if (kind == KC_PAGE_BOX)
        return still_encrypted(err);
    if (!kc_share_checksum_holds(record))
        return kc_fail(err, KC_FAILED, "each line is right, but they are not all of one page");
    kc_put(&given->record, record.data, record.size);
    KC_TRY(kc_buf_check(&given->record, err));
    KC_TRY(kc_share_parse(kc_buf_bytes(&given->record), &given->share, err));
    return given->share.split.chunked
               ? kc_fail(err, KC_FAILED, "the share is only the start of a file")
               : KC_OK;
}

kc_status kc_input_shares_add_page(kc_input_shares *all, const char *source, uint64_t line,
                                   const kc_page *page, kc_error *err)
{
    kc_input_share *given = NULL;
    KC_TRY(add(all, source, line, &given, err));
    return settle(all, given, read_page(page, given, err), err);
}

static kc_status scan_pages(kc_input_shares *all, const char *source, const kc_buf *text,
                            kc_error *err)
{
    kc_page_scanner scanner = {.lines.rest = kc_buf_bytes(text)};
    kc_status status = KC_OK;
    kc_page page;
    while (status == KC_OK && kc_page_scan(&scanner, &page))
        status = kc_input_shares_add_page(all, source, scanner.start, &page, err);
    sodium_memzero(&page, sizeof page);
    return status;
}

/* Pages have other text around them, so beside one only what starts like a share is read. */
kc_status kc_input_shares_scan(kc_input_shares *all, const char *source, kc_buf *text,
                               kc_error *err)
{
    const size_t before = all->count;
    kc_input_share *given = NULL;
    KC_TRY(scan_pages(all, source, text, err));
    if (kc_has_box_line(text)) {
        KC_TRY(add(all, source, 0, &given, err));
        KC_TRY(settle(all, given, still_encrypted(err), err));
    }
    const bool among_text = all->count > before;
    uint32_t unreadable = 0;
    for (kc_share_scanner scanner = kc_share_scan(text);
         among_text ? kc_share_scan_to_mark(&scanner) : kc_share_scan_more(&scanner);) {
        KC_TRY(add(all, source, scanner.line, &given, err));
        KC_TRY(settle(all, given, kc_share_scan_next(&scanner, &given->record, &given->share, err),
                      err));
        if (!given->parsed && ++unreadable > UNREADABLE_MAX) {
            drop_from(all, before);
            return kc_fail(err, KC_FAILED,
                           "%s has more than %d lines that are no shares; is it the right file?",
                           source, UNREADABLE_MAX);
        }
    }
    return KC_OK;
}

/* Appends up to `size` bytes. */
static kc_status read_more(int fd, const char *name, size_t size, kc_buf *out, kc_error *err)
{
    size_t got = 0;
    uint8_t *space = kc_buf_extend(out, size);
    if (!space)
        return kc_no_memory(err);
    const kc_status status = kc_read_full(fd, name, space, size, &got, err);
    kc_buf_truncate(out, out->size - size + got);
    return status;
}

static kc_status read_record(kc_input_share *given, kc_bytes magic, kc_error *err)
{
    kc_reader in = kc_reader_of(magic);
    KC_TRY(read_more(given->fd, given->source, KC_SHARE_SIZE_BYTES, &given->record, err));
    const size_t size = (size_t)kc_load_be(given->record.data, given->record.size);
    if (given->record.size == KC_SHARE_SIZE_BYTES && size > KC_SHARE_SIZE_BYTES) {
        KC_TRY(kc_get_magic(&in, &kc_share_file_format, err));
        KC_TRY(
            read_more(given->fd, given->source, size - KC_SHARE_SIZE_BYTES, &given->record, err));
    }
    if (given->record.size < KC_SHARE_SIZE_BYTES || given->record.size < size)
        return kc_fail(err, KC_FAILED, "the share is cut short; copy it again from its holder");
    return kc_share_parse(kc_buf_bytes(&given->record), &given->share, err);
}

/* One random byte in twenty is a control character that no encoding of a share's text has. */
static bool is_binary(kc_bytes sample)
{
    size_t controls = 0;
    for (size_t i = 0; i < sample.size; i++)
        controls += sample.data[i] >= 0x0e && sample.data[i] <= 0x1a;
    return controls > 8 && controls > sample.size / 40;
}

static kc_status refuse_vault(const kc_buf *text, kc_error *err)
{
    if (strcasestr(kc_buf_text(text), "kcs1") || !kc_is_vault_output(text))
        return KC_OK;
    return kc_fail(err, KC_FAILED, "this looks like Vault's output, which needs --format vault");
}

static kc_status read_text(int fd, const char *name, kc_buf *raw, kc_buf *text, kc_error *err)
{
    KC_TRY(read_more(fd, name, SAMPLE_BYTES, raw, err));
    if (!is_binary(kc_buf_bytes(raw))) {
        KC_TRY(kc_read_all(fd, name, TEXT_MAX, raw, err));
        if (kc_text_decode(kc_buf_bytes(raw), text, NULL, err) == KC_OK)
            return refuse_vault(text, err);
    }
    return kc_fail(err, KC_FAILED,
                   "this is not a Keycast share, or it is damaged; for another tool's shares, name "
                   "its --format");
}

static kc_status read_lines(kc_input_shares *all, int fd, const char *name, kc_buf *raw,
                            kc_error *err)
{
    const size_t before = all->count;
    kc_buf text = {0};
    kc_input_share *given = NULL;
    const bool readable = read_text(fd, name, raw, &text, err) == KC_OK;
    kc_buf_free(raw);
    const kc_status status = readable ? kc_input_shares_scan(all, name, &text, err) : KC_OK;
    kc_buf_free(&text);
    if (status != KC_OK || all->count > before)
        return status;
    if (readable)
        kc_error_set(err, KC_FAILED, "it holds no share; is it empty or cut short?");
    KC_TRY(add(all, name, 0, &given, err));
    return kc_input_share_reject(given, err);
}

/* Sets `fd` to -1 if a share keeps it. */
static kc_status read_shares(kc_input_shares *all, int *fd, const char *name, kc_buf *raw,
                             kc_error *err)
{
    const size_t letters = strlen(kc_share_file_format.magic);
    kc_input_share *given = NULL;
    KC_TRY(read_more(*fd, name, KC_FORMAT_BYTES, raw, err));
    if (raw->size < letters || memcmp(raw->data, kc_share_file_format.magic, letters) != 0)
        return read_lines(all, *fd, name, raw, err);
    KC_TRY(add(all, name, 0, &given, err));
    given->fd = *fd;
    *fd = -1;
    return settle(all, given, read_record(given, kc_buf_bytes(raw), err), err);
}

kc_status kc_input_shares_read(kc_input_shares *all, const char *path, kc_error *err)
{
    int fd = -1;
    kc_buf raw = {0};
    KC_TRY(kc_input_open(path, &fd, err));
    const kc_status status = read_shares(all, &fd, kc_input_name(path), &raw, err);
    kc_buf_free(&raw);
    kc_input_close(fd);
    return status;
}

static kc_status verify_all(kc_input_shares *all, kc_error *err)
{
    kc_progress progress = {.label = "checking shares"};
    kc_status status = KC_OK;
    for (size_t i = 0; i < all->count && status == KC_OK; i++) {
        kc_input_share *given = &all->items[i];
        if (given->fault || given->verified)
            continue;
        kc_progress_update(&progress, i, all->count);
        given->verified = kc_share_verify(&given->share, err) == KC_OK;
        if (!given->verified)
            status = kc_input_share_reject(given, err);
    }
    kc_progress_end(&progress);
    return status;
}

/* By split, then by holder, then in the order given. */
static int compare(const void *left, const void *right, void *items)
{
    const size_t i = *(const size_t *)left, j = *(const size_t *)right;
    const kc_share *a = &((const kc_input_share *)items)[i].share;
    const kc_share *b = &((const kc_input_share *)items)[j].share;
    const int order = memcmp(a->split.digest, b->split.digest, sizeof a->split.digest);
    if (order != 0)
        return order;
    return a->holder != b->holder ? (a->holder < b->holder ? -1 : 1) : (i > j) - (i < j);
}

static kc_status count_sorted(kc_input_shares *all, const size_t *order, size_t count,
                              kc_error *err)
{
    const kc_input_share *previous = NULL;
    char name[KC_INPUT_SHARE_NAME_MAX];
    all->good = all->splits = 0;
    for (size_t i = 0; i < count; i++) {
        kc_input_share *given = &all->items[order[i]];
        const bool same = previous && kc_split_equal(&previous->share.split, &given->share.split);
        given->repeated = same && previous->share.holder == given->share.holder;
        if (given->repeated) {
            all->repeats++;
            kc_error_set(err, KC_FAILED, "the share of holder %u is given twice, first as %s",
                         given->share.holder, kc_input_share_name(previous, name));
            KC_TRY(kc_input_share_reject(given, err));
            continue;
        }
        all->good++;
        all->splits += !same;
        previous = given;
    }
    return KC_OK;
}

kc_status kc_input_shares_judge(kc_input_shares *all, kc_error *err)
{
    KC_TRY(verify_all(all, err));
    size_t *order = calloc(all->count + 1, sizeof *order);
    size_t count = 0;
    if (!order)
        return kc_no_memory(err);
    for (size_t i = 0; i < all->count; i++)
        if (!all->items[i].fault)
            order[count++] = i;
    qsort_r(order, count, sizeof *order, compare, all->items);
    const kc_status status = count_sorted(all, order, count, err);
    free(order);
    return status;
}

const kc_input_share *kc_input_shares_first(const kc_input_shares *all)
{
    for (size_t i = 0; i < all->count; i++)
        if (!all->items[i].fault)
            return &all->items[i];
    return NULL;
}
