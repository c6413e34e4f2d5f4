#include "client/lib/archive_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    RECENT_EPOCHS = 16,
    ERASED_ENTRIES_MIN = 1024, /* fewer are not worth a new file */
};

typedef struct {
    kc_archive archive;
    int fd;
    uint8_t group[KC_GROUP_ID_BYTES];
    uint64_t first;
    char path[PATH_MAX];
} archive_file;

static off_t place_of(uint64_t entry)
{
    return (off_t)(KC_ARCHIVE_HEADER_BYTES + entry * KC_ARCHIVE_ENTRY_BYTES);
}

static bool read_entry(const kc_archive *archive, size_t index, kc_held_epoch *epoch)
{
    const archive_file *file = (const archive_file *)archive;
    uint8_t entry[KC_ARCHIVE_ENTRY_BYTES];
    kc_reader in = {entry, sizeof entry, false};
    const bool sound = pread(file->fd, entry, sizeof entry, place_of(file->first + index)) ==
                           (ssize_t)sizeof entry &&
                       kc_archive_read_entry(&in, file->group, epoch);
    sodium_memzero(entry, sizeof entry);
    return sound;
}

static void close_file(kc_archive *archive)
{
    archive_file *file = (archive_file *)archive;
    close(file->fd);
    sodium_memzero(&archive->found, sizeof archive->found);
    free(file);
}

static kc_status merge_from(kc_keyring *ring, uint64_t first, kc_error *err)
{
    archive_file *file = (archive_file *)ring->archive;
    kc_buf entries = {0};
    kc_status status = lseek(file->fd, place_of(first), SEEK_SET) < 0
                           ? kc_file_error(err, "read", file->path)
                           : kc_read_all(file->fd, file->path, KC_BUF_MAX / 4, &entries, err);
    if (status == KC_OK)
        status = kc_archive_merge(ring, kc_buf_bytes(&entries), err);
    kc_buf_free(&entries);
    file->archive.count = 0;
    file->archive.newest = 0;
    return status;
}

kc_status kc_archive_take_back(kc_keyring *ring, kc_error *err)
{
    const archive_file *file = (const archive_file *)ring->archive;
    return file && file->archive.count > 0 ? merge_from(ring, file->first, err) : KC_OK;
}

static kc_status attach(kc_keyring *ring, const kc_archive_span *span, kc_error *err)
{
    archive_file *file = (archive_file *)ring->archive;
    kc_archive *archive = &file->archive;
    uint8_t header[KC_ARCHIVE_HEADER_BYTES], id[KC_ARCHIVE_ID_BYTES];
    kc_reader in = {.data = header};
    struct stat info;
    KC_TRY(kc_read_full(file->fd, file->path, header, sizeof header, &in.size, err));
    if (kc_archive_read_header(&in, id, err) != KC_OK)
        return kc_fail(err, KC_FAILED,
                       "%s: %s; restore it from a backup, or move it away, after which older "
                       "epochs are fetched from the server",
                       file->path, err->message);
    if (fstat(file->fd, &info) != 0)
        return kc_file_error(err, "read", file->path);
    if (memcmp(id, span->id, sizeof id) != 0 || span->first >= span->end ||
        span->end > (uint64_t)(info.st_size - place_of(0)) / KC_ARCHIVE_ENTRY_BYTES)
        return merge_from(ring, 0, err);
    file->first = span->first;
    archive->count = (size_t)(span->end - span->first);
    for (size_t index = archive->count; index > 0 && archive->newest == 0; index--)
        if (read_entry(archive, index - 1, &archive->found))
            archive->newest = archive->found.number;
    return archive->newest < kc_keyring_newest_epoch(ring) ? KC_OK : merge_from(ring, 0, err);
}

kc_status kc_archive_open(const keycast_home *home, kc_keyring *ring, const kc_archive_span *span,
                          kc_error *err)
{
    const uint8_t *group = ring->membership.origin.group;
    archive_file opened = {.archive = {.read = read_entry, .close = close_file}};
    memcpy(opened.group, group, sizeof opened.group);
    KC_TRY(kc_home_path(home, kc_group_id_of(group), KC_ARCHIVE_SUFFIX, opened.path, err));
    opened.fd = open(opened.path, O_RDONLY | O_CLOEXEC);
    if (opened.fd < 0)
        return errno == ENOENT ? KC_OK : kc_file_error(err, "read", opened.path);
    archive_file *file = malloc(sizeof *file);
    if (!file) {
        close(opened.fd);
        return kc_no_memory(err);
    }
    *file = opened;
    ring->archive = &file->archive;
    return attach(ring, span, err);
}

/* Takes all but the newest few epochs out of the ring, and appends them to `out` as entries. */
static void move_older(kc_keyring *ring, kc_buf *out)
{
    size_t moved = 0;
    for (; moved + RECENT_EPOCHS < kc_keyring_loaded_count(ring); moved++)
        kc_archive_write_entry(ring->membership.origin.group, &kc_keyring_loaded(ring)[moved], out);
    kc_buf_consume(&ring->epochs, moved * sizeof(kc_held_epoch));
}

static kc_status rewrite(kc_edit *edit, kc_archive_span *span, kc_error *err)
{
    kc_buf contents = {0};
    KC_TRY(kc_archive_take_back(&edit->ring, err));
    kc_keyring_drop_old_epochs(&edit->ring);
    *span = (kc_archive_span){0};
    if (kc_keyring_loaded_count(&edit->ring) <= RECENT_EPOCHS)
        return KC_OK;
    randombytes_buf(span->id, sizeof span->id);
    span->end = kc_keyring_loaded_count(&edit->ring) - RECENT_EPOCHS;
    kc_archive_write_header(span->id, &contents);
    move_older(&edit->ring, &contents);
    const kc_status status = kc_edit_store(edit, KC_ARCHIVE_SUFFIX, &contents, err);
    kc_buf_free(&contents);
    return status;
}

/* How many of the archive's entries are past keeping. */
static size_t count_expired(const kc_keyring *ring)
{
    const kc_archive *archive = ring->archive;
    const size_t held = archive->count + kc_keyring_loaded_count(ring);
    size_t expired = held > KC_KEYRING_EPOCHS ? held - KC_KEYRING_EPOCHS : 0;
    kc_held_epoch successor;
    while (expired < archive->count) {
        const size_t next = kc_archive_next(archive, expired + 1, archive->count, &successor);
        if (!kc_keyring_has_outlived(ring,
                                     next < archive->count ? &successor : kc_keyring_loaded(ring)))
            break;
        expired = next;
    }
    sodium_memzero(&successor, sizeof successor);
    return expired;
}

static kc_status write_at(int fd, const char *path, uint64_t entry, const kc_buf *bytes,
                          kc_error *err)
{
    KC_TRY(kc_buf_check(bytes, err));
    if (lseek(fd, place_of(entry), SEEK_SET) < 0)
        return kc_file_error(err, "write", path);
    return kc_write_full(fd, path, bytes->data, bytes->size, err);
}

/* A crash may have left entries past the end. They go, or nothing would ever erase them. */
static kc_status change_in_place(int fd, kc_keyring *ring, size_t expired, kc_archive_span *span,
                                 kc_error *err)
{
    const char *path = ((const archive_file *)ring->archive)->path;
    kc_buf added = {0}, zeros = {0};
    if (ftruncate(fd, place_of(span->end)) != 0)
        return kc_file_error(err, "write", path);
    move_older(ring, &added);
    if (expired > 0 && kc_buf_extend(&zeros, expired * KC_ARCHIVE_ENTRY_BYTES))
        memset(zeros.data, 0, zeros.size);
    kc_status status = write_at(fd, path, span->end, &added, err);
    if (status == KC_OK)
        status = write_at(fd, path, span->first, &zeros, err);
    if (status == KC_OK && fsync(fd) != 0)
        status = kc_file_error(err, "write", path);
    span->first += expired;
    span->end += added.size / KC_ARCHIVE_ENTRY_BYTES;
    kc_buf_free(&added);
    kc_buf_free(&zeros);
    return status;
}

kc_status kc_archive_update(kc_edit *edit, bool advanced, kc_archive_span *span, kc_error *err)
{
    kc_keyring *ring = &edit->ring;
    const archive_file *file = (const archive_file *)ring->archive;
    if (!file || file->archive.count == 0)
        return rewrite(edit, span, err);
    /* Epochs that arrive late belong in the middle. A few can wait, and share one rewriting. */
    if (kc_keyring_loaded(ring)->number <= file->archive.newest)
        return advanced || kc_keyring_loaded_count(ring) > (size_t)2 * RECENT_EPOCHS
                   ? rewrite(edit, span, err)
                   : KC_OK;
    const size_t expired = count_expired(ring);
    const uint64_t erased = span->first + expired;
    if (expired >= file->archive.count ||
        (erased >= ERASED_ENTRIES_MIN && erased > file->archive.count - expired))
        return rewrite(edit, span, err);
    if (expired == 0 && kc_keyring_loaded_count(ring) <= RECENT_EPOCHS)
        return KC_OK;
    const int fd = open(file->path, O_WRONLY | O_CLOEXEC | O_NOFOLLOW);
    if (fd < 0)
        return kc_file_error(err, "write", file->path);
    const kc_status status = change_in_place(fd, ring, expired, span, err);
    close(fd);
    return status;
}
