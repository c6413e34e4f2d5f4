#include "client/lib/sent.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "client/lib/sync.h"
#include "proto/member/keyring_recovery.h"
#include "proto/member/send.h"
#include "proto/member/send_digests.h"

/* What the home would have to fetch before another try. */
typedef struct {
    bool bundle;
    uint64_t labels; /* the generation of the Fiat-Naor keys, or 0 */
} lack;

static kc_status try_keys(const keycast_home *home, const kc_stream_header *header,
                          uint8_t key[KC_KEY_BYTES], lack *missing, kc_error *err)
{
    kc_keyring ring;
    kc_epoch opened = {0};
    *missing = (lack){0};
    kc_status status = kc_home_load(home, kc_group_id_of(header->group), &ring, err);
    if (status == KC_OK)
        status = kc_send_open(&ring, header->data, &opened, &missing->labels, err);
    missing->bundle = status == KC_DENIED && !kc_keyring_is_excluded(&ring) &&
                      opened.header.generation > kc_keyring_newest_generation(&ring);
    memcpy(key, opened.key, KC_KEY_BYTES);
    sodium_memzero(&opened, sizeof opened);
    kc_keyring_free(&ring);
    return status;
}

static kc_status fetch_labels(keycast_home *home, kc_group_id id, uint64_t generation,
                              kc_error *err)
{
    const kc_status status = kc_member_fetch_keys(home, id, KC_KEYS_FIAT_NAOR, generation, err);
    if (status == KC_UNAVAILABLE)
        kc_error_prefix(err,
                        "this home lacks its Fiat-Naor keys for generation %" PRIu64
                        ", which come from the server or 'keycast bundle --fiat-naor'",
                        generation);
    return status;
}

static kc_status note_revocation(const keycast_home *home, const kc_header *header, kc_error *err)
{
    kc_edit edit;
    KC_TRY(kc_edit_begin(&edit, home, kc_group_id_of(header->group), false, err));
    kc_keyring_hear(&edit.ring, header);
    return kc_edit_end(&edit, KC_OK, err);
}

/* A former authority's signature cannot be told from a bad one. */
static kc_status read_digests(const kc_keyring *ring, const kc_stream_header *header,
                              kc_header *sent, kc_buf *digests, kc_error *err)
{
    const kc_status status =
        kc_send_read_digests(header->data, ring->membership.authority, sent, digests, err);
    if (status != KC_OK && kc_keyring_trust(ring).sequence > 0)
        kc_error_prefix(err,
                        "group '%s' was taken over, and this home may have no keys from "
                        "before that",
                        ring->membership.origin.group_name);
    return status;
}

/* A home that cannot be written still opens the message, and warns. */
kc_status kc_member_sent_digests(keycast_home *home, const kc_stream_header *header,
                                 kc_buf *digests, kc_error *err)
{
    kc_keyring ring;
    kc_header sent;
    kc_status status = kc_home_load(home, kc_group_id_of(header->group), &ring, err);
    if (status == KC_OK)
        status = read_digests(&ring, header, &sent, digests, err);
    if (status == KC_OK && memcmp(sent.group, header->group, KC_GROUP_ID_BYTES) != 0)
        status =
            kc_fail(err, KC_FAILED, "the message's packets are of another group; get a new copy");
    if (status == KC_OK && sent.floor > ring.floor &&
        note_revocation(home, &sent, &home->warning) != KC_OK)
        kc_error_prefix(&home->warning,
                        "group '%s' has revoked a member; do not encrypt until this home has the "
                        "new key, for it cannot remember that",
                        ring.membership.origin.group_name);
    kc_keyring_free(&ring);
    return status;
}

kc_status kc_member_sent_key(keycast_home *home, const kc_stream_header *header, bool offline,
                             uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    const kc_group_id id = kc_group_id_of(header->group);
    lack missing;
    kc_error ignored;
    kc_status status = try_keys(home, header, key, &missing, err);
    if (missing.bundle && !offline && kc_member_sync(home, id, &ignored) == KC_OK)
        status = try_keys(home, header, key, &missing, err);
    if (missing.labels == 0 || offline)
        return status;
    KC_TRY(fetch_labels(home, id, missing.labels, err));
    return try_keys(home, header, key, &missing, err);
}
