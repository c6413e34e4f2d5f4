/* `secret open`: a custodian opens the share that was encrypted to its home. */
#include <sodium.h>

#include "client/lib/identities.h"
#include "client/member/member.h"
#include "client/secret/paper.h"
#include "client/secret/secret.h"
#include "client/secret/typed_page.h"
#include "proto/share/line.h"

static kc_status read_box(const char *path, const kc_buf *text, kc_page *page, kc_buf *box,
                          kc_error *err)
{
    kc_page_kind kind = KC_PAGE_BOX;
    kc_bytes contents = {0};
    kc_page_scanner scanner = {.lines.rest = kc_buf_bytes(text)};
    if (kc_secret_is_typed(path) && kc_is_page_line(kc_buf_bytes(text)))
        KC_TRY(kc_page_ask(kc_buf_bytes(text), page, err));
    else if (!kc_page_scan(&scanner, page))
        return kc_box_line_read(text, box, err);
    KC_TRY(kc_page_contents(page, &kind, &contents, err));
    if (kind != KC_PAGE_BOX)
        return kc_fail(err, KC_FAILED, "this page is not encrypted; use it as it is");
    kc_put(box, contents.data, contents.size);
    return kc_buf_check(box, err);
}

/* The share may be for an identity that is no longer the home's default. */
static kc_status open_box(keycast_home *home, kc_bytes box, kc_buf *contents, kc_boxed_share *share,
                          kc_error *err)
{
    const uint8_t *custodian = kc_box_custodian(box);
    const kc_status status = custodian ? kc_identity_choose(home, custodian, err) : KC_OK;
    if (status != KC_OK && status != KC_DENIED)
        return status;
    return kc_box_open(box, home->identity, home->secret, contents, share, err);
}

static kc_status print_share(const kc_args *args, const kc_boxed_share *boxed, kc_error *err)
{
    char id[KC_SPLIT_ID_TEXT];
    kc_buf out = {0};
    kc_share share;
    KC_TRY(kc_share_parse(boxed->record, &share, err));
    KC_TRY(kc_share_verify(&share, err));
    kc_say("share %u of split %s%s%s; any %u give the secret", share.holder,
           kc_split_id_text(&share.split, id), boxed->title[0] ? ", for " : "", boxed->title,
           share.split.threshold);
    if (!kc_flag(args, "paper")) {
        kc_put_share_line(&out, &share.split, share.holder, boxed->record);
    } else if (kc_put_paper(&out, &(kc_paper){.share = boxed}, err) != KC_OK) {
        kc_buf_free(&out);
        return err->status;
    }
    return kc_output_all(kc_arg(args, "output"), false, &out, err);
}

static kc_status open_share(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    kc_buf text = {0}, box = {0}, contents = {0};
    kc_page page = {0};
    kc_boxed_share share = {0};
    kc_secret_prepare();
    if (kc_home_identity(home, false, err) != KC_OK)
        return kc_error_prefix(
            err, "the share opens only in the home whose 'keycast id' the custodian gave");
    kc_status status = kc_input_text(path, "Encrypted share", 2 * KC_SHARE_RECORD_MAX, &text, err);
    if (status == KC_OK)
        status = read_box(path, &text, &page, &box, err) == KC_OK &&
                         open_box(home, kc_buf_bytes(&box), &contents, &share, err) == KC_OK
                     ? print_share(args, &share, err)
                     : kc_error_prefix(err, "%s", kc_input_name(path));
    sodium_memzero(&page, sizeof page);
    kc_buf_free(&text);
    kc_buf_free(&box);
    kc_buf_free(&contents);
    return status;
}

KC_MEMBER_RUN(run, open_share)

const kc_command kc_command_secret_open = {
    "secret open",
    "[FILE]",
    0,
    1,
    "print the share that was encrypted to this home with --to",
    (const kc_option[]){{"paper", 0, NULL, "write it as a printable page"}, KC_OPTION_OUTPUT, {0}},
    run,
};
