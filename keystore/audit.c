#include "keystore/audit.h"

#include <sodium.h>
#include <string.h>

#include "host/clock.h"
#include "keystore/secrets.h"
#include "keystore/sql.h"

static const kc_secret_id chain_id = {.kind = KC_SECRET_AUDIT};

typedef struct {
    uint8_t key[KC_KEY_BYTES];
    kc_audit_link head;
} chain;

/* Before the first entry the secret is the key alone. */
static void get_chain(kc_keystore *keystore, chain *found)
{
    kc_buf secret = {0};
    *found = (chain){0};
    kc_secret_get(keystore, chain_id, &secret);
    kc_reader in = kc_reader_of(kc_buf_bytes(&secret));
    kc_get(&in, found->key, KC_KEY_BYTES);
    if (in.size > 0) {
        found->head.number = kc_get_u64(&in);
        kc_get(&in, found->head.hash, KC_KEY_BYTES);
    }
    if (!kc_reader_done(&in))
        kc_keystore_damaged(keystore, "the audit log's key");
    kc_buf_free(&secret);
}

static void put_chain(kc_keystore *keystore, const chain *state)
{
    uint8_t secret[KC_KEY_BYTES + 8 + KC_KEY_BYTES];
    memcpy(secret, state->key, KC_KEY_BYTES);
    kc_store_be(secret + KC_KEY_BYTES, state->head.number, 8);
    memcpy(secret + KC_KEY_BYTES + 8, state->head.hash, KC_KEY_BYTES);
    kc_secret_put(keystore, chain_id, (kc_bytes){secret, sizeof secret});
    sodium_memzero(secret, sizeof secret);
}

/* Turns the hash of the entry before into this entry's. */
static void extend(kc_keystore *keystore, const uint8_t key[KC_KEY_BYTES],
                   uint8_t hash[KC_KEY_BYTES], const kc_audit_record *record)
{
    const kc_audit_entry *entry = &record->entry;
    const char *const texts[] = {entry->actor, entry->action, entry->group, entry->names,
                                 entry->detail};
    kc_buf signed_part = {0};
    kc_put(&signed_part, hash, KC_KEY_BYTES);
    kc_put_u64(&signed_part, record->link.number);
    kc_put_u64(&signed_part, record->time);
    kc_put_u64(&signed_part, entry->epoch);
    kc_put_u64(&signed_part, entry->count);
    for (size_t i = 0; i < KC_COUNT(texts); i++)
        kc_put_blob(&signed_part,
                    (kc_bytes){(const uint8_t *)texts[i], texts[i] ? strlen(texts[i]) : 0});
    kc_keystore_check_buf(keystore, &signed_part);
    kc_derive(hash, key, KC_LABEL_AUDIT, kc_buf_bytes(&signed_part));
    kc_buf_free(&signed_part);
}

/* It follows the head and not the last row, so a log that was tampered with never heals. */
void kc_audit_put(kc_keystore *keystore, const kc_audit_entry *entry)
{
    const uint64_t last = kc_sql_scalar(keystore, "SELECT max(0, max(number)) FROM audit", NULL);
    kc_audit_record record = {.time = kc_now(), .entry = *entry};
    chain state;
    get_chain(keystore, &state);
    state.head.number = (last > state.head.number ? last : state.head.number) + 1;
    record.link.number = state.head.number;
    extend(keystore, state.key, state.head.hash, &record);
    kc_sql_run(keystore, "INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
               KC_VALUES(KC_NUMBER(state.head.number), KC_NUMBER(record.time),
                         KC_TEXT(entry->actor), KC_TEXT(entry->action), KC_TEXT(entry->group),
                         KC_NUMBER(entry->epoch), KC_NUMBER(entry->count), KC_TEXT(entry->names),
                         KC_TEXT(entry->detail), KC_BLOB(state.head.hash, KC_KEY_BYTES)));
    put_chain(keystore, &state);
    sodium_memzero(&state, sizeof state);
}

void kc_audit_name(kc_audit_entry *entry, kc_buf *names, const char *name)
{
    if (entry->count++ < KC_AUDIT_NAMES)
        kc_put_format(names, "%s\n", name);
    entry->names = kc_buf_text(names);
}

static kc_audit_record record_of(sqlite3_stmt *row)
{
    const kc_bytes hash = kc_sql_blob(row, 9);
    kc_audit_record record = {
        .link.number = kc_sql_number(row, 0),
        .time = kc_sql_number(row, 1),
        .entry = {kc_sql_text(row, 2), kc_sql_text(row, 3), kc_sql_text(row, 4),
                  kc_sql_number(row, 5), kc_sql_number(row, 6), kc_sql_text(row, 7),
                  kc_sql_text(row, 8)},
    };
    if (hash.size == KC_KEY_BYTES)
        memcpy(record.link.hash, hash.data, KC_KEY_BYTES);
    return record;
}

bool kc_audit_read(kc_keystore *keystore, kc_audit_link last, kc_audit_fn *take, void *context)
{
    chain state;
    bool wanted = true;
    get_chain(keystore, &state);
    sqlite3_stmt *row =
        kc_sql_query(keystore, "SELECT * FROM audit WHERE number > ? ORDER BY number",
                     KC_VALUES(KC_NUMBER(last.number)));
    while (wanted && kc_sql_next(keystore, row)) {
        kc_audit_record record = record_of(row);
        extend(keystore, state.key, last.hash, &record);
        record.intact = crypto_verify_32(last.hash, record.link.hash) == 0;
        wanted = take(context, &record);
        last = record.link;
    }
    sodium_memzero(&state, sizeof state);
    return wanted;
}

kc_audit_link kc_audit_head(kc_keystore *keystore)
{
    chain state;
    get_chain(keystore, &state);
    sodium_memzero(state.key, sizeof state.key);
    return state.head;
}

uint64_t kc_audit_last_activity(kc_keystore *keystore)
{
    return kc_sql_scalar(keystore,
                         "SELECT time FROM audit WHERE action NOT IN ('migrate', 'restore')"
                         " ORDER BY number DESC LIMIT 1",
                         NULL);
}
