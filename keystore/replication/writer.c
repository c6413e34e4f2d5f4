#include "keystore/replication/writer.h"

#include <sodium.h>

#include "keystore/aead.h"
#include "keystore/replication/replica.h"
#include "keystore/secrets.h"

static void check(kc_keystore *keystore, int code)
{
    if (code != SQLITE_OK)
        kc_keystore_fail(keystore, KC_FAILED, "cannot record a change for the log: %s",
                         sqlite3_errstr(code));
}

static void on_begin(void *context)
{
    kc_writer *writer = context;
    kc_keystore *keystore = writer->keystore;
    if (writer->mode != KC_WRITER_ON)
        return;
    check(keystore, sqlite3session_create(keystore->db, "main", &writer->session));
    if (writer->session)
        check(keystore, sqlite3session_attach(writer->session, NULL));
}

static void on_change(void *context)
{
    kc_writer *writer = context;
    kc_keystore *keystore = writer->keystore;
    kc_error err = {.status = KC_UNAVAILABLE,
                    .message = "a standby changes nothing; use the active node"};
    if (writer->mode == KC_WRITER_OFF || kc_lease_check(writer->lease, &err) != KC_OK)
        kc_keystore_abort(keystore, &err);
    kc_position_get(keystore, &writer->before);
    kc_position next = writer->before;
    next.number++;
    next.unlogged = writer->mode == KC_WRITER_UNLOGGED;
    randombytes_buf(next.link, sizeof next.link);
    kc_position_put(keystore, &next);
}

void kc_log_end_get(kc_keystore *keystore, kc_log_end *end)
{
    *end = (kc_log_end){.master = kc_master_id_of(keystore->locked->now.master.current)};
    kc_position_get(keystore, &end->position);
    kc_setting_get(keystore, KC_SETTING_SEAL, &end->seal);
    kc_keystore_check_buf(keystore, &end->seal);
}

/*
 * A patchset has no old values, so what a transaction erases is not in its entry. The key comes
 * from the master key as it was before the transaction, which is the one that the standbys have.
 */
static void make_entry(kc_writer *writer, kc_buf *entry)
{
    kc_keystore *keystore = writer->keystore;
    uint8_t key[KC_KEY_BYTES];
    void *patch = NULL;
    int size = 0;
    check(keystore, sqlite3session_patchset(writer->session, &size, &patch));
    kc_position_key(&writer->before, keystore->locked->committed.master.current, key);
    if (patch) {
        kc_record_encrypt(key, (kc_bytes){patch, (size_t)size}, entry);
        sodium_memzero(patch, (size_t)size);
    }
    sodium_memzero(key, sizeof key);
    sqlite3_free(patch);
    kc_keystore_check_buf(keystore, entry);
}

static void append(kc_writer *writer, const kc_log_end *end, kc_bytes entry)
{
    kc_error err;
    writer->appended =
        kc_log_append(&writer->database, &writer->lease->term, end, entry, &err) == KC_OK;
    if (writer->appended) {
        writer->lease->position = end->position.number;
        return;
    }
    kc_lease_lose(writer->lease, &err);
    kc_error_prefix(&err, "the change may or may not take effect; check once a node is active");
    kc_keystore_abort(writer->keystore, &err);
}

static void on_commit(void *context)
{
    kc_writer *writer = context;
    kc_buf entry = {0};
    kc_log_end end;
    if (!writer->session)
        return;
    kc_log_end_get(writer->keystore, &end);
    make_entry(writer, &entry);
    if (!kc_keystore_failed(writer->keystore))
        append(writer, &end, kc_buf_bytes(&entry));
    kc_buf_free(&end.seal);
    kc_buf_free(&entry);
}

static void on_end(void *context)
{
    kc_writer *writer = context;
    kc_keystore *keystore = writer->keystore;
    if (writer->session)
        sqlite3session_delete(writer->session);
    if (writer->appended && kc_keystore_failed(keystore)) {
        kc_lease_lose(writer->lease, &keystore->error);
        keystore->error.status = KC_UNAVAILABLE;
        kc_error_prefix(&keystore->error, "the change is in the log, and takes effect with the "
                                          "next active node, but this one could not store it");
    }
    writer->session = NULL;
    writer->appended = false;
}

static kc_status on_scrub(void *context, kc_error *err)
{
    const kc_writer *writer = context;
    kc_position position;
    kc_keystore_begin(writer->keystore);
    kc_position_get(writer->keystore, &position);
    position.erased = position.number + 1;
    if (writer->mode == KC_WRITER_ON)
        kc_position_put(writer->keystore, &position);
    return kc_keystore_end(writer->keystore, err);
}

void kc_writer_attach(kc_writer *writer, kc_keystore *keystore)
{
    writer->keystore = keystore;
    writer->mode = KC_WRITER_OFF;
    writer->hooks = (kc_replication){on_begin, on_change, on_commit, on_end, on_scrub, writer};
    keystore->replication = &writer->hooks;
    keystore->keeps_schema = true;
}

void kc_writer_close(kc_writer *writer)
{
    kc_postgres_close(&writer->database);
}

static kc_status set_mode(kc_writer *writer, kc_writer_mode mode, kc_error *err)
{
    kc_keystore_take_turn(writer->keystore);
    writer->mode = mode;
    writer->keystore->keeps_schema = false;
    kc_sql_script(writer->keystore, "PRAGMA foreign_keys = ON");
    return kc_keystore_end_turn(writer->keystore, err);
}

kc_status kc_writer_prepare(kc_writer *writer, const uint8_t master[KC_KEY_BYTES], bool founding,
                            kc_error *err)
{
    kc_keystore *keystore = writer->keystore;
    kc_position position;
    KC_TRY(set_mode(writer, KC_WRITER_UNLOGGED, err));
    kc_keystore_begin(keystore);
    kc_replica_lock(keystore);
    kc_keystore_unlock(keystore, master);
    kc_position_get(keystore, &position);
    if (founding) {
        randombytes_buf(position.cluster, sizeof position.cluster);
        position.number = 1;
        position.erased = 0;
    }
    kc_position_put(keystore, &position);
    return kc_keystore_end(keystore, err);
}

kc_status kc_writer_start(kc_writer *writer, kc_error *err)
{
    return set_mode(writer, KC_WRITER_ON, err);
}
