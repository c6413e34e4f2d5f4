#include "client/lib/former_keys.h"

#include <dirent.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "proto/member/send.h"
#include "proto/member/send_digests.h"

/* Release 1.0 deletes the files with ".roster" in their names when it forgets a group. */
#define BEFORE_KEY "former-"
#define AFTER_KEY ".roster"

kc_status kc_former_keys_save(const kc_edit *edit, uint64_t first_void, kc_error *err)
{
    char key[KEYCAST_ID_SIZE], suffix[sizeof BEFORE_KEY AFTER_KEY + KEYCAST_ID_SIZE];
    kc_buf contents = {0};
    kc_keyring former = edit->ring; /* it borrows the key sets */
    former.epochs = former.records = (kc_buf){0};
    former.seen = first_void;
    snprintf(suffix, sizeof suffix, BEFORE_KEY "%s" AFTER_KEY,
             kc_group_id_text(kc_group_id_of(former.membership.authority), key));
    kc_keyring_write(&former, &contents);
    sodium_memzero(&former, sizeof former);
    const kc_status status = kc_edit_store(edit, suffix, &contents, err);
    kc_buf_free(&contents);
    return status;
}

static uint64_t oldest_epoch(const keycast_home *home, kc_group_id id)
{
    kc_keyring ring;
    kc_held_epoch held;
    kc_error ignored;
    uint64_t oldest = UINT64_MAX;
    if (kc_home_load_epochs(home, id, &ring, &ignored) == KC_OK)
        for (size_t i = 0; oldest == UINT64_MAX && i < kc_keyring_epoch_count(&ring); i++)
            oldest = kc_keyring_epoch_at(&ring, i, &held) ? held.number : oldest;
    sodium_memzero(&held, sizeof held);
    kc_keyring_free(&ring);
    return oldest;
}

/* Free the ring either way. */
static bool load(const keycast_home *home, const char *name, kc_keyring *ring)
{
    char path[PATH_MAX];
    kc_buf contents = {0};
    kc_error ignored;
    *ring = (kc_keyring){0};
    const bool loaded = kc_path_join(path, home->path, name, &ignored) == KC_OK &&
                        kc_file_read(path, KC_BUF_MAX / 2, &contents, &ignored) == KC_OK &&
                        kc_keyring_read(kc_buf_bytes(&contents), ring, &ignored) == KC_OK;
    kc_buf_free(&contents);
    return loaded;
}

static bool open_with(kc_keyring *former, kc_bytes packets, uint8_t key[KC_KEY_BYTES],
                      kc_buf *digests, kc_error *err)
{
    kc_epoch opened = {0};
    kc_error ignored;
    uint64_t lacking = 0;
    kc_buf_free(digests);
    if (kc_send_read_digests(packets, former->membership.authority, &opened.header, digests,
                             &ignored) != KC_OK)
        return false;
    err->status = kc_send_open(former, packets, &opened, &lacking, err);
    memcpy(key, opened.key, KC_KEY_BYTES);
    sodium_memzero(&opened, sizeof opened);
    return true;
}

/* A thief can write under these keys, so they serve no longer than its epoch keys do. */
bool kc_former_keys_open(const keycast_home *home, kc_group_id id, kc_bytes packets,
                         uint8_t key[KC_KEY_BYTES], kc_buf *digests, kc_error *err)
{
    char group[KEYCAST_ID_SIZE], start[KEYCAST_ID_SIZE + sizeof "." BEFORE_KEY];
    const uint64_t oldest = oldest_epoch(home, id);
    DIR *directory = opendir(home->path);
    bool found = false;
    snprintf(start, sizeof start, "%s." BEFORE_KEY, kc_group_id_text(id, group));
    for (const struct dirent *entry = NULL; directory && !found && (entry = readdir(directory));) {
        kc_keyring former;
        if (strncmp(entry->d_name, start, strlen(start)) != 0)
            continue;
        found = load(home, entry->d_name, &former) && oldest < former.seen &&
                open_with(&former, packets, key, digests, err);
        kc_keyring_free(&former);
    }
    if (directory)
        closedir(directory);
    return found;
}
