#include "keystore/replication/replica.h"

#include <sodium.h>
#include <string.h>

#include "keystore/aead.h"
#include "keystore/master.h"
#include "keystore/members.h"
#include "keystore/secrets.h"
#include "keystore/sql.h"

/* An entry has the rows that a cascade deleted, so they must not be deleted twice. */
kc_status kc_replica_unlock(kc_keystore *keystore, const uint8_t master[KC_KEY_BYTES],
                            kc_error *err)
{
    kc_keystore_take_turn(keystore);
    kc_sql_script(keystore, "PRAGMA foreign_keys = OFF");
    KC_TRY(kc_keystore_end_turn(keystore, err));
    kc_keystore_begin(keystore);
    kc_keystore_unlock(keystore, master);
    return kc_keystore_end(keystore, err);
}

void kc_replica_lock(kc_keystore *keystore)
{
    kc_buf script = {0};
    sqlite3_stmt *row =
        kc_sql_query(keystore, "SELECT name FROM sqlite_temp_schema WHERE type = 'trigger'", NULL);
    while (kc_sql_next(keystore, row))
        kc_put_format(&script, "DROP TRIGGER temp.\"%s\";", kc_sql_text(row, 0));
    kc_keystore_check_buf(keystore, &script);
    kc_sql_script(keystore, kc_buf_text(&script));
    kc_buf_free(&script);
    sodium_memzero(&keystore->locked->now, sizeof keystore->locked->now);
}

static int on_conflict(void *context, int kind, sqlite3_changeset_iter *change)
{
    (void)context;
    (void)kind;
    (void)change;
    return SQLITE_CHANGESET_ABORT;
}

static void apply_patch(kc_keystore *keystore, const kc_buf *patch)
{
    const int code =
        sqlite3changeset_apply_v2(keystore->db, (int)patch->size, patch->data, NULL, on_conflict,
                                  NULL, NULL, NULL, SQLITE_CHANGESETAPPLY_NOSAVEPOINT);
    if (code != SQLITE_OK)
        kc_keystore_fail(
            keystore, KC_FAILED, "cannot apply the log to the keystore %s: %s", keystore->path,
            code == SQLITE_ABORT ? "its rows are not the cluster's" : sqlite3_errstr(code));
}

static uint64_t key_column(sqlite3_changeset_iter *change, int operation, int column)
{
    sqlite3_value *value = NULL;
    if (operation == SQLITE_INSERT)
        sqlite3changeset_new(change, column, &value);
    else
        sqlite3changeset_old(change, column, &value);
    return value ? (uint64_t)sqlite3_value_int64(value) : 0;
}

static void list_members(const kc_buf *patch, kc_buf *changed)
{
    sqlite3_changeset_iter *change = NULL;
    const bool started =
        sqlite3changeset_start(&change, (int)patch->size, patch->data) == SQLITE_OK;
    while (started && sqlite3changeset_next(change) == SQLITE_ROW) {
        const char *table = "";
        int columns = 0, operation = 0;
        sqlite3changeset_op(change, &table, &columns, &operation, NULL);
        if (strcmp(table, "members") != 0)
            continue;
        const kc_member_id id = {key_column(change, operation, 0),
                                 (uint32_t)key_column(change, operation, 1)};
        kc_put(changed, &id, sizeof id);
    }
    changed->failed |= sqlite3changeset_finalize(change) != SQLITE_OK || !started;
}

void kc_replica_apply(kc_keystore *keystore, kc_bytes entry, kc_buf *changed)
{
    uint8_t key[KC_KEY_BYTES];
    kc_position position;
    kc_buf patch = {0};
    kc_position_get(keystore, &position);
    kc_position_key(&position, keystore->locked->now.master.current, key);
    if (!kc_record_decrypt(key, entry, &patch)) {
        kc_keystore_check_buf(keystore, &patch);
        kc_keystore_fail(keystore, KC_DENIED, "the entry is of another history");
    }
    sodium_memzero(key, sizeof key);
    if (!kc_keystore_failed(keystore))
        apply_patch(keystore, &patch);
    if (!kc_keystore_failed(keystore))
        list_members(&patch, changed);
    kc_buf_free(&patch);
    kc_master_follow(keystore);
    kc_manifest_adopt(keystore);
    /* The commit is the active node's, and has its manifest and its position already. */
    keystore->changes = sqlite3_total_changes64(keystore->db);
}

/* The commit that made an unlogged position was never acknowledged, so its loss is none. */
static void copy_from(kc_keystore *keystore, sqlite3 *source, bool unlogged)
{
    if (kc_keystore_failed(keystore))
        return;
    sqlite3_backup *backup = sqlite3_backup_init(keystore->db, "main", source, "main");
    const int code = backup ? sqlite3_backup_step(backup, -1) : SQLITE_ERROR;
    if (sqlite3_backup_finish(backup) != SQLITE_OK || code != SQLITE_DONE)
        kc_sql_fail(keystore);
    else if (unlogged)
        keystore->marked = 0;
}

static kc_status install_from(kc_keystore *keystore, kc_keystore *copy, kc_error *err)
{
    kc_position position;
    KC_TRY(kc_keystore_connect(copy, SQLITE_OPEN_READWRITE, err));
    KC_TRY(kc_schema_check(copy, err));
    kc_keystore_take_turn(keystore);
    kc_position_get(keystore, &position);
    kc_replica_lock(keystore);
    KC_TRY(kc_keystore_end_turn(keystore, err));
    kc_keystore_take_turn(keystore);
    copy_from(keystore, copy->db, position.unlogged);
    return kc_keystore_end_turn(keystore, err);
}

kc_status kc_replica_install(kc_keystore *keystore, const char *path, kc_error *err)
{
    kc_keystore *copy = NULL;
    KC_TRY(kc_keystore_new(path, &copy, err));
    const kc_status status = install_from(keystore, copy, err);
    kc_keystore_close(copy);
    return status;
}
