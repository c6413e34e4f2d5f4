#include "daemon/authority/group.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/group_recovery.h"
#include "daemon/authority/history.h"
#include "host/log.h"
#include "keystore/epochs.h"
#include "keystore/members.h"
#include "keystore/secrets.h"
#include "lib/base/locked.h"
#include "proto/error_code.h"

void kc_group_signing_keys(const uint8_t secret[KC_KEY_BYTES], uint8_t authority[KC_KEY_BYTES],
                           uint8_t signing[KC_SIGNING_SECRET_BYTES])
{
    uint8_t seed[KC_KEY_BYTES];
    kc_derive(seed, secret, KC_LABEL_AUTHORITY, (kc_bytes){0});
    crypto_sign_seed_keypair(authority, signing, seed);
    sodium_memzero(seed, sizeof seed);
}

kc_status kc_group_new(kc_authority *authority, const kc_group_record *record, kc_group **group,
                       kc_error *err)
{
    kc_group *made = calloc(1, sizeof *made);
    void *observer_data = calloc(1, authority->observer.data_size);
    if (!made || !observer_data || !(made->keys = kc_locked_alloc(sizeof *made->keys))) {
        free(observer_data);
        free(made);
        return kc_no_memory(err);
    }
    made->authority = authority;
    made->keystore = authority->keystore;
    made->record = *record;
    made->observer_data = observer_data;
    if (record->number == 0) {
        randombytes_buf(made->record.id, sizeof made->record.id);
        randombytes_buf(made->keys->secret, KC_KEY_BYTES);
        kc_group_signing_keys(made->keys->secret, made->keys->authority, made->keys->signing);
        made->loaded = true;
    }
    if (kc_group_recovery_init(made, err) != KC_OK) {
        kc_group_free(made);
        return err->status;
    }
    *group = made;
    return KC_OK;
}

void kc_group_unload(kc_group *group)
{
    kc_members_free(&group->members);
    kc_generations_free(group->generations);
    kc_buf_free(&group->dirty);
    kc_group_recovery_unload(group);
    sodium_memzero(group->keys, sizeof *group->keys);
    group->generations = NULL;
    group->loaded = false;
}

void kc_group_free(kc_group *group)
{
    if (!group)
        return;
    kc_group_unload(group);
    group->authority->observer.freeing(group);
    free(group->observer_data);
    kc_locked_free(group->keys);
    free(group);
}

static void take_removal(void *context, uint32_t serial, uint64_t epoch)
{
    kc_members_remove(&((kc_group *)context)->members, serial, epoch);
}

/* A hold moves the epoch and the generation on without making them. */
static void get_keys(kc_group *group)
{
    const kc_group_record *record = &group->record;
    kc_keystore *keystore = group->keystore;
    kc_epoch_record newest = {0};
    kc_secret_get_key(keystore, (kc_secret_id){record->number, KC_SECRET_GROUP, 0},
                      group->keys->secret);
    kc_group_signing_keys(group->keys->secret, group->keys->authority, group->keys->signing);
    const bool whole =
        kc_epoch_get(keystore, record->number, record->epoch, &group->keys->newest) &&
        kc_epoch_describe(keystore, record->number, record->epoch, &newest) && group->generations &&
        group->generations->secrets.generation == record->generation;
    if (!whole && !record->held)
        kc_keystore_damaged(keystore, "a group's newest epoch or generation");
    kc_epoch_get(keystore, record->number, record->epoch - 1, &group->keys->previous);
    group->wraps = newest.wraps;
    group->bytes = newest.bytes;
}

static void count_confirmed(kc_group *group)
{
    group->confirmed.epoch = group->record.epoch;
    group->confirmed.count = 0;
    for (uint32_t serial = 0; serial < group->members.count; serial++)
        group->confirmed.count +=
            kc_is_present(&group->members, serial) &&
            kc_member_at(&group->members, serial)->confirmed >= group->record.epoch;
}

/* Members come and go only with a new epoch, which nobody has confirmed yet. */
static uint32_t up_to_date(const kc_group *group)
{
    return group->confirmed.epoch == group->record.epoch ? group->confirmed.count : 0;
}

void kc_group_set_confirmed(kc_group *group, uint32_t serial, uint64_t epoch)
{
    kc_member *member = kc_member_at(&group->members, serial);
    const uint64_t newest = group->record.epoch;
    uint32_t count = up_to_date(group);
    count -= member->confirmed >= newest && count > 0;
    count += epoch >= newest;
    group->confirmed.epoch = newest;
    group->confirmed.count = count;
    member->confirmed = epoch;
}

kc_status kc_group_load(kc_group *group, kc_error *err)
{
    kc_keystore *keystore = group->keystore;
    kc_group_record record = {0};
    if (group->loaded)
        return KC_OK;
    kc_keystore_begin(keystore);
    if (kc_group_get(keystore, group->record.number, &record) &&
        record.number == group->record.number)
        group->record = record;
    else
        kc_keystore_damaged(keystore, "a group");
    kc_history_store_hold(group);
    kc_group_recovery_load(group);
    kc_members_get(&group->members, keystore, &group->record);
    kc_removals_read(keystore, &group->record, take_removal, group);
    if (group->members.count - group->members.present != group->record.removals)
        kc_keystore_damaged(keystore, "a group's list of revocations");
    kc_generations_get(group);
    get_keys(group);
    group->loaded = kc_keystore_end(keystore, err) == KC_OK;
    if (group->loaded) {
        group->history.lost.epoch = 0;
        count_confirmed(group);
        return KC_OK;
    }
    kc_group_unload(group);
    return err->status;
}

kc_status kc_group_commit(kc_group *group, kc_error *err)
{
    group->failing = kc_keystore_end(group->keystore, err) != KC_OK;
    if (!group->failing)
        return KC_OK;
    kc_log("group '%s': %s", group->record.name, err->message);
    kc_group_unload(group);
    return err->status;
}

void kc_group_summarize(kc_group *group)
{
    if (group->loaded)
        group->summary = (kc_summary){
            .record = group->record,
            .members = group->members.present,
            .behind = group->members.present - up_to_date(group),
            .watchers = group->summary.watchers,
            .wraps = group->wraps,
            .bytes = group->bytes,
            .expires = group->keys->newest.header.expires,
        };
    group->summary.unproved_claims = group->history.claims;
    group->summary.failing = group->failing || !group->loaded;
}

/* A restore gives out serials again, so the serial alone must not decide the key. */
void kc_personal_key(const kc_group *group, uint32_t serial, uint8_t key[KC_KEY_BYTES])
{
    const kc_member *member = kc_member_at(&group->members, serial);
    uint8_t context[4 + 8 + KC_KEY_BYTES];
    if (kc_group_succession_key(group, member, key))
        return;
    kc_store_be(context, serial, 4);
    kc_store_be(context + 4, member->joined, 8);
    memcpy(context + 12, member->identity, KC_KEY_BYTES);
    kc_derive(key, group->keys->secret, KC_LABEL_PERSONAL, (kc_bytes){context, sizeof context});
}

static bool is_ascii(const char *text)
{
    while (*text && (uint8_t)*text < 0x80)
        text++;
    return !*text;
}

kc_status kc_group_member(const kc_group *group, const char *name, uint32_t *serial, kc_error *err)
{
    *serial = kc_members_named(&group->members, name);
    if (*serial == KC_NOBODY)
        return kc_fail_as(
            err, KC_FAILED, KC_CODE_UNKNOWN_MEMBER,
            "group '%s' has no member '%s'; see 'keycast member list'%s", group->record.name, name,
            is_ascii(name) ? ""
                           : ", and copy the name from there: an accent or a blank can "
                             "be encoded in ways that look alike");
    if (!kc_is_present(&group->members, *serial))
        return kc_fail(err, KC_FAILED,
                       "'%s' has been out of group '%s' since epoch %" PRIu64
                       "; see 'keycast member list'",
                       name, group->record.name, kc_member_at(&group->members, *serial)->removed);
    return KC_OK;
}

kc_status kc_group_check_room(const kc_group *group, uint64_t more, kc_error *err)
{
    if (group->members.present + more <= group->record.max_members)
        return KC_OK;
    return kc_fail_as(err, KC_FAILED, KC_CODE_GROUP_FULL,
                      "group '%s' is full: it may have %" PRIu32
                      " members; its operator can revoke "
                      "some, or raise --max-members with 'keycast group set'",
                      group->record.name, group->record.max_members);
}

kc_status kc_group_check_cells(const kc_group *group, const char *need, kc_error *err)
{
    if (group->record.layout == KC_LAYOUT_FAMILY)
        return KC_OK;
    for (const kc_generation *each = group->generations; each; each = each->older)
        if (each->secrets.layout.family)
            return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "%s needs cell keys, and group '%s' has none because its scheme is "
                   "subset-difference; they come with 'keycast group set GROUP --scheme or'",
                   need, group->record.name);
}
