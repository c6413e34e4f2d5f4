#include "daemon/authority/recovery.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/group_recovery.h"
#include "daemon/authority/hold.h"
#include "host/clock.h"
#include "keystore/secrets.h"

static const kc_secret_id record_id = {.kind = KC_SECRET_RECOVERY};

void kc_recovery_record_get(kc_keystore *keystore, kc_recovery_record *record)
{
    kc_buf stored = {0};
    *record = (kc_recovery_record){0};
    if (kc_secret_get(keystore, record_id, &stored)) {
        kc_reader in = kc_reader_of(kc_buf_bytes(&stored));
        record->sequence = kc_get_u64(&in);
        if (in.size <= sizeof record->chain &&
            in.size % KC_RECOVERY_REPLACEMENT_BYTES == KC_KEY_BYTES)
            record->chain_size = in.size;
        else
            kc_keystore_damaged(keystore, "the recovery key");
        kc_get(&in, record->chain, record->chain_size);
    }
    kc_buf_free(&stored);
}

static void put_record(kc_keystore *keystore, const kc_recovery_record *record)
{
    uint8_t stored[8 + KC_RECOVERY_CHAIN_MAX];
    kc_store_be(stored, record->sequence, 8);
    memcpy(stored + 8, record->chain, record->chain_size);
    kc_secret_put(keystore, record_id, (kc_bytes){stored, 8 + record->chain_size});
}

kc_recovery_record kc_recovery_current(kc_authority *authority)
{
    pthread_mutex_lock(&authority->mutex);
    const kc_recovery_record record = authority->recovery.record;
    pthread_mutex_unlock(&authority->mutex);
    return record;
}

static void set_current(kc_authority *authority, const kc_recovery_record *record)
{
    pthread_mutex_lock(&authority->mutex);
    authority->recovery.record = *record;
    pthread_mutex_unlock(&authority->mutex);
}

/* Zeros if there is none. */
static const uint8_t *key_of(const kc_recovery_record *record)
{
    return record->chain_size ? record->chain + record->chain_size - KC_KEY_BYTES : record->chain;
}

/* The oldest replacement gives way, so that a notice always fits one packet. */
static void append_key(kc_recovery_record *record, kc_bytes endorsement,
                       const uint8_t key[KC_KEY_BYTES])
{
    if (record->chain_size == sizeof record->chain) {
        record->chain_size -= KC_RECOVERY_REPLACEMENT_BYTES;
        memmove(record->chain, record->chain + KC_RECOVERY_REPLACEMENT_BYTES, record->chain_size);
    }
    if (endorsement.size > 0)
        memcpy(record->chain + record->chain_size, endorsement.data, endorsement.size);
    memcpy(record->chain + record->chain_size + endorsement.size, key, KC_KEY_BYTES);
    record->chain_size += endorsement.size + KC_KEY_BYTES;
}

static void audit(kc_keystore *keystore, const char *actor, const char *action,
                  const kc_recovery_record *record)
{
    kc_buf detail = {0};
    kc_put_format(&detail, "recovery key ");
    kc_put_base64(&detail, (kc_bytes){key_of(record), KC_KEY_BYTES});
    if (record->sequence > 0)
        kc_put_format(&detail, ", succession %" PRIu64, record->sequence);
    kc_audit_put(keystore, &(kc_audit_entry){actor, action, .detail = kc_buf_text(&detail)});
    kc_buf_free(&detail);
}

/* Entries are in the order of the groups' numbers. Those of groups deleted since are skipped. */
static bool find_entry(kc_reader *entries, const kc_group_record *group, kc_succession *succession)
{
    kc_take_over_entry entry;
    while (kc_take_over_next(entries, &entry)) {
        *succession = entry.succession;
        if (memcmp(succession->group, group->id, KC_GROUP_ID_BYTES) == 0)
            return true;
    }
    return false;
}

kc_status kc_recovery_export(kc_authority *authority, kc_buf *out, kc_error *err)
{
    const kc_recovery_record record = kc_recovery_current(authority);
    kc_keystore *keystore = authority->keystore;
    kc_take_over_begin(out, key_of(&record));
    kc_keystore_begin(keystore);
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        kc_buf stored = {0};
        if (kc_secret_get(keystore, kc_succession_id(group.number), &stored))
            kc_take_over_add(out, group.name, kc_buf_bytes(&stored));
        kc_buf_free(&stored);
    }
    KC_TRY(kc_keystore_end(keystore, err));
    return kc_buf_check(out, err);
}

/* A member takes a succession only under the key that it holds, so a new key signs each again. */
static void replace_signatures(kc_keystore *keystore, kc_reader entries)
{
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        kc_buf stored = {0};
        kc_succession renewed;
        if (!kc_secret_get(keystore, kc_succession_id(group.number), &stored))
            continue;
        if (find_entry(&entries, &group, &renewed) && renewed.bytes.size == stored.size &&
            memcmp(renewed.bytes.data, stored.data, stored.size - KC_SIGNATURE_BYTES) == 0)
            kc_secret_put(keystore, kc_succession_id(group.number), renewed.bytes);
        else
            kc_keystore_fail(keystore, KC_FAILED,
                             "the server was taken over meanwhile; repeat the command");
        kc_buf_free(&stored);
    }
}

kc_status kc_recovery_set_key(kc_authority *authority, const kc_take_over *successions,
                              kc_bytes endorsement, const char *actor, kc_error *err)
{
    kc_recovery_record record = kc_recovery_current(authority);
    const bool first = record.chain_size == 0;
    if (endorsement.size != (first ? 0 : KC_SIGNATURE_BYTES) ||
        (!first &&
         !kc_recovery_replacement_verify(endorsement.data, successions->key, key_of(&record))))
        return kc_fail(err, KC_DENIED,
                       "the server's recovery key can be replaced only with its own shares");
    if (sodium_is_zero(successions->key, KC_KEY_BYTES) || !kc_take_over_verify(successions))
        return kc_fail(err, KC_FAILED, "the new recovery key has not signed the successions");
    append_key(&record, endorsement, successions->key);
    kc_keystore_begin(authority->keystore);
    replace_signatures(authority->keystore, successions->entries);
    put_record(authority->keystore, &record);
    audit(authority->keystore, actor, first ? "recovery create" : "recovery replace", &record);
    KC_TRY(kc_keystore_end(authority->keystore, err));
    set_current(authority, &record);
    authority->recovery.key_changes++;
    return KC_OK;
}

/* The keys that a proposal has for one group. */
typedef struct {
    uint8_t server_secret[KC_KEY_BYTES], server[KC_KEY_BYTES];
    uint8_t group_secret[KC_KEY_BYTES], authority[KC_KEY_BYTES], exchange[KC_KEY_BYTES];
} proposal;

static void derive_server(proposal *keys, const uint8_t seed[KC_KEY_BYTES])
{
    kc_derive(keys->server_secret, seed, KC_LABEL_SUCCESSION_SERVER, (kc_bytes){0});
    crypto_scalarmult_base(keys->server, keys->server_secret);
}

static void derive_group(proposal *keys, const uint8_t seed[KC_KEY_BYTES],
                         const kc_group_record *group)
{
    kc_derive(keys->group_secret, seed, KC_LABEL_SUCCESSION_GROUP,
              (kc_bytes){group->id, KC_GROUP_ID_BYTES});
    kc_group_public_keys(keys->group_secret, keys->authority, keys->exchange);
}

static void add_groups(kc_authority *authority, kc_succession succession, kc_buf *out)
{
    kc_keystore *keystore = authority->keystore;
    uint8_t bytes[KC_SUCCESSION_MAX];
    proposal keys;
    derive_server(&keys, authority->recovery.proposed);
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        derive_group(&keys, authority->recovery.proposed, &group);
        succession.group = group.id;
        succession.epoch = kc_hold_jump(group.epoch, UINT64_MAX, 0);
        succession.server = keys.server;
        succession.authority = keys.authority;
        succession.exchange = keys.exchange;
        kc_take_over_add(out, group.name,
                         (kc_bytes){bytes, kc_succession_write(&succession, bytes)});
    }
    sodium_memzero(&keys, sizeof keys);
}

/* The sequence is the time, so it also passes any succession that came after the backup. */
kc_status kc_recovery_propose(kc_authority *authority, kc_bytes addresses, kc_buf *out,
                              kc_error *err)
{
    const kc_recovery_record record = kc_recovery_current(authority);
    kc_recovery *recovery = &authority->recovery;
    const uint64_t now = kc_now();
    if (!recovery->proposed && !(recovery->proposed = sodium_malloc(KC_KEY_BYTES)))
        return kc_no_memory(err);
    randombytes_buf(recovery->proposed, KC_KEY_BYTES);
    kc_take_over_begin(out, key_of(&record));
    kc_keystore_begin(authority->keystore);
    add_groups(authority,
               (kc_succession){.sequence = now > record.sequence ? now : record.sequence + 1,
                               .addresses = addresses},
               out);
    KC_TRY(kc_keystore_end(authority->keystore, err));
    return kc_buf_check(out, err);
}

static bool is_proposed(const kc_succession *succession, const proposal *keys)
{
    return memcmp(succession->server, keys->server, KC_KEY_BYTES) == 0 &&
           memcmp(succession->authority, keys->authority, KC_KEY_BYTES) == 0 &&
           memcmp(succession->exchange, keys->exchange, KC_KEY_BYTES) == 0;
}

static const char stale_request[] =
    "this is not the server's newest request, or the server has restarted or changed its groups "
    "since it was made; make a new request, and sign that";

static void store_keys(kc_authority *authority, kc_reader entries, kc_recovery_record *record,
                       kc_buf *notices)
{
    kc_keystore *keystore = authority->keystore;
    const kc_bytes chain = {record->chain, record->chain_size};
    uint8_t notice[KC_RECOVERY_NOTICE_MAX];
    proposal keys;
    derive_server(&keys, authority->recovery.proposed);
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        kc_succession succession;
        derive_group(&keys, authority->recovery.proposed, &group);
        if (!find_entry(&entries, &group, &succession) || !is_proposed(&succession, &keys) ||
            succession.epoch <= group.epoch) {
            kc_keystore_fail(keystore, KC_FAILED, "%s", stale_request);
            break;
        }
        kc_secret_put(keystore, kc_succession_id(group.number), succession.bytes);
        kc_secret_put(keystore, kc_next_secret_id(group.number),
                      (kc_bytes){keys.group_secret, KC_KEY_BYTES});
        kc_put(notices, notice,
               kc_recovery_notice_write(group.id, chain, succession.bytes, notice));
        record->sequence = succession.sequence;
    }
    kc_server_keys_put(keystore, authority->channel_keys, keys.server_secret);
    sodium_memzero(&keys, sizeof keys);
}

static kc_status check_signer(kc_recovery_record *record, const kc_take_over *request, bool adopt,
                              kc_error *err)
{
    if (!kc_take_over_verify(request))
        return kc_fail(err, KC_FAILED,
                       "the request is not signed, or was altered since; see 'keycast recovery "
                       "sign'");
    if (sodium_is_zero(request->key, KC_KEY_BYTES) ||
        (!adopt && memcmp(request->key, key_of(record), KC_KEY_BYTES) != 0))
        return kc_fail(err, KC_DENIED,
                       "the request is not signed by this server's recovery key. If the key was "
                       "made after the backup, add --adopt-key");
    if (memcmp(request->key, key_of(record), KC_KEY_BYTES) != 0) {
        record->chain_size = 0;
        append_key(record, (kc_bytes){0}, request->key);
    }
    return KC_OK;
}

kc_status kc_recovery_take_over(kc_authority *authority, const kc_take_over *signed_request,
                                bool adopt, const char *actor, kc_buf *notices, kc_error *err)
{
    kc_recovery_record record = kc_recovery_current(authority);
    kc_keystore *keystore = authority->keystore;
    KC_TRY(check_signer(&record, signed_request, adopt, err));
    if (!authority->recovery.proposed)
        return kc_fail(err, KC_FAILED, "%s", stale_request);
    kc_keystore_begin(keystore);
    store_keys(authority, signed_request->entries, &record, notices);
    /* No roll-back brings back the connections that this ends. */
    if (!kc_keystore_failed(keystore))
        kc_logins_void(&authority->logins, keystore);
    put_record(keystore, &record);
    audit(keystore, actor, "recovery take-over", &record);
    kc_server_keys *keys = kc_server_keys_get(keystore);
    if (kc_keystore_end(keystore, err) != KC_OK) {
        kc_server_keys_free(keys);
        return err->status;
    }
    sodium_free(authority->recovery.proposed);
    authority->recovery.proposed = NULL;
    set_current(authority, &record);
    /* The groups first, so that nobody gets an old group's keys with the new channel key. */
    authority->recovery.take_overs++;
    kc_authority_set_channel_keys(authority, keys);
    return kc_buf_check(notices, err);
}
