#include "keystore/master.h"

#include <sodium.h>
#include <string.h>

#include "keystore/cipher.h"

enum {
    BYTES_PER_TURN = 1 << 18,
    ROW_COST = 512, /* in bytes, for pacing */
};

static const kc_secret_id server_id = {.kind = KC_SECRET_SERVER};
static const kc_secret_id old_under_new = {.kind = KC_SECRET_SERVER, .number = 1};
static const kc_secret_id new_under_old = {.kind = KC_SECRET_SERVER, .number = 2};

static bool open_key(kc_keystore *keystore, const uint8_t under[KC_KEY_BYTES], kc_secret_id id,
                     uint8_t key[KC_KEY_BYTES])
{
    kc_buf secret = {0};
    kc_bytes sealed;
    const bool good = kc_cipher_find(keystore, id, &sealed) &&
                      kc_cipher_open(keystore, under, id, sealed, &secret) &&
                      secret.size == KC_KEY_BYTES;
    if (good)
        memcpy(key, secret.data, KC_KEY_BYTES);
    kc_buf_free(&secret);
    return good;
}

bool kc_keystore_is_blank(kc_keystore *keystore)
{
    return kc_sql_scalar(keystore,
                         "SELECT NOT EXISTS (SELECT 1 FROM secrets)"
                         " AND NOT EXISTS (SELECT 1 FROM groups)",
                         NULL) != 0;
}

static void generate(kc_keystore *keystore, kc_secret_kind kind)
{
    uint8_t key[KC_KEY_BYTES];
    randombytes_buf(key, sizeof key);
    kc_secret_put(keystore, (kc_secret_id){.kind = kind}, (kc_bytes){key, sizeof key});
    sodium_memzero(key, sizeof key);
}

/* `keys->current` starts as the key that was offered, which may be either of a change. */
static bool find_keys(kc_keystore *keystore, kc_master_keys *keys)
{
    uint8_t key[KC_KEY_BYTES];
    if (open_key(keystore, keys->current, new_under_old, key))
        memcpy(keys->current, key, sizeof key);
    const bool found = open_key(keystore, keys->current, server_id, key);
    keys->changing = found && open_key(keystore, keys->current, old_under_new, keys->former);
    sodium_memzero(key, sizeof key);
    return found;
}

static void explain_refusal(kc_keystore *keystore, kc_master_keys *keys)
{
    kc_bytes sealed;
    keys->schema_1 = !keys->schema_1;
    if (!kc_cipher_find(keystore, server_id, &sealed))
        kc_keystore_damaged(keystore, "the server's key");
    else if (find_keys(keystore, keys))
        kc_keystore_damaged(keystore, "its version");
    else
        kc_keystore_fail(keystore, KC_DENIED, "it is not the master key of %s", keystore->path);
}

void kc_keystore_unlock(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES])
{
    const bool blank = kc_keystore_is_blank(keystore);
    kc_master_keys *keys = &keystore->locked->now.master;
    /* A standby that takes over has verified its rows all along. */
    if (keystore->replication && keystore->locked->now.manifest.in_force)
        return;
    *keys = (kc_master_keys){.schema_1 = kc_schema_version(keystore) == 1};
    memcpy(keys->current, master, KC_KEY_BYTES);
    if (!blank && !find_keys(keystore, keys))
        explain_refusal(keystore, keys);
    kc_schema_unlock(keystore);
    if (blank) {
        generate(keystore, KC_SECRET_SERVER);
        generate(keystore, KC_SECRET_AUDIT);
    }
}

void kc_master_follow(kc_keystore *keystore)
{
    kc_master_keys *keys = &keystore->locked->now.master;
    sodium_memzero(keys->former, sizeof keys->former);
    if (!find_keys(keystore, keys))
        kc_keystore_damaged(keystore, "the server's key");
}

void kc_master_get(kc_keystore *keystore, uint8_t key[KC_KEY_BYTES])
{
    memcpy(key, keystore->locked->now.master.current, KC_KEY_BYTES);
}

bool kc_master_former(kc_keystore *keystore, uint8_t key[KC_KEY_BYTES])
{
    memcpy(key, keystore->locked->now.master.former, KC_KEY_BYTES);
    return keystore->locked->now.master.changing;
}

static void rewrite(kc_keystore *keystore, kc_secret_id id)
{
    kc_buf secret = {0};
    if (kc_secret_get(keystore, id, &secret))
        kc_secret_put(keystore, id, kc_buf_bytes(&secret));
    kc_buf_free(&secret);
}

void kc_master_begin(kc_keystore *keystore, const uint8_t key[KC_KEY_BYTES])
{
    kc_master_keys *keys = &keystore->locked->now.master;
    if (keys->changing)
        kc_keystore_fail(keystore, KC_FAILED,
                         "a change of the master key is unfinished; "
                         "see 'keycast master-key show'");
    if (kc_keystore_failed(keystore))
        return;
    kc_secret_put(keystore, new_under_old, (kc_bytes){key, KC_KEY_BYTES});
    memcpy(keys->former, keys->current, KC_KEY_BYTES);
    memcpy(keys->current, key, KC_KEY_BYTES);
    keys->changing = true;
    kc_secret_put(keystore, old_under_new, (kc_bytes){keys->former, KC_KEY_BYTES});
    rewrite(keystore, server_id);
}

/* Steps to the next secret, and returns the size of its row. 0 after the last. */
static uint64_t next_secret(kc_keystore *keystore, kc_secret_id *id)
{
    sqlite3_stmt *row = kc_sql_query(
        keystore,
        "SELECT owner, kind, number, length(sealed) FROM secrets"
        " WHERE (owner, kind, number) > (?, ?, ?) ORDER BY owner, kind, number LIMIT 1",
        KC_VALUES(KC_SECRET_VALUES(*id)));
    if (!kc_sql_next(keystore, row))
        return 0;
    *id = (kc_secret_id){kc_sql_number(row, 0), (kc_secret_kind)kc_sql_number(row, 1),
                         kc_sql_number(row, 2)};
    return kc_sql_number(row, 3) + ROW_COST;
}

void kc_master_finish(kc_keystore *keystore)
{
    kc_master_keys *keys = &keystore->locked->now.master;
    kc_secret_id id = new_under_old;
    if (!keys->changing)
        return;
    for (uint64_t work = 0, size = 0; (size = next_secret(keystore, &id)) > 0;) {
        rewrite(keystore, id);
        if ((work += size) >= BYTES_PER_TURN) {
            work = 0;
            kc_keystore_yield(keystore);
        }
    }
    kc_secret_delete(keystore, old_under_new);
    kc_secret_delete(keystore, new_under_old);
    sodium_memzero(keys->former, KC_KEY_BYTES);
    keys->changing = false;
    /* Whoever has the old master key and an old copy knows the manifest's key. */
    kc_manifest_require_all(keystore);
    kc_manifest_rebuild(keystore);
}

/* Each stays under the master key that it has. One that is damaged stays so. */
void kc_cipher_migrate(kc_keystore *keystore)
{
    kc_master_keys *keys = &keystore->locked->now.master;
    kc_bytes sealed;
    for (kc_secret_id id = {0};
         next_secret(keystore, &id) && kc_cipher_find(keystore, id, &sealed);) {
        kc_buf secret = {0};
        keys->schema_1 = true;
        const bool current = kc_cipher_open(keystore, keys->current, id, sealed, &secret);
        const bool former = !current && keys->changing &&
                            kc_cipher_open(keystore, keys->former, id, sealed, &secret);
        keys->schema_1 = false;
        if (current || former)
            kc_cipher_put(keystore, current ? keys->current : keys->former, id,
                          kc_buf_bytes(&secret));
        kc_buf_free(&secret);
    }
    keys->schema_1 = false;
}
