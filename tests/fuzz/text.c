/* Text in any encoding, tickets, and the values that people type. */
#include "lib/text/text.h"

#include <iconv.h>
#include <sodium.h>
#include <string.h>

#include "host/address.h"
#include "lib/base/utf8.h"
#include "lib/text/public_key.h"
#include "lib/text/quantity.h"
#include "lib/text/report.h"
#include "lib/text/tags.h"
#include "tests/fuzz/fuzz.h"

enum {
    TEXT,
    TICKET,
    TICKET_BODY,
    NUMBER,
    DURATION,
    ADDRESS,
    NAME,
    PUBLIC_KEY,
    TAG,
    TAGS,
    PARSERS
};

static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE", "UTF-8"};

static void encode(const char *encoding, kc_bytes text, kc_buf *out)
{
    iconv_t converter = iconv_open(encoding, "UTF-8");
    char *from = (char *)text.data;
    size_t room = 4 * text.size + 4;
    char *to = (char *)kc_buf_extend(out, room);
    EXPECT(iconv(converter, &from, &text.size, &to, &room) == 0);
    kc_buf_truncate(out, out->size - room);
    iconv_close(converter);
}

static void expect_utf8(kc_bytes text)
{
    for (size_t at = 0, size = 0; at < text.size; at += size) {
        uint32_t character = 0;
        size = kc_utf8_next((const char *)text.data + at, text.size - at, &character);
        EXPECT(size > 0 && character != 0 && character != '\r' && character != 0xfeff);
    }
}

/* Saved again with a BOM and CRLF, it reads the same. */
static void expect_same_when_saved(kc_bytes text, kc_error *err)
{
    kc_buf windows = {0}, saved = {0}, again = {0};
    kc_put_format(&windows, "\xef\xbb\xbf");
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '\n')
            kc_put_u8(&windows, '\r');
        kc_put_u8(&windows, text.data[i]);
    }
    kc_put_u8(&windows, 0x1a);
    encode(encodings[text.size % KC_COUNT(encodings)], kc_buf_bytes(&windows), &saved);
    EXPECT_OK(kc_text_decode(kc_buf_bytes(&saved), &again, NULL, err), err);
    fuzz_expect_written(&again, text);
    kc_buf_free(&windows);
    kc_buf_free(&saved);
}

static kc_status read_text(kc_bytes raw, kc_error *err)
{
    kc_buf text = {0};
    const kc_status status = kc_text_decode(raw, &text, NULL, err);
    if (status == KC_OK) {
        kc_lines lines = {.rest = kc_buf_bytes(&text)};
        for (kc_bytes line; kc_lines_next(&lines, &line);) {
            expect_utf8(line);
            EXPECT(fuzz_equal(kc_text_trim(line), line) && !memchr(line.data, '\n', line.size));
        }
        expect_same_when_saved(kc_buf_bytes(&text), err);
    }
    kc_buf_free(&text);
    return status;
}

static kc_status read_ticket(kc_bytes raw, kc_error *err)
{
    kc_ticket ticket = {0}, again = {0};
    kc_buf line = {0};
    KC_TRY(kc_ticket_read(raw, &ticket, err));
    kc_ticket_write(&ticket, &line);
    EXPECT_OK(kc_ticket_read(kc_buf_bytes(&line), &again, err), err);
    kc_buf second = {0};
    kc_ticket_write(&again, &second);
    fuzz_expect_written(&second, kc_buf_bytes(&line));
    kc_buf_free(&line);
    return KC_OK;
}

/* Gives any bytes the checksum and the spelling of a ticket. */
static kc_status read_ticket_body(kc_bytes body, kc_error *err)
{
    uint8_t check[KC_KEY_BYTES];
    char digits[1024];
    kc_buf line = {0};
    kc_put(&line, body.data, body.size < 700 ? body.size : 700);
    crypto_generichash(check, sizeof check, line.data, line.size, NULL, 0);
    kc_put(&line, check, 4);
    sodium_bin2base64(digits, sizeof digits, line.data, line.size,
                      sodium_base64_VARIANT_URLSAFE_NO_PADDING);
    kc_buf_truncate(&line, 0);
    kc_put_format(&line, "kcticket%d_%s.", body.size % 2 ? 2 : 1, digits);
    const kc_status status = read_ticket(kc_buf_bytes(&line), err);
    kc_buf_free(&line);
    return status;
}

static kc_status read_number(const char *text, kc_error *err)
{
    char time[KC_TIME_TEXT];
    uint64_t number = 0;
    KC_TRY(kc_parse_number(text, 0, UINT64_MAX, &number, err));
    EXPECT(number == strtoull(text, NULL, 10) && *kc_time_text(number, time));
    return KC_OK;
}

static kc_status read_duration(const char *text, kc_error *err)
{
    char written[KC_TIME_TEXT];
    uint64_t span = 0, again = 0;
    KC_TRY(kc_parse_duration(text, &span, err));
    EXPECT_OK(kc_parse_duration(kc_duration_text(span, written), &again, err), err);
    EXPECT(span == again && span <= KC_DURATION_MAX);
    return KC_OK;
}

static kc_status read_address(const char *text, kc_error *err)
{
    char written[KC_ADDRESS_SIZE];
    kc_endpoint endpoint, again;
    KC_TRY(kc_endpoint_parse(text, &endpoint, err));
    EXPECT_OK(kc_endpoint_parse(kc_endpoint_text(&endpoint, written), &again, err), err);
    EXPECT(strcmp(endpoint.host, again.host) == 0 && endpoint.port == again.port);
    return KC_OK;
}

/* Whatever it is, messages and reports can show it. */
static kc_status read_name(const char *text, kc_error *err)
{
    kc_buf out = {0};
    for (int json = 0; json <= 1; json++) {
        kc_report report = kc_report_to(&out, json);
        kc_report_object(&report, NULL);
        kc_report_string(&report, "name", text);
        kc_report_end(&report);
    }
    kc_error_set(err, KC_FAILED, "%s", text);
    expect_utf8(fuzz_string(err->message));
    expect_utf8(kc_buf_bytes(&out));
    kc_buf_free(&out);
    return kc_name_check(text, "name", err);
}

static kc_status read_public_key(const char *text, kc_error *err)
{
    uint8_t key[KC_PUBLIC_KEY_BYTES], shared[KC_PUBLIC_KEY_BYTES];
    if (!kc_public_key_decode(text, key))
        return kc_fail(err, KC_FAILED, "no key");
    EXPECT(kc_public_key_is_weak(key) == (crypto_scalarmult(shared, key, key) != 0));
    return KC_OK;
}

static kc_status read_tag(const char *text, kc_error *err)
{
    kc_buf tags = {0};
    kc_tag tag;
    KC_TRY(kc_tag_parse(text, &tag, err));
    kc_tag_write(&tag, &tags);
    EXPECT_OK(kc_tags_check(kc_buf_bytes(&tags), true, err), err);
    kc_buf_free(&tags);
    return KC_OK;
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    static kc_status (*const typed[])(const char *, kc_error *) = {
        read_number, read_duration, read_address, read_name, read_public_key, read_tag};
    if (input->parser == TAGS)
        return kc_tags_check(input->bytes, false, err);
    if (input->parser == TEXT)
        return read_text(input->bytes, err);
    if (input->parser == TICKET)
        return read_ticket(input->bytes, err);
    if (input->parser == TICKET_BODY)
        return read_ticket_body(input->bytes, err);
    char *text = strndup((const char *)input->data, input->bytes.size);
    const kc_status status = typed[input->parser - NUMBER](text, err);
    free(text);
    return status;
}

static void prepare(void)
{
    const kc_ticket ticket = {{"127.0.0.1:7", {1}, {2}, "fleet"}, .token = {3}};
    char duration[KC_TIME_TEXT], address[KC_ADDRESS_SIZE];
    kc_buf seed = {0};
    for (size_t i = 0; i < KC_COUNT(encodings); i++) {
        encode(encodings[i], fuzz_string(" Z\xc3\xbcrich\xc2\xa0\r\n\n\xe2\x82\xac key\r"), &seed);
        fuzz_seed_buf(TEXT, &seed);
    }
    kc_ticket_write(&ticket, &seed);
    fuzz_seed_buf(TICKET, &seed);
    kc_ticket_write(&(const kc_ticket){ticket.origin, {3}, 1, {{{4}, "second"}}}, &seed);
    fuzz_seed_buf(TICKET, &seed);
    kc_origin_write(&ticket.origin, &seed);
    kc_put(&seed, ticket.token, sizeof ticket.token);
    fuzz_seed_buf(TICKET_BODY, &seed);
    kc_put_base64(&seed, (kc_bytes){ticket.origin.server, KC_KEY_BYTES});
    fuzz_seed_buf(PUBLIC_KEY, &seed);
    fuzz_seed(TAG, fuzz_string("site=Z\xc3\xbcrich"));
    kc_tag_write(&(const kc_tag){"site", "oslo"}, &seed);
    fuzz_seed_buf(TAGS, &seed);
    fuzz_seed(NUMBER, fuzz_string("18446744073709551615"));
    fuzz_seed(DURATION, fuzz_string(kc_duration_text(KC_DURATION_MAX - 1, duration)));
    fuzz_seed(ADDRESS, fuzz_string(kc_endpoint_text(&(kc_endpoint){"::1", 7}, address)));
    fuzz_seed(NAME, fuzz_string("pump \"7\", Z\xc3\xbcrich"));
}

const fuzz_target fuzz_text = {"text", PARSERS, prepare, run};
