/* keycast-lab hash key | numbers | string */
#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "client/cli/stdio.h"
#include "client/lab/hash_commands.h"
#include "client/lab/hash_key.h"
#include "client/lab/same_file.h"
#include "lib/text/report.h"
#include "lib/text/text.h"

#define KEY_TEXT_MAX ((size_t)1 << 18)
#define NUMBERS_TEXT_MAX ((size_t)1 << 26)

static kc_wide random_word(uint32_t field)
{
    return kc_key_exponent(field) ? kc_prime_random(kc_key_exponent(field))
                                  : (kc_wide){kc_word_field_random((kc_word_field)field), 0};
}

static kc_wide hash_number(const kc_hash_key *key, kc_wide x)
{
    const uint32_t exponent = kc_key_exponent(key->field);
    kc_wide value = {0, 0};
    if (exponent == 0)
        value.low = kc_independent_hash((kc_word_field)key->field, key->words, key->count, x.low);
    for (uint32_t i = key->count; exponent != 0 && i-- > 0;)
        value = kc_prime_multiply_add(exponent, value, x, (kc_wide){key->words[i], key->high[i]});
    return value;
}

static kc_status run_key(const kc_args *args, kc_error *err)
{
    kc_hash_key key = {.field = KC_WORD_GF64, .count = 2};
    KC_TRY(kc_arg_choice(args, "field", kc_word_field_names, &key.field, err));
    KC_TRY(kc_arg_u32(args, "independence", 1, KC_HASH_KEY_WORDS_MAX, &key.count, err));
    for (uint32_t i = 0; i < key.count; i++) {
        const kc_wide word = random_word(key.field);
        key.words[i] = word.low;
        key.high[i] = word.high;
    }
    kc_buf out = {0};
    kc_hash_key_put(&out, &key);
    sodium_memzero(&key, sizeof key);
    return kc_output_all(kc_arg(args, "output"), false, &out, err);
}

static kc_status hash_numbers(const char *path, const kc_hash_key *key, kc_buf *out, kc_error *err)
{
    kc_buf text = {0};
    kc_status status = kc_input_text(path, NULL, NUMBERS_TEXT_MAX, &text, err);
    kc_lines lines = {.rest = kc_buf_bytes(&text)};
    for (kc_bytes line; status == KC_OK && kc_lines_next(&lines, &line);) {
        kc_wide x;
        if (line.data[0] == '#')
            continue;
        if (kc_word_parse(line, key->field, &x, err) == KC_OK)
            kc_word_put(out, hash_number(key, x));
        else
            status = kc_error_prefix(err, "%s: line %" PRIu64, kc_input_name(path), lines.number);
    }
    kc_buf_free(&text);
    return status;
}

static kc_status hash_string(const kc_args *args, const kc_hash_key *key, kc_buf *out,
                             kc_error *err)
{
    const char *path = kc_operand(args, 0);
    int fd = -1;
    KC_TRY(kc_input_open(path, &fd, err));
    kc_string_hash hash;
    const uint32_t exponent = kc_key_exponent(key->field);
    kc_prime_hash prime = {
        .exponent = exponent, .key = {key->words[0], key->high[0]}, .power = {1, 0}};
    if (exponent == 0)
        kc_string_hash_start(&hash, (kc_word_field)key->field, kc_clmul_best(), key->words[0]);
    kc_progress progress = {.label = "hashing"};
    kc_status status = KC_OK;
    uint64_t size = 0;
    uint8_t chunk[65536];
    for (size_t got = sizeof chunk; status == KC_OK && got == sizeof chunk; size += got) {
        status = kc_read_full(fd, kc_input_name(path), chunk, sizeof chunk, &got, err);
        if (status == KC_OK && exponent != 0)
            kc_prime_hash_add(&prime, chunk, got);
        else if (status == KC_OK)
            kc_string_hash_add(&hash, chunk, got);
        kc_progress_update(&progress, size, 0);
    }
    kc_progress_end(&progress);
    kc_input_close(fd);
    uint8_t value[16];
    const kc_wide sum =
        exponent ? kc_prime_hash_finish(&prime) : (kc_wide){kc_string_hash_finish(&hash), 0};
    sodium_memzero(&prime, sizeof prime);
    kc_report report = kc_report_to(out, kc_flag(args, "json"));
    kc_report_object(&report, NULL);
    kc_report_hex(&report, "hash", (kc_bytes){value, kc_word_store(key->field, sum, value)});
    kc_report_number(&report, "bytes", size);
    kc_report_real(&report, "collision_bound",
                   exponent ? kc_prime_hash_bound(exponent, size)
                            : kc_string_hash_bound((kc_word_field)key->field, size));
    kc_report_end(&report);
    return status;
}

static kc_status read_key(const kc_args *args, kc_hash_key *key, kc_error *err)
{
    KC_TRY(kc_arg_required(args, "key", err));
    const char *path = kc_arg(args, "key"), *input = kc_operand(args, 0);
    if (strcmp(path, "-") == 0 && kc_is_standard_stream(input))
        return kc_fail(err, KC_USAGE, "the key and the data cannot both be the standard input");
    KC_TRY(kc_spare_input(args, path, "the key", err));
    kc_buf text = {0};
    kc_status status = kc_input_text(path, NULL, KEY_TEXT_MAX, &text, err);
    if (status == KC_OK && kc_hash_key_parse(kc_buf_bytes(&text), key, err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    kc_buf_free(&text);
    return status;
}

static kc_status with_key(const kc_args *args, bool numbers, kc_error *err)
{
    kc_hash_key key;
    kc_buf out = {0};
    kc_status status = read_key(args, &key, err);
    if (status == KC_OK)
        status = numbers ? hash_numbers(kc_operand(args, 0), &key, &out, err)
                         : hash_string(args, &key, &out, err);
    if (status == KC_OK)
        status = kc_output_all(kc_arg(args, "output"), false, &out, err);
    kc_buf_free(&out);
    sodium_memzero(&key, sizeof key);
    return status;
}

static kc_status run_numbers(const kc_args *args, kc_error *err)
{
    return with_key(args, true, err);
}

static kc_status run_string(const kc_args *args, kc_error *err)
{
    return with_key(args, false, err);
}

const kc_command kc_lab_hash_key = {
    .name = "hash key",
    .operands = "",
    .summary = "draw a random polynomial hash function",
    .options =
        (const kc_option[]){
            {"field", 0, "NAME", "gf64 (the default), mersenne, mersenne31 or mersenne89"},
            {"independence", 'k', "K", "any K numbers hash independently (2)"},
            KC_OPTION_OUTPUT,
            {0}},
    .run = run_key,
};

const kc_command kc_lab_hash_numbers = {
    .name = "hash numbers",
    .operands = "[FILE]",
    .most = 1,
    .summary = "hash the number on each line, k-wise independently",
    .options = (const kc_option[]){{"key", 0, "FILE", "from 'hash key'"}, KC_OPTION_OUTPUT, {0}},
    .run = run_numbers,
};

const kc_command kc_lab_hash_string = {
    .name = "hash string",
    .operands = "[FILE]",
    .most = 1,
    .summary = "hash a whole file and print the collision bound",
    .options = (const kc_option[]){{"key", 0, "FILE", "from 'hash key'"}, KC_OPTION_JSON, {0}},
    .run = run_string,
};
