#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "host/file.h"
#include "keystore/sql.h"

static kc_status lock_directory(kc_keystore *keystore, const char *directory, kc_error *err)
{
    KC_TRY(kc_make_directory(directory, err));
    keystore->lock = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (keystore->lock < 0 || faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) != 0)
        return kc_file_error(err, "use", directory);
    if (flock(keystore->lock, LOCK_EX | LOCK_NB) == 0)
        return KC_OK;
    if (errno != EWOULDBLOCK)
        return kc_file_error(err, "lock", directory);
    return kc_fail(err, KC_FAILED, "another keycastd is using %s; stop it first", directory);
}

/* SQLite would quietly open a file read-only, and its errors do not say who owns a file. */
static kc_status check_files(const char *directory, const char *path, kc_error *err)
{
    static const char *const names[] = {KC_KEYSTORE_FILE, KC_KEYSTORE_FILE "-shm",
                                        KC_KEYSTORE_FILE "-wal"};
    char other[PATH_MAX];
    for (size_t i = 0; i < KC_COUNT(names); i++) {
        KC_TRY(kc_path_join(other, directory, names[i], err));
        if (faccessat(AT_FDCWD, other, R_OK | W_OK, AT_EACCESS) != 0 && errno != ENOENT)
            return kc_file_error(err, "use", other);
    }
    if (!kc_file_exists(path) && kc_file_exists(other))
        return kc_fail(err, KC_FAILED,
                       "%s is missing although its log is there; put it back or restore a backup",
                       path);
    return KC_OK;
}

static kc_status connect_file(kc_keystore *keystore, const char *directory, kc_error *err)
{
    KC_TRY(kc_path_join(keystore->path, directory, KC_KEYSTORE_FILE, err));
    KC_TRY(lock_directory(keystore, directory, err));
    KC_TRY(check_files(directory, keystore->path, err));
    if (!kc_file_exists(keystore->path))
        KC_TRY(kc_schema_create(keystore->path, err));
    if (sqlite3_open_v2(keystore->path, &keystore->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
                        NULL) != SQLITE_OK)
        return kc_fail(err, KC_FAILED, "cannot open the keystore %s: %s", keystore->path,
                       sqlite3_errmsg(keystore->db));
    sqlite3_busy_timeout(keystore->db, 5000);
    return kc_schema_check(keystore, err);
}

kc_status kc_keystore_open(const char *directory, kc_keystore **keystore, kc_error *err)
{
    kc_keystore *opened = calloc(1, sizeof *opened);
    if (!opened || !(opened->master = sodium_malloc(sizeof *opened->master))) {
        free(opened);
        return kc_no_memory(err);
    }
    sodium_memzero(opened->master, sizeof *opened->master);
    opened->lock = -1;
    pthread_mutex_init(&opened->mutex, NULL);
    pthread_cond_init(&opened->turn, NULL);
    const kc_status status = connect_file(opened, directory, err);
    if (status != KC_OK) {
        /* Closing would fold the log into a file that is damaged or is not ours to change. */
        if (opened->db)
            sqlite3_db_config(opened->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        kc_keystore_close(opened);
    }
    *keystore = status == KC_OK ? opened : NULL;
    return status;
}

void kc_keystore_close(kc_keystore *keystore)
{
    if (!keystore)
        return;
    for (size_t i = 0; i < KC_STATEMENTS_MAX; i++)
        sqlite3_finalize(keystore->statements[i].prepared);
    sqlite3_close(keystore->db);
    if (keystore->lock >= 0)
        close(keystore->lock);
    sodium_free(keystore->master);
    pthread_cond_destroy(&keystore->turn);
    pthread_mutex_destroy(&keystore->mutex);
    free(keystore);
}

const char *kc_keystore_path(const kc_keystore *keystore)
{
    return keystore->path;
}

bool kc_setting_get(kc_keystore *keystore, const char *name, kc_buf *value)
{
    sqlite3_stmt *row = kc_sql_query(keystore, "SELECT value FROM settings WHERE name = ?",
                                     KC_VALUES(KC_TEXT(name)));
    if (!kc_sql_next(keystore, row))
        return false;
    const kc_bytes found = kc_sql_blob(row, 0);
    kc_put(value, found.data, found.size);
    return true;
}

void kc_setting_put(kc_keystore *keystore, const char *name, kc_bytes value)
{
    kc_sql_run(keystore,
               value.size ? "INSERT OR REPLACE INTO settings VALUES (?, ?)"
                          : "DELETE FROM settings WHERE name = ?",
               KC_VALUES(KC_TEXT(name), KC_BLOB(value.data, value.size)));
}
