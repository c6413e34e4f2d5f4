#include "host/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pwd.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    WRITEBACK_BYTES = 1 << 22,
};

static void parent_of(const char *path, char out[PATH_MAX])
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    snprintf(out, PATH_MAX, "%s", dirname(copy));
}

static void user_name(uid_t uid, char out[64])
{
    char space[1024];
    struct passwd entry;
    struct passwd *found = NULL;
    if (getpwuid_r(uid, &entry, space, sizeof space, &found) == 0 && found)
        snprintf(out, 64, "%s", found->pw_name);
    else
        snprintf(out, 64, "uid %lu", (unsigned long)uid);
}

kc_status kc_file_error(kc_error *err, const char *action, const char *path)
{
    const int cause = errno;
    if (cause != EACCES && cause != EPERM)
        return kc_fail(err, KC_FAILED, "cannot %s %s: %s", action, path, strerror(cause));
    /* The nearest thing on the path that can be seen is the one that bars the way. */
    char barrier[PATH_MAX];
    struct stat info = {0};
    snprintf(barrier, sizeof barrier, "%s", path);
    while (stat(barrier, &info) != 0 && strlen(barrier) > 1)
        parent_of(barrier, barrier);
    char owner[64];
    char self[64];
    user_name(info.st_uid, owner);
    user_name(geteuid(), self);
    return kc_fail(err, KC_FAILED,
                   "cannot %s %s: %s; %s belongs to %s (mode %03o) and this process runs as %s; "
                   "change its owner or mode, or run as its owner",
                   action, path, strerror(cause), barrier, owner, info.st_mode & 0777U, self);
}

kc_status kc_path_join(char out[PATH_MAX], const char *directory, const char *name, kc_error *err)
{
    if (snprintf(out, PATH_MAX, "%s/%s", directory, name) >= PATH_MAX)
        return kc_fail(err, KC_FAILED, "the path %.200s... is too long", directory);
    return KC_OK;
}

kc_status kc_default_directory(char out[PATH_MAX], const char *given, const char *variable,
                               const char *leaf, kc_error *err)
{
    const char *chosen = given ? given : getenv(variable);
    const char *state = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    int size = 0;
    if (given && !*given)
        return kc_fail(err, KC_USAGE, "the directory's name is empty");
    if (chosen && *chosen)
        size = snprintf(out, PATH_MAX, "%s", chosen);
    else if (state && *state == '/')
        size = snprintf(out, PATH_MAX, "%s/keycast/%s", state, leaf);
    else if (home && *home)
        size = snprintf(out, PATH_MAX, "%s/.local/state/keycast/%s", home, leaf);
    else
        return kc_fail(err, KC_USAGE, "HOME is not set; name a directory in %s", variable);
    return size < PATH_MAX ? KC_OK : kc_fail(err, KC_USAGE, "the directory's path is too long");
}

bool kc_file_exists(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

kc_status kc_sync_parent(const char *path, kc_error *err)
{
    char parent[PATH_MAX];
    parent_of(path, parent);
    const int fd = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return kc_file_error(err, "open", parent);
    /* EINVAL: this file system has no way to sync a directory. */
    const kc_status status =
        fsync(fd) == 0 || errno == EINVAL ? KC_OK : kc_file_error(err, "sync", parent);
    close(fd);
    return status;
}

kc_status kc_make_directory(const char *path, kc_error *err)
{
    struct stat info;
    if (stat(path, &info) == 0)
        return S_ISDIR(info.st_mode) ? KC_OK
                                     : kc_fail(err, KC_FAILED, "%s is not a directory", path);
    if (errno != ENOENT)
        return kc_file_error(err, "open", path);
    char parent[PATH_MAX];
    parent_of(path, parent);
    if (strcmp(parent, path) != 0)
        KC_TRY(kc_make_directory(parent, err));
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return kc_file_error(err, "create", path);
    if (stat(path, &info) != 0 || !S_ISDIR(info.st_mode))
        return kc_fail(err, KC_FAILED, "%s does not lead to a directory; check the link", path);
    return kc_sync_parent(path, err);
}

kc_status kc_read_full(int fd, const char *name, void *data, size_t size, size_t *got,
                       kc_error *err)
{
    for (*got = 0; *got < size;) {
        const ssize_t count = read(fd, (uint8_t *)data + *got, size - *got);
        if (count == 0)
            break;
        if (count > 0)
            *got += (size_t)count;
        else if (errno != EINTR)
            return kc_file_error(err, "read", name);
    }
    return KC_OK;
}

kc_status kc_write_full(int fd, const char *name, const void *data, size_t size, kc_error *err)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(fd, (const uint8_t *)data + done, size - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return kc_file_error(err, "write", name);
    }
    return KC_OK;
}

kc_status kc_read_all(int fd, const char *name, size_t limit, kc_buf *out, kc_error *err)
{
    const size_t start = out->size;
    for (size_t step = 4096;; step = step < (1U << 20) ? 4 * step : step) {
        size_t got = 0;
        uint8_t *space = kc_buf_extend(out, step);
        if (!space)
            return kc_no_memory(err);
        const kc_status status = kc_read_full(fd, name, space, step, &got, err);
        kc_buf_truncate(out, out->size - step + got);
        if (out->size - start > limit)
            return kc_fail(err, KC_FAILED, "%s is larger than the limit of %zu bytes", name, limit);
        if (status != KC_OK || got < step)
            return status;
    }
}

kc_status kc_file_read(const char *path, size_t limit, kc_buf *out, kc_error *err)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return kc_file_error(err, "read", path);
    const kc_status status = kc_read_all(fd, path, limit, out, err);
    close(fd);
    return status;
}

kc_status kc_draft_open(kc_draft *draft, const char *path, kc_error *err)
{
    char parent[PATH_MAX];
    char name[32];
    uint64_t unique = 0;
    draft->fd = -1;
    draft->named = false;
    if (snprintf(draft->path, PATH_MAX, "%s", path) >= PATH_MAX)
        return kc_fail(err, KC_FAILED, "the path %.200s... is too long", path);
    parent_of(path, parent);
    randombytes_buf(&unique, sizeof unique);
    snprintf(name, sizeof name, KC_DRAFT_PREFIX "%016llx", (unsigned long long)unique);
    KC_TRY(kc_path_join(draft->draft, parent, name, err));
    /* A nameless draft leaves nothing behind if the process dies. Naming it later needs /proc. */
    if (access("/proc/self/fd", X_OK) == 0)
        draft->fd = open(parent, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (draft->fd < 0) {
        draft->fd = open(draft->draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        draft->named = draft->fd >= 0;
    }
    return draft->fd >= 0 ? KC_OK : kc_file_error(err, "create", path);
}

/* The disk starts on each few megabytes at once, so that the commit has little left to wait for. */
kc_status kc_draft_append(const kc_draft *draft, kc_bytes bytes, kc_error *err)
{
    KC_TRY(kc_write_full(draft->fd, draft->path, bytes.data, bytes.size, err));
    const off_t end = lseek(draft->fd, 0, SEEK_CUR), whole = end - end % WRITEBACK_BYTES;
    if (whole > 0 && end - whole < (off_t)bytes.size)
        sync_file_range(draft->fd, whole - WRITEBACK_BYTES, WRITEBACK_BYTES, SYNC_FILE_RANGE_WRITE);
    return KC_OK;
}

static kc_status publish(kc_draft *draft, bool replace, kc_error *err)
{
    if (fsync(draft->fd) != 0)
        return kc_file_error(err, "write", draft->path);
    if (!draft->named) {
        char self[32];
        snprintf(self, sizeof self, "/proc/self/fd/%d", draft->fd);
        if (linkat(AT_FDCWD, self, AT_FDCWD, draft->draft, AT_SYMLINK_FOLLOW) != 0)
            return kc_file_error(err, "create", draft->path);
        draft->named = true;
    }
    if (renameat2(AT_FDCWD, draft->draft, AT_FDCWD, draft->path, replace ? 0 : RENAME_NOREPLACE) ==
        0)
        draft->named = false;
    else if (replace || errno != EINVAL || link(draft->draft, draft->path) != 0)
        return kc_file_error(err, "create", draft->path);
    return kc_sync_parent(draft->path, err);
}

kc_status kc_draft_commit(kc_draft *draft, bool replace, kc_error *err)
{
    const kc_status status = publish(draft, replace, err);
    kc_draft_abandon(draft);
    return status;
}

void kc_draft_abandon(kc_draft *draft)
{
    if (draft->fd >= 0)
        close(draft->fd);
    if (draft->named)
        unlink(draft->draft);
    draft->fd = -1;
    draft->named = false;
}

kc_status kc_file_write(const char *path, kc_bytes contents, bool replace, kc_error *err)
{
    kc_draft draft;
    KC_TRY(kc_draft_open(&draft, path, err));
    kc_status status = kc_draft_append(&draft, contents, err);
    if (status == KC_OK)
        status = kc_draft_commit(&draft, replace, err);
    kc_draft_abandon(&draft);
    return status;
}
