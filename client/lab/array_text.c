#include "client/lab/array_text.h"

#include <inttypes.h>
#include <string.h>

#include "client/lab/array_json.h"
#include "lib/text/text.h"

#define SHOWN_MAX 24

static bool is_comma(uint8_t byte)
{
    return byte == ',' || byte == ';';
}

static kc_bytes after(kc_bytes text, size_t size)
{
    return kc_text_trim((kc_bytes){text.data + size, text.size - size});
}

/* A spreadsheet's error cell, such as #N/A, must not pass for a comment. */
static const uint8_t *find_comment(kc_bytes line)
{
    static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                         "#NUM!",   "#REF!", "#VALUE!"};
    const uint8_t *mark = memchr(line.data, '#', line.size);
    for (size_t i = 0; mark && i < KC_COUNT(errors); i++)
        if (strlen(errors[i]) <= (size_t)(line.data + line.size - mark) &&
            memcmp(mark, errors[i], strlen(errors[i])) == 0)
            return NULL;
    return mark;
}

/* Gives the next line that holds entries, less its comment and any empty cells at its end. */
static bool next_row(kc_lines *lines, kc_bytes *line)
{
    while (kc_lines_next(lines, line)) {
        const uint8_t *comment = find_comment(*line);
        if (comment == line->data + 1 && line->data[0] == '"')
            continue;
        *line = kc_text_trim(
            (kc_bytes){line->data, comment ? (size_t)(comment - line->data) : line->size});
        while (line->size > 0 && is_comma(line->data[line->size - 1]))
            *line = kc_text_trim((kc_bytes){line->data, line->size - 1});
        if (line->size > 0)
            return true;
    }
    return false;
}

static kc_status not_a_number(kc_bytes text, kc_error *err)
{
    size_t size = 0;
    while (size < text.size && size < SHOWN_MAX && text.data[size] > ' ' &&
           !is_comma(text.data[size]))
        size++;
    if (size == 0)
        return kc_fail(err, KC_FAILED, "it is empty; fill it in or remove the extra separator");
    return kc_fail(err, KC_FAILED,
                   "\"%.*s\" is not a whole number from 0 to %u; correct it, or start the line "
                   "with # if it is a heading",
                   (int)size, (const char *)text.data, UINT32_MAX);
}

static bool digit_at(kc_bytes text, size_t at)
{
    return at < text.size && text.data[at] >= '0' && text.data[at] <= '9';
}

/* Appends a digit, and stays just above 32 bits once it is there. */
static uint64_t append(uint64_t value, uint32_t digit)
{
    return value > UINT32_MAX ? value : value * 10 + digit;
}

/*
 * Reads 12, 12.0 or 1.2e+01 at `*at`. False unless it is a whole number of 32 bits. 12.000 is
 * refused, since the point may set off thousands.
 */
static bool take_number(kc_bytes text, size_t *at, uint32_t *number)
{
    uint64_t value = 0, exponent = 0;
    size_t end = *at;
    for (; digit_at(text, end); end++)
        value = append(value, text.data[end] - '0');
    if (end == *at)
        return false;
    end += end < text.size && text.data[end] == '.';
    const size_t fraction = end;
    while (digit_at(text, end))
        end++;
    const size_t places = end - fraction;
    if (digit_at(text, end + 2) && (text.data[end] | 0x20) == 'e' && text.data[end + 1] == '+')
        for (end += 2; digit_at(text, end) && exponent < 10; end++)
            exponent = append(exponent, text.data[end] - '0');
    else if (places == 3)
        return false;
    for (size_t i = 0; i < places || i < exponent; i++) {
        const uint32_t digit = i < places ? text.data[fraction + i] - '0' : 0;
        if (i < exponent)
            value = append(value, digit);
        else if (digit != 0)
            return false;
    }
    *at = end;
    *number = (uint32_t)value;
    return value <= UINT32_MAX;
}

/* Takes a number and the separator after it from `line`, which is trimmed and not empty. */
static kc_status take_entry(kc_bytes *line, uint32_t *entry, kc_error *err)
{
    const bool quoted = line->data[0] == '"';
    size_t end = quoted;
    if (!take_number(*line, &end, entry) ||
        (quoted && (end == line->size || line->data[end++] != '"')))
        return not_a_number(*line, err);
    kc_bytes rest = after(*line, end);
    if (rest.size > 0 && is_comma(rest.data[0]))
        rest = after(rest, 1);
    else if (rest.size > 0 && rest.size == line->size - end)
        return not_a_number(*line, err);
    *line = rest;
    return KC_OK;
}

/* Counts the line's entries, and stores them unless `entries` is NULL. */
static kc_status read_row(kc_bytes line, uint64_t number, const uint32_t *filler, uint32_t *entries,
                          uint64_t *count, kc_error *err)
{
    if (memchr(line.data, ',', line.size) && memchr(line.data, ';', line.size))
        return kc_fail(err, KC_FAILED,
                       "line %" PRIu64
                       " has both commas and semicolons; use one separator, and no decimal commas",
                       number);
    for (*count = 0; line.size > 0; ++*count) {
        uint32_t entry = 0;
        kc_status status = take_entry(&line, &entry, err);
        if (status == KC_OK && filler && entry == *filler)
            status = kc_fail(err, KC_FAILED, "%u is reserved; use another number", entry);
        if (status != KC_OK)
            return kc_error_prefix(err, "line %" PRIu64 ", entry %" PRIu64, number, *count + 1);
        if (entries)
            entries[*count] = entry;
    }
    return KC_OK;
}

static kc_status make_room(kc_bytes text, const uint32_t *filler, kc_array *array, kc_error *err)
{
    kc_lines lines = {.rest = text};
    uint64_t rows = 0, columns = 0, first = 0, count = 0;
    for (kc_bytes line; next_row(&lines, &line); rows++) {
        KC_TRY(read_row(line, lines.number, filler, NULL, &count, err));
        if (rows == 0)
            first = lines.number;
        else if (!filler && count != columns)
            return kc_fail(err, KC_FAILED,
                           "line %" PRIu64 " has %" PRIu64 " %s but line %" PRIu64 " has %" PRIu64
                           "; make all rows the same length",
                           lines.number, count, count == 1 ? "entry" : "entries", first, columns);
        if (count > columns)
            columns = count;
    }
    if (rows == 0)
        return kc_fail(err, KC_FAILED, "there is no array; give one row of numbers per line");
    if (kc_array_create(rows, columns, array, err) != KC_OK)
        return err->status = KC_FAILED;
    return KC_OK;
}

static kc_status parse_text(kc_bytes text, const uint32_t *filler, kc_array *array, kc_error *err)
{
    KC_TRY(make_room(text, filler, array, err));
    kc_lines lines = {.rest = text};
    uint32_t *row = array->entries;
    for (kc_bytes line; next_row(&lines, &line); row += array->columns) {
        uint64_t count = 0;
        (void)read_row(line, lines.number, filler, row, &count, err); /* it passed once */
        while (filler && count < array->columns)
            row[count++] = *filler;
    }
    return KC_OK;
}

static kc_status parse(kc_bytes text, const uint32_t *filler, kc_array *array, kc_error *err)
{
    *array = (kc_array){0};
    if (!kc_array_is_json(text))
        return parse_text(text, filler, array, err);
    kc_buf rows = {0};
    kc_status status = kc_array_json_to_text(text, &rows, err);
    if (status == KC_OK && parse_text(kc_buf_bytes(&rows), filler, array, err) != KC_OK)
        status = kc_error_prefix(err, "in the JSON, with each row counted as a line");
    kc_buf_free(&rows);
    return status;
}

kc_status kc_array_parse(kc_bytes text, kc_array *array, kc_error *err)
{
    return parse(text, NULL, array, err);
}

kc_status kc_array_parse_ragged(kc_bytes text, uint32_t filler, kc_array *array, kc_error *err)
{
    return parse(text, &filler, array, err);
}

void kc_put_array_row(kc_buf *out, const uint32_t *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char text[sizeof("4294967295")];
        size_t start = sizeof(text) - 1;
        text[start] = i + 1 < count ? ' ' : '\n';
        uint32_t value = entries[i];
        do {
            text[--start] = (char)('0' + value % 10);
            value /= 10;
        } while (value > 0);
        kc_put(out, text + start, sizeof(text) - start);
    }
}

void kc_put_array(kc_buf *out, const kc_array *array)
{
    for (size_t row = 0; row < array->rows; row++)
        kc_put_array_row(out, array->entries + row * array->columns, array->columns);
}
