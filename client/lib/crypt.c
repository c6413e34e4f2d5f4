#include "client/lib/crypt.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "client/lib/key.h"
#include "client/lib/sent.h"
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
    const kc_group_id id = kc_group_id_of(header->group);
    char text[KEYCAST_ID_SIZE];
    if (!kc_home_has(home, id))
        return kc_fail(err, KC_DENIED,
                       "the message is for a group that the home %s has not joined (id %s)",
                       home->path, kc_group_id_text(id, text));
    switch (header->mode) {
    case KC_STREAM_EPOCH:
        return epoch_key(home, header, offline, key, err);
    case KC_STREAM_SEND:
        return kc_member_sent_key(home, header, offline, key, err);
    case KC_STREAM_SUBGROUP:
        return kc_member_subgroup_stream_key(home, header, key, err);
    default:
        return kc_fail(err, KC_FAILED,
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
        return kc_fail(err, KC_DENIED,
                       "only a message to the whole group can be shown to be fresh; decrypt this "
                       "one without --fresh");
    KC_TRY(kc_member_current(home, id, offline, &current, err));
    sodium_memzero(&current, sizeof current);
    kc_status status = kc_home_load(home, id, &ring, err);
    if (status == KC_OK && header->epoch < ring.floor)
        status = kc_fail(err, KC_DENIED,
                         "the message is from epoch %" PRIu64 ", and epoch %" PRIu64 " revoked a "
                         "member that could have written it; have it sent again",
                         header->epoch, ring.floor);
    kc_keyring_free(&ring);
    return status;
}

kc_status kc_member_decrypt(keycast_home *home, uint32_t flags, const kc_stream_io *io,
                            kc_error *err)
{
    const bool offline = (flags & KEYCAST_OFFLINE) != 0;
    kc_stream_header header;
    kc_buf storage = {0};
    uint8_t key[KC_KEY_BYTES];
    kc_status status = kc_stream_read_header(io, &header, &storage, err);
    if (status == KC_OK)
        status = find_key(home, &header, offline, key, err);
    if (status == KC_OK && flags & KEYCAST_FRESH)
        status = check_fresh(home, &header, offline, err);
    if (status == KC_OK)
        status = kc_stream_decrypt(&header, key, io, err);
    sodium_memzero(key, sizeof key);
    kc_buf_free(&storage);
    return status;
}
