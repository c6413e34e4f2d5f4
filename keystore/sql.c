#include "keystore/sql.h"

#include <string.h>

void kc_sql_fail(kc_keystore *keystore)
{
    if (kc_keystore_failed(keystore))
        return;
    const int code = sqlite3_errcode(keystore->db);
    const char *cause = sqlite3_errmsg(keystore->db);
    /* The statements are fixed, so a plain error means that the tables are not ours. */
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR) {
        kc_keystore_preserve(keystore);
        kc_keystore_fail(keystore, KC_FAILED,
                         "the keystore %s is damaged (%s); restore it from a backup",
                         keystore->path, cause);
    } else if (code == SQLITE_BUSY) {
        kc_keystore_fail(keystore, KC_FAILED,
                         "another process has kept the keystore %s locked for over %d s; end that "
                         "process and try again",
                         keystore->path, KC_BUSY_MS / 1000);
    } else {
        kc_keystore_fail(keystore, KC_FAILED,
                         "cannot use the keystore %s: %s; check its disk and try again",
                         keystore->path, cause);
    }
}

static sqlite3_stmt *prepare(kc_keystore *keystore, const char *sql)
{
    size_t i = 0;
    while (i < KC_STATEMENTS_MAX - 1 && keystore->statements[i].sql &&
           keystore->statements[i].sql != sql)
        i++;
    sqlite3_stmt **prepared = &keystore->statements[i].prepared;
    if (keystore->statements[i].sql == sql) {
        sqlite3_reset(*prepared);
        return *prepared;
    }
    sqlite3_finalize(*prepared);
    const bool good = sqlite3_prepare_v3(keystore->db, sql, -1, SQLITE_PREPARE_PERSISTENT, prepared,
                                         NULL) == SQLITE_OK;
    keystore->statements[i].sql = good ? sql : NULL;
    return *prepared;
}

static int bind(sqlite3_stmt *statement, int index, const kc_value *value)
{
    /* SQLite would take a NULL pointer for SQL's NULL, not for an empty value. */
    const void *data = value->bytes.data ? (const void *)value->bytes.data : "";
    if (value->type == SQLITE_INTEGER)
        return sqlite3_bind_int64(statement, index, (sqlite3_int64)value->number);
    if (value->type == SQLITE_TEXT)
        return sqlite3_bind_text(statement, index, data, -1, SQLITE_STATIC);
    return sqlite3_bind_blob64(statement, index, data, value->bytes.size, SQLITE_STATIC);
}

sqlite3_stmt *kc_sql_query(kc_keystore *keystore, const char *sql, const kc_value *values)
{
    sqlite3_stmt *statement = kc_keystore_failed(keystore) ? NULL : prepare(keystore, sql);
    const int count = statement && values ? sqlite3_bind_parameter_count(statement) : 0;
    for (int i = 0; statement && i < count; i++)
        if (bind(statement, i + 1, &values[i]) != SQLITE_OK)
            statement = NULL;
    if (!statement)
        kc_sql_fail(keystore);
    return statement;
}

bool kc_sql_next(kc_keystore *keystore, sqlite3_stmt *statement)
{
    if (kc_keystore_failed(keystore))
        return false;
    const int code = sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_DONE)
        kc_sql_fail(keystore);
    return code == SQLITE_ROW;
}

uint64_t kc_sql_run(kc_keystore *keystore, const char *sql, const kc_value *values)
{
    kc_sql_next(keystore, kc_sql_query(keystore, sql, values));
    return kc_keystore_failed(keystore) ? 0 : (uint64_t)sqlite3_changes64(keystore->db);
}

void kc_sql_drain(kc_keystore *keystore, const char *sql, const kc_value *values)
{
    while (kc_sql_run(keystore, sql, values) > 0)
        kc_keystore_yield(keystore);
}

uint64_t kc_sql_scalar(kc_keystore *keystore, const char *sql, const kc_value *values)
{
    sqlite3_stmt *row = kc_sql_query(keystore, sql, values);
    const uint64_t number = kc_sql_next(keystore, row) ? kc_sql_number(row, 0) : 0;
    sqlite3_reset(row);
    return number;
}

void kc_sql_script(kc_keystore *keystore, const char *sql)
{
    if (!kc_keystore_failed(keystore) &&
        sqlite3_exec(keystore->db, sql, NULL, NULL, NULL) != SQLITE_OK)
        kc_sql_fail(keystore);
}

uint64_t kc_sql_number(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

const char *kc_sql_text(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

kc_bytes kc_sql_blob(sqlite3_stmt *row, int column)
{
    const uint8_t *data = sqlite3_column_blob(row, column);
    return data ? (kc_bytes){data, (size_t)sqlite3_column_bytes(row, column)}
                : (kc_bytes){(const uint8_t *)"", 0};
}

void kc_sql_copy(kc_keystore *keystore, sqlite3_stmt *row, int column, uint8_t *out, size_t size)
{
    const kc_bytes blob = kc_sql_blob(row, column);
    memset(out, 0, size);
    if (blob.size == size)
        memcpy(out, blob.data, size);
    else
        kc_keystore_damaged(keystore, "a value of fixed size");
}
