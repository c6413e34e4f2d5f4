#include "client/lib/recovery.h"

#include <string.h>

#include "client/lib/archive_file.h"
#include "client/lib/former_keys.h"
#include "client/lib/identities.h"

kc_status kc_edit_take_notice(kc_edit *edit, keycast_home *home, const kc_recovery_notice *notice,
                              bool endorsed, kc_error *err)
{
    kc_keyring *ring = &edit->ring;
    kc_recovery_trust trust;
    kc_error ignored;
    const kc_recovery_outcome outcome = kc_keyring_weigh_notice(ring, notice, endorsed, &trust);
    if (outcome != KC_RECOVERY_SUCCEEDED)
        return outcome == KC_RECOVERY_UPDATED ? kc_keyring_set_trust(ring, &trust, err) : KC_OK;
    if (kc_identity_choose(home, ring->membership.identity, err) != KC_OK)
        return kc_fail(err, KC_FAILED,
                       "group '%s' has new keys, which take the identity that joined it; restore "
                       "%.300s/identity, or join again with a new ticket",
                       ring->membership.origin.group_name, home->path);
    KC_TRY(kc_archive_take_back(ring, err));
    /* A thief may have filled the disk with key sets, which must not keep the home with it. */
    kc_former_keys_save(edit, notice->succession.epoch, &ignored);
    return kc_keyring_succeed(ring, &trust, &notice->succession, home->secret, err);
}

static bool is_endorsed(const kc_keyring *ring, const kc_packet *packet)
{
    kc_error ignored;
    return !kc_keyring_trust(ring).has_key &&
           kc_packet_verify(packet, ring->membership.authority, &ignored) == KC_OK;
}

static kc_status take_packet(keycast_home *home, const kc_packet *packet,
                             const kc_recovery_notice *notice, kc_error *err)
{
    kc_edit edit;
    KC_TRY(kc_edit_begin(&edit, home, kc_group_id_of(notice->group), false, err));
    return kc_edit_end(
        &edit, kc_edit_take_notice(&edit, home, notice, is_endorsed(&edit.ring, packet), err), err);
}

/* Whoever reads the packets for their keys reports those that are malformed. */
static bool next_notice(kc_reader *in, kc_packet *packet, kc_recovery_notice *notice)
{
    kc_error ignored;
    while (in->size > 0 && kc_packet_read(in, packet, &ignored) == KC_OK)
        if (kc_recovery_notice_of_packet(packet->bytes, notice))
            return true;
    return false;
}

kc_status kc_member_take_notices(keycast_home *home, const kc_keyring *ring, kc_bytes packets,
                                 bool *taken, kc_error *err)
{
    kc_packet packet;
    kc_recovery_notice notice;
    kc_recovery_trust trust;
    for (kc_reader in = kc_reader_of(packets); next_notice(&in, &packet, &notice);) {
        if (kc_keyring_weigh_notice(ring, &notice, is_endorsed(ring, &packet), &trust) ==
            KC_RECOVERY_UNCHANGED)
            continue;
        KC_TRY(take_packet(home, &packet, &notice, err));
        *taken = true;
    }
    return KC_OK;
}

kc_status kc_member_take_all_notices(keycast_home *home, kc_bytes packets, kc_error *err)
{
    kc_packet packet;
    kc_recovery_notice notice;
    for (kc_reader in = kc_reader_of(packets); next_notice(&in, &packet, &notice);)
        if (kc_home_has(home, kc_group_id_of(notice.group)))
            KC_TRY(take_packet(home, &packet, &notice, err));
    return KC_OK;
}

bool kc_is_succession_file(kc_bytes bytes)
{
    const size_t size = strlen(KC_MAGIC_RECOVERY_NOTICE);
    return bytes.size >= size && memcmp(bytes.data, KC_MAGIC_RECOVERY_NOTICE, size) == 0;
}

static kc_status check_taken(const kc_keyring *ring, const kc_succession *succession, kc_error *err)
{
    const kc_recovery_trust trust = kc_keyring_trust(ring);
    const char *group = ring->membership.origin.group_name;
    if (!trust.has_key)
        return kc_fail(err, KC_FAILED,
                       "this home never learnt the recovery key of group '%s', so it cannot check "
                       "the succession; run 'keycast sync' against the new server, or forget the "
                       "group and join again",
                       group);
    if (!kc_succession_verify(succession, trust.key))
        return kc_fail(err, KC_FAILED,
                       "the succession of group '%s' is not signed by the recovery key that this "
                       "home trusts; get a new copy",
                       group);
    return KC_OK;
}

static kc_status apply_succession(keycast_home *home, const kc_recovery_notice *notice,
                                  kc_buf *applied, kc_error *err)
{
    const kc_group_id id = kc_group_id_of(notice->group);
    kc_edit edit;
    KC_TRY(kc_edit_begin(&edit, home, id, false, err));
    kc_status status = kc_edit_take_notice(&edit, home, notice, false, err);
    if (status == KC_OK)
        status = check_taken(&edit.ring, &notice->succession, err);
    KC_TRY(kc_edit_end(&edit, status, err));
    kc_put(applied, &id, sizeof id);
    return kc_buf_check(applied, err);
}

/* One group's failure does not leave the others with a thief. */
kc_status kc_member_apply_successions(keycast_home *home, kc_bytes file, kc_buf *applied,
                                      kc_error *err)
{
    kc_status overall = KC_OK;
    kc_recovery_notice notice;
    kc_error later;
    for (kc_reader in = kc_reader_of(file); in.size > 0; kc_take(&in, notice.bytes.size)) {
        if (!kc_recovery_notice_read((kc_bytes){in.data, in.size}, &notice) ||
            notice.succession.sequence == 0)
            return kc_fail(err, KC_FAILED,
                           "the succession is cut short or damaged; get a new copy");
        if (!kc_home_has(home, kc_group_id_of(notice.group)))
            continue;
        const kc_status status = apply_succession(home, &notice, applied, overall ? &later : err);
        overall = overall ? overall : status;
    }
    if (overall == KC_OK && applied->size == 0)
        return kc_fail(err, KC_FAILED,
                       "the succession is for none of this home's groups; check the file and the "
                       "home");
    return overall;
}
