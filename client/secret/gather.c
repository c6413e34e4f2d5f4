#include "client/secret/gather.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/secret/secret.h"
#include "client/secret/typed_page.h"
#include "proto/registry.h"

#define TYPED_MAX 4096

/* Names and drops the shares from `start` on that are bad, or of another split than the first. */
static kc_status sift_typed(kc_input_shares *all, size_t start, kc_error *err)
{
    char id[KC_SPLIT_ID_TEXT];
    size_t kept = start;
    KC_TRY(kc_input_shares_judge(all, err));
    for (size_t i = start; i < all->count; i++) {
        kc_input_share *given = &all->items[i];
        given->line = kept + 1;
        if (given->fault)
            kc_say("%s", given->fault);
        else if (kept > 0 && !kc_split_equal(&given->share.split, &all->items[0].share.split))
            kc_say("the share belongs to a different split than the first, %s",
                   kc_split_id_text(&given->share.split, id));
        else {
            all->items[kept++] = *given;
            continue;
        }
        kc_buf_free(&given->record);
        free(given->fault);
    }
    all->count = kept;
    all->repeats = 0;
    return KC_OK;
}

static kc_status take_typed(kc_input_shares *all, kc_buf *text, kc_error *err)
{
    kc_page page = {0};
    if (!kc_is_page_line(kc_buf_bytes(text)))
        return kc_input_shares_scan(all, "the terminal", text, err);
    kc_status status = kc_page_ask(kc_buf_bytes(text), &page, err);
    if (status == KC_OK)
        status = kc_input_shares_add_page(all, "the terminal", 0, &page, err);
    sodium_memzero(&page, sizeof page);
    return status;
}

kc_status kc_gather_typed(kc_input_shares *all, bool quorum, kc_error *err)
{
    char prompt[64] = "Share (or nothing, to stop)";
    while (all->count == 0 || (quorum && all->count < all->items[0].share.split.threshold)) {
        const size_t before = all->count;
        kc_buf text = {0};
        if (before > 0)
            snprintf(prompt, sizeof prompt, "Share %zu of %u", before + 1,
                     all->items[0].share.split.threshold);
        kc_status status = kc_input_text(NULL, prompt, TYPED_MAX, &text, err);
        const bool stopped = text.size == 0;
        if (status == KC_OK)
            status = take_typed(all, &text, err);
        kc_buf_free(&text);
        if (status != KC_OK || stopped)
            return status;
        KC_TRY(sift_typed(all, before, err));
    }
    return KC_OK;
}

kc_status kc_gather(const kc_args *args, kc_input_shares *all, kc_error *err)
{
    const char *id = all->wanted = kc_arg(args, "split");
    if (id && (strlen(id) < KC_SPLIT_LABEL_DIGITS || strlen(id) >= KC_SPLIT_ID_TEXT ||
               id[strspn(id, "0123456789abcdefABCDEF")]))
        return kc_fail(err, KC_USAGE,
                       "--split: give the ID's %d hex digits, or its first %d or more",
                       KC_SPLIT_ID_TEXT - 1, KC_SPLIT_LABEL_DIGITS);
    if (args->count == 0)
        return kc_secret_is_typed(NULL) ? kc_gather_typed(all, true, err)
                                        : kc_input_shares_read(all, NULL, err);
    for (uint32_t i = 0; i < args->count; i++) {
        if (strncasecmp(args->operands[i], KC_MAGIC_SHARE_LINE, 5) == 0 &&
            access(args->operands[i], F_OK) != 0)
            return kc_fail(err, KC_USAGE,
                           "other users can see arguments; give shares in files or on the "
                           "standard input");
        KC_TRY(kc_input_shares_read(all, args->operands[i], err));
    }
    return KC_OK;
}

static const char *describe_split(const kc_input_shares *all, const kc_input_share *given,
                                  char out[KC_INPUT_SHARE_NAME_MAX])
{
    const kc_split *split = &given->share.split;
    char name[KC_INPUT_SHARE_NAME_MAX], id[KC_SPLIT_ID_TEXT];
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++)
        count += !all->items[i].fault && kc_split_equal(&all->items[i].share.split, split);
    snprintf(out, KC_INPUT_SHARE_NAME_MAX, "%.200s is of split %s (%zu given, %u needed)",
             kc_input_share_name(given, name), kc_split_id_text(split, id), count,
             split->threshold);
    return out;
}

kc_status kc_gather_mixed(const kc_input_shares *all, kc_status status, kc_error *err)
{
    char texts[2][KC_INPUT_SHARE_NAME_MAX];
    const kc_input_share *first = kc_input_shares_first(all), *other = first;
    while (other->fault || kc_split_equal(&other->share.split, &first->share.split))
        other++;
    return kc_fail(
        err, status,
        "the shares belong to %zu different splits: %.300s, and %.300s; leave the strays "
        "out, or choose with --split ID",
        all->splits, describe_split(all, first, texts[0]), describe_split(all, other, texts[1]));
}
