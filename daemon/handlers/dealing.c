/* Dealing a secret, dealing it anew, forgetting it and deleting it. */
#include <stdio.h>
#include <string.h>

#include "daemon/authority/deals.h"
#include "daemon/handlers/handlers.h"
#include "lib/share/expand.h"
#include "lib/share/shamir.h"
#include "proto/error_code.h"
#include "proto/share/parcel.h"

enum {
    DEALS_MAX = 1000,
    ROOM_LEAST = 10000,
    /* A share costs a term for each row and each unit of the threshold, and any member may ask. */
    TERMS_MAX = 1 << 20,
};

static void audit(const kc_request *request, const kc_deal_record *deal)
{
    kc_audit_put(request->group->keystore,
                 &(kc_audit_entry){request->session->actor, request->operation.command,
                                   request->group->record.name, .detail = deal->name});
}

/* For a deal whose dealer was destroyed. Failure leaves the change in force. */
static kc_status erase(const kc_group *group, const kc_deal_record *deal, bool deleted,
                       kc_error *err)
{
    kc_keystore_begin(group->keystore);
    if (deleted)
        kc_holdings_purge(group->keystore, deal);
    if (kc_keystore_end(group->keystore, err) == KC_OK &&
        kc_keystore_scrub(group->keystore, err) == KC_OK)
        return KC_OK;
    return kc_error_prefix(err, "that is done, but the keystore's log may still hold '%s'",
                           deal->name);
}

static bool affordable(kc_deal_terms terms)
{
    kc_expansion expansion;
    kc_error none;
    if (kc_expansion_plan(terms.threshold, terms.holders, 0, &expansion, &none) != KC_OK)
        return false;
    const uint64_t rows = kc_expansion_rows(expansion.family);
    kc_family_free(expansion.family);
    return rows * terms.threshold <= TERMS_MAX;
}

/* The split has a holder for every serial so far, and room for those to come. */
static kc_status plan(const kc_request *request, uint64_t threshold, kc_deal_terms *terms,
                      kc_error *err)
{
    const kc_group *group = request->group;
    const uint64_t used = group->members.count, twice = 2 * (uint64_t)group->record.capacity;
    const uint64_t room =
        kc_number_field(&request->operation, "room", twice > ROOM_LEAST ? twice : ROOM_LEAST);
    threshold = kc_number_field(&request->operation, "threshold", threshold);
    *terms = (kc_deal_terms){(uint32_t)threshold, (uint32_t)(used + room), 0};
    if (threshold < 2 || threshold > KC_THRESHOLD_MAX || room > KC_HOLDERS_MAX)
        return kc_fail(err, KC_USAGE, "the threshold must be from 2 to %u, and the room at most %u",
                       KC_THRESHOLD_MAX, KC_HOLDERS_MAX);
    if (threshold > terms->holders)
        return kc_fail(err, KC_USAGE,
                       "a threshold of %u can never be met by %u shares; lower it or raise --room",
                       terms->threshold, terms->holders);
    if (!affordable(*terms))
        return kc_fail(err, KC_USAGE,
                       "a threshold of %u is too high for %u holders, late joiners included; lower "
                       "it, or lower --room so that there are at most %u",
                       terms->threshold, terms->holders, KC_WIDE_POINTS);
    return KC_OK;
}

static kc_status store(const kc_request *request, const kc_dealer *dealer,
                       const kc_deal_record *old, kc_deal_record *deal, kc_error *err)
{
    kc_keystore *keystore = request->group->keystore;
    const kc_split *split = kc_dealer_split(dealer);
    kc_buf saved = {0};
    memcpy(deal->split, split->digest, sizeof deal->split);
    deal->threshold = split->threshold;
    deal->holders = split->holders;
    kc_dealer_save(dealer, &saved);
    kc_status status = kc_buf_check(&saved, err);
    if (status == KC_OK) {
        kc_keystore_begin(keystore);
        if (old)
            kc_deal_delete(keystore, old);
        kc_deal_add(keystore, deal, kc_buf_bytes(&saved));
        audit(request, deal);
        status = kc_keystore_end(keystore, err);
    }
    kc_buf_free(&saved);
    return status;
}

static void say_dealt(kc_request *request, const kc_deal_record *deal, const kc_deal_record *old)
{
    const kc_group *group = request->group;
    kc_report_deal(&request->report, group, deal, (kc_share_counts){0});
    if (deal->threshold > group->members.present)
        kc_request_notice(request,
                          "warning: %u shares are needed, and the group has only %u members so far",
                          deal->threshold, group->members.present);
    if (old)
        kc_request_notice(request,
                          "warning: old shares do not mix with the new, but any %u old ones, those "
                          "of revoked members included, still give the secret that they were of",
                          old->threshold);
    else
        kc_request_notice(request, "revoking a member does not take its share back: that still "
                                   "counts with the other shares of this deal");
}

/* `old`, unless it is NULL, is replaced. */
static kc_status deal_secret(kc_request *request, const char *name, kc_bytes secret,
                             const kc_deal_record *old, kc_error *err)
{
    kc_deal_record deal = {.owner = request->group->record.number,
                           .dealt = kc_clock_read(&request->authority->clock).now};
    kc_deal_terms terms;
    kc_dealer *dealer = NULL;
    snprintf(deal.name, sizeof deal.name, "%s", name);
    KC_TRY(plan(request, old ? old->threshold : 0, &terms, err));
    KC_TRY(kc_dealer_create(terms, &secret, &dealer, err));
    const kc_status status = store(request, dealer, old, &deal, err);
    kc_dealer_free(dealer);
    KC_TRY(status);
    say_dealt(request, &deal, old);
    return old ? erase(request->group, old, true, err) : KC_OK;
}

kc_status kc_handle_secret_deal(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    char name[KC_NAME_SIZE];
    kc_bytes secret;
    kc_deal_record old;
    KC_TRY(kc_name_field(&request->operation, "name", "secret name", name, err));
    if (!kc_field(&request->operation, "secret", &secret) || secret.size > KC_DEALT_SECRET_MAX)
        return kc_fail(err, KC_USAGE, "the secret is missing or has more than %zu bytes",
                       KC_DEALT_SECRET_MAX);
    kc_keystore_begin(group->keystore);
    const bool taken = kc_deal_get(group->keystore, group->record.number, name, &old);
    const uint64_t count = kc_deal_count(group->keystore, group->record.number);
    KC_TRY(kc_keystore_end(group->keystore, err));
    if (taken && !kc_request_flag(request, "replace"))
        return kc_fail_as(
            err, KC_FAILED, KC_CODE_SECRET_EXISTS,
            "group '%s' already has a secret '%s'; choose another name, or use --replace",
            group->record.name, name);
    if (!taken && count >= DEALS_MAX)
        return kc_fail(err, KC_FAILED, "group '%s' has %u secrets, which is the limit; delete one",
                       group->record.name, DEALS_MAX);
    return deal_secret(request, name, secret, taken ? &old : NULL, err);
}

kc_status kc_handle_secret_redeal(kc_request *request, kc_error *err)
{
    kc_deal_record old;
    kc_dealer *dealer = NULL;
    kc_buf secret = {0};
    KC_TRY(kc_deal_requested(request, &old, err));
    KC_TRY(kc_deal_dealer(request->group, &old, &dealer, err));
    kc_status status = kc_dealer_secret(dealer, &secret, err);
    kc_dealer_free(dealer);
    if (status == KC_OK)
        status = deal_secret(request, old.name, kc_buf_bytes(&secret), &old, err);
    kc_buf_free(&secret);
    return status;
}

static kc_status require_shares_out(const kc_request *request, const kc_deal_record *deal,
                                    kc_share_counts counts, kc_error *err)
{
    const uint32_t members = request->group->members.present;
    if (counts.given < deal->threshold)
        return kc_fail(err, KC_FAILED,
                       "members have %u of the %u shares that '%s' needs, so forgetting would lose "
                       "it; let more collect theirs, or use 'keycast secret delete'",
                       counts.given, deal->threshold, deal->name);
    if (counts.collected < members && !kc_request_flag(request, "force"))
        return kc_fail(err, KC_FAILED,
                       "%u of the %u members have not collected their share of '%s'; see 'keycast "
                       "secret holders', and wait for them or use --force",
                       members - counts.collected, members, deal->name);
    return KC_OK;
}

kc_status kc_handle_secret_forget(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    kc_deal_record deal;
    kc_share_counts counts;
    KC_TRY(kc_deal_requested(request, &deal, err));
    KC_TRY(kc_deal_count_shares(group, &deal, &counts, NULL, err));
    if (!deal.forgotten)
        KC_TRY(require_shares_out(request, &deal, counts, err));
    if (kc_request_flag(request, "dry-run")) {
        kc_report_deal(&request->report, group, &deal, counts);
        kc_request_notice(request, "would forget '%s'", deal.name);
        return KC_OK;
    }
    if (!deal.forgotten) {
        deal.forgotten = kc_clock_read(&request->authority->clock).now;
        kc_keystore_begin(group->keystore);
        kc_deal_forget(group->keystore, &deal, deal.forgotten);
        audit(request, &deal);
        KC_TRY(kc_keystore_end(group->keystore, err));
    }
    KC_TRY(erase(group, &deal, false, err));
    kc_report_deal(&request->report, group, &deal, counts);
    kc_request_notice(request, "only the members' shares, and backups made before now, hold '%s'",
                      deal.name);
    return KC_OK;
}

kc_status kc_handle_secret_delete(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    kc_deal_record deal;
    KC_TRY(kc_deal_requested(request, &deal, err));
    if (kc_request_flag(request, "dry-run")) {
        kc_request_notice(request, "would delete '%s'", deal.name);
        return KC_OK;
    }
    kc_keystore_begin(group->keystore);
    kc_deal_delete(group->keystore, &deal);
    audit(request, &deal);
    KC_TRY(kc_keystore_end(group->keystore, err));
    kc_request_notice(request, "deleted '%s'; any %u shares that are out still give the secret",
                      deal.name, deal.threshold);
    return erase(group, &deal, true, err);
}
