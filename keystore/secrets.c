#include "keystore/secrets.h"

#include <sodium.h>
#include <string.h>

#include "keystore/aead.h"
#include "keystore/cipher.h"

/*
 * Schema 1 has no manifest. Its secrets have a label of their own, so a later keystore that is made
 * to look like schema 1, to escape its manifest, no longer decrypts.
 */
static void row_key(const kc_keystore *keystore, uint8_t key[KC_KEY_BYTES],
                    const uint8_t master[KC_KEY_BYTES], kc_secret_id id)
{
    uint8_t row[17];
    kc_store_be(row, id.owner, 8);
    row[8] = (uint8_t)id.kind;
    kc_store_be(row + 9, id.number, 8);
    kc_derive(key, master,
              keystore->locked->now.master.schema_1 ? KC_LABEL_KEYSTORE_ROW
                                                    : KC_LABEL_KEYSTORE_SECRET,
              (kc_bytes){row, sizeof row});
}

void kc_cipher_put(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES], kc_secret_id id,
                   kc_bytes secret)
{
    uint8_t key[KC_KEY_BYTES];
    kc_buf sealed = {0};
    if (kc_keystore_failed(keystore))
        return;
    row_key(keystore, key, master, id);
    kc_record_encrypt(key, secret, &sealed);
    sodium_memzero(key, sizeof key);
    kc_keystore_check_buf(keystore, &sealed);
    kc_sql_run(keystore, "INSERT OR REPLACE INTO secrets VALUES (?, ?, ?, ?)",
               KC_VALUES(KC_SECRET_VALUES(id), KC_BLOB(sealed.data, sealed.size)));
    kc_buf_free(&sealed);
}

void kc_secret_put(kc_keystore *keystore, kc_secret_id id, kc_bytes secret)
{
    kc_cipher_put(keystore, keystore->locked->now.master.current, id, secret);
}

bool kc_cipher_find(kc_keystore *keystore, kc_secret_id id, kc_bytes *sealed)
{
    sqlite3_stmt *row =
        kc_sql_query(keystore, "SELECT sealed FROM secrets WHERE (owner, kind, number) = (?, ?, ?)",
                     KC_VALUES(KC_SECRET_VALUES(id)));
    if (!kc_sql_next(keystore, row))
        return false;
    *sealed = kc_sql_blob(row, 0);
    return true;
}

bool kc_cipher_open(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES], kc_secret_id id,
                    kc_bytes sealed, kc_buf *secret)
{
    uint8_t key[KC_KEY_BYTES];
    row_key(keystore, key, master, id);
    const bool good = kc_record_decrypt(key, sealed, secret);
    sodium_memzero(key, sizeof key);
    kc_keystore_check_buf(keystore, secret);
    return good;
}

bool kc_secret_get(kc_keystore *keystore, kc_secret_id id, kc_buf *secret)
{
    const kc_master_keys *keys = &keystore->locked->now.master;
    kc_bytes sealed;
    if (!kc_cipher_find(keystore, id, &sealed))
        return false;
    if (!kc_cipher_open(keystore, keys->current, id, sealed, secret) &&
        !(keys->changing && kc_cipher_open(keystore, keys->former, id, sealed, secret)))
        kc_keystore_damaged(keystore, "a secret");
    return !kc_keystore_failed(keystore);
}

void kc_secret_get_key(kc_keystore *keystore, kc_secret_id id, uint8_t key[KC_KEY_BYTES])
{
    kc_buf secret = {0};
    memset(key, 0, KC_KEY_BYTES);
    if (kc_secret_get(keystore, id, &secret) && secret.size == KC_KEY_BYTES)
        memcpy(key, secret.data, KC_KEY_BYTES);
    else
        kc_keystore_damaged(keystore, "a key");
    kc_buf_free(&secret);
}

void kc_secret_delete(kc_keystore *keystore, kc_secret_id id)
{
    kc_sql_run(keystore, "DELETE FROM secrets WHERE (owner, kind, number) = (?, ?, ?)",
               KC_VALUES(KC_SECRET_VALUES(id)));
}
