#include "client/lib/home.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/lib/keyring_store.h"
#include "client/lib/member_time.h"
#include "host/address.h"
#include "host/clock.h"

enum {
    LOCK_WAIT_MS = 30000,
    LOAD_TRIES = 3,
};

kc_group_id kc_group_id_of(const uint8_t bytes[KC_GROUP_ID_BYTES])
{
    kc_group_id id;
    memcpy(id.bytes, bytes, sizeof id.bytes);
    return id;
}

const char *kc_group_id_text(kc_group_id id, char out[KEYCAST_ID_SIZE])
{
    return sodium_bin2hex(out, KEYCAST_ID_SIZE, id.bytes, sizeof id.bytes);
}

bool kc_group_id_parse(const char *text, kc_group_id *id)
{
    const size_t size = strlen(text);
    return size == 2 * sizeof id->bytes &&
           sodium_hex2bin(id->bytes, sizeof id->bytes, text, size, NULL, NULL, NULL) == 0;
}

kc_status kc_home_open(const char *directory, keycast_home **home, kc_error *err)
{
    *home = sodium_init() < 0 ? NULL : sodium_malloc(sizeof **home);
    if (!*home)
        return kc_no_memory(err);
    **home = (keycast_home){.timeout = KC_DEFAULT_TIMEOUT_MS};
    const kc_status status =
        kc_default_directory((*home)->path, directory, "KEYCAST_HOME", "home", err);
    if (status != KC_OK)
        (*home)->path[0] = '\0';
    return status;
}

void kc_home_close(keycast_home *home)
{
    if (home)
        sodium_free(home);
}

kc_status kc_home_set_server(keycast_home *home, const char *address, kc_error *err)
{
    kc_endpoint endpoint;
    if (!address) {
        home->server[0] = '\0';
        return KC_OK;
    }
    KC_TRY(kc_endpoint_parse(address, &endpoint, err));
    kc_endpoint_text(&endpoint, home->server);
    return KC_OK;
}

/* Closing `lock` releases it. */
kc_status kc_home_lock(const keycast_home *home, int *lock, kc_error *err)
{
    const uint64_t deadline = kc_ticks() + LOCK_WAIT_MS;
    *lock = open(home->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock < 0)
        return kc_file_error(err, "open", home->path);
    while (flock(*lock, LOCK_EX | LOCK_NB) != 0) {
        const bool busy = errno == EWOULDBLOCK || errno == EINTR;
        if (busy && kc_ticks() < deadline) {
            poll(NULL, 0, 2);
            continue;
        }
        if (busy)
            kc_error_set(
                err, KC_FAILED,
                "another process has kept %s locked for %d seconds; let it go on or end it",
                home->path, LOCK_WAIT_MS / 1000);
        else
            kc_file_error(err, "lock", home->path);
        close(*lock);
        return KC_FAILED;
    }
    return KC_OK;
}

/* A child that another thread forks meanwhile shares the descriptor, so closing is not enough. */
void kc_home_unlock(int lock)
{
    flock(lock, LOCK_UN);
    close(lock);
}

kc_status kc_home_store(int lock, const char *path, const kc_buf *contents, bool replace,
                        kc_error *err)
{
    kc_draft draft;
    struct stat info;
    KC_TRY(kc_buf_check(contents, err));
    KC_TRY(kc_draft_open(&draft, path, err));
    kc_status status = kc_write_full(draft.fd, path, contents->data, contents->size, err);
    if (status == KC_OK && geteuid() == 0 && fstat(lock, &info) == 0 && info.st_uid != 0 &&
        fchown(draft.fd, info.st_uid, info.st_gid) != 0)
        status = kc_file_error(err, "set the owner of", path);
    if (status == KC_OK)
        status = kc_draft_commit(&draft, replace, err);
    kc_draft_abandon(&draft);
    return status;
}

kc_status kc_home_path(const keycast_home *home, kc_group_id id, const char *suffix,
                       char path[PATH_MAX], kc_error *err)
{
    char text[KEYCAST_ID_SIZE];
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%s.%s", kc_group_id_text(id, text), suffix);
    return kc_path_join(path, home->path, name, err);
}

static kc_status keyring_path(const keycast_home *home, kc_group_id id, char path[PATH_MAX],
                              kc_error *err)
{
    return kc_home_path(home, id, "keyring", path, err);
}

bool kc_home_has(const keycast_home *home, kc_group_id id)
{
    char path[PATH_MAX];
    kc_error ignored;
    return keyring_path(home, id, path, &ignored) == KC_OK && kc_file_exists(path);
}

static kc_status parse_keyring(kc_bytes bytes, kc_group_id id, kc_keyring *ring, kc_error *err)
{
    KC_TRY(kc_keyring_read(bytes, ring, err));
    if (memcmp(ring->membership.origin.group, id.bytes, sizeof id.bytes) != 0)
        return kc_fail(err, KC_FAILED, "the keyring is that of another group");
    return KC_OK;
}

static kc_status read_keyring(const keycast_home *home, kc_group_id id, kc_keyring *ring,
                              kc_error *err)
{
    char path[PATH_MAX];
    kc_buf contents = {0};
    *ring = (kc_keyring){0};
    KC_TRY(keyring_path(home, id, path, err));
    kc_status status = kc_file_read(path, KC_BUF_MAX / 2, &contents, err);
    if (status == KC_OK && parse_keyring(kc_buf_bytes(&contents), id, ring, err) != KC_OK)
        status = kc_fail(err, KC_FAILED,
                         "%s: %s; restore it from a backup, or move it away and join again from a "
                         "new bundle",
                         path, err->message);
    kc_buf_free(&contents);
    return status;
}

/* A writer can delete the file of a key set just after the keyring that named it was read. */
static kc_status load(const keycast_home *home, kc_group_id id, bool all_sets, kc_keyring *ring,
                      kc_error *err)
{
    for (uint32_t tries = 1;; tries++) {
        bool missing = false;
        KC_TRY(read_keyring(home, id, ring, err));
        KC_TRY(kc_keyring_gather(home, ring, all_sets, &missing, err));
        if (!missing || tries == LOAD_TRIES)
            return KC_OK;
        kc_keyring_free(ring);
    }
}

kc_status kc_home_load(const keycast_home *home, kc_group_id id, kc_keyring *ring, kc_error *err)
{
    return load(home, id, true, ring, err);
}

kc_status kc_home_load_epochs(const keycast_home *home, kc_group_id id, kc_keyring *ring,
                              kc_error *err)
{
    return load(home, id, false, ring, err);
}

/* The keyring goes last, so that after a failure the group can still be named. */
static kc_status remove_files(const keycast_home *home, const char *keyring, kc_error *err)
{
    const char *name = strrchr(keyring, '/') + 1;
    DIR *directory = opendir(home->path);
    if (!directory)
        return kc_file_error(err, "open", home->path);
    kc_status status = KC_OK;
    for (const struct dirent *entry = NULL; status == KC_OK && (entry = readdir(directory));)
        if (strncmp(entry->d_name, name, KEYCAST_ID_SIZE) == 0 &&
            (strstr(entry->d_name, ".roster") || strstr(entry->d_name, ".subgroup-")) &&
            unlinkat(dirfd(directory), entry->d_name, 0) != 0)
            status = kc_file_error(err, "delete a file in", home->path);
    closedir(directory);
    KC_TRY(status);
    return unlink(keyring) == 0 ? kc_sync_parent(keyring, err)
                                : kc_file_error(err, "delete", keyring);
}

kc_status kc_home_remove(const keycast_home *home, kc_group_id id, kc_error *err)
{
    char path[PATH_MAX];
    int lock = -1;
    KC_TRY(keyring_path(home, id, path, err));
    KC_TRY(kc_home_lock(home, &lock, err));
    const kc_status status = remove_files(home, path, err);
    kc_home_unlock(lock);
    return status;
}

kc_status kc_edit_begin(kc_edit *edit, const keycast_home *home, kc_group_id id, bool create,
                        kc_error *err)
{
    *edit = (kc_edit){.home = home, .id = id};
    KC_TRY(kc_home_lock(home, &edit->lock, err));
    if ((create && !kc_home_has(home, id)) || kc_home_load(home, id, &edit->ring, err) == KC_OK)
        return KC_OK;
    kc_edit_end(edit, KC_FAILED, err);
    return KC_FAILED;
}

kc_status kc_edit_store(const kc_edit *edit, const char *suffix, const kc_buf *contents,
                        kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(kc_home_path(edit->home, edit->id, suffix, path, err));
    return kc_home_store(edit->lock, path, contents, true, err);
}

kc_status kc_edit_end(kc_edit *edit, kc_status status, kc_error *err)
{
    if (edit->ring.changed)
        kc_keyring_anchor_time(&edit->ring, kc_member_clocks());
    if (edit->ring.changed && (status == KC_OK || status == KC_DENIED) &&
        kc_keyring_store(edit, err) != KC_OK)
        status = KC_FAILED;
    kc_keyring_free(&edit->ring);
    kc_home_unlock(edit->lock);
    return status;
}
