#include "daemon/authority/deals.h"

#include <string.h>

#include "keystore/revoked_identities.h"
#include "proto/error_code.h"

kc_status kc_deal_find(const kc_group *group, const char *name, kc_deal_record *deal, kc_error *err)
{
    kc_keystore_begin(group->keystore);
    const bool found = kc_deal_get(group->keystore, group->record.number, name, deal);
    KC_TRY(kc_keystore_end(group->keystore, err));
    return found ? KC_OK
                 : kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_SECRET,
                              "group '%s' has no secret '%s'; its operator sees the names with "
                              "'keycast secret list'",
                              group->record.name, name);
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
    kc_share_counts counts;
    kc_holding *by_serial;
} census;

/* A share that a member took over from its earlier enrolment also counts as revoked. */
static void count_holding(void *context, kc_holding holding)
{
    census *count = context;
    const bool present = kc_is_present(count->members, holding.serial);
    count->counts.given += present;
    count->counts.collected += present && holding.collected;
    count->counts.revoked += !present || holding.holder != holding.serial + 1;
    if (count->by_serial && holding.serial < count->members->count)
        count->by_serial[holding.serial] = holding;
}

kc_status kc_deal_count_shares(const kc_group *group, const kc_deal_record *deal,
                               kc_share_counts *counts, kc_holding *by_serial, kc_error *err)
{
    census count = {&group->members, {0}, by_serial};
    kc_keystore_begin(group->keystore);
    kc_holdings_read(group->keystore, deal, count_holding, &count);
    *counts = count.counts;
    return kc_keystore_end(group->keystore, err);
}

kc_status kc_deals_pass_on(const kc_group *group, const uint8_t identity[KC_KEY_BYTES],
                           const char *name, kc_error *err)
{
    kc_revoked_identity revocation;
    kc_keystore_begin(group->keystore);
    /* A share that was passed on before, and not collected since, is found only by name. */
    const bool named = kc_revoked_identity_get(group->keystore, identity, &revocation) &&
                       strcmp(revocation.group, group->record.name) == 0 &&
                       !kc_name_is_present(&group->members, revocation.name);
    const char *former = named ? revocation.name : "";
    for (kc_deal_record deal = {.owner = group->record.number};
         kc_deal_next(group->keystore, &deal);) {
        const kc_holding holding = kc_holding_get(group->keystore, &deal, former, identity);
        if (holding.holder)
            kc_holding_put(group->keystore, &deal, name, identity, holding);
    }
    return kc_keystore_end(group->keystore, err);
}
