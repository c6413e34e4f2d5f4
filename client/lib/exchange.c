#include "client/lib/exchange.h"

#include <sodium.h>
#include <string.h>

#include "client/lib/identities.h"
#include "client/lib/member_time.h"
#include "client/lib/recovery.h"
#include "proto/member/addresses.h"
#include "proto/member/proof.h"

static kc_status connect_as(kc_exchange *exchange, const kc_keyring *ring, kc_error *err)
{
    const kc_membership *membership = &ring->membership;
    keycast_home *home = exchange->home;
    kc_address_list others;
    const kc_status status = kc_identity_choose(home, membership->identity, err);
    if (status == KC_DENIED)
        return kc_fail(err, KC_FAILED,
                       "%s/identity is not the identity that joined group '%s'; restore that "
                       "file, or join again with a new ticket",
                       home->path, membership->origin.group_name);
    KC_TRY(status);
    exchange->joined = membership->joined;
    kc_addresses_known(ring, &others);
    return kc_link_open(&exchange->link, home, &membership->origin, &others, err);
}

kc_status kc_exchange_open(kc_exchange *exchange, keycast_home *home, kc_group_id id, kc_error *err)
{
    kc_keyring ring;
    *exchange = (kc_exchange){.home = home, .id = id};
    kc_status status = kc_home_load(home, id, &ring, err);
    if (status == KC_OK)
        status = connect_as(exchange, &ring, err);
    kc_keyring_free(&ring);
    return status;
}

void kc_exchange_close(kc_exchange *exchange)
{
    kc_link_close(&exchange->link);
}

kc_status kc_with_exchange(keycast_home *home, kc_group_id id,
                           kc_status (*action)(kc_exchange *exchange, kc_error *err), kc_error *err)
{
    kc_exchange exchange;
    kc_status status = kc_exchange_open(&exchange, home, id, err);
    if (status == KC_OK)
        status = action(&exchange, err);
    kc_exchange_close(&exchange);
    return status;
}

bool kc_exchange_is_superseded(const kc_exchange *exchange, const kc_keyring *ring)
{
    return exchange->link.state != KC_LINK_CLOSED &&
           memcmp(exchange->link.channel.noise.remote, ring->membership.origin.server,
                  KC_KEY_BYTES) != 0;
}

static kc_status superseded(kc_error *err)
{
    return kc_fail(err, KC_UNAVAILABLE, "the group has passed to a server with new keys");
}

/* What a server says is not signed. Once any process has taken a succession, it counts no more. */
static kc_status begin_edit(kc_edit *edit, const kc_exchange *exchange, kc_error *err)
{
    KC_TRY(kc_edit_begin(edit, exchange->home, exchange->id, false, err));
    return kc_exchange_is_superseded(exchange, &edit->ring)
               ? kc_edit_end(edit, superseded(err), err)
               : KC_OK;
}

static void put_trust(const kc_keyring *ring, kc_buf *fields)
{
    const kc_recovery_trust trust = kc_keyring_trust(ring);
    uint8_t report[KC_RECOVERY_REPORT_BYTES];
    kc_recovery_report(&trust, report);
    kc_put_extension(fields, KC_EXTENSION_RECOVERY, (kc_bytes){report, sizeof report});
}

/* A notice counts even if the request was refused. Sets `learnt` if it was news. */
static kc_status take_notice(kc_exchange *exchange, const kc_answer *answer, bool *learnt,
                             kc_error *err)
{
    kc_recovery_notice notice;
    kc_edit edit;
    if (!kc_recovery_notice_read(kc_buf_bytes(&answer->recovery), &notice))
        return KC_OK;
    KC_TRY(begin_edit(&edit, exchange, err));
    const kc_status status = kc_edit_take_notice(&edit, exchange->home, &notice, true, err);
    const bool moved = kc_exchange_is_superseded(exchange, &edit.ring);
    *learnt = edit.ring.changed;
    KC_TRY(kc_edit_end(&edit, status, err));
    exchange->superseded = moved;
    return moved ? superseded(err) : KC_OK;
}

static void put_time(const kc_keyring *ring, kc_buf *fields)
{
    const kc_time_report report = kc_keyring_time_report(ring, kc_member_clocks());
    kc_buf value = {0};
    kc_time_report_write(&report, &value);
    kc_put_extension(fields, KC_EXTENSION_TIME, kc_buf_bytes(&value));
    kc_buf_free(&value);
}

/* After a succession any bundle is taken, and what a thief made of the membership means nothing. */
static void put_joined(const kc_keyring *ring, kc_buf *fields)
{
    uint8_t joined[8];
    kc_store_be(joined, ring->membership.joined, sizeof joined);
    if (!kc_keyring_awaits_bundle(ring))
        kc_put_extension(fields, KC_EXTENSION_JOINED, (kc_bytes){joined, sizeof joined});
}

/* Reading under the lock makes sure that another writer's file is durable before it is reported. */
kc_status kc_exchange_send_sync(kc_exchange *exchange, uint8_t flags, kc_error *err)
{
    kc_edit edit;
    kc_buf fields = {0};
    KC_TRY(begin_edit(&edit, exchange, err));
    exchange->joined = edit.ring.membership.joined;
    exchange->epoch = kc_keyring_newest_epoch(&edit.ring);
    exchange->generation = kc_keyring_newest_generation(&edit.ring);
    exchange->excluded = edit.ring.excluded;
    kc_put_u64(&fields, exchange->epoch);
    kc_put_u64(&fields, exchange->generation);
    kc_put_u8(&fields, flags);
    put_time(&edit.ring, &fields);
    put_trust(&edit.ring, &fields);
    put_joined(&edit.ring, &fields);
    kc_addresses_show(&edit.ring, &fields);
    kc_proof_show(&edit.ring, exchange->proof_wanted, &fields);
    const kc_status status = kc_buf_check(&fields, err);
    if (status == KC_OK)
        kc_link_request(&exchange->link, KC_MSG_SYNC, exchange->id.bytes, kc_buf_bytes(&fields));
    kc_buf_free(&fields);
    return kc_edit_end(&edit, status, err);
}

static kc_status absorb(kc_keyring *ring, const kc_answer *answer, kc_error *err)
{
    if (answer->bundle.size > 0) {
        kc_bundle bundle;
        kc_status status = kc_bundle_read(kc_buf_bytes(&answer->bundle), &bundle, err);
        /* With another identity, the home could not take a succession. */
        if (status == KC_OK &&
            memcmp(bundle.membership.identity, ring->membership.identity, KC_KEY_BYTES) != 0)
            status = kc_fail(err, KC_FAILED, "the server sent the bundle of another identity");
        if (status == KC_OK)
            status = kc_keyring_add_bundle(ring, &bundle, err);
        sodium_memzero(&bundle, sizeof bundle);
        KC_TRY(status);
    }
    KC_TRY(kc_keyring_add_keysets(ring, kc_buf_bytes(&answer->keysets), err));
    if (answer->signed_header.size > 0)
        KC_TRY(kc_proof_keep_header(ring, kc_buf_bytes(&answer->signed_header), err));
    return kc_keyring_add_epochs(ring, kc_buf_bytes(&answer->epochs), err);
}

static void take_time(keycast_home *home, kc_keyring *ring, kc_bytes message)
{
    kc_time_report report;
    kc_keyring_correct_time(ring, kc_time_report_read(message, &report) ? &report : NULL,
                            kc_member_clocks());
    kc_member_time_warning(ring, &home->time_warning);
}

kc_status kc_exchange_exclude(const kc_exchange *exchange, kc_error *err)
{
    kc_edit edit;
    KC_TRY(begin_edit(&edit, exchange, err));
    if (edit.ring.membership.joined == exchange->joined)
        kc_keyring_set_member(&edit.ring, false);
    return kc_edit_end(&edit, KC_OK, err);
}

kc_status kc_exchange_end_sync(kc_exchange *exchange, const kc_answer *answer, kc_status status,
                               bool *again, kc_error *err)
{
    kc_edit edit;
    kc_error ignored, failure;
    bool learnt = false;
    if (take_notice(exchange, answer, &learnt, &failure) != KC_OK) {
        *err = failure;
        return err->status;
    }
    *again = answer->proof_wanted && !exchange->proof_wanted;
    exchange->proof_wanted |= answer->proof_wanted;
    if (*again)
        return KC_OK;
    /* The refusal matters more than a failure to record it. */
    if (status == KC_DENIED) {
        kc_exchange_exclude(exchange, &ignored);
        err->cause = KC_CAUSE_NOT_MEMBER;
    }
    KC_TRY(status);
    KC_TRY(begin_edit(&edit, exchange, err));
    /* What another process has learnt meanwhile may be newer than this answer. */
    if (edit.ring.excluded == exchange->excluded)
        kc_keyring_set_member(&edit.ring, true);
    status = absorb(&edit.ring, answer, err);
    if (status == KC_OK)
        take_time(exchange->home, &edit.ring, kc_buf_bytes(&answer->time));
    if (status == KC_OK)
        status = kc_addresses_keep(&edit.ring, kc_buf_bytes(&answer->addresses),
                                   exchange->home->server[0] ? "" : exchange->link.address, err);
    exchange->floor = edit.ring.floor;
    *again = kc_keyring_newest_epoch(&edit.ring) != exchange->epoch ||
             kc_keyring_newest_generation(&edit.ring) != exchange->generation ||
             kc_keyring_is_excluded(&edit.ring) || learnt;
    return kc_edit_end(&edit, status, err);
}

kc_status kc_exchange_store(const kc_exchange *exchange, const kc_answer *answer, kc_error *err)
{
    kc_edit edit;
    if (answer->bundle.size + answer->epochs.size + answer->keysets.size == 0)
        return KC_OK;
    KC_TRY(begin_edit(&edit, exchange, err));
    return kc_edit_end(&edit, absorb(&edit.ring, answer, err), err);
}

kc_status kc_exchange_request(kc_exchange *exchange, uint8_t type, kc_bytes fields,
                              kc_answer *answer, kc_error *err)
{
    kc_link_request(&exchange->link, type, exchange->id.bytes, fields);
    KC_TRY(kc_answer_collect(answer, &exchange->link, err));
    return kc_exchange_store(exchange, answer, err);
}

kc_status kc_member_request(keycast_home *home, kc_group_id id, uint8_t type, kc_bytes fields,
                            kc_answer *answer, kc_error *err)
{
    kc_exchange exchange;
    *answer = (kc_answer){0};
    kc_status status = kc_exchange_open(&exchange, home, id, err);
    if (status == KC_OK)
        status = kc_exchange_request(&exchange, type, fields, answer, err);
    kc_exchange_close(&exchange);
    return status;
}

/* To be out already is no failure, so a leave whose answer was lost can be repeated. */
static kc_status leave(kc_exchange *exchange, kc_error *err)
{
    kc_answer answer = {0};
    const kc_status status =
        kc_exchange_request(exchange, KC_MSG_LEAVE, (kc_bytes){0}, &answer, err);
    kc_answer_free(&answer);
    return status == KC_OK || status == KC_DENIED ? kc_exchange_exclude(exchange, err) : status;
}

kc_status kc_member_leave(keycast_home *home, kc_group_id id, kc_error *err)
{
    return kc_with_exchange(home, id, leave, err);
}
