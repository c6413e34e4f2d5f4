#include "keystore/mark.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "host/file.h"
#include "host/log.h"
#include "keystore/sql.h"
#include "proto/registry.h"

enum {
    FORMAT_VERSION = 1,
    CHECKED_BYTES = KC_FORMAT_BYTES + 8,
    MARK_BYTES = CHECKED_BYTES + KC_KEY_BYTES,
};

static void encode(uint8_t mark[MARK_BYTES], uint64_t commits)
{
    kc_store_be(mempcpy(mark, KC_MAGIC_COMMIT_MARK, KC_FORMAT_BYTES - 1), FORMAT_VERSION, 1);
    kc_store_be(mark + KC_FORMAT_BYTES, commits, 8);
    kc_derive(mark + CHECKED_BYTES, (const uint8_t[KC_KEY_BYTES]){0}, KC_LABEL_COMMIT_MARK,
              (kc_bytes){mark, CHECKED_BYTES});
}

kc_status kc_mark_open(kc_keystore *keystore, bool outdated, kc_error *err)
{
    char path[sizeof keystore->path + sizeof KC_MARK_SUFFIX];
    uint8_t found[MARK_BYTES] = {0}, expected[MARK_BYTES];
    size_t size = 0;
    snprintf(path, sizeof path, "%s" KC_MARK_SUFFIX, keystore->path);
    keystore->mark = open(path, O_RDWR | O_CREAT | O_CLOEXEC | (outdated ? O_TRUNC : 0), 0600);
    if (keystore->mark < 0)
        return kc_file_error(err, "use", path);
    KC_TRY(kc_read_full(keystore->mark, path, found, sizeof found, &size, err));
    const uint64_t commits = kc_load_be(found + KC_FORMAT_BYTES, 8);
    encode(expected, commits);
    if (memcmp(found, expected, sizeof found) == 0)
        keystore->marked = commits;
    else if (size > 0)
        kc_log("%s is damaged, so this start cannot tell whether the keystore has lost commits",
               path);
    return KC_OK;
}

/*
 * The commit is durable already, so a failure here cannot undo it. Nor is the mark synced, which
 * would double the cost of a commit: its write is started, and a mark that lags raises no alarm.
 */
void kc_mark_advance(kc_keystore *keystore)
{
    const uint64_t commits = keystore->locked->now.manifest.commits;
    uint8_t mark[MARK_BYTES];
    if (commits <= keystore->marked)
        return;
    encode(mark, commits);
    keystore->marked = commits;
    if (pwrite(keystore->mark, mark, sizeof mark, 0) != sizeof mark)
        kc_log("cannot write %s" KC_MARK_SUFFIX ": %s; a loss of this commit would go unnoticed",
               keystore->path, strerror(errno));
    sync_file_range(keystore->mark, 0, 0, SYNC_FILE_RANGE_WRITE);
}

uint64_t kc_keystore_lost_commits(const kc_keystore *keystore)
{
    const uint64_t commits = keystore->locked->now.manifest.commits;
    return keystore->marked > commits ? keystore->marked - commits : 0;
}

void kc_keystore_accept_loss(kc_keystore *keystore)
{
    keystore->locked->now.manifest.commits += kc_keystore_lost_commits(keystore);
}

void kc_keystore_refuse_loss(kc_keystore *keystore)
{
    if (kc_keystore_failed(keystore))
        return;
    kc_keystore_preserve(keystore);
    kc_keystore_fail(
        keystore, KC_FAILED,
        "the keystore %s is damaged: it has lost %" PRIu64 " commits that it had "
        "acknowledged, and has no group left; use 'keycast restore', or delete %s" KC_MARK_SUFFIX
        " to go on without them",
        keystore->path, kc_keystore_lost_commits(keystore), keystore->path);
}
