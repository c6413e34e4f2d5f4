/* Shares in every format, through `secret combine` and `secret check`, and saved dealers. */
#include <sodium.h>
#include <string.h>

#include "client/secret/secret.h"
#include "proto/share/box.h"
#include "proto/share/chunk.h"
#include "proto/share/line.h"
#include "proto/share/page.h"
#include "proto/share/parcel.h"
#include "tests/fuzz/scratch.h"

/* RECORDS is a split's header, and then each share's holder and values. The target signs them. */
enum {
    LINES,
    RECORDS,
    CHUNKED,
    VAULT,
    GFSHARE,
    PARCEL,
    BOX,
    BOX_CONTENTS,
    DEALER,
    PARSERS
};

static const kc_option options[] = {
    KC_OPTION_THRESHOLD, KC_OPTION_OUTPUT, {"format", 0, "NAME", ""}, {0}};
static kc_buf signing_keys; /* of the seeds' splits; each ends with its public half */

static kc_status check_and_combine(const kc_args *args, kc_error *err)
{
    const kc_share_format own = {NULL, kc_secret_combine, kc_secret_check};
    const char *name = kc_arg(args, "format");
    const kc_share_format *format = !name          ? &own
                                    : *name == 'v' ? &kc_vault_format
                                                   : &kc_gfshare_format;
    format->check(args, err);
    return format->combine(args, err);
}

static kc_status secret(const char *line, kc_error *err)
{
    static const kc_command command = {"read",           "", 0, KC_ANY_NUMBER, "", options,
                                       check_and_combine};
    const kc_command_set set = {"", (const kc_command *const[]){&command, NULL}};
    return scratch_command((const kc_command_set *const[]){&set, NULL}, line, err);
}

/* Shares that the fuzzer cannot sign give the secret or nothing. */
static kc_status read_own(const char *line, kc_error *err)
{
    kc_buf recovered = {0};
    KC_TRY(secret(line, err));
    scratch_read("secret", &recovered);
    fuzz_expect_written(&recovered, fuzz_string("the secret"));
    return KC_OK;
}

static void put_line(kc_buf *text, const kc_split *split, uint32_t holder, kc_bytes values)
{
    kc_buf record = {0};
    kc_share share;
    kc_error err;
    const uint8_t *signer =
        memmem(signing_keys.data + KC_KEY_BYTES, signing_keys.size - KC_KEY_BYTES,
               split->signer.data, KC_KEY_BYTES);
    kc_put_share(&record, split, holder, values,
                 signer ? signer - KC_KEY_BYTES : signing_keys.data);
    if (kc_share_parse(kc_buf_bytes(&record), &share, &err) == KC_OK)
        EXPECT(share.holder == holder && fuzz_equal(share.values, values) &&
               kc_split_equal(&share.split, split));
    kc_put_share_line(text, split, holder, kc_buf_bytes(&record));
    kc_buf_free(&record);
}

static kc_status read_records(kc_bytes input, kc_error *err)
{
    kc_reader in = kc_reader_of(input);
    kc_buf text = {0};
    kc_split split;
    KC_TRY(kc_get_split(&in, &split, err));
    kc_put_split(&text, &split);
    fuzz_expect_written(&text, split.header);
    while (in.size > 0 && !in.failed && text.size < 16384) {
        const uint32_t holder = kc_get_u32(&in);
        put_line(&text, &split, holder, kc_get_blob(&in));
    }
    scratch_write("shares", kc_buf_bytes(&text));
    kc_buf_free(&text);
    return secret("read -o @secret @shares", err);
}

static kc_status read_gfshare(kc_bytes input, kc_error *err)
{
    static const char *const names[] = {"s.001", "s.002", "s.255"};
    kc_reader in = kc_reader_of(input);
    for (size_t i = 0; i < KC_COUNT(names); i++)
        scratch_write(names[i], kc_get_blob(&in));
    return secret("read --format gfshare -t 2 -o @secret @s.001 @s.002 @s.255", err);
}

static kc_status read_parcel(kc_bytes bytes, kc_error *err)
{
    kc_buf written = {0};
    kc_parcel parcel;
    KC_TRY(kc_parcel_read(bytes, &parcel, err));
    kc_parcel_write(&parcel, &written);
    fuzz_expect_written(&written, bytes);
    return KC_OK;
}

static kc_status read_dealer(kc_bytes saved, kc_error *err)
{
    kc_buf out = {0};
    kc_dealer *dealer = NULL;
    KC_TRY(kc_dealer_load(saved, &dealer, err));
    kc_dealer_save(dealer, &out);
    fuzz_expect_written(&out, saved);
    const kc_split *split = kc_dealer_split(dealer);
    if (split->threshold < 16)
        EXPECT_OK(kc_dealer_line(dealer, split->holders, &out, err), err);
    kc_dealer_free(dealer);
    kc_buf_free(&out);
    return KC_OK;
}

static const uint8_t custodian_secret[KC_KEY_BYTES] = {1};
static uint8_t custodian[KC_KEY_BYTES];

static kc_status read_box(kc_bytes input, kc_error *err)
{
    kc_buf text = {0}, box = {0}, contents = {0};
    kc_boxed_share share;
    kc_put(&text, input.data, input.size);
    kc_status status = kc_box_line_read(&text, &box, err);
    if (status == KC_OK)
        status =
            kc_box_open(kc_buf_bytes(&box), custodian, custodian_secret, &contents, &share, err);
    kc_buf_free(&text);
    kc_buf_free(&box);
    kc_buf_free(&contents);
    return status;
}

/* Anyone can encrypt to a custodian. */
static kc_status read_box_contents(kc_bytes contents, kc_error *err)
{
    kc_buf box = {0}, line = {0};
    kc_put(&box, custodian, sizeof custodian);
    EXPECT(crypto_box_seal(kc_buf_extend(&box, contents.size + crypto_box_SEALBYTES), contents.data,
                           contents.size, custodian) == 0);
    kc_put_box_line(&line, kc_buf_bytes(&box));
    const kc_status status = read_box(kc_buf_bytes(&line), err);
    kc_buf_free(&box);
    kc_buf_free(&line);
    return status;
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    scratch_write("shares", input->bytes);
    switch (input->parser) {
    case LINES:
        return read_own("read -o @secret @shares", err);
    case RECORDS:
        return read_records(input->bytes, err);
    case CHUNKED:
        return read_own("read -o @secret @shares @second", err);
    case VAULT:
        return secret("read --format vault -t 2 -o @secret @shares", err);
    case GFSHARE:
        return read_gfshare(input->bytes, err);
    case BOX:
        return read_box(input->bytes, err);
    case BOX_CONTENTS:
        return read_box_contents(input->bytes, err);
    case PARCEL:
        return read_parcel(input->bytes, err);
    default:
        return read_dealer(input->bytes, err);
    }
}

/* A saved dealer ends its keys with the one that signs. */
static void seed_split(kc_deal_terms terms, kc_error *err)
{
    const kc_bytes text = fuzz_string("the secret");
    kc_buf saved = {0}, lines = {0}, records = {0}, record = {0}, pages = {0};
    kc_dealer *dealer = NULL;
    kc_share share;
    EXPECT_OK(kc_dealer_create(terms, &text, &dealer, err), err);
    const kc_bytes header = kc_dealer_split(dealer)->header;
    kc_dealer_save(dealer, &saved);
    kc_put(&signing_keys, saved.data + saved.size - header.size - KC_SIGNING_SECRET_BYTES,
           KC_SIGNING_SECRET_BYTES);
    kc_put(&records, header.data, header.size);
    for (uint32_t holder = terms.holders - terms.threshold; holder <= terms.holders; holder++) {
        EXPECT_OK(kc_dealer_line(dealer, holder, &lines, err), err);
        EXPECT_OK(kc_dealer_record(dealer, holder, &record, err), err);
        EXPECT_OK(kc_share_parse(kc_buf_bytes(&record), &share, err), err);
        kc_put_page(&pages, KC_PAGE_SHARE, kc_buf_bytes(&record));
        kc_put_u32(&records, holder);
        kc_put_blob(&records, share.values);
        kc_buf_free(&record);
    }
    kc_dealer_free(dealer);
    fuzz_seed_buf(DEALER, &saved);
    fuzz_seed_buf(LINES, &lines);
    fuzz_seed_buf(LINES, &pages);
    fuzz_seed_buf(RECORDS, &records);
}

static void seed_chunked(kc_error *err)
{
    kc_buf file = {0};
    kc_dealer *dealer = NULL;
    EXPECT_OK(kc_dealer_create((kc_deal_terms){2, 2, 0}, NULL, &dealer, err), err);
    for (uint32_t holder = 2; holder > 0; holder--) {
        uint8_t chunk[10 + KC_SIGNATURE_BYTES] = "the secret";
        kc_buf_free(&file);
        kc_put_magic(&file, &kc_share_file_format);
        EXPECT_OK(kc_dealer_record(dealer, holder, &file, err), err);
        kc_dealer_chunk(dealer, 0, chunk, 10);
        kc_put(&file, chunk, sizeof chunk);
        scratch_write(holder == 2 ? "second" : "first", kc_buf_bytes(&file));
    }
    kc_dealer_free(dealer);
    fuzz_seed_buf(CHUNKED, &file);
}

/* A polynomial of degree 0 is a sharing in both foreign formats. */
static void seed_foreign(void)
{
    kc_buf vault = {0}, gfshare = {0};
    for (uint8_t point = 1; point <= 3; point++) {
        kc_put_format(&vault, "Unseal Key %u: ", point);
        kc_put_base64(&vault, (kc_bytes){(const uint8_t[]){'k', 'e', 'y', point}, 4});
        kc_put_u8(&vault, '\n');
        kc_put_blob(&gfshare, fuzz_string("key"));
    }
    fuzz_seed_buf(VAULT, &vault);
    fuzz_seed(VAULT, fuzz_string("{\"unseal_keys_b64\": [\"a2V5AQ==\", \"a2V5Ag==\"],\n"
                                 "\"unseal_threshold\": 2}"));
    fuzz_seed(VAULT, fuzz_string("unseal_keys_b64:\n- a2V5AQ==\n- a2V5Ag==\nunseal_shares: 2\n"));
    fuzz_seed(VAULT, fuzz_string("\x1b[0mhex:6b657901\x1b[0m\nhex:6b657902\n"));
    fuzz_seed_buf(GFSHARE, &gfshare);
}

static void seed_box(kc_error *err)
{
    const kc_boxed_share share = {KC_SPLIT_OF_SECRET, "title", fuzz_string("record")};
    kc_buf box = {0}, line = {0};
    crypto_scalarmult_base(custodian, custodian_secret);
    EXPECT_OK(kc_box_make(&share, custodian, &box, err), err);
    kc_put_box_line(&line, kc_buf_bytes(&box));
    kc_buf_free(&box);
    fuzz_seed_buf(BOX, &line);
    kc_put_u8(&box, share.purpose);
    kc_put_string(&box, share.title);
    fuzz_seed_buf(BOX_CONTENTS, &box);
}

static void prepare(void)
{
    static const kc_deal_terms terms[] = {{2, 3, 0}, {3, 1000, 255}, {2, 9, 3}};
    kc_buf parcel = {0};
    kc_error err;
    for (size_t i = 0; i < KC_COUNT(terms); i++)
        seed_split(terms[i], &err);
    seed_chunked(&err);
    seed_box(&err);
    seed_foreign();
    kc_parcel_write(&(kc_parcel){{1}, "root", fuzz_string("record")}, &parcel);
    fuzz_seed_buf(PARCEL, &parcel);
}

const fuzz_target fuzz_share = {"share", PARSERS, prepare, run};
