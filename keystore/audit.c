#include "keystore/audit.h"

#include <sodium.h>
#include <string.h>

#include "host/clock.h"
#include "keystore/secrets.h"
#include "keystore/sql.h"

/* Turns the hash of the entry before into this entry's. */
static void extend_chain(kc_keystore *keystore, uint8_t hash[KC_KEY_BYTES], uint64_t number,
                         uint64_t time, const kc_audit_entry *entry)
{
    const char *const texts[] = {entry->actor, entry->action, entry->group, entry->names,
                                 entry->detail};
    uint8_t key[KC_KEY_BYTES];
    kc_buf signed_part = {0};
    kc_error err;
    kc_put(&signed_part, hash, KC_KEY_BYTES);
    kc_put_u64(&signed_part, number);
    kc_put_u64(&signed_part, time);
    kc_put_u64(&signed_part, entry->epoch);
    kc_put_u64(&signed_part, entry->count);
    for (size_t i = 0; i < KC_COUNT(texts); i++)
        kc_put_blob(&signed_part,
                    (kc_bytes){(const uint8_t *)texts[i], texts[i] ? strlen(texts[i]) : 0});
    if (kc_buf_check(&signed_part, &err) != KC_OK)
        kc_keystore_abort(keystore, &err);
    kc_secret_get_key(keystore, (kc_secret_id){.kind = KC_SECRET_AUDIT}, key);
    kc_derive(hash, key, "audit", kc_buf_bytes(&signed_part));
    sodium_memzero(key, sizeof key);
    kc_buf_free(&signed_part);
}

void kc_audit_put(kc_keystore *keystore, const kc_audit_entry *entry)
{
    const uint64_t time = kc_now();
    uint8_t hash[KC_KEY_BYTES] = {0};
    uint64_t number = 1;
    sqlite3_stmt *last =
        kc_sql_query(keystore, "SELECT number, hash FROM audit ORDER BY number DESC LIMIT 1", NULL);
    if (kc_sql_next(keystore, last)) {
        number = kc_sql_number(last, 0) + 1;
        kc_sql_copy(keystore, last, 1, hash, sizeof hash);
    }
    extend_chain(keystore, hash, number, time, entry);
    kc_sql_run(keystore, "INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
               KC_VALUES(KC_NUMBER(number), KC_NUMBER(time), KC_TEXT(entry->actor),
                         KC_TEXT(entry->action), KC_TEXT(entry->group), KC_NUMBER(entry->epoch),
                         KC_NUMBER(entry->count), KC_TEXT(entry->names), KC_TEXT(entry->detail),
                         KC_BLOB(hash, sizeof hash)));
}

void kc_audit_name(kc_audit_entry *entry, kc_buf *names, const char *name)
{
    if (entry->count++ < KC_AUDIT_NAMES)
        kc_put_format(names, "%s\n", name);
    entry->names = kc_buf_text(names);
}
