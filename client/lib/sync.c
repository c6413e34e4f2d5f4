#include "client/lib/sync.h"

#include "client/lib/roster.h"
#include "proto/member/certificate.h"
#include "proto/scheme/fiat_naor.h"

enum {
    SYNC_ROUNDS = 4, /* a group that re-keys without pause must not keep a command waiting */
};

static kc_status sync_once(kc_exchange *exchange, bool *again, kc_error *err)
{
    kc_answer answer = {0};
    KC_TRY(kc_exchange_send_sync(exchange, 0, err));
    kc_status status = kc_answer_collect(&answer, &exchange->link, err);
    status = kc_exchange_end_sync(exchange, &answer, status, again, err);
    kc_answer_free(&answer);
    return status;
}

static kc_status sync_rounds(kc_exchange *exchange, kc_error *err)
{
    bool again = true;
    for (uint32_t round = 0; again && round < SYNC_ROUNDS + (uint32_t)exchange->proof_wanted;
         round++)
        KC_TRY(sync_once(exchange, &again, err));
    return kc_exchange_sync_roster(exchange, err);
}

kc_status kc_exchange_sync(kc_exchange *exchange, kc_error *err)
{
    const kc_status status = sync_rounds(exchange, err);
    if (!exchange->superseded)
        return status;
    kc_exchange_close(exchange);
    KC_TRY(kc_exchange_open(exchange, exchange->home, exchange->id, err));
    return sync_rounds(exchange, err);
}

static kc_status ask_for_keys(kc_exchange *exchange, uint8_t kind, uint64_t generation,
                              kc_error *err)
{
    uint8_t fields[9] = {[8] = kind};
    kc_answer answer = {0};
    kc_store_be(fields, generation, 8);
    const kc_status status =
        kc_exchange_request(exchange, KC_MSG_KEYS, (kc_bytes){fields, sizeof fields}, &answer, err);
    kc_answer_free(&answer);
    return status;
}

kc_status kc_exchange_sync_all(kc_exchange *exchange, kc_error *err)
{
    kc_keyring ring;
    KC_TRY(kc_exchange_sync(exchange, err));
    const kc_status status = kc_home_load(exchange->home, exchange->id, &ring, err);
    const uint64_t generation = kc_keyring_newest_generation(&ring);
    const kc_keyset *cells = kc_keyring_set(&ring, KC_KEYS_CELLS, generation);
    const bool lacking = cells && cells->slot < KC_FIAT_NAOR_SLOTS &&
                         !kc_keyring_set(&ring, KC_KEYS_FIAT_NAOR, generation);
    const bool certified = kc_keyring_has_certificate(&ring);
    kc_keyring_free(&ring);
    KC_TRY(status);
    /* A server of release 1.0 has no certificates, and calls the request malformed. */
    const kc_status asked =
        certified ? KC_OK
                  : ask_for_keys(exchange, KC_KEYS_CERTIFICATE, KC_CERTIFICATE_GENERATION, err);
    if (asked != KC_OK && asked != KC_USAGE)
        return asked;
    return lacking ? ask_for_keys(exchange, KC_KEYS_FIAT_NAOR, generation, err) : KC_OK;
}

kc_status kc_member_sync(keycast_home *home, kc_group_id id, kc_error *err)
{
    return kc_with_exchange(home, id, kc_exchange_sync, err);
}

kc_status kc_member_sync_all(keycast_home *home, kc_group_id id, kc_error *err)
{
    return kc_with_exchange(home, id, kc_exchange_sync_all, err);
}

kc_status kc_member_fetch_keys(keycast_home *home, kc_group_id id, uint8_t kind,
                               uint64_t generation, kc_error *err)
{
    kc_exchange exchange;
    kc_status status = kc_exchange_open(&exchange, home, id, err);
    if (status == KC_OK)
        status = ask_for_keys(&exchange, kind, generation, err);
    kc_exchange_close(&exchange);
    return status;
}
