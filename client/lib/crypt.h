/* Encrypting for a group, and finding the key of what was encrypted. */
#ifndef KC_CLIENT_LIB_CRYPT_H
#define KC_CLIENT_LIB_CRYPT_H

#include "client/lib/home.h"
#include "proto/stream.h"

/* Two blocking descriptors. The names are for messages. */
typedef struct {
    int input, output;
    const char *input_name, *output_name;
} kc_stream_files;

kc_stream_io kc_stream_between(kc_stream_files *files);

/* Encrypts under an epoch that kc_member_current gave. */
kc_status kc_member_encrypt(kc_group_id id, const kc_held_epoch *epoch, const kc_stream_io *io,
                            kc_error *err);

/* Where a message came from. */
typedef struct {
    kc_group_id group;
    uint8_t mode;
    uint64_t epoch; /* authentic only with KC_STREAM_EPOCH */
    bool is_signed; /* by the authority */
    bool is_former; /* sent under an authority that a take-over has replaced */
} kc_message_source;

/*
 * `flags` are KEYCAST_OFFLINE, KEYCAST_FRESH and KEYCAST_SIGNED. Unless `group` is NULL, a message
 * of another group than the one with that name or id is refused.
 */
kc_status kc_member_decrypt(keycast_home *home, const char *group, uint32_t flags,
                            const kc_stream_io *io, kc_message_source *source, kc_error *err);

#endif
