#include "client/lib/groups.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/member_time.h"
#include "lib/text/spelling.h"

static void describe(kc_keyring *ring, kc_group_id id, kc_group_info *info)
{
    const kc_held_epoch *current = NULL;
    kc_error ignored;
    *info = (kc_group_info){
        .id = id,
        .origin = ring->membership.origin,
        .newest = kc_keyring_newest_epoch(ring),
        .generation = kc_keyring_newest_generation(ring),
        .excluded = kc_keyring_is_excluded(ring),
    };
    kc_group_id_text(id, info->id_text);
    memcpy(info->authority, ring->membership.authority, sizeof info->authority);
    memcpy(info->identity, ring->membership.identity, sizeof info->identity);
    memcpy(info->member, ring->membership.name, sizeof info->member);
    if (kc_keyring_current(ring, kc_member_time(ring), &current, &ignored) == KC_OK) {
        info->current = current->number;
        info->expires = current->expires;
    }
}

kc_status kc_group_describe(const keycast_home *home, kc_group_id id, kc_group_info *info,
                            kc_error *err)
{
    kc_keyring ring;
    const kc_status status = kc_home_load_epochs(home, id, &ring, err);
    if (status == KC_OK)
        describe(&ring, id, info);
    kc_keyring_free(&ring);
    return status;
}

static bool id_of_file(const char *name, kc_group_id *id)
{
    char text[KEYCAST_ID_SIZE];
    snprintf(text, sizeof text, "%.32s", name);
    return kc_group_id_parse(text, id) && strcmp(name + strlen(text), ".keyring") == 0;
}

static kc_status add_group(const keycast_home *home, kc_group_id id, keycast_groups *groups,
                           kc_error *err)
{
    kc_group_info *items = reallocarray(groups->items, groups->count + 1, sizeof *items);
    if (!items)
        return kc_no_memory(err);
    groups->items = items;
    if (kc_group_describe(home, id, &items[groups->count], &groups->damage) == KC_OK)
        groups->count++;
    return KC_OK;
}

static int by_name(const void *left, const void *right)
{
    const kc_group_info *a = left, *b = right;
    const int order = strcmp(a->origin.group_name, b->origin.group_name);
    return order != 0 ? order : strcmp(a->id_text, b->id_text);
}

/* A directory stream can repeat an entry that is replaced while it is read. */
static void add_id(kc_buf *ids, kc_group_id id)
{
    for (size_t at = 0; at < ids->size; at += sizeof id)
        if (memcmp(ids->data + at, id.bytes, sizeof id.bytes) == 0)
            return;
    kc_put(ids, &id, sizeof id);
}

kc_status kc_groups_ids(const keycast_home *home, kc_buf *ids, kc_error *err)
{
    DIR *directory = opendir(home->path);
    if (!directory)
        return errno == ENOENT ? KC_OK : kc_file_error(err, "open", home->path);
    for (const struct dirent *entry = NULL; (entry = readdir(directory));) {
        kc_group_id id;
        if (id_of_file(entry->d_name, &id))
            add_id(ids, id);
    }
    closedir(directory);
    return kc_buf_check(ids, err);
}

kc_status kc_groups_list(const keycast_home *home, keycast_groups *groups, kc_error *err)
{
    kc_buf ids = {0};
    *groups = (keycast_groups){0};
    kc_status status = kc_groups_ids(home, &ids, err);
    for (size_t at = 0; status == KC_OK && at < ids.size; at += sizeof(kc_group_id))
        status = add_group(home, kc_group_id_of(ids.data + at), groups, err);
    kc_buf_free(&ids);
    if (groups->count > 1)
        qsort(groups->items, groups->count, sizeof *groups->items, by_name);
    return status;
}

void kc_groups_free(keycast_groups *groups)
{
    free(groups->items);
    *groups = (keycast_groups){0};
}

static kc_status choose(const keycast_home *home, const keycast_groups *groups, const char *name,
                        kc_group_id *id, kc_error *err)
{
    const kc_group_info *chosen = NULL;
    bool exact = false;
    for (size_t i = 0; i < groups->count; i++)
        exact |= strcmp(groups->items[i].origin.group_name, name) == 0;
    for (size_t i = 0; i < groups->count; i++) {
        const kc_group_info *info = &groups->items[i];
        if (exact ? strcmp(info->origin.group_name, name) != 0
                  : !kc_name_equal(info->origin.group_name, name))
            continue;
        if (chosen && !chosen->excluded && !info->excluded)
            return kc_fail(err, KC_FAILED,
                           "this home has several groups named '%s'; give the id that "
                           "'keycast groups' shows",
                           name);
        if (!chosen || chosen->excluded)
            chosen = info;
    }
    if (!chosen && groups->damage.status != KC_OK)
        return kc_fail(err, KC_FAILED, "%s", groups->damage.message);
    if (!chosen)
        return kc_fail(err, KC_FAILED,
                       "the home %s has no group '%.128s'; see 'keycast groups', or join it first",
                       home->path, name);
    *id = chosen->id;
    return KC_OK;
}

kc_status kc_group_find(const keycast_home *home, const char *group, kc_group_id *id, kc_error *err)
{
    keycast_groups groups;
    if (kc_group_id_parse(group, id) && kc_home_has(home, *id))
        return KC_OK;
    kc_status status = kc_groups_list(home, &groups, err);
    if (status == KC_OK)
        status = choose(home, &groups, group, id, err);
    kc_groups_free(&groups);
    return status;
}
