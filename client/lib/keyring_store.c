#include "client/lib/keyring_store.h"

#include <unistd.h>

#include "client/lib/archive_file.h"
#include "client/lib/keyset_files.h"
#include "proto/member/keyring_record.h"

enum {
    SINGLE_FILE_EPOCHS = 256,
    SHARED_EPOCHS = 64, /* for which the file stays single after release 1.0 has written to it */
    FILE_BYTES = 7168,  /* at most, apart from the storage record */
};

/* KC_RECORD_STORAGE. All zero if there is none. */
typedef struct {
    uint64_t seen;         /* that of the ring, when the record was written */
    uint64_t shared_until; /* the file stays single while the ring has seen less than this */
    kc_archive_span span;
    kc_bytes hashes; /* of the key sets in other files */
} storage;

static storage storage_of(const kc_keyring *ring)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_STORAGE));
    storage found = {.seen = kc_get_u64(&in)};
    found.shared_until = kc_get_u64(&in);
    kc_get(&in, found.span.id, sizeof found.span.id);
    found.span.first = kc_get_u64(&in);
    found.span.end = kc_get_u64(&in);
    found.hashes = kc_get_blob(&in);
    return found;
}

static kc_status set_storage(kc_keyring *ring, const storage *next, kc_error *err)
{
    kc_buf value = {0};
    kc_put_u64(&value, next->seen);
    kc_put_u64(&value, next->shared_until);
    kc_put(&value, next->span.id, sizeof next->span.id);
    kc_put_u64(&value, next->span.first);
    kc_put_u64(&value, next->span.end);
    kc_put_blob(&value, next->hashes);
    return kc_keyring_take_record(ring, KC_RECORD_STORAGE, &value, err);
}

kc_status kc_keyring_gather(const keycast_home *home, kc_keyring *ring, bool all_sets,
                            bool *missing, kc_error *err)
{
    storage found = storage_of(ring);
    KC_TRY(kc_archive_open(home, ring, &found.span, err));
    if (all_sets || ring->set_count == 0)
        KC_TRY(kc_keyset_files_load(home, found.hashes, ring, missing, err));
    /* Release 1.0 leaves the record as it is. While it is in use, it needs all keys in one file. */
    if ((found.span.end > 0 || found.shared_until > 0) && found.seen != ring->seen) {
        found.shared_until = ring->seen + SHARED_EPOCHS;
        KC_TRY(set_storage(ring, &found, err));
    }
    ring->changed = false;
    return KC_OK;
}

static size_t room_for_sets(kc_keyring *ring)
{
    const uint32_t count = ring->set_count;
    kc_buf rest = {0};
    ring->set_count = 0;
    kc_keyring_write(ring, &rest);
    ring->set_count = count;
    const size_t size = rest.size - kc_keyring_record(ring, KC_RECORD_STORAGE).size;
    kc_buf_free(&rest);
    return size < FILE_BYTES ? FILE_BYTES - size : 0;
}

static kc_status spread(kc_edit *edit, storage *next, kc_buf *hashes, kc_error *err)
{
    kc_keyring *ring = &edit->ring;
    const bool archived = ring->archive && ring->archive->count > 0;
    if (ring->seen >= next->shared_until &&
        (archived || kc_keyring_epoch_count(ring) > SINGLE_FILE_EPOCHS)) {
        KC_TRY(kc_archive_update(edit, next->seen != ring->seen, &next->span, err));
    } else {
        KC_TRY(kc_archive_take_back(ring, err));
        if (ring->archive)
            kc_keyring_drop_old_epochs(ring);
        next->span = (kc_archive_span){0};
    }
    KC_TRY(next->span.end > 0 ? kc_keyset_files_save(edit, room_for_sets(ring), hashes, err)
                              : kc_keyset_files_save_excess(edit, hashes, err));
    next->seen = ring->seen;
    next->hashes = kc_buf_bytes(hashes);
    if (next->span.end > 0 || hashes->size > 0 || ring->seen < next->shared_until)
        return set_storage(ring, next, err);
    return kc_keyring_set_record(ring, KC_RECORD_STORAGE, (kc_bytes){0}, err);
}

static kc_status commit(const kc_edit *edit, kc_error *err)
{
    kc_buf contents = {0};
    kc_keyring_write(&edit->ring, &contents);
    const kc_status status = kc_edit_store(edit, "keyring", &contents, err);
    kc_buf_free(&contents);
    return status;
}

/* The archive goes last. While it is there, the next change comes here again. */
static kc_status delete_unused(const kc_edit *edit, const storage *now, kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(kc_keyset_files_prune(edit, now->hashes, err));
    if (now->span.end > 0)
        return KC_OK;
    KC_TRY(kc_home_path(edit->home, edit->id, KC_ARCHIVE_SUFFIX, path, err));
    return unlink(path) == 0 ? kc_sync_parent(path, err) : kc_file_error(err, "delete", path);
}

kc_status kc_keyring_store(kc_edit *edit, kc_error *err)
{
    storage next = storage_of(&edit->ring);
    kc_buf hashes = {0};
    const bool had_sets = next.hashes.size > 0;
    kc_status status = spread(edit, &next, &hashes, err);
    if (status == KC_OK)
        status = commit(edit, err);
    if (status == KC_OK && edit->ring.archive)
        status = delete_unused(edit, &next, err);
    else if (status == KC_OK && had_sets)
        status = kc_keyset_files_prune(edit, next.hashes, err);
    kc_buf_free(&hashes);
    return status;
}
