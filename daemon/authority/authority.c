#include "daemon/authority/authority.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/hold.h"
#include "daemon/authority/rekey.h"
#include "host/clock.h"
#include "host/log.h"
#include "keystore/mark.h"
#include "keystore/secrets.h"
#include "lib/text/spelling.h"

#define SETTING_LAST_BACKUP "last backup"

static void free_groups(kc_group *group)
{
    for (kc_group *next; group; group = next) {
        next = group->next;
        kc_group_free(group);
    }
}

static kc_status load_groups(kc_authority *authority, kc_group **list, kc_error *err)
{
    for (kc_group_record record = {0};;) {
        kc_group *group = NULL;
        kc_keystore_begin(authority->keystore);
        const bool found = kc_group_get(authority->keystore, record.number + 1, &record);
        KC_TRY(kc_keystore_end(authority->keystore, err));
        if (!found)
            return KC_OK;
        KC_TRY(kc_group_new(authority, &record, &group, err));
        group->next = *list;
        *list = group;
        kc_preload_take(&authority->preload, record.number, &group->members);
        KC_TRY(kc_group_load(group, err));
    }
}

static kc_status announce_groups(kc_group *list, kc_error *err)
{
    for (kc_group *group = list; group; group = group->next) {
        KC_TRY(kc_group_announce(group, err));
        if (kc_hold_check(&group->record, err) != KC_OK)
            kc_log("group '%s': %s", group->record.name, err->message);
    }
    return KC_OK;
}

void kc_authority_set_channel_keys(kc_authority *authority, kc_server_keys *keys)
{
    keys->replaced = authority->channel_keys;
    authority->identity = keys->keys[0].identity;
    authority->channel_keys = keys;
}

static void get_last_backup(kc_authority *authority)
{
    kc_buf stamp = {0};
    kc_setting_get(authority->keystore, SETTING_LAST_BACKUP, &stamp);
    authority->last_backup = stamp.size == 8 ? kc_load_be(stamp.data, 8) : 0;
    kc_buf_free(&stamp);
}

kc_status kc_authority_note_backup(kc_authority *authority, kc_error *err)
{
    const uint64_t now = kc_clock_read(&authority->clock).now;
    uint8_t stamp[8];
    kc_store_be(stamp, now, sizeof stamp);
    kc_keystore_begin(authority->keystore);
    kc_setting_put(authority->keystore, SETTING_LAST_BACKUP, (kc_bytes){stamp, sizeof stamp});
    KC_TRY(kc_keystore_end(authority->keystore, err));
    authority->last_backup = now;
    return KC_OK;
}

kc_status kc_authority_unlock(kc_authority *authority, const uint8_t master[KC_KEY_BYTES],
                              kc_error *err)
{
    kc_keystore *keystore = authority->keystore;
    kc_keystore_begin(keystore);
    kc_keystore_unlock(keystore, master);
    kc_recovery_record_get(keystore, &authority->recovery.record);
    kc_server_keys *keys = kc_server_keys_get(keystore);
    if (keys)
        kc_authority_set_channel_keys(authority, keys);
    get_last_backup(authority);
    if (kc_keystore_lost_commits(keystore) > 0)
        kc_preload_free(&authority->preload);
    kc_hold_after_lost_commits(keystore);
    KC_TRY(kc_keystore_end(keystore, err));
    KC_TRY(kc_clock_load(&authority->clock, keystore, err));
    kc_keystore_begin(keystore);
    kc_groups_purge(keystore);
    if (kc_keystore_end(keystore, err) != KC_OK)
        kc_log("the rows of a deleted group stay for now: %s", err->message);
    kc_group *list = NULL;
    if (load_groups(authority, &list, err) != KC_OK || announce_groups(list, err) != KC_OK) {
        free_groups(list);
        return err->status;
    }
    kc_clock_store(&authority->clock, keystore, true);
    while (list) {
        kc_group *group = list;
        list = group->next;
        kc_authority_add(group);
    }
    authority->sealed = false;
    return KC_OK;
}

kc_status kc_authority_open(const char *state, kc_hooks hooks, kc_observer observer,
                            kc_authority **authority, kc_error *err)
{
    kc_authority *made = calloc(1, sizeof *made);
    if (!made)
        return kc_no_memory(err);
    made->hooks = hooks;
    made->observer = observer;
    made->started = kc_now();
    kc_clock_init(&made->clock);
    made->sealed = true;
    pthread_mutex_init(&made->mutex, NULL);
    pthread_mutex_init(&made->revoked_calls.mutex, NULL);
    pthread_mutex_init(&made->logins.mutex, NULL);
    kc_status status = kc_keystore_open(state, &made->keystore, err);
    if (status == KC_OK)
        status = kc_logins_open(&made->logins, made->keystore, err);
    if (status != KC_OK)
        kc_authority_close(made);
    *authority = status == KC_OK ? made : NULL;
    return status;
}

void kc_authority_flush(kc_authority *authority)
{
    kc_error err;
    if (!authority->sealed)
        kc_clock_store(&authority->clock, authority->keystore, true);
    for (kc_group *group = authority->groups; group; group = group->next) {
        kc_keystore_begin(authority->keystore);
        kc_progress_flush(group);
        if (kc_keystore_end(authority->keystore, &err) != KC_OK)
            kc_log("group '%s': %s", group->record.name, err.message);
    }
}

void kc_authority_close(kc_authority *authority)
{
    if (!authority)
        return;
    kc_preload_free(&authority->preload);
    free_groups(authority->groups);
    kc_keystore_close(authority->keystore);
    kc_logins_close(&authority->logins);
    kc_server_keys_free(authority->channel_keys);
    sodium_free(authority->recovery.proposed);
    free(authority);
}

kc_group *kc_authority_find(const kc_authority *authority, const char *name)
{
    kc_group *group = authority->groups;
    while (group && strcmp(group->summary.record.name, name) != 0)
        group = group->next;
    for (kc_group *each = authority->groups; each && !group; each = each->next)
        if (kc_name_equal(each->summary.record.name, name))
            group = each;
    return group;
}

void kc_authority_add(kc_group *group)
{
    kc_authority *authority = group->authority;
    pthread_mutex_lock(&authority->mutex);
    kc_group **link = &authority->groups;
    while (*link && strcmp((*link)->summary.record.name, group->record.name) < 0)
        link = &(*link)->next;
    group->next = *link;
    *link = group;
    authority->group_count++;
    kc_group_summarize(group);
    authority->observer.added(authority->observer.context, group);
    pthread_mutex_unlock(&authority->mutex);
}

void kc_authority_remove(kc_group *group)
{
    kc_authority *authority = group->authority;
    pthread_mutex_lock(&authority->mutex);
    kc_group **link = &authority->groups;
    while (*link != group)
        link = &(*link)->next;
    *link = group->next;
    authority->group_count--;
    group->deleted = true;
    pthread_mutex_unlock(&authority->mutex);
}

void kc_authority_summarize(kc_group *group)
{
    pthread_mutex_lock(&group->authority->mutex);
    kc_group_summarize(group);
    pthread_mutex_unlock(&group->authority->mutex);
}

void kc_authority_summaries(kc_authority *authority, kc_buf *summaries)
{
    pthread_mutex_lock(&authority->mutex);
    for (const kc_group *group = authority->groups; group; group = group->next)
        kc_put(summaries, &group->summary, sizeof group->summary);
    pthread_mutex_unlock(&authority->mutex);
}
