/* Rosters and name lists. What is accepted reads the same once it is written out as plain CSV. */
#include <stdlib.h>
#include <string.h>

#include "lib/text/cell.h"
#include "lib/text/csv/member_list.h"
#include "lib/text/public_key.h"
#include "proto/operation.h"
#include "tests/fuzz/fuzz.h"

enum {
    ROSTER,
    NAMES,
    NAMES_AMONG,
    ARGUMENT,
    PARSERS
};

static kc_status keep(void *rows, uint32_t line, const char *name, const uint8_t *key,
                      kc_error *err)
{
    (void)line;
    EXPECT_OK(kc_name_check(name, "name", err), err);
    EXPECT(!key || !kc_public_key_is_weak(key));
    kc_row_write(rows, 0, name, key);
    return KC_OK;
}

static bool is_known(void *context, const char *name)
{
    (void)context;
    return name[0] == 'a';
}

static bool is_nobody(void *context, const char *name)
{
    (void)context;
    (void)name;
    return false;
}

static void write_table(kc_bytes rows, char delimiter, kc_buf *out)
{
    kc_error err;
    kc_row row;
    kc_put_format(out, "name%cpublic_key\n", delimiter);
    for (kc_reader in = kc_reader_of(rows); in.size > 0; kc_put_u8(out, '\n')) {
        EXPECT_OK(kc_row_read(&in, &row, &err), &err);
        kc_put_format(out, "\"%s", kc_cell_guard(row.name));
        for (const char *at = row.name; *at; at++)
            kc_put(out, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
        kc_put_format(out, "\"%c", delimiter);
        if (row.identity)
            kc_put_base64(out, (kc_bytes){row.identity, KC_PUBLIC_KEY_BYTES});
    }
}

static kc_status read_rows(uint32_t parser, kc_bytes raw, kc_buf *rows, kc_error *err)
{
    if (parser == ROSTER)
        return kc_member_list_read(raw, &(kc_list_options){0}, keep, rows, err);
    if (parser == NAMES)
        return kc_name_list_read(raw, &(kc_list_options){0}, is_nobody, keep, rows, err);
    if (parser == NAMES_AMONG)
        return kc_name_list_read(raw, &(kc_list_options){.admits = raw.size % 2}, is_known, keep,
                                 rows, err);
    char *text = strndup((const char *)raw.data, raw.size);
    const kc_status status = kc_name_list_split(text, keep, rows, err);
    free(text);
    return status;
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    kc_buf rows = {0}, table = {0}, again = {0};
    const kc_status status = read_rows(input->parser, input->bytes, &rows, err);
    if (status == KC_OK) {
        EXPECT(rows.size > 0);
        write_table(kc_buf_bytes(&rows), ",;\t"[input->bytes.size % 3], &table);
        EXPECT_OK(
            read_rows(input->parser == ROSTER ? ROSTER : NAMES, kc_buf_bytes(&table), &again, err),
            err);
        fuzz_expect_written(&again, kc_buf_bytes(&rows));
    }
    kc_buf_free(&rows);
    kc_buf_free(&table);
    return status;
}

static const char other_key_forms[] =
    "# exported\nname,public_key\n"
    "hex,0900000000000000000000000000000000000000000000000000000000000000\n"
    "age,age1ql3z7hjy54pw3hyww5ayyfg7zqgvc7w3j2elw8zmrj2kg5sfn9aqmcac8p\n"
    "pem,\"-----BEGIN PUBLIC KEY-----\n"
    "MCowBQYDK2VuAyEABwEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=\n"
    "-----END PUBLIC KEY-----\"\n";

static void prepare(void)
{
    kc_buf rows = {0}, seed = {0};
    kc_row_write(&rows, 0, "alice", (const uint8_t[KC_PUBLIC_KEY_BYTES]){9});
    kc_row_write(&rows, 0, "7\" panel; Z\xc3\xbcrich", (const uint8_t[KC_PUBLIC_KEY_BYTES]){7, 1});
    for (uint32_t parser = ROSTER; parser < ARGUMENT; parser++) {
        for (const char *delimiter = ",;\t"; *delimiter; delimiter++) {
            kc_put_format(&seed, "%s", parser == NAMES ? "" : "Members\r\n");
            write_table(kc_buf_bytes(&rows), *delimiter, &seed);
            fuzz_seed_buf(parser, &seed);
        }
    }
    kc_buf_free(&rows);
    fuzz_seed(ROSTER, fuzz_string(other_key_forms));
    fuzz_seed(NAMES, fuzz_string("alice\nbob\n"));
    fuzz_seed(ARGUMENT, fuzz_string("a,b,\"c,d\""));
}

const fuzz_target fuzz_roster = {"roster", PARSERS, prepare, run};
