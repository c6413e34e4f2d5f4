/* Finding deals, and saying where their shares are. */
#include "daemon/secrets/deals.h"

#include <stdlib.h>

kc_status kc_deal_find(const kc_group *group, const char *name, kc_deal_record *deal, kc_error *err)
{
    kc_keystore_begin(group->keystore);
    const bool found = kc_deal_get(group->keystore, group->record.number, name, deal);
    KC_TRY(kc_keystore_end(group->keystore, err));
    return found ? KC_OK
                 : kc_fail(err, KC_FAILED,
                           "group '%s' has no secret '%s'; its operator sees the names with "
                           "'keycast secret list'",
                           group->record.name, name);
}

kc_status kc_deal_requested(const kc_request *request, kc_deal_record *deal, kc_error *err)
{
    char name[KC_NAME_SIZE];
    KC_TRY(kc_name_field(&request->operation, "name", "secret name", name, err));
    return kc_deal_find(request->group, name, deal, err);
}

kc_status kc_deal_dealer(const kc_group *group, const kc_deal_record *deal, kc_dealer **dealer,
                         kc_error *err)
{
    kc_buf saved = {0};
    if (deal->forgotten)
        return kc_fail(err, KC_FAILED,
                       "the server has forgotten the secret '%s' and can make no more shares; the "
                       "operator can deal it anew with 'keycast secret deal --replace'",
                       deal->name);
    kc_keystore_begin(group->keystore);
    kc_deal_get_dealer(group->keystore, deal, &saved);
    kc_status status = kc_keystore_end(group->keystore, err);
    if (status == KC_OK)
        status = kc_dealer_load(kc_buf_bytes(&saved), dealer, err);
    kc_buf_free(&saved);
    return status;
}

typedef struct {
    const kc_members *members;
    kc_tally tally;
    kc_holding *by_serial;
} census;

/* A share that a member took over from its earlier enrolment also counts as revoked. */
static void count_holding(void *context, kc_holding holding)
{
    census *count = context;
    const bool present = kc_is_present(count->members, holding.serial);
    count->tally.given += present;
    count->tally.collected += present && holding.collected;
    count->tally.revoked += !present || holding.holder != holding.serial + 1;
    if (count->by_serial && holding.serial < count->members->count)
        count->by_serial[holding.serial] = holding;
}

kc_status kc_deal_tally(const kc_group *group, const kc_deal_record *deal, kc_tally *tally,
                        kc_holding *by_serial, kc_error *err)
{
    census count = {&group->members, {0}, by_serial};
    kc_keystore_begin(group->keystore);
    kc_holdings_read(group->keystore, deal, count_holding, &count);
    *tally = count.tally;
    return kc_keystore_end(group->keystore, err);
}

void kc_report_deal(kc_report *report, const kc_group *group, const kc_deal_record *deal,
                    kc_tally tally)
{
    const uint32_t used = group->members.count;
    kc_report_object(report, NULL);
    kc_report_string(report, "name", deal->name);
    kc_report_number(report, "threshold", deal->threshold);
    kc_report_number(report, "collected", tally.collected);
    kc_report_number(report, "waiting", group->members.present - tally.collected);
    kc_report_number(report, "revoked", tally.revoked);
    kc_report_number(report, "room",
                     deal->forgotten || used > deal->holders ? 0 : deal->holders - used);
    kc_report_time(report, "dealt", deal->dealt);
    kc_report_time(report, "forgotten", deal->forgotten);
    kc_report_hex(report, "split", (kc_bytes){deal->split, sizeof deal->split});
    kc_report_end(report);
}

kc_status kc_serve_deal_list(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    kc_report_list(&request->report, NULL);
    for (kc_deal_record deal = {.owner = group->record.number};;) {
        kc_tally tally;
        kc_keystore_begin(group->keystore);
        const bool found = kc_deal_next(group->keystore, &deal);
        KC_TRY(kc_keystore_end(group->keystore, err));
        if (!found)
            break;
        KC_TRY(kc_deal_tally(group, &deal, &tally, NULL, err));
        kc_report_deal(&request->report, group, &deal, tally);
        if (tally.revoked > 0)
            kc_request_notice(request,
                              "warning: revoked members hold %u of the shares of '%s', which still "
                              "count; any %u give the secret",
                              tally.revoked, deal.name, deal.threshold);
    }
    kc_report_end(&request->report);
    return KC_OK;
}

static void report_holder(kc_report *report, const kc_members *members, uint32_t serial,
                          kc_holding holding)
{
    kc_report_object(report, NULL);
    kc_report_string(report, "name", kc_member_name(members, serial));
    kc_report_string(report, "state",
                     !kc_is_present(members, serial) ? "revoked"
                     : holding.collected             ? "collected"
                     : holding.holder                ? "sent"
                                                     : "waiting");
    if (holding.holder)
        kc_report_number(report, "holder", holding.holder);
    else
        kc_report_string(report, "holder", NULL);
    kc_report_end(report);
}

kc_status kc_serve_holders(kc_request *request, kc_error *err)
{
    const kc_members *members = &request->group->members;
    kc_deal_record deal;
    kc_tally tally;
    KC_TRY(kc_deal_requested(request, &deal, err));
    kc_holding *by_serial = calloc((size_t)members->count + 1, sizeof *by_serial);
    if (!by_serial)
        return kc_no_memory(err);
    const kc_status status = kc_deal_tally(request->group, &deal, &tally, by_serial, err);
    kc_report_list(&request->report, NULL);
    for (uint32_t serial = 0; serial < members->count; serial++)
        if (kc_is_present(members, serial) || by_serial[serial].holder)
            report_holder(&request->report, members, serial, by_serial[serial]);
    kc_report_end(&request->report);
    free(by_serial);
    return status;
}
