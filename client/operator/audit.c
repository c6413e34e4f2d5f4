/* keycast audit. */
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "client/operator/operator.h"
#include "host/clock.h"
#include "lib/text/quantity.h"

/* A date or a time in UTC, as the log prints it. */
static bool parse_time(const char *text, uint64_t *time)
{
    static const char *const forms[] = {"%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ"};
    for (size_t i = 0; i < KC_COUNT(forms); i++) {
        struct tm parts = {0};
        const char *end = strptime(text, forms[i], &parts);
        const int day = parts.tm_mday;
        const time_t seconds = end && !*end ? timegm(&parts) : -1;
        if (seconds >= 0 && parts.tm_mday == day) {
            *time = (uint64_t)seconds * KC_SECOND;
            return true;
        }
    }
    return false;
}

static kc_status add_time(kc_buf *request, const kc_args *args, const char *name, kc_error *err)
{
    const char *text = kc_arg(args, name);
    const uint64_t now = kc_now();
    uint64_t time = 0;
    if (!text)
        return KC_OK;
    if (kc_parse_duration(text, &time, err) == KC_OK)
        time = time < now ? now - time : 0;
    else if (!parse_time(text, &time))
        return kc_fail(err, KC_USAGE,
                       "--%s takes an age such as 7d, or a time in UTC such as 2031-04-30 or "
                       "2031-04-30T17:00:00Z",
                       name);
    kc_put_number_field(request, name, time);
    return KC_OK;
}

static kc_status add_head(kc_buf *request, const char *text, kc_error *err)
{
    const char *colon = strchr(text, ':');
    uint8_t link[8 + KC_KEY_BYTES];
    char digits[24];
    uint64_t number = 0;
    size_t size = 0;
    snprintf(digits, sizeof digits, "%.*s", (int)strcspn(text, ":"), text);
    if (!colon || kc_parse_number(digits, 0, INT64_MAX, &number, err) != KC_OK ||
        sodium_hex2bin(link + 8, KC_KEY_BYTES, colon + 1, strlen(colon + 1), NULL, &size, NULL) ||
        size != KC_KEY_BYTES)
        return kc_fail(err, KC_USAGE,
                       "--head takes NUMBER:HASH, as 'keycast audit --check' prints");
    kc_store_be(link, number, 8);
    /* Every log goes on from the empty one. */
    if (number > 0)
        kc_put_field(request, "head", (kc_bytes){link, sizeof link});
    return KC_OK;
}

static kc_status add_options(kc_buf *request, const kc_args *args, kc_error *err)
{
    static const char *const texts[] = {"name", "action", "actor"};
    for (size_t i = 0; i < KC_COUNT(texts); i++)
        kc_put_text_field(request, texts[i], kc_arg(args, texts[i]));
    kc_add_flag(request, args, "check");
    KC_TRY(add_time(request, args, "since", err));
    KC_TRY(add_time(request, args, "until", err));
    KC_TRY(kc_add_number(request, args, "after", 0, INT64_MAX, err));
    return kc_flag(args, "head") ? add_head(request, kc_arg(args, "head"), err) : KC_OK;
}

static kc_status run_audit(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "audit", kc_arg(args, "group"));
    return kc_call(args, &request, add_options(&request, args, err), false, err);
}

static const kc_option options[] = {
    {"group", 0, "GROUP", "only this group's entries"},
    {"name", 0, "NAME", "only those that name this member"},
    {"action", 0, "ACTION", "only this action, such as revoke"},
    {"actor", 0, "ACTOR", "only this actor, such as 'uid 0'"},
    {"since", 0, "TIME", "from this time or age on"},
    {"until", 0, "TIME", "before this time or age"},
    {"after", 0, "NUMBER", "after this entry"},
    {"check", 0, NULL, "print the verdict and the log's head, not the entries"},
    {"head", 0, "HEAD", "also check that the log goes on from this earlier head"},
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_audit = {
    "audit", "", 0, 0, "list and check who did what, and when", options, run_audit,
};
