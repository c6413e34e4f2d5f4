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

/* `found->current` starts as the key that was offered, which may be either of a change. */
static void find_keys(kc_keystore *keystore, kc_master_keys *found)
{
    uint8_t key[KC_KEY_BYTES];
    kc_bytes sealed;
    if (open_key(keystore, found->current, new_under_old, key))
        memcpy(found->current, key, sizeof key);
    if (!kc_cipher_find(keystore, server_id, &sealed))
        kc_keystore_damaged(keystore, "the server's key");
    else if (open_key(keystore, found->current, server_id, key))
        found->changing = open_key(keystore, found->current, old_under_new, found->former);
    else if (!kc_keystore_failed(keystore))
        kc_error_set(&keystore->error, KC_DENIED, "it is not the master key of %s", keystore->path);
    sodium_memzero(key, sizeof key);
}

void kc_keystore_unlock(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES])
{
    const bool blank = kc_keystore_is_blank(keystore);
    kc_master_keys found = {0};
    memcpy(found.current, master, KC_KEY_BYTES);
    if (!blank)
        find_keys(keystore, &found);
    if (!kc_keystore_failed(keystore))
        keystore->master->now = found;
    sodium_memzero(&found, sizeof found);
    if (blank) {
        generate(keystore, KC_SECRET_SERVER);
        generate(keystore, KC_SECRET_AUDIT);
    }
}

void kc_master_get(kc_keystore *keystore, uint8_t key[KC_KEY_BYTES])
{
    memcpy(key, keystore->master->now.current, KC_KEY_BYTES);
}

bool kc_master_former(kc_keystore *keystore, uint8_t key[KC_KEY_BYTES])
{
    memcpy(key, keystore->master->now.former, KC_KEY_BYTES);
    return keystore->master->now.changing;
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
    kc_master_keys *keys = &keystore->master->now;
    if (keys->changing)
        kc_keystore_abort(keystore,
                          &(const kc_error){KC_FAILED, "a change of the master key is unfinished; "
                                                       "see 'keycast master-key show'"});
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
    kc_master_keys *keys = &keystore->master->now;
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
}
