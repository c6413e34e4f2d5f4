#include "keystore/replication/transfer.h"

#include <fcntl.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/file.h"
#include "keystore/aead.h"
#include "keystore/replication/replica.h"
#include "keystore/replication/writer.h"
#include "keystore/snapshot.h"

enum {
    PIECE_BYTES = 1 << 20,
};

/* What one transfer works with, to be wiped in one place. */
typedef struct {
    kc_postgres *database;
    kc_snapshot_record record;
    kc_log_end end;
    kc_snapshot *snapshot;
    uint8_t key[KC_KEY_BYTES];
    kc_buf plain, encrypted;
} transfer;

static void finish(transfer *work)
{
    kc_snapshot_close(work->snapshot);
    kc_buf_free(&work->end.seal);
    kc_buf_free(&work->plain);
    kc_buf_free(&work->encrypted);
    sodium_memzero(work, sizeof *work);
}

static bool is_cancelled(const transfer *work)
{
    return poll(&(struct pollfd){work->database->cancel, POLLIN, 0}, 1, 0) > 0;
}

static void derive_key(transfer *work, const uint8_t cluster[KC_CLUSTER_ID_BYTES],
                       const uint8_t master[KC_KEY_BYTES])
{
    uint8_t context[KC_CLUSTER_ID_BYTES + 8 + KC_KEY_BYTES];
    kc_store_be(mempcpy(context, cluster, KC_CLUSTER_ID_BYTES), work->record.position, 8);
    memcpy(context + KC_CLUSTER_ID_BYTES + 8, work->record.salt, KC_KEY_BYTES);
    kc_derive(work->key, master, KC_LABEL_SNAPSHOT, (kc_bytes){context, sizeof context});
}

/* A piece starts with a byte that is 1 in the last, so that none can be cut off. */
static kc_status put_piece(transfer *work, const kc_term *term, uint64_t piece, bool *last,
                           kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    size_t size = 0;
    KC_TRY(kc_snapshot_read(work->snapshot, work->plain.data + 1, PIECE_BYTES, &size, err));
    work->plain.data[0] = *last = size < PIECE_BYTES;
    work->record.bytes += size;
    kc_buf_truncate(&work->encrypted, 0);
    kc_derive_numbered(key, work->key, KC_LABEL_SNAPSHOT_PIECE, piece);
    kc_record_encrypt(key, (kc_bytes){work->plain.data, size + 1}, &work->encrypted);
    sodium_memzero(key, sizeof key);
    KC_TRY(kc_buf_check(&work->encrypted, err));
    return kc_log_run_fenced(
        work->database,
        "INSERT INTO keycast_snapshots SELECT $3, $4, $5 FROM keycast_head WHERE " KC_FENCE
        " RETURNING 1",
        KC_PARAMETERS(KC_TERM_VALUES(term), KC_NUMBER(work->record.id), KC_NUMBER(piece),
                      KC_BLOB(work->encrypted.data, work->encrypted.size)),
        err);
}

/*
 * Deletes all pieces but the current snapshot's. A statement sees the rows of one moment, so while
 * it sees its own term it sees no piece of a successor's.
 */
static kc_status sweep(kc_postgres *database, const kc_term *term, kc_error *err)
{
    return kc_postgres_run(database,
                           "DELETE FROM keycast_snapshots WHERE snapshot != (SELECT snapshot FROM"
                           " keycast_head WHERE " KC_FENCE ")",
                           KC_PARAMETERS(KC_TERM_VALUES(term)), err);
}

static kc_status publish(const transfer *work, const kc_term *term, kc_error *err)
{
    const kc_snapshot_record *record = &work->record;
    const kc_log_end *end = &work->end;
    uint8_t tag[KC_KEY_BYTES];
    kc_position_tag(&end->position, tag);
    return kc_log_run_fenced(
        work->database,
        "UPDATE keycast_head SET snapshot = $3, snapshot_position = $4, snapshot_bytes = $5,"
        " snapshot_salt = $6, snapshot_master = $7, snapshot_time = now(), cluster = $8,"
        " founder = '', position = greatest(position, $4),"
        " tag = CASE WHEN position < $4 THEN $9 ELSE tag END,"
        " master = CASE WHEN position < $4 THEN $7 ELSE master END,"
        " seal = CASE WHEN position < $4 THEN $10 ELSE seal END,"
        " log_bytes = (SELECT coalesce(sum(length(record)), 0) FROM keycast_log AS entry"
        " WHERE entry.position > $4) WHERE " KC_FENCE
        " AND (position >= $4 OR $11 = 1) RETURNING 1",
        KC_PARAMETERS(KC_TERM_VALUES(term), KC_NUMBER(record->id), KC_NUMBER(record->position),
                      KC_NUMBER(record->bytes), KC_BLOB(record->salt, sizeof record->salt),
                      KC_TEXT(end->master.text),
                      KC_BLOB(end->position.cluster, KC_CLUSTER_ID_BYTES), KC_BLOB(tag, sizeof tag),
                      KC_BLOB(end->seal.data, end->seal.size), KC_NUMBER(end->position.unlogged)),
        err);
}

static kc_status make_copy(transfer *work, kc_keystore *keystore, kc_error *err)
{
    KC_TRY(kc_snapshot_open(keystore, &work->snapshot, err));
    kc_keystore *source = kc_snapshot_source(work->snapshot);
    kc_log_end_get(source, &work->end);
    if (kc_keystore_failed(source))
        return (*err = source->error).status;
    randombytes_buf(&work->record.id, sizeof work->record.id);
    randombytes_buf(work->record.salt, sizeof work->record.salt);
    work->record.position = work->end.position.number;
    derive_key(work, work->end.position.cluster, source->locked->now.master.current);
    for (bool whole = false; !whole;) {
        KC_TRY(kc_snapshot_step(work->snapshot, &whole, err));
        if (is_cancelled(work))
            return kc_fail(err, KC_UNAVAILABLE, "this node is stopping");
    }
    return kc_buf_extend(&work->plain, 1 + PIECE_BYTES) ? KC_OK : kc_no_memory(err);
}

static kc_status upload(transfer *work, kc_lease *lease, kc_keystore *keystore, kc_error *err)
{
    const kc_term *term = &lease->term;
    bool last = false;
    KC_TRY(sweep(work->database, term, err));
    KC_TRY(make_copy(work, keystore, err));
    for (uint64_t piece = 0; !last; piece++)
        KC_TRY(put_piece(work, term, piece, &last, err));
    /* If this attempt were still under way, the sweep of a next one would delete its pieces. */
    if (publish(work, term, err) != KC_OK) {
        if (!is_cancelled(work))
            kc_lease_lose(lease, err);
        return err->status;
    }
    return sweep(work->database, term, err);
}

kc_status kc_transfer_upload(kc_postgres *database, kc_lease *lease, kc_keystore *keystore,
                             kc_error *err)
{
    transfer work = {.database = database};
    const kc_status status = upload(&work, lease, keystore, err);
    finish(&work);
    return status;
}

static kc_status get_piece(transfer *work, uint64_t piece, kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    KC_TRY(kc_postgres_run(
        work->database, "SELECT record FROM keycast_snapshots WHERE snapshot = $1 AND piece = $2",
        KC_PARAMETERS(KC_NUMBER(work->record.id), KC_NUMBER(piece)), err));
    kc_buf_truncate(&work->plain, 0);
    kc_derive_numbered(key, work->key, KC_LABEL_SNAPSHOT_PIECE, piece);
    const bool good =
        kc_record_decrypt(key, kc_rows_blob(work->database->rows, 0, 0), &work->plain);
    sodium_memzero(key, sizeof key);
    KC_TRY(kc_buf_check(&work->plain, err));
    if (!good || work->plain.size == 0)
        return kc_fail(err, KC_UNAVAILABLE,
                       "the snapshot in the database is damaged, or was replaced while this node "
                       "read it");
    return KC_OK;
}

static kc_status download(transfer *work, int fd, const char *path, kc_error *err)
{
    for (uint64_t piece = 0; piece == 0 || !work->plain.data[0]; piece++) {
        KC_TRY(get_piece(work, piece, err));
        KC_TRY(kc_write_full(fd, path, work->plain.data + 1, work->plain.size - 1, err));
    }
    return KC_OK;
}

kc_status kc_transfer_download(kc_postgres *database, const kc_head *head, const char *node,
                               const uint8_t master[KC_KEY_BYTES], kc_keystore *keystore,
                               kc_error *err)
{
    transfer work = {.database = database, .record = head->snapshot};
    char path[sizeof keystore->path + 32];
    KC_TRY(kc_log_confirm(database, node, head->snapshot.id, err));
    snprintf(path, sizeof path, "%s" KC_COPY_SUFFIX "XXXXXX", keystore->path);
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd < 0)
        return kc_file_error(err, "create", path);
    derive_key(&work, head->cluster, master);
    kc_status status = download(&work, fd, path, err);
    finish(&work);
    close(fd);
    if (status == KC_OK)
        status = kc_replica_install(keystore, path, err);
    unlink(path);
    return status;
}
