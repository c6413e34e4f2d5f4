#include "client/lib/keyset_files.h"

#include <dirent.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "proto/member/keyring_file.h"

/* Release 1.0 deletes the files with ".roster" in their names when it forgets a group. */
#define BEFORE_HASH "keys-"
#define AFTER_HASH ".roster"

enum {
    HASH_BYTES = 16,
    SUFFIX_SIZE = 64,
    KEYRING_FILE_SETS = 23, /* release 1.0 reads 24, and the records count as one */
};

static const char *suffix_of(const uint8_t hash[HASH_BYTES], char out[SUFFIX_SIZE])
{
    char text[2 * HASH_BYTES + 1];
    snprintf(out, SUFFIX_SIZE, BEFORE_HASH "%s" AFTER_HASH,
             sodium_bin2hex(text, sizeof text, hash, HASH_BYTES));
    return out;
}

static kc_status parse(const kc_buf *contents, const uint8_t expected[HASH_BYTES], kc_keyring *ring,
                       kc_error *err)
{
    uint8_t hash[HASH_BYTES];
    crypto_generichash(hash, sizeof hash, contents->data, contents->size, NULL, 0);
    if (crypto_verify_16(hash, expected) != 0)
        return kc_fail(err, KC_FAILED, "the set of keys is damaged");
    return kc_keyset_file_read(kc_buf_bytes(contents), ring, err);
}

static kc_status load(const keycast_home *home, const uint8_t hash[HASH_BYTES], kc_keyring *ring,
                      bool *missing, kc_error *err)
{
    char path[PATH_MAX], suffix[SUFFIX_SIZE];
    kc_buf contents = {0};
    kc_error failure; /* some callers take a filled `err` for damage, even after KC_OK */
    KC_TRY(kc_home_path(home, kc_group_id_of(ring->membership.origin.group),
                        suffix_of(hash, suffix), path, err));
    kc_status status = kc_file_read(path, KC_BUF_MAX / 2, &contents, &failure);
    if (status != KC_OK && !kc_file_exists(path)) {
        *missing = true;
        status = KC_OK;
    } else if (status != KC_OK) {
        *err = failure;
    } else if (parse(&contents, hash, ring, err) != KC_OK) {
        status = kc_fail(err, KC_FAILED,
                         "%s: %s; restore it from a backup, or move it away and apply a new bundle",
                         path, err->message);
    }
    kc_buf_free(&contents);
    return status;
}

kc_status kc_keyset_files_load(const keycast_home *home, kc_bytes hashes, kc_keyring *ring,
                               bool *missing, kc_error *err)
{
    *missing = false;
    for (size_t at = 0; at + HASH_BYTES <= hashes.size; at += HASH_BYTES)
        KC_TRY(load(home, hashes.data + at, ring, missing, err));
    return KC_OK;
}

static kc_status save(const kc_edit *edit, const kc_buf *contents, kc_buf *hashes, kc_error *err)
{
    char path[PATH_MAX], suffix[SUFFIX_SIZE];
    uint8_t hash[HASH_BYTES];
    KC_TRY(kc_buf_check(contents, err));
    crypto_generichash(hash, sizeof hash, contents->data, contents->size, NULL, 0);
    kc_put(hashes, hash, sizeof hash);
    KC_TRY(kc_buf_check(hashes, err));
    KC_TRY(kc_home_path(edit->home, edit->id, suffix_of(hash, suffix), path, err));
    return kc_file_exists(path) ? KC_OK : kc_edit_store(edit, suffix, contents, err);
}

static kc_status move_out(kc_edit *edit, kc_keyset *set, kc_buf *hashes, kc_error *err)
{
    kc_buf contents = {0};
    kc_keyset_file_write(set, &contents);
    const kc_status status = save(edit, &contents, hashes, err);
    kc_buf_free(&contents);
    kc_keyring_drop_set(&edit->ring, set);
    return status;
}

kc_status kc_keyset_files_save_excess(kc_edit *edit, kc_buf *hashes, kc_error *err)
{
    while (edit->ring.set_count > KEYRING_FILE_SETS)
        KC_TRY(move_out(edit, kc_keyring_oldest_set(&edit->ring), hashes, err));
    return KC_OK;
}

/*
 * Cells come first, since their links change with each epoch. An older generation is kept only
 * beside the newest, so that the keyring's file never shows a wrong one as the newest.
 */
static void choose_kept(kc_keyring *ring, size_t room, bool kept[KC_KEYRING_SETS])
{
    const uint64_t generations[] = {kc_keyring_newest_generation(ring), ring->confirmed_generation};
    const uint8_t kinds[] = {KC_KEYS_CELLS, KC_KEYS_SUBSETS};
    const size_t all_room = room;
    for (size_t i = 0; i < KC_COUNT(generations) * KC_COUNT(kinds); i++) {
        if (i == KC_COUNT(kinds) && room == all_room)
            return;
        const kc_keyset *set =
            kc_keyring_set(ring, kinds[i % KC_COUNT(kinds)], generations[i / KC_COUNT(kinds)]);
        kc_buf stored = {0};
        if (!set || kept[set - ring->sets])
            continue;
        kc_keyset_file_write(set, &stored);
        kept[set - ring->sets] = stored.size <= room;
        room -= stored.size <= room ? stored.size : 0;
        kc_buf_free(&stored);
    }
}

kc_status kc_keyset_files_save(kc_edit *edit, size_t room, kc_buf *hashes, kc_error *err)
{
    kc_keyring *ring = &edit->ring;
    bool kept[KC_KEYRING_SETS] = {0};
    choose_kept(ring, room, kept);
    for (uint32_t i = ring->set_count; i > 0; i--)
        if (!kept[i - 1])
            KC_TRY(move_out(edit, &ring->sets[i - 1], hashes, err));
    return KC_OK;
}

static bool is_unused(const char *name, const char *group, kc_bytes hashes)
{
    char suffix[SUFFIX_SIZE];
    const size_t size = strlen(group);
    if (strncmp(name, group, size) != 0 ||
        strncmp(name + size, "." BEFORE_HASH, strlen("." BEFORE_HASH)) != 0)
        return false;
    for (size_t at = 0; at + HASH_BYTES <= hashes.size; at += HASH_BYTES)
        if (strcmp(name + size + 1, suffix_of(hashes.data + at, suffix)) == 0)
            return false;
    /* What has another ending was moved aside by its owner. */
    return strcmp(strrchr(name, '.'), AFTER_HASH) == 0;
}

kc_status kc_keyset_files_prune(const kc_edit *edit, kc_bytes hashes, kc_error *err)
{
    char group[KEYCAST_ID_SIZE];
    DIR *directory = opendir(edit->home->path);
    if (!directory)
        return kc_file_error(err, "open", edit->home->path);
    kc_group_id_text(edit->id, group);
    kc_status status = KC_OK;
    for (const struct dirent *entry = NULL; status == KC_OK && (entry = readdir(directory));)
        if (is_unused(entry->d_name, group, hashes) &&
            unlinkat(dirfd(directory), entry->d_name, 0) != 0)
            status = kc_file_error(err, "delete a file in", edit->home->path);
    closedir(directory);
    return status;
}
