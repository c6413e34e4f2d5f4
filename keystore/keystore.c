#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/file.h"
#include "keystore/replace.h"
#include "keystore/secrets.h"
#include "keystore/sql.h"

enum {
    SMALLEST_PAGE = 512,
};

kc_status kc_keystore_lock(const char *directory, int *lock, kc_error *err)
{
    KC_TRY(kc_make_directory(directory, err));
    *lock = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock < 0 || faccessat(AT_FDCWD, directory, W_OK | X_OK, AT_EACCESS) != 0)
        return kc_file_error(err, "use", directory);
    if (flock(*lock, LOCK_EX | LOCK_NB) == 0)
        return KC_OK;
    if (errno != EWOULDBLOCK)
        return kc_file_error(err, "lock", directory);
    return kc_fail(err, KC_UNAVAILABLE, "another keycastd is using %s; stop it first", directory);
}

/*
 * SQLite would quietly open a file read-only, and its errors do not say who owns a file.
 * A daemon that died before its sync left a commit that must be durable before it is served.
 */
static kc_status check_file(const char *path, off_t *size, kc_error *err)
{
    struct stat info;
    const int fd = open(path, O_RDWR | O_CLOEXEC);
    *size = -1;
    if (fd < 0)
        return errno == ENOENT && !kc_file_exists(path) ? KC_OK : kc_file_error(err, "use", path);
    const bool good = fstat(fd, &info) == 0 && fsync(fd) == 0;
    const kc_status status = good ? KC_OK : kc_file_error(err, "sync", path);
    *size = good ? info.st_size : 0;
    close(fd);
    return status;
}

/* SQLite would take an empty file for a new database, and delete its log. */
static kc_status check_files(kc_keystore *keystore, const char *directory, kc_error *err)
{
    const char *path = keystore->path;
    static const char *const names[] = {KC_KEYSTORE_FILES};
    off_t sizes[KC_COUNT(names)];
    char other[PATH_MAX];
    for (size_t i = 0; i < KC_COUNT(names); i++) {
        KC_TRY(kc_path_join(other, directory, names[i], err));
        KC_TRY(check_file(other, &sizes[i], err));
    }
    if (sizes[0] < 0 && sizes[1] >= 0)
        return kc_fail(err, KC_FAILED,
                       "%s is missing although its log is there; put it back or restore a backup",
                       path);
    if (sizes[0] >= 0 && sizes[0] < SMALLEST_PAGE)
        return kc_fail(err, KC_FAILED,
                       "the keystore %s is damaged: it is cut short; restore it from a backup",
                       path);
    KC_TRY(kc_mark_open(keystore, sizes[0] < 0, err));
    return sizes[0] < 0 ? kc_schema_create(path, err) : KC_OK;
}

/* SQLite's count of its memory takes a lock at each allocation, and nobody reads it. */
static void configure_sqlite(void)
{
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

kc_status kc_keystore_new(const char *path, kc_keystore **keystore, kc_error *err)
{
    static pthread_once_t configured = PTHREAD_ONCE_INIT;
    pthread_once(&configured, configure_sqlite);
    kc_keystore *made = calloc(1, sizeof *made);
    if (!made || !(made->locked = sodium_malloc(sizeof *made->locked))) {
        free(made);
        return kc_no_memory(err);
    }
    sodium_memzero(made->locked, sizeof *made->locked);
    snprintf(made->path, sizeof made->path, "%s", path);
    made->lock = made->mark = -1;
    pthread_mutex_init(&made->mutex, NULL);
    pthread_mutex_init(&made->verifying, NULL);
    pthread_cond_init(&made->turn, NULL);
    *keystore = made;
    return KC_OK;
}

kc_status kc_keystore_connect(kc_keystore *keystore, int mode, kc_error *err)
{
    if (sqlite3_open_v2(keystore->path, &keystore->db, mode | SQLITE_OPEN_NOMUTEX, NULL) ||
        !kc_manifest_register(keystore))
        return kc_fail(err, KC_FAILED, "cannot open the keystore %s: %s", keystore->path,
                       sqlite3_errmsg(keystore->db));
    sqlite3_busy_timeout(keystore->db, KC_BUSY_MS);
    /* Whoever wrote the file must not get to run code in it. Temporary triggers still work. */
    sqlite3_db_config(keystore->db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    sqlite3_db_config(keystore->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    return KC_OK;
}

/* A keystore that has lost all its commits would pass for a new one. */
static kc_status check_blank(kc_keystore *keystore, kc_error *err)
{
    kc_keystore_take_turn(keystore);
    if (keystore->marked > 0 && kc_keystore_is_blank(keystore))
        kc_keystore_refuse_loss(keystore);
    return kc_keystore_end_turn(keystore, err);
}

static kc_status open_files(kc_keystore *keystore, const char *directory, kc_error *err)
{
    char kept[PATH_MAX];
    KC_TRY(kc_keystore_lock(directory, &keystore->lock, err));
    KC_TRY(kc_replace_resume(directory, kept, err));
    kc_replace_tidy(directory);
    KC_TRY(check_files(keystore, directory, err));
    KC_TRY(kc_keystore_connect(keystore, SQLITE_OPEN_READWRITE, err));
    KC_TRY(kc_schema_check(keystore, err));
    KC_TRY(check_blank(keystore, err));
    /* SQLite syncs the directory of a new log too, but overlooks a failure. */
    return kc_sync_parent(keystore->path, err);
}

kc_status kc_keystore_open(const char *directory, kc_keystore **keystore, kc_error *err)
{
    char path[PATH_MAX];
    *keystore = NULL;
    KC_TRY(kc_path_join(path, directory, KC_KEYSTORE_FILE, err));
    KC_TRY(kc_keystore_new(path, keystore, err));
    if (open_files(*keystore, directory, err) == KC_OK)
        return KC_OK;
    kc_keystore_preserve(*keystore);
    kc_keystore_close(*keystore);
    *keystore = NULL;
    return err->status;
}

void kc_keystore_preserve(kc_keystore *keystore)
{
    if (!keystore->db)
        return;
    sqlite3_db_config(keystore->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_wal_autocheckpoint(keystore->db, 0);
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
    if (keystore->mark >= 0)
        close(keystore->mark);
    sodium_free(keystore->locked);
    kc_buf_free(&keystore->row);
    pthread_cond_destroy(&keystore->turn);
    pthread_mutex_destroy(&keystore->mutex);
    pthread_mutex_destroy(&keystore->verifying);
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
