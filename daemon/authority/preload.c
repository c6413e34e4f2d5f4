#include "daemon/authority/preload.h"

#include <stdlib.h>

#include "keystore/members.h"

struct kc_preload {
    uint64_t owner;
    kc_members members;
    kc_preload *next;
};

static void drop_first(kc_preload **list)
{
    kc_preload *first = *list;
    *list = first->next;
    kc_members_free(&first->members);
    free(first);
}

void kc_preload_free(kc_preload **list)
{
    while (*list)
        drop_first(list);
}

static kc_preload **find(kc_preload **list, uint64_t owner)
{
    while (*list && (*list)->owner != owner)
        list = &(*list)->next;
    return list;
}

/* Rows go seldom and many at a time, and their group is then read afresh. */
static void follow_changes(kc_preload **list, kc_keystore *keystore, const kc_buf *changed)
{
    const kc_member_id *ids = (const void *)changed->data;
    kc_preload *group = NULL;
    for (size_t i = 0; i < changed->size / sizeof *ids; i++) {
        if (i == 0 || ids[i].owner != ids[i - 1].owner)
            group = *find(list, ids[i].owner);
        if (group && ids[i].serial < group->members.count &&
            !kc_members_get_progress(&group->members, keystore, ids[i].owner, ids[i].serial))
            kc_members_free(&group->members);
    }
}

/* Groups get ever higher numbers, so a new one belongs at the end. */
static void follow_groups(kc_preload **list, kc_keystore *keystore)
{
    kc_error err;
    for (kc_group_record record = {0}; kc_group_get(keystore, record.number + 1, &record);) {
        while (*list && (*list)->owner != record.number)
            drop_first(list);
        if (!*list && !(*list = calloc(1, sizeof **list))) {
            (void)kc_no_memory(&err);
            kc_keystore_abort(keystore, &err);
            return;
        }
        (*list)->owner = record.number;
        kc_members_get(&(*list)->members, keystore, &record);
        list = &(*list)->next;
    }
    kc_preload_free(list);
}

kc_status kc_preload_update(kc_preload **list, kc_keystore *keystore, const kc_buf *changed,
                            kc_error *err)
{
    if (changed->failed)
        kc_preload_free(list);
    kc_keystore_begin(keystore);
    follow_changes(list, keystore, changed);
    follow_groups(list, keystore);
    if (kc_keystore_end(keystore, err) == KC_OK)
        return KC_OK;
    kc_preload_free(list);
    return err->status;
}

void kc_preload_take(kc_preload **list, uint64_t owner, kc_members *members)
{
    kc_preload **link = find(list, owner);
    if (!*link)
        return;
    *members = (*link)->members;
    (*link)->members = (kc_members){0};
    drop_first(link);
}
