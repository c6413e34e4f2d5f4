/* backup. It goes out as the command's output, so the daemon needs no access to its place. */
#include "proto/backup.h"
#include "daemon/authority/authority.h"
#include "daemon/handlers/handlers.h"
#include "keystore/master.h"
#include "keystore/snapshot.h"

enum {
    CHUNKS_AT_ONCE = 15,
};

typedef struct {
    kc_snapshot *snapshot;
    kc_backup_writer writer;
    uint8_t chunk[KC_BACKUP_CHUNK];
} backup;

static void release(void *context)
{
    backup *work = context;
    kc_snapshot_close(work->snapshot);
    sodium_free(work);
}

/* The master key changes only in this lane, so the snapshot is under the key that is read here. */
static kc_status start(kc_request *request, kc_error *err)
{
    kc_keystore *keystore = request->authority->keystore;
    backup *work = sodium_malloc(sizeof *work);
    uint8_t master[KC_KEY_BYTES];
    kc_buf seal = {0};
    if (!work)
        return kc_no_memory(err);
    work->snapshot = NULL;
    request->work = work;
    request->release = release;
    kc_keystore_begin(keystore);
    kc_audit_put(keystore, &(kc_audit_entry){request->session->actor, .action = "backup"});
    kc_setting_get(keystore, KC_SETTING_SEAL, &seal);
    kc_master_get(keystore, master);
    kc_status status = kc_keystore_end(keystore, err);
    kc_backup_begin(&work->writer, kc_clock_read(&request->authority->clock).now,
                    kc_buf_bytes(&seal), master, &request->output);
    sodium_memzero(master, sizeof master);
    request->output.failed |= seal.failed;
    kc_buf_free(&seal);
    if (status == KC_OK)
        status = kc_snapshot_open(keystore, &work->snapshot, err);
    return status;
}

kc_status kc_handle_backup(kc_request *request, kc_error *err)
{
    size_t size = KC_BACKUP_CHUNK;
    bool copied = false;
    if (!request->work)
        KC_TRY(start(request, err));
    backup *work = request->work;
    KC_TRY(kc_snapshot_step(work->snapshot, &copied, err));
    for (int i = 0; copied && i < CHUNKS_AT_ONCE && size == KC_BACKUP_CHUNK; i++) {
        KC_TRY(kc_snapshot_read(work->snapshot, work->chunk, KC_BACKUP_CHUNK, &size, err));
        kc_backup_write(&work->writer, (kc_bytes){work->chunk, size}, &request->output);
    }
    if (size == KC_BACKUP_CHUNK)
        request->fate = KC_FATE_PAUSED;
    else if (kc_authority_note_backup(request->authority, err) != KC_OK)
        kc_request_notice(request, "the backup is whole, but its time was not stored: %s",
                          err->message);
    return KC_OK;
}
