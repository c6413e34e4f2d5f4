#include "daemon/authority/history.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/hold.h"
#include "daemon/authority/rekey.h"
#include "host/clock.h"
#include "host/log.h"
#include "keystore/epochs.h"
#include "keystore/members.h"
#include "lib/text/quantity.h"

/* The header's epoch is 0 if the epoch is not kept. */
static kc_status find_header(kc_group *group, uint64_t number, kc_header *header, kc_error *err)
{
    const kc_group_keys *keys = group->keys;
    kc_epoch epoch = {0};
    *header = number == keys->previous.header.epoch ? keys->previous.header : keys->newest.header;
    if (header->epoch == number)
        return KC_OK;
    kc_keystore_begin(group->keystore);
    kc_epoch_get(group->keystore, group->record.number, number, &epoch);
    *header = epoch.header;
    sodium_memzero(&epoch, sizeof epoch);
    return kc_keystore_end(group->keystore, err);
}

kc_status kc_history_conflicts(kc_group *group, uint64_t epoch, const uint8_t *commitment,
                               bool *conflicts, kc_error *err)
{
    kc_header own;
    *conflicts = epoch > group->record.epoch;
    if (*conflicts || !commitment || epoch <= group->record.resumed)
        return KC_OK;
    KC_TRY(find_header(group, epoch, &own, err));
    *conflicts = own.epoch == epoch && crypto_verify_32(own.commitment, commitment) != 0;
    return KC_OK;
}

kc_status kc_history_weigh(kc_group *group, kc_bytes proof, kc_header *header, kc_error *err)
{
    bool conflicts = false;
    if (kc_proof_read(proof, header) &&
        memcmp(header->group, group->record.id, KC_GROUP_ID_BYTES) == 0)
        KC_TRY(kc_history_conflicts(group, header->epoch, header->commitment, &conflicts, err));
    if (!conflicts || !kc_proof_verify(proof, group->keys->authority))
        header->epoch = 0;
    return KC_OK;
}

static void describe(const kc_group *group, char *text, size_t size)
{
    const kc_header *proved = &group->history.lost;
    char time[KC_TIME_TEXT];
    snprintf(text, size,
             "at epoch %" PRIu64 " it was shown its signature on %s %" PRIu64 ", made at %s",
             group->record.epoch,
             proved->epoch > group->record.epoch ? "epoch" : "another key for epoch", proved->epoch,
             kc_time_text(proved->issued, time));
}

void kc_history_store_hold(kc_group *group)
{
    char detail[192];
    if (group->history.lost.epoch == 0 || group->record.held)
        return;
    describe(group, detail, sizeof detail);
    kc_hold_group(group->keystore, &group->record, KC_HELD_LOST_HISTORY, &group->history.lost);
    kc_logins_suspend(&group->authority->logins, group->keystore);
    kc_audit_put(group->keystore, &(kc_audit_entry){"keycastd", "hold", group->record.name,
                                                    group->record.epoch, .detail = detail});
}

kc_status kc_history_hold(kc_group *group, const kc_header *proved, kc_error *err)
{
    char detail[192];
    group->history.lost = *proved;
    describe(group, detail, sizeof detail);
    kc_log("group '%s': the server has lost history: %s. Other groups may have lost changes too",
           group->record.name, detail);
    kc_group_withdraw(group);
    kc_group_unload(group);
    const kc_status status = kc_group_load(group, err);
    kc_authority_summarize(group);
    if (status != KC_OK || kc_hold_check(&group->record, err) != KC_OK)
        kc_log("group '%s': %s", group->record.name, err->message);
    return status;
}

kc_status kc_history_match_membership(kc_group *group, uint32_t serial, uint64_t joined,
                                      kc_error *err)
{
    const kc_group_record *record = &group->record;
    kc_member *member = kc_member_at(&group->members, serial);
    kc_audit_entry entry = {"keycastd", "readmit", record->name, record->epoch,
                            .detail = "its home has a membership that the keystore has lost"};
    kc_buf names = {0};
    if (joined <= member->joined || joined >= record->resumed)
        return KC_OK;
    member->joined = record->resumed;
    kc_audit_name(&entry, &names, kc_member_name(&group->members, serial));
    kc_keystore_begin(group->keystore);
    kc_member_set_joined(group->keystore, record->number, serial, member->joined);
    kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    return kc_group_commit(group, err);
}

void kc_history_note_claim(kc_group *group, uint32_t serial, uint64_t epoch)
{
    kc_history *history = &group->history;
    history->claims++;
    if (kc_ticks() < history->quiet_until)
        return;
    history->quiet_until = kc_ticks() + KC_MINUTE;
    kc_log("group '%s': '%s' claims a key of epoch %" PRIu64 " that this server does not have, but "
           "shows no proof, so the group is not held. If the keystore is an old copy, run "
           "'keycast backup' and 'keycast restore'",
           group->record.name, kc_member_name(&group->members, serial), epoch);
}

kc_bytes kc_history_signed_header(kc_group *group)
{
    kc_history *history = &group->history;
    const kc_header *header = &group->keys->newest.header;
    if (history->signed_epoch != header->epoch)
        kc_signed_header_write(header, group->keys->signing, history->signed_header);
    history->signed_epoch = header->epoch;
    return (kc_bytes){history->signed_header, sizeof history->signed_header};
}
