/* `secret check` in Keycast's own format. It never computes the key. */
#include "client/secret/chunks.h"
#include "client/secret/gather.h"
#include "client/secret/secret.h"
#include "lib/text/report.h"

static void report_count(kc_report *report, const char *key, bool known, uint64_t value)
{
    if (known)
        kc_report_number(report, key, value);
    else
        kc_report_string(report, key, NULL);
}

static void report_share(kc_report *report, const kc_input_share *given)
{
    const kc_share *share = &given->share;
    char id[KC_SPLIT_ID_TEXT];
    kc_report_object(report, NULL);
    kc_report_string(report, "source", given->source);
    report_count(report, "line", given->line > 0, given->line);
    kc_report_string(report, "split", given->parsed ? kc_split_id_text(&share->split, id) : NULL);
    report_count(report, "holder", given->parsed, share->holder);
    report_count(report, "holders", given->parsed, share->split.holders);
    report_count(report, "threshold", given->parsed, share->split.threshold);
    kc_report_bool(report, "ok", !given->fault);
    kc_report_string(report, "fault", given->fault);
    kc_report_end(report);
}

static kc_status report_split(kc_report *report, const kc_split *split, kc_error *err)
{
    char id[KC_SPLIT_ID_TEXT];
    kc_family *family = NULL;
    KC_TRY(kc_split_family(split, &family, err));
    kc_report_string(report, "split", kc_split_id_text(split, id));
    kc_report_number(report, "threshold", split->threshold);
    kc_report_number(report, "holders", split->holders);
    kc_report_string(report, "field", split->wide ? "GF(2^16)" : "GF(2^8)");
    if (family) {
        const kc_shape shape = kc_family_shape(family);
        kc_report_object(report, "family");
        kc_report_number(report, "rows", shape.rows);
        kc_report_number(report, "columns", shape.columns);
        kc_report_number(report, "symbols", shape.symbols);
        kc_report_number(report, "strength", shape.strength);
        kc_report_string(report, "construction", kc_family_name(family));
        kc_report_end(report);
    }
    kc_family_free(family);
    return KC_OK;
}

static kc_status report_all(const kc_input_shares *all, bool json, kc_error *err)
{
    const kc_split *split = all->splits == 1 ? &kc_input_shares_first(all)->share.split : NULL;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, json);
    kc_report_object(&report, NULL);
    kc_report_bool(&report, "ok", split && all->good == all->count);
    kc_report_number(&report, "good", all->good);
    kc_report_bool(&report, "enough", split && all->good >= split->threshold);
    if (split && report_split(&report, split, err) != KC_OK) {
        kc_buf_free(&out);
        return err->status;
    }
    kc_report_list(&report, "shares");
    for (size_t i = 0; i < all->count; i++)
        report_share(&report, &all->items[i]);
    kc_report_end(&report);
    kc_report_end(&report);
    return kc_output_all(NULL, false, &out, err);
}

static kc_status check(const kc_args *args, kc_input_shares *all, kc_error *err)
{
    char name[KC_INPUT_SHARE_NAME_MAX];
    KC_TRY(kc_gather(args, all, err));
    KC_TRY(kc_input_shares_judge(all, err));
    for (kc_input_share *given = all->items; given < all->items + all->count; given++)
        if (!given->fault && given->share.split.chunked &&
            kc_chunks_read(given, 1, &given->share.split, NULL, NULL, err) != KC_OK &&
            !given->fault)
            return err->status;
    KC_TRY(kc_input_shares_judge(all, err));
    KC_TRY(report_all(all, kc_flag(args, "json"), err));
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].fault)
            return kc_fail(err, KC_FAILED, "%s: %s", kc_input_share_name(&all->items[i], name),
                           all->items[i].fault);
    if (all->splits > 1)
        return kc_gather_mixed(all, KC_FAILED, err);
    return all->good > 0 ? KC_OK : kc_fail(err, KC_FAILED, "no share was given");
}

kc_status kc_secret_check(const kc_args *args, kc_error *err)
{
    kc_input_shares all = {0};
    const kc_status status = check(args, &all, err);
    kc_input_shares_free(&all);
    return status;
}
