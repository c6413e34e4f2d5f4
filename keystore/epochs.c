#include "keystore/epochs.h"

#include "keystore/secrets.h"
#include "keystore/sql.h"

enum {
    PIECE_BYTES = 1 << 20,
};

void kc_packets_put(kc_keystore *keystore, uint64_t owner, uint64_t epoch, kc_bytes packets)
{
    kc_reader in = kc_reader_of(packets);
    for (uint64_t piece = 0; in.size > 0; piece++) {
        const kc_bytes bytes = kc_take(&in, in.size < PIECE_BYTES ? in.size : PIECE_BYTES);
        kc_sql_run(keystore, "INSERT INTO packets VALUES (?, ?, ?, ?)",
                   KC_VALUES(KC_NUMBER(owner), KC_NUMBER(epoch), KC_NUMBER(piece),
                             KC_BLOB(bytes.data, bytes.size)));
        if (in.size > 0)
            kc_keystore_yield(keystore);
    }
}

bool kc_packets_get(kc_keystore *keystore, uint64_t owner, uint64_t epoch, uint64_t piece,
                    kc_buf *out)
{
    sqlite3_stmt *row =
        kc_sql_query(keystore, "SELECT bytes FROM packets WHERE (owner, epoch, piece) = (?, ?, ?)",
                     KC_VALUES(KC_NUMBER(owner), KC_NUMBER(epoch), KC_NUMBER(piece)));
    if (!kc_sql_next(keystore, row))
        return false;
    const kc_bytes bytes = kc_sql_blob(row, 0);
    kc_put(out, bytes.data, bytes.size);
    return true;
}

void kc_epoch_put(kc_keystore *keystore, uint64_t owner, const kc_epoch *epoch, uint64_t begins,
                  uint64_t wraps, uint64_t bytes)
{
    const kc_header *header = &epoch->header;
    kc_buf record = {0};
    kc_epoch_write(epoch, &record);
    kc_keystore_check_buf(keystore, &record);
    kc_secret_put(keystore, (kc_secret_id){owner, KC_SECRET_EPOCH, header->epoch},
                  kc_buf_bytes(&record));
    kc_buf_free(&record);
    kc_sql_run(keystore, "INSERT INTO epochs VALUES (?, ?, ?, ?, ?, ?)",
               KC_VALUES(KC_NUMBER(owner), KC_NUMBER(header->epoch), KC_NUMBER(header->issued),
                         KC_NUMBER(begins), KC_NUMBER(wraps), KC_NUMBER(bytes)));
}

bool kc_epoch_get(kc_keystore *keystore, uint64_t owner, uint64_t number, kc_epoch *epoch)
{
    kc_buf record = {0};
    kc_error err;
    const bool found =
        kc_secret_get(keystore, (kc_secret_id){owner, KC_SECRET_EPOCH, number}, &record);
    kc_reader in = kc_reader_of(kc_buf_bytes(&record));
    if (found && kc_epoch_read(&in, epoch, &err) != KC_OK)
        kc_keystore_damaged(keystore, "an epoch");
    kc_buf_free(&record);
    return found && !kc_keystore_failed(keystore);
}

bool kc_epoch_describe(kc_keystore *keystore, uint64_t owner, uint64_t least,
                       kc_epoch_record *record)
{
    sqlite3_stmt *row = kc_sql_query(keystore,
                                     "SELECT number, issued, wraps, bytes FROM epochs"
                                     " WHERE owner = ? AND number >= ? ORDER BY number LIMIT 1",
                                     KC_VALUES(KC_NUMBER(owner), KC_NUMBER(least)));
    if (!kc_sql_next(keystore, row))
        return false;
    *record = (kc_epoch_record){kc_sql_number(row, 0), kc_sql_number(row, 1), kc_sql_number(row, 2),
                                kc_sql_number(row, 3)};
    return true;
}

/* Returns the bytes freed. The last piece goes first, so what is left never passes for whole. */
static uint64_t drop_packets(kc_keystore *keystore, uint64_t owner, uint64_t epoch)
{
    const kc_value values[] = {KC_NUMBER(owner), KC_NUMBER(epoch)};
    const uint64_t bytes = kc_sql_scalar(
        keystore, "SELECT sum(length(bytes)) FROM packets WHERE (owner, epoch) = (?, ?)", values);
    while (kc_sql_run(keystore,
                      "DELETE FROM packets WHERE rowid IN (SELECT rowid FROM packets"
                      " WHERE (owner, epoch) = (?, ?) ORDER BY piece DESC LIMIT 8)",
                      values) == 8)
        kc_keystore_yield(keystore);
    return bytes;
}

/* Yields once the work since the last yield is worth a few milliseconds. */
static void pace(kc_keystore *keystore, uint64_t *work, uint64_t bytes)
{
    *work += bytes + PIECE_BYTES / 64;
    if (*work < 4 * (uint64_t)PIECE_BYTES)
        return;
    *work = 0;
    kc_keystore_yield(keystore);
}

/* Release 1.0 stamped epochs by the wall clock. One from the future must not hold up the rest. */
static uint64_t newest_begun_before(kc_keystore *keystore, uint64_t owner, uint64_t time)
{
    return kc_sql_scalar(keystore,
                         "SELECT max(number) FROM (SELECT number, begins FROM epochs"
                         " WHERE owner = ?1 ORDER BY number LIMIT 256) WHERE begins < ?2",
                         KC_VALUES(KC_NUMBER(owner), KC_NUMBER(time)));
}

uint64_t kc_epochs_purge(kc_keystore *keystore, uint64_t owner, uint64_t time)
{
    for (uint64_t work = 0, kept = 0;;) {
        const uint64_t oldest =
            kc_sql_scalar(keystore, "SELECT min(number) FROM epochs WHERE owner = ?",
                          KC_VALUES(KC_NUMBER(owner)));
        if (oldest >= kept)
            kept = newest_begun_before(keystore, owner, time);
        if (oldest >= kept || kc_keystore_failed(keystore))
            return oldest;
        const uint64_t bytes = drop_packets(keystore, owner, oldest);
        kc_secret_delete(keystore, (kc_secret_id){owner, KC_SECRET_EPOCH, oldest});
        kc_sql_run(keystore, "DELETE FROM epochs WHERE (owner, number) = (?, ?)",
                   KC_VALUES(KC_NUMBER(owner), KC_NUMBER(oldest)));
        pace(keystore, &work, bytes);
    }
}

void kc_packets_purge(kc_keystore *keystore, uint64_t owner, uint64_t newest, uint64_t limit)
{
    const kc_value values[] = {KC_NUMBER(owner), KC_NUMBER(newest)};
    uint64_t total = kc_sql_scalar(keystore,
                                   "SELECT sum(bytes) FROM epochs WHERE owner = ?1 AND number >="
                                   " (SELECT min(epoch) FROM packets WHERE owner = ?1)",
                                   values);
    for (uint64_t work = 0; total > limit;) {
        const uint64_t oldest = kc_sql_scalar(
            keystore, "SELECT min(epoch) FROM packets WHERE owner = ? AND epoch < ?", values);
        if (oldest == 0)
            return;
        const uint64_t bytes = drop_packets(keystore, owner, oldest);
        total -= bytes < total ? bytes : total;
        pace(keystore, &work, bytes);
    }
}
