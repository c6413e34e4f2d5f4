#include "lib/text/csv/heading.h"

#include <string.h>
#include <strings.h>

#define SEPARATORS " -_."
#define HEADING_MAX 48

/* What a column is about. Alone and in lower case, each is a likely name. */
static const char *const subjects[] = {
    "asset",    "client",   "common", "computer", "dev",     "device",       "display", "dns",
    "endpoint", "gateway",  "host",   "instance", "iot",     "iotc",         "ip",      "mac",
    "machine",  "member",   "meter",  "node",     "product", "registration", "sensor",  "serial",
    "server",   "terminal", "thing",  "unit",     "user",    "vehicle",      NULL,
};
/* What a column says about its subject. */
static const char *const labels[] = {
    "address", "eui",  "fqdn", "iccid",  "id",   "identifier",
    "imei",    "name", "no",   "number", "uuid", NULL,
};

/* These head columns too, but are also parts of names such as sensor-tag. */
static const char *const doubtful_labels[] = {"alias", "code", "key", "label", "ref", "tag", NULL};

static const char *past_separators(const char *text)
{
    return text + strspn(text, SEPARATORS);
}

bool kc_heading_equal(const char *field, const char *heading)
{
    for (;; field++, heading++) {
        field = past_separators(field);
        heading = past_separators(heading);
        if (!*field || strncasecmp(field, heading, 1) != 0)
            return !*field && !*heading;
    }
}

/* Whether the text is one of the words, or its plural. */
static bool is_one_of(const char *text, size_t size, const char *const *words)
{
    for (; *words; words++) {
        const size_t length = strlen(*words);
        if ((size == length || (size == length + 1 && (text[length] | 0x20) == 's')) &&
            strncasecmp(text, *words, length) == 0)
            return true;
    }
    return false;
}

bool kc_is_generic_subject(const char *field)
{
    static const char *const words[] = {"asset",   "device", "host",   "ip",    "mac",
                                        "machine", "node",   "serial", "thing", NULL};
    return is_one_of(field, strlen(field), words);
}

static bool has_digit(const char *text)
{
    return strpbrk(text, "0123456789") != NULL;
}

/* Words may run together, as in DEVICEID, so every place where one can start is tried. */
bool kc_is_name_heading(const char *field)
{
    const size_t size = strlen(field);
    bool starts[HEADING_MAX + 1] = {true};
    if (size > HEADING_MAX || has_digit(field))
        return false;
    for (size_t at = 0; at < size; at++) {
        if (!starts[at])
            continue;
        if (at > 0 && is_one_of(field + at, size - at - (field[size - 1] == '.'), labels))
            return true;
        starts[at + 1] |= at > 0 && strchr(SEPARATORS, field[at]);
        for (size_t end = at + 2; end < size; end++)
            starts[end] |= is_one_of(field + at, end - at, subjects);
    }
    return false;
}

static bool ends_with(const char *text, const char *end)
{
    const size_t size = strlen(text), length = strlen(end);
    return size >= length && strcasecmp(text + size - length, end) == 0;
}

static bool is_capital(char letter)
{
    return letter >= 'A' && letter <= 'Z';
}

/* It starts after a separator, or at a capital that follows a small letter. */
static const char *last_word(const char *field)
{
    const char *word = field;
    for (const char *at = field; *at; at++)
        if (strchr(SEPARATORS, *at) || (!is_capital(at[0]) && is_capital(at[1])))
            word = at + 1;
    return word;
}

/* As DEVICE_KEY, "Asset tag" or deviceCode: two words, and not spelt as a host's name is. */
static bool is_doubtful_heading(const char *field, const char *word)
{
    const size_t before = (size_t)(word - field);
    const size_t subject = before - (before > 0 && strchr(SEPARATORS, word[-1]));
    return is_one_of(field, subject, subjects) && is_one_of(word, strlen(word), doubtful_labels) &&
           strpbrk(field, " _ABCDEFGHIJKLMNOPQRSTUVWXYZ");
}

bool kc_may_be_heading(const char *field)
{
    const char *word = last_word(field);
    if (has_digit(field))
        return false;
    /* A domain may end in .id or .no. */
    if (word > field && word[-1] == '.' && strchr(field, '.') + 1 < word)
        return false;
    return ends_with(field, ":") || ends_with(field, "name") ||
           is_one_of(word, strlen(word), labels) || is_doubtful_heading(field, word) ||
           (is_one_of(word, strlen(word), subjects) &&
            (ends_with(word, "s") || (word == field && is_capital(*word))) &&
            strcasecmp(word, "dns") != 0);
}
