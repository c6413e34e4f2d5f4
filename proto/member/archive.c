#include "proto/member/archive.h"

#include <sodium.h>

#include "proto/member/keyring_file.h"

enum {
    CHECK_BYTES = KC_ARCHIVE_ENTRY_BYTES - KC_HELD_EPOCH_BYTES,
};

static const kc_format format = {KC_MAGIC_EPOCH_ARCHIVE, 1, "archive of epochs"};

size_t kc_archive_next(const kc_archive *archive, size_t index, size_t end, kc_held_epoch *epoch)
{
    while (index < end && !archive->read(archive, index, epoch))
        index++;
    return index;
}

/* The search steps over a damaged entry, which therefore costs only its own epoch. */
const kc_held_epoch *kc_archive_find(kc_archive *archive, uint64_t number)
{
    kc_held_epoch *probe = &archive->found;
    for (size_t low = 0, high = archive->count; low < high && number <= archive->newest;) {
        const size_t middle = low + (high - low) / 2;
        const size_t index = kc_archive_next(archive, middle, high, probe);
        if (index == high || probe->number > number)
            high = middle;
        else if (probe->number < number)
            low = index + 1;
        else
            return probe;
    }
    sodium_memzero(probe, sizeof *probe);
    return NULL;
}

void kc_archive_write_header(const uint8_t id[KC_ARCHIVE_ID_BYTES], kc_buf *out)
{
    kc_put_magic(out, &format);
    kc_put(out, id, KC_ARCHIVE_ID_BYTES);
}

kc_status kc_archive_read_header(kc_reader *in, uint8_t id[KC_ARCHIVE_ID_BYTES], kc_error *err)
{
    KC_TRY(kc_get_magic(in, &format, err));
    kc_get(in, id, KC_ARCHIVE_ID_BYTES);
    return in->failed ? kc_fail(err, KC_FAILED, "the archive of epochs is cut short") : KC_OK;
}

static void checksum(uint8_t out[CHECK_BYTES], const uint8_t group[KC_GROUP_ID_BYTES],
                     const uint8_t *entry)
{
    crypto_generichash(out, CHECK_BYTES, entry, KC_HELD_EPOCH_BYTES, group, KC_GROUP_ID_BYTES);
}

void kc_archive_write_entry(const uint8_t group[KC_GROUP_ID_BYTES], const kc_held_epoch *epoch,
                            kc_buf *out)
{
    kc_held_epoch_write(epoch, out);
    uint8_t *check = kc_buf_extend(out, CHECK_BYTES);
    if (check)
        checksum(check, group, check - KC_HELD_EPOCH_BYTES);
}

bool kc_archive_read_entry(kc_reader *in, const uint8_t group[KC_GROUP_ID_BYTES],
                           kc_held_epoch *epoch)
{
    uint8_t check[CHECK_BYTES];
    kc_reader entry = kc_reader_of(kc_take(in, KC_ARCHIVE_ENTRY_BYTES));
    if (in->failed)
        return false;
    checksum(check, group, entry.data);
    kc_held_epoch_read(&entry, epoch);
    return crypto_verify_16(check, entry.data) == 0;
}

kc_status kc_archive_merge(kc_keyring *ring, kc_bytes entries, kc_error *err)
{
    const kc_held_epoch *held = kc_keyring_loaded(ring);
    const uint64_t newest = kc_keyring_newest_epoch(ring);
    kc_buf merged = {0};
    kc_held_epoch epoch;
    size_t taken = 0;
    uint64_t previous = 0;
    kc_buf_reserve(&merged, entries.size + ring->epochs.size);
    for (kc_reader in = kc_reader_of(entries); in.size >= KC_ARCHIVE_ENTRY_BYTES;) {
        if (!kc_archive_read_entry(&in, ring->membership.origin.group, &epoch) ||
            epoch.number <= previous || epoch.number >= newest)
            continue;
        while (held[taken].number < epoch.number)
            kc_put(&merged, &held[taken++], sizeof epoch);
        if (held[taken].number > epoch.number)
            kc_put(&merged, &epoch, sizeof epoch);
        previous = epoch.number;
    }
    sodium_memzero(&epoch, sizeof epoch);
    while (taken < kc_keyring_loaded_count(ring))
        kc_put(&merged, &held[taken++], sizeof epoch);
    if (merged.failed) {
        kc_buf_free(&merged);
        return kc_no_memory(err);
    }
    kc_buf_free(&ring->epochs);
    ring->epochs = merged;
    return KC_OK;
}
