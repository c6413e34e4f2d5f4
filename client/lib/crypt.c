#include "client/lib/crypt.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "client/lib/former_keys.h"
#include "client/lib/groups.h"
#include "client/lib/key.h"
#include "client/lib/sent.h"
#include "client/lib/sent_contents.h"
#include "client/lib/subgroups.h"

static kc_status read_file(void *context, uint8_t *data, size_t size, size_t *got, kc_error *err)
{
    const kc_stream_files *files = context;
    return kc_read_full(files->input, files->input_name, data, size, got, err);
}

static kc_status write_file(void *context, kc_bytes bytes, kc_error *err)
{
    const kc_stream_files *files = context;
    return kc_write_full(files->output, files->output_name, bytes.data, bytes.size, err);
}

kc_stream_io kc_stream_between(kc_stream_files *files)
{
    return (kc_stream_io){read_file, write_file, files};
}

kc_status kc_member_encrypt(kc_group_id id, const kc_held_epoch *epoch, const kc_stream_io *io,
                            kc_error *err)
{
    kc_stream_header header = {.mode = KC_STREAM_EPOCH, .epoch = epoch->number};
    memcpy(header.group, id.bytes, sizeof header.group);
    return kc_stream_encrypt(&header, epoch->key, io, err);
}

static kc_status epoch_key(keycast_home *home, const kc_stream_header *header, bool offline,
                           uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    kc_held_epoch epoch = {0};
    const kc_status status =
        kc_member_epoch(home, kc_group_id_of(header->group), header->epoch, offline, &epoch, err);
    memcpy(key, epoch.key, KC_KEY_BYTES);
    sodium_memzero(&epoch, sizeof epoch);
    return status;
}

static kc_status find_key(keycast_home *home, const kc_stream_header *header, bool offline,
                          uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    switch (header->mode) {
    case KC_STREAM_EPOCH:
        return epoch_key(home, header, offline, key, err);
    case KC_STREAM_SEND:
        return kc_member_sent_key(home, header, offline, key, err);
    case KC_STREAM_SUBGROUP:
        return kc_member_subgroup_stream_key(home, header, key, err);
    default:
        return kc_fail_because(err, KC_FAILED, KC_CAUSE_MALFORMED,
                               "the message has mode %u, which this version does not know; upgrade "
                               "Keycast, or get a new copy",
                               header->mode);
    }
}

/* In the other modes the writer chooses the header's epoch, so it shows nothing. */
static kc_status check_fresh(keycast_home *home, const kc_stream_header *header, bool offline,
                             kc_error *err)
{
    const kc_group_id id = kc_group_id_of(header->group);
    kc_keyring ring;
    kc_held_epoch current;
    if (header->mode != KC_STREAM_EPOCH)
        return kc_fail_because(
            err, KC_DENIED, KC_CAUSE_STALE,
            "only a message to the whole group can be shown to be fresh; decrypt this "
            "one without --fresh");
    KC_TRY(kc_member_current(home, id, offline, &current, err));
    sodium_memzero(&current, sizeof current);
    kc_status status = kc_home_load(home, id, &ring, err);
    if (status == KC_OK && header->epoch < ring.floor)
        status = kc_fail_because(err, KC_DENIED, KC_CAUSE_STALE,
                                 "the message is from epoch %" PRIu64 ", and epoch %" PRIu64
                                 " revoked a "
                                 "member that could have written it; have it sent again",
                                 header->epoch, ring.floor);
    kc_keyring_free(&ring);
    return status;
}

static kc_status check_group(const keycast_home *home, kc_group_id id, const char *wanted,
                             kc_error *err)
{
    kc_group_id expected = id;
    kc_group_info info;
    char text[KEYCAST_ID_SIZE];
    if (wanted)
        KC_TRY(kc_group_find(home, wanted, &expected, err));
    if (!kc_home_has(home, id))
        return kc_fail_because(err, KC_DENIED, KC_CAUSE_OTHER_GROUP,
                               "the message is for a group that the home %s has not joined (id %s)",
                               home->path, kc_group_id_text(id, text));
    if (memcmp(id.bytes, expected.bytes, sizeof id.bytes) == 0)
        return KC_OK;
    KC_TRY(kc_group_describe(home, id, &info, err));
    return kc_fail_because(
        err, KC_DENIED, KC_CAUSE_OTHER_GROUP,
        "the message is for group '%s' (id %s), not for '%s'; check where it came from",
        info.origin.group_name, info.id_text, wanted);
}

/* What a message's header has given so far. */
typedef struct {
    kc_stream_header header;
    kc_buf digests;
    bool is_former; /* then the key is known already */
    uint8_t key[KC_KEY_BYTES];
} opening;

static kc_status read_packets(keycast_home *home, opening *work, kc_error *err)
{
    const kc_stream_header *header = &work->header;
    const kc_status status = kc_member_sent_digests(home, header, &work->digests, err);
    work->is_former =
        status != KC_OK && kc_former_keys_open(home, kc_group_id_of(header->group), header->data,
                                               work->key, &work->digests, err);
    return work->is_former ? err->status : status;
}

static kc_status decrypt_after(keycast_home *home, opening *work, uint32_t flags,
                               const kc_stream_io *io, kc_error *err)
{
    const kc_stream_header *header = &work->header;
    const kc_bytes digests = kc_buf_bytes(&work->digests);
    const bool offline = (flags & KEYCAST_OFFLINE) != 0;
    if (flags & KEYCAST_SIGNED && work->is_former)
        return kc_fail_because(err, KC_DENIED, KC_CAUSE_UNSIGNED,
                               "the group was taken over since this was sent, so a thief could "
                               "have signed it; ask the operator to send it again");
    if (flags & KEYCAST_SIGNED && digests.size == 0)
        return kc_fail_because(
            err, KC_DENIED, KC_CAUSE_UNSIGNED,
            "the authority did not sign the contents of this message, so a member "
            "could have written them; ask the operator to send them again");
    if (!work->is_former)
        KC_TRY(find_key(home, header, offline, work->key, err));
    if (flags & KEYCAST_FRESH)
        KC_TRY(check_fresh(home, header, offline, err));
    return digests.size > 0 ? kc_sent_decrypt(header, work->key, digests, io, err)
                            : kc_stream_decrypt(header, work->key, io, err);
}

kc_status kc_member_decrypt(keycast_home *home, const char *group, uint32_t flags,
                            const kc_stream_io *io, kc_message_source *source, kc_error *err)
{
    opening work = {0};
    kc_buf storage = {0};
    kc_status status = kc_stream_read_header(io, &work.header, &storage, err);
    const kc_group_id id = kc_group_id_of(work.header.group);
    if (status == KC_OK)
        status = check_group(home, id, group, err);
    if (status == KC_OK && work.header.mode == KC_STREAM_SEND)
        status = read_packets(home, &work, err);
    if (status == KC_OK)
        status = decrypt_after(home, &work, flags, io, err);
    *source = (kc_message_source){id, work.header.mode, work.header.epoch,
                                  work.digests.size > 0 && !work.is_former, work.is_former};
    sodium_memzero(work.key, sizeof work.key);
    kc_buf_free(&work.digests);
    kc_buf_free(&storage);
    return status;
}
