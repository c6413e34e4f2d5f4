#include "daemon/authority/group_recovery.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/hold.h"
#include "daemon/authority/rekey.h"

static void derive_exchange(uint8_t out[KC_KEY_BYTES], const uint8_t secret[KC_KEY_BYTES])
{
    kc_derive(out, secret, KC_LABEL_SUCCESSION_EXCHANGE, (kc_bytes){0});
}

void kc_group_public_keys(const uint8_t secret[KC_KEY_BYTES], uint8_t authority[KC_KEY_BYTES],
                          uint8_t exchange[KC_KEY_BYTES])
{
    uint8_t seed[KC_KEY_BYTES], signing[KC_SIGNING_SECRET_BYTES];
    kc_group_signing_keys(secret, authority, signing);
    derive_exchange(seed, secret);
    crypto_scalarmult_base(exchange, seed);
    sodium_memzero(seed, sizeof seed);
    sodium_memzero(signing, sizeof signing);
}

static kc_status set_notice(kc_group *group, const kc_recovery_record *record, kc_bytes succession,
                            kc_error *err)
{
    uint8_t notice[KC_RECOVERY_NOTICE_MAX];
    kc_buf_free(&group->recovery.notice);
    if (record->chain_size > 0)
        kc_put(&group->recovery.notice, notice,
               kc_recovery_notice_write(group->record.id,
                                        (kc_bytes){record->chain, record->chain_size}, succession,
                                        notice));
    return kc_buf_check(&group->recovery.notice, err);
}

kc_status kc_group_recovery_init(kc_group *group, kc_error *err)
{
    const kc_recovery_record record = kc_recovery_current(group->authority);
    group->recovery.key_changes = group->authority->recovery.key_changes;
    group->recovery.take_overs = group->authority->recovery.take_overs;
    return set_notice(group, &record, (kc_bytes){0}, err);
}

bool kc_group_notice(const kc_group *group, kc_recovery_notice *notice)
{
    return kc_recovery_notice_read(kc_buf_bytes(&group->recovery.notice), notice);
}

static void get_notice(kc_group *group)
{
    kc_recovery_record record;
    kc_succession succession = {0};
    kc_buf stored = {0};
    kc_error err;
    kc_recovery_record_get(group->keystore, &record);
    if (kc_secret_get(group->keystore, kc_succession_id(group->record.number), &stored) &&
        !kc_succession_read(kc_buf_bytes(&stored), &succession))
        kc_keystore_damaged(group->keystore, "a succession");
    else if (set_notice(group, &record, succession.bytes, &err) != KC_OK)
        kc_keystore_abort(group->keystore, &err);
    kc_buf_free(&stored);
}

/*
 * A hold drops the seeds and the tickets, and moves the epoch past the succession's. It may yield,
 * so the secret is taken only after a turn in which no newer take-over has come.
 */
void kc_group_recovery_load(kc_group *group)
{
    kc_keystore *keystore = group->keystore;
    kc_group_record *record = &group->record;
    kc_recovery_notice notice;
    kc_buf secret = {0};
    get_notice(group);
    while (kc_secret_get(keystore, kc_next_secret_id(record->number), &secret) &&
           kc_group_notice(group, &notice)) {
        if (record->held && record->epoch >= notice.succession.epoch) {
            kc_secret_put(keystore, (kc_secret_id){record->number, KC_SECRET_GROUP, 0},
                          kc_buf_bytes(&secret));
            kc_secret_delete(keystore, kc_next_secret_id(record->number));
        } else {
            kc_hold_group(keystore, record, record->held ? record->held : KC_HELD_TAKEN_OVER,
                          &(const kc_header){.epoch = notice.succession.epoch});
            get_notice(group);
        }
        kc_buf_free(&secret);
    }
    kc_buf_free(&secret);
    /* Without memory for them, the keys are computed at each use. */
    if (kc_group_notice(group, &notice) && notice.succession.sequence > 0 &&
        (group->recovery.personal = calloc((size_t)record->serials + 1, KC_KEY_BYTES)))
        group->recovery.personal_count = record->serials;
}

void kc_group_recovery_unload(kc_group *group)
{
    kc_group_recovery *recovery = &group->recovery;
    if (recovery->personal)
        sodium_memzero(recovery->personal, (size_t)recovery->personal_count * KC_KEY_BYTES);
    free(recovery->personal);
    recovery->personal = NULL;
    recovery->personal_count = 0;
    kc_buf_free(&recovery->notice);
}

/* A take-over that has come meanwhile is left to the next load, with its notice. */
kc_status kc_group_announce_recovery_key(kc_group *group, kc_error *err)
{
    const kc_change change = {.audit = {"keycastd", "rekey", .detail = "new recovery key"}};
    kc_buf next = {0};
    KC_TRY(kc_group_load(group, err));
    kc_keystore_begin(group->keystore);
    if (!kc_secret_get(group->keystore, kc_next_secret_id(group->record.number), &next))
        get_notice(group);
    kc_buf_free(&next);
    KC_TRY(kc_group_commit(group, err));
    return group->record.held ? KC_OK : kc_group_rekey(group, &change, err);
}

/* Each costs an X25519, and every broadcast needs it until the member has a new bundle. */
bool kc_group_succession_key(const kc_group *group, const kc_member *member,
                             uint8_t key[KC_KEY_BYTES])
{
    const kc_group_recovery *recovery = &group->recovery;
    uint8_t *kept = member->serial < recovery->personal_count
                        ? recovery->personal + (size_t)member->serial * KC_KEY_BYTES
                        : NULL;
    uint8_t secret[KC_KEY_BYTES], shared[KC_KEY_BYTES];
    kc_recovery_notice notice;
    /* A membership that starts anew does so at the last hold, and has another key then. */
    if (kept && !sodium_is_zero(kept, KC_KEY_BYTES) && member->joined < group->record.resumed) {
        memcpy(key, kept, KC_KEY_BYTES);
        return true;
    }
    if (!kc_group_notice(group, &notice) || member->joined >= notice.succession.epoch)
        return false;
    derive_exchange(secret, group->keys->secret);
    const bool fit = crypto_scalarmult(shared, secret, member->identity) == 0;
    if (fit)
        kc_succession_personal_key(key, &notice.succession, member->identity, shared);
    if (fit && kept)
        memcpy(kept, key, KC_KEY_BYTES);
    sodium_memzero(secret, sizeof secret);
    sodium_memzero(shared, sizeof shared);
    return fit;
}

uint32_t kc_recovery_key_mark(const uint8_t key[KC_KEY_BYTES])
{
    return (uint32_t)kc_load_be(key, 4) | 1;
}
