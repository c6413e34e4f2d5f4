#include "keystore/snapshot.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/file.h"
#include "keystore/sql.h"
#include "keystore/verify.h"

enum {
    PAGES_PER_STEP = 1024,
};

struct kc_snapshot {
    kc_keystore *source; /* a connection of its own, which stays in one read transaction */
    sqlite3 *copy;
    sqlite3_backup *backup;
    int fd;
    char path[PATH_MAX + 32];
};

static kc_status copy_failed(const kc_snapshot *snapshot, int code, kc_error *err)
{
    return kc_fail(err, KC_FAILED,
                   "cannot copy the keystore to %s: %s; a backup needs room for one copy there",
                   snapshot->path, sqlite3_errstr(code));
}

static kc_status open_copy(kc_snapshot *snapshot, const char *beside, kc_error *err)
{
    snprintf(snapshot->path, sizeof snapshot->path, "%s" KC_COPY_SUFFIX "XXXXXX", beside);
    if ((snapshot->fd = mkostemp(snapshot->path, O_CLOEXEC)) < 0)
        return kc_file_error(err, "create", snapshot->path);
    int code = sqlite3_open_v2(snapshot->path, &snapshot->copy,
                               SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_exec(snapshot->copy, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF",
                            NULL, NULL, NULL);
    unlink(snapshot->path);
    if (code == SQLITE_OK && !(snapshot->backup = sqlite3_backup_init(
                                   snapshot->copy, "main", snapshot->source->db, "main")))
        code = sqlite3_errcode(snapshot->copy);
    return code == SQLITE_OK ? KC_OK : copy_failed(snapshot, code, err);
}

kc_status kc_snapshot_open(kc_keystore *keystore, kc_snapshot **snapshot, kc_error *err)
{
    kc_snapshot *made = calloc(1, sizeof *made);
    if (!made)
        return kc_no_memory(err);
    made->fd = -1;
    kc_status status = kc_keystore_open_verified(keystore, &made->source, err);
    if (status == KC_OK)
        status = open_copy(made, keystore->path, err);
    if (status != KC_OK)
        kc_snapshot_close(made);
    *snapshot = status == KC_OK ? made : NULL;
    return status;
}

/* The keystore's log cannot be emptied while a reader is in it. */
static void end_copying(kc_snapshot *snapshot)
{
    sqlite3_backup_finish(snapshot->backup);
    sqlite3_close(snapshot->copy);
    kc_keystore_close(snapshot->source);
    snapshot->backup = NULL;
    snapshot->copy = NULL;
    snapshot->source = NULL;
}

void kc_snapshot_close(kc_snapshot *snapshot)
{
    if (!snapshot)
        return;
    end_copying(snapshot);
    if (snapshot->fd >= 0)
        close(snapshot->fd);
    free(snapshot);
}

kc_keystore *kc_snapshot_source(const kc_snapshot *snapshot)
{
    return snapshot->source;
}

kc_status kc_snapshot_step(kc_snapshot *snapshot, bool *whole, kc_error *err)
{
    const int code =
        snapshot->backup ? sqlite3_backup_step(snapshot->backup, PAGES_PER_STEP) : SQLITE_DONE;
    *whole = code == SQLITE_DONE;
    if (*whole)
        end_copying(snapshot);
    return *whole || code == SQLITE_OK ? KC_OK : copy_failed(snapshot, code, err);
}

kc_status kc_snapshot_read(kc_snapshot *snapshot, uint8_t *data, size_t size, size_t *got,
                           kc_error *err)
{
    return kc_read_full(snapshot->fd, snapshot->path, data, size, got, err);
}
