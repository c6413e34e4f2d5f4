#include "client/secret/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
    FLUSH_BYTES = 1 << 16,
    /* For more files than this, one sync of the file system is quicker than a sync of each. */
    SYNCED_SINGLY = 255,
};

kc_sink kc_sink_to(const char *directory, uint32_t holders, const char *suffix)
{
    return (kc_sink){.directory = directory,
                     .prefix = "share-",
                     .suffix = suffix,
                     .digits = snprintf(NULL, 0, "%u", holders),
                     .holders = holders,
                     .progress = {.label = "writing shares"}};
}

kc_status kc_sink_path(const kc_sink *sink, uint32_t holder, char path[PATH_MAX], kc_error *err)
{
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s%0*u%s", sink->prefix, sink->digits, holder, sink->suffix);
    return kc_path_join(path, sink->directory, name, err);
}

kc_status kc_sink_open(const kc_sink *sink, kc_error *err)
{
    char path[PATH_MAX];
    if (!sink->directory)
        return KC_OK;
    if (!*sink->directory)
        return kc_fail(err, KC_USAGE, "--out: the directory's name is empty");
    KC_TRY(kc_make_directory(sink->directory, err));
    for (uint32_t holder = 1; holder <= sink->holders; holder++) {
        KC_TRY(kc_sink_path(sink, holder, path, err));
        if (access(path, F_OK) == 0)
            return kc_fail(err, KC_FAILED,
                           "%s exists, and a share is never replaced; choose another directory",
                           path);
    }
    return KC_OK;
}

static kc_status flush(kc_sink *sink, kc_error *err)
{
    const kc_status status = kc_write_full(STDOUT_FILENO, "the standard output", sink->pending.data,
                                           sink->pending.size, err);
    kc_buf_truncate(&sink->pending, 0);
    return status;
}

static kc_status write_file(kc_sink *sink, kc_bytes share, kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(kc_sink_path(sink, sink->done + 1, path, err));
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return kc_file_error(err, "create", path);
    const bool last = ++sink->done == sink->holders;
    kc_status status = kc_write_full(fd, path, share.data, share.size, err);
    if (status == KC_OK && (sink->holders <= SYNCED_SINGLY ? fsync(fd) : last ? syncfs(fd) : 0))
        status = kc_file_error(err, "write", path);
    if (close(fd) != 0 && status == KC_OK)
        status = kc_file_error(err, "write", path);
    return status == KC_OK && last ? kc_sync_parent(path, err) : status;
}

kc_status kc_sink_put(kc_sink *sink, kc_bytes share, kc_error *err)
{
    kc_progress_update(&sink->progress, sink->done, sink->holders);
    if (sink->directory)
        return write_file(sink, share, err);
    sink->done++;
    kc_put(&sink->pending, share.data, share.size);
    KC_TRY(kc_buf_check(&sink->pending, err));
    return sink->pending.size >= FLUSH_BYTES ? flush(sink, err) : KC_OK;
}

kc_status kc_sink_put_lines(kc_sink *sink, const kc_dealer *dealer, kc_error *err)
{
    kc_buf line = {0};
    kc_status status = KC_OK;
    for (uint32_t holder = 1; holder <= sink->holders && status == KC_OK; holder++) {
        kc_buf_truncate(&line, 0);
        status = kc_dealer_line(dealer, holder, &line, err);
        if (status == KC_OK)
            status = kc_sink_put(sink, kc_buf_bytes(&line), err);
    }
    kc_buf_free(&line);
    return status;
}

kc_status kc_sink_draft(const kc_sink *sink, uint32_t holder, kc_draft *draft, kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(kc_sink_path(sink, holder, path, err));
    return kc_draft_open(draft, path, err);
}

kc_status kc_sink_commit(kc_sink *sink, kc_draft *draft, kc_error *err)
{
    KC_TRY(kc_draft_commit(draft, false, err));
    sink->done++;
    return KC_OK;
}

static kc_status finish_output(kc_sink *sink, kc_error *err)
{
    KC_TRY(flush(sink, err));
    /* A pipe or a terminal has nothing to sync. */
    if (fsync(STDOUT_FILENO) != 0 && errno != EINVAL && errno != EROFS)
        return kc_file_error(err, "write", "the standard output");
    return KC_OK;
}

kc_status kc_sink_close(kc_sink *sink, kc_status status, kc_error *err)
{
    char path[PATH_MAX];
    kc_error ignored;
    kc_progress_end(&sink->progress);
    if (status == KC_OK && !sink->directory)
        status = finish_output(sink, err);
    for (; status != KC_OK && sink->directory && sink->done > 0; sink->done--)
        if (kc_sink_path(sink, sink->done, path, &ignored) == KC_OK)
            unlink(path);
    kc_buf_free(&sink->pending);
    return status;
}
