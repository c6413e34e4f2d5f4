#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "keystore/sql.h"

enum {
    SCRUB_PAUSE_MS = 50,
};

void kc_keystore_take_turn(kc_keystore *keystore)
{
    pthread_mutex_lock(&keystore->mutex);
    for (const uint64_t mine = keystore->next++; keystore->serving != mine;)
        pthread_cond_wait(&keystore->turn, &keystore->mutex);
    pthread_mutex_unlock(&keystore->mutex);
    keystore->error.status = KC_OK;
}

static void reset_statements(kc_keystore *keystore)
{
    for (size_t i = 0; i < KC_STATEMENTS_MAX && keystore->statements[i].sql; i++)
        if (sqlite3_stmt_busy(keystore->statements[i].prepared))
            sqlite3_reset(keystore->statements[i].prepared);
}

kc_status kc_keystore_end_turn(kc_keystore *keystore, kc_error *err)
{
    if (keystore->replication)
        keystore->replication->end(keystore->replication->context);
    const kc_status status = keystore->error.status;
    if (status == KC_OK) {
        keystore->locked->committed = keystore->locked->now;
    } else {
        keystore->locked->now = keystore->locked->committed;
        *err = keystore->error;
    }
    reset_statements(keystore);
    if (!sqlite3_get_autocommit(keystore->db))
        sqlite3_exec(keystore->db, "ROLLBACK", NULL, NULL, NULL);
    pthread_mutex_lock(&keystore->mutex);
    keystore->serving++;
    pthread_cond_broadcast(&keystore->turn);
    pthread_mutex_unlock(&keystore->mutex);
    return status;
}

/* SQLite does not wait for another process's lock in a transaction that began by reading. */
void kc_keystore_begin(kc_keystore *keystore)
{
    kc_keystore_take_turn(keystore);
    kc_sql_run(keystore, "BEGIN IMMEDIATE", NULL);
    keystore->changes = sqlite3_total_changes64(keystore->db);
    kc_manifest_refresh(keystore);
    if (keystore->replication)
        keystore->replication->begin(keystore->replication->context);
}

static uint64_t microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

/* A change outside its cluster gives a keystore a history of its own, which the cluster refuses. */
static void record_change(kc_keystore *keystore)
{
    const kc_replication *replication = keystore->replication;
    if (replication)
        replication->change(replication->context);
    else if (!keystore->locked->now.alone)
        kc_setting_put(keystore, KC_SETTING_POSITION, (kc_bytes){0});
    keystore->locked->now.alone = !replication;
    kc_manifest_store(keystore);
    if (replication)
        replication->commit(replication->context);
}

static void commit(kc_keystore *keystore)
{
    const uint64_t start = microseconds();
    const bool changed = sqlite3_total_changes64(keystore->db) != keystore->changes;
    if (changed && !keystore->locked->now.manifest.in_force)
        kc_keystore_fail(keystore, KC_UNAVAILABLE, "a sealed keystore cannot be changed");
    if (changed)
        record_change(keystore);
    if (kc_keystore_failed(keystore))
        return;
    reset_statements(keystore);
    kc_sql_run(keystore, "COMMIT", NULL);
    /* The log then holds the whole transaction, which the next start may find there. */
    if (sqlite3_extended_errcode(keystore->db) == SQLITE_IOERR_FSYNC)
        kc_error_set(&keystore->error, KC_FAILED,
                     "cannot sync the keystore %s; the change is not in force, but may be after a "
                     "restart; check its disk and try again",
                     keystore->path);
    if (!kc_keystore_failed(keystore))
        kc_mark_advance(keystore);
    keystore->commit_time += microseconds() - start;
}

kc_status kc_keystore_end(kc_keystore *keystore, kc_error *err)
{
    commit(keystore);
    return kc_keystore_end_turn(keystore, err);
}

void kc_keystore_yield(kc_keystore *keystore)
{
    kc_error none;
    commit(keystore);
    if (kc_keystore_failed(keystore))
        return;
    kc_keystore_end_turn(keystore, &none);
    kc_keystore_begin(keystore);
}

bool kc_keystore_failed(const kc_keystore *keystore)
{
    return keystore->error.status != KC_OK;
}

void kc_keystore_abort(kc_keystore *keystore, const kc_error *cause)
{
    if (!kc_keystore_failed(keystore))
        keystore->error = *cause;
}

void kc_keystore_fail(kc_keystore *keystore, kc_status status, const char *format, ...)
{
    char message[sizeof keystore->error.message];
    va_list arguments;
    if (kc_keystore_failed(keystore))
        return;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    kc_error_set(&keystore->error, status, "%s", message);
}

void kc_keystore_check_buf(kc_keystore *keystore, const kc_buf *buf)
{
    kc_error err;
    if (kc_buf_check(buf, &err) != KC_OK)
        kc_keystore_abort(keystore, &err);
}

void kc_keystore_damaged(kc_keystore *keystore, const char *what)
{
    if (kc_keystore_failed(keystore))
        return;
    kc_keystore_preserve(keystore);
    kc_keystore_fail(
        keystore, KC_FAILED,
        "the keystore %s is damaged: %s is not as it was written; restore it from a backup",
        keystore->path, what);
}

/* It waits for readers, such as a backup, between turns, so that other work goes on. */
kc_status kc_keystore_scrub(kc_keystore *keystore, kc_error *err)
{
    if (keystore->replication)
        KC_TRY(keystore->replication->scrub(keystore->replication->context, err));
    for (int waited = 0;; waited += SCRUB_PAUSE_MS) {
        kc_keystore_take_turn(keystore);
        sqlite3_busy_timeout(keystore->db, 0);
        const int code =
            sqlite3_wal_checkpoint_v2(keystore->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
        if (code != SQLITE_OK)
            kc_sql_fail(keystore);
        sqlite3_busy_timeout(keystore->db, KC_BUSY_MS);
        const kc_status status = kc_keystore_end_turn(keystore, err);
        if (code != SQLITE_BUSY || waited >= KC_BUSY_MS)
            return status;
        sqlite3_sleep(SCRUB_PAUSE_MS);
    }
}

uint64_t kc_keystore_commit_time(const kc_keystore *keystore)
{
    return keystore->commit_time;
}
