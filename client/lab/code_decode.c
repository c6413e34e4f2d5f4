/* keycast-lab decode: from the pools' results to items, and from a pirated word to its source. */
#include <stdlib.h>

#include "client/cli/stdio.h"
#include "client/lab/family_commands.h"
#include "client/lab/hash_array.h"
#include "lib/code/decode.h"
#include "lib/text/text.h"

/* Some ten seconds. */
#define SEARCH_WORK UINT64_C(10000000000)

typedef struct {
    const kc_args *args;
    kc_code_kind kind;
    kc_array code, word;
    kc_item_state *items;
    bool *unexplained;
    kc_buf out;
    kc_report report;
} decoder;

static kc_grid grid_of(const decoder *d)
{
    return (kc_grid){d->code.rows, d->code.columns, d->code.entries};
}

/* One digit for each row, with nothing between them. */
static bool is_digit_string(kc_bytes text, uint32_t rows)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] < '0' || text.data[i] > '9')
            return false;
    return text.size == rows;
}

static kc_status parse_word(decoder *d, kc_bytes text, kc_error *err)
{
    const kc_bytes digits = kc_text_trim(text);
    if (is_digit_string(digits, d->code.rows)) {
        KC_TRY(kc_array_create(1, digits.size, &d->word, err));
        for (size_t i = 0; i < digits.size; i++)
            d->word.entries[i] = digits.data[i] - '0';
        return KC_OK;
    }
    KC_TRY(kc_array_parse(text, &d->word, err));
    if (d->word.rows > 1 && d->word.columns > 1)
        return kc_fail(err, KC_FAILED,
                       "it is a table; give one result, on one line or in one column");
    const uint32_t count = d->word.rows * d->word.columns;
    if (count != d->code.rows)
        return kc_fail(err, KC_FAILED, "it has %u entries, and the code's length is %u; %s", count,
                       d->code.rows,
                       count == d->code.columns ? "check whether the code needs --transpose"
                                                : "give one for each pool or position");
    return KC_OK;
}

static kc_status parse_pool_numbers(decoder *d, kc_bytes text, kc_error *err)
{
    kc_array numbers = {0};
    KC_TRY(kc_array_create(1, d->code.rows, &d->word, err));
    if (kc_text_trim(text).size > 0)
        KC_TRY(kc_array_parse_ragged(text, UINT32_MAX, &numbers, err));
    kc_status status = KC_OK;
    for (size_t i = 0; i < (size_t)numbers.rows * numbers.columns && status == KC_OK; i++) {
        const uint32_t pool = numbers.entries[i];
        if (pool >= 1 && pool <= d->code.rows)
            d->word.entries[pool - 1] = 1;
        else if (pool != UINT32_MAX)
            status = kc_fail(err, KC_FAILED, "there is no pool %u; they count from 1 to %u", pool,
                             d->code.rows);
    }
    kc_array_free(&numbers);
    return status;
}

static kc_status read_inputs(decoder *d, kc_error *err)
{
    const char *code = kc_operand(d->args, 0), *path = kc_operand(d->args, 1);
    if (kc_is_standard_stream(code) && kc_is_standard_stream(path))
        return kc_fail(err, KC_USAGE, "the code and the result cannot both be the standard input");
    KC_TRY(kc_hash_array_read(code, &d->code, err));
    if (kc_flag(d->args, "transpose"))
        KC_TRY(kc_array_transpose(&d->code, err));
    kc_buf text = {0};
    kc_status status = kc_input_text(path, NULL, KC_ARRAY_TEXT_MAX, &text, err);
    if (status == KC_OK && (kc_flag(d->args, "pools") ? parse_pool_numbers : parse_word)(
                               d, kc_buf_bytes(&text), err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    kc_buf_free(&text);
    return status;
}

static uint32_t count_items(const decoder *d, kc_item_state state)
{
    uint32_t count = 0;
    for (uint32_t item = 0; item < d->code.columns; item++)
        count += d->items[item] == state;
    return count;
}

static void report_items(decoder *d, const char *key, kc_item_state state)
{
    kc_report_list(&d->report, key);
    for (uint32_t item = 0; item < d->code.columns; item++)
        if (d->items[item] == state)
            kc_report_number(&d->report, NULL, item + 1);
    kc_report_end(&d->report);
}

static kc_status judge_pools(const decoder *d, kc_error *err)
{
    const uint32_t undecided = count_items(d, KC_ITEM_UNDECIDED), w = d->kind.coalition;
    for (uint32_t pool = 0; pool < d->code.rows; pool++)
        if (d->unexplained[pool])
            return kc_fail(err, KC_FAILED,
                           "beyond the guarantee: pool %u is positive, but each of its items is in "
                           "a negative pool, so some result is wrong; test again",
                           pool + 1);
    if (count_items(d, KC_ITEM_POSITIVE) + undecided > w)
        return kc_fail(err, KC_FAILED,
                       "beyond the guarantee: more than %u %s positive, or a result is wrong; "
                       "test the listed items one by one",
                       w, w == 1 ? "item is" : "items are");
    if (undecided > 0)
        return kc_fail(err, KC_FAILED,
                       "beyond the guarantee: the pools are not %u-cover-free; test the undecided "
                       "items one by one",
                       w);
    return KC_OK;
}

/* Both decoders leave `out` empty if they fail before they have a result. */
static kc_status decode_pools(decoder *d, kc_error *err)
{
    for (uint32_t pool = 0; pool < d->code.rows; pool++)
        if (d->word.entries[pool] > 1)
            return kc_fail(err, KC_FAILED,
                           "pool %u has the result %u; give 0 or 1 for each pool, or the numbers "
                           "of the positive ones with --pools",
                           pool + 1, d->word.entries[pool]);
    d->items = calloc(d->code.columns, sizeof *d->items);
    d->unexplained = calloc(d->code.rows, sizeof *d->unexplained);
    if (!d->items || !d->unexplained)
        return kc_no_memory(err);
    kc_decode_pools(grid_of(d), d->word.entries, d->items, d->unexplained);
    const kc_status verdict = judge_pools(d, err);
    kc_report_object(&d->report, NULL);
    kc_report_bool(&d->report, "ok", verdict == KC_OK);
    report_items(d, "positive", KC_ITEM_POSITIVE);
    if (verdict != KC_OK || d->report.json) {
        report_items(d, "undecided", KC_ITEM_UNDECIDED);
        kc_report_list(&d->report, "unexplained_pools");
        for (uint32_t pool = 0; pool < d->code.rows; pool++)
            if (d->unexplained[pool])
                kc_report_number(&d->report, NULL, pool + 1);
        kc_report_end(&d->report);
    }
    kc_report_end(&d->report);
    return verdict;
}

static void report_coalition(kc_report *report, const char *key, const kc_coalition *coalition)
{
    kc_report_list(report, key);
    for (uint32_t i = 0; i < coalition->size; i++)
        kc_report_number(report, NULL, coalition->members[i] + 1);
    kc_report_end(report);
}

static kc_status judge_parents(kc_code_kind kind, const kc_parents *parents, kc_error *err)
{
    if (parents->suspects.size == 0)
        return kc_fail(err, KC_FAILED,
                       "beyond the guarantee: no coalition of at most %u can make this word, so "
                       "more took part or it was miscopied; accuse nobody",
                       kind.coalition);
    if (parents->sources.size > 0)
        return KC_OK;
    if (kind.property == KC_SECURE_FRAMEPROOF && parents->one_is_guilty) {
        kc_say("at least one of the suspects took part, but the word does not tell which");
        return KC_OK;
    }
    return kc_fail(err, KC_FAILED,
                   "beyond the guarantee: coalitions with no member in common can make this word, "
                   "%s; accuse nobody",
                   kind.property == KC_FRAMEPROOF ? "and a frameproof code traces only whole copies"
                                                  : "so the code lacks the property");
}

static kc_status decode_word(decoder *d, kc_error *err)
{
    kc_parents parents;
    KC_TRY(kc_decode_word(grid_of(d), d->word.entries, d->kind.coalition,
                          kc_flag(d->args, "unlimited") ? 0 : SEARCH_WORK, &parents, err));
    if (parents.too_large)
        return kc_fail(err, KC_USAGE, "there are too many coalitions to try; add --unlimited");
    const kc_status verdict = judge_parents(d->kind, &parents, err);
    if (!parents.one_is_guilty)
        parents.suspects.size = 0;
    kc_report_object(&d->report, NULL);
    kc_report_bool(&d->report, "ok", verdict == KC_OK);
    report_coalition(&d->report, "sources", &parents.sources);
    report_coalition(&d->report, "suspects", &parents.suspects);
    kc_report_end(&d->report);
    return verdict;
}

static kc_status decode(decoder *d, kc_error *err)
{
    KC_TRY(kc_lab_read_property(d->args, &d->kind, err));
    const bool pooled = d->kind.property == KC_COVER_FREE;
    KC_TRY(kc_lab_refuse(d->args, (const char *const[]){pooled ? "unlimited" : "pools", NULL},
                         "does not go with this property", err));
    KC_TRY(read_inputs(d, err));
    const kc_status verdict = pooled ? decode_pools(d, err) : decode_word(d, err);
    KC_TRY(kc_output_all(NULL, false, &d->out, err));
    return verdict;
}

static kc_status run(const kc_args *args, kc_error *err)
{
    decoder d = {.args = args, .report = kc_report_to(&d.out, kc_flag(args, "json"))};
    const kc_status status = decode(&d, err);
    kc_array_free(&d.code);
    kc_array_free(&d.word);
    free(d.items);
    free(d.unexplained);
    return status;
}

static const kc_option options[] = {
    KC_OPTIONS_PROPERTY,
    {"pools", 0, NULL, "FILE lists the positive pools, from 1, and not a 0 or 1 for each"},
    KC_OPTION_UNLIMITED,
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_lab_decode = {"decode",
                                  "CODE [FILE]",
                                  1,
                                  2,
                                  "name the positive items, or the source of a pirated word",
                                  options,
                                  run};
