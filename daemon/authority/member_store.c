/* Members on their way from the keystore. */
#include <string.h>

#include "daemon/authority/members.h"
#include "keystore/members.h"

typedef struct {
    kc_members *members;
    kc_keystore *keystore;
    bool found;
} reading;

/* Only a removal's own row removes a member. */
static void set_progress(kc_member *member, const kc_progress_record *progress)
{
    member->confirmed = progress->confirmed;
    member->seen = progress->seen;
    member->recovery_key = progress->recovery_key;
    member->generation =
        progress->generation == KC_REMOVED ? KC_NO_GENERATION : progress->generation;
}

static void take_member(void *context, const kc_member_record *record)
{
    const reading *work = context;
    kc_error err;
    kc_members_skip(work->members, record->serial);
    if (kc_members_add(work->members, record->name, record->identity, &err) != KC_OK) {
        kc_keystore_abort(work->keystore, &err);
        return;
    }
    kc_member *member = kc_member_at(work->members, record->serial);
    member->joined = record->joined;
    member->joined_at = record->joined_at;
    set_progress(member, &record->progress);
}

void kc_members_get(kc_members *members, kc_keystore *keystore, const kc_group_record *group)
{
    if (members->count >= group->serials)
        return;
    kc_members_expect(members, group->serials - group->removals);
    kc_members_read(keystore, group->number, members->count, group->serials, take_member,
                    &(reading){members, keystore, false});
    kc_members_skip(members, group->serials);
}

static void take_progress(void *context, const kc_member_record *record)
{
    reading *work = context;
    kc_member *member = kc_member_at(work->members, record->serial);
    work->found = member && member->joined == record->joined &&
                  member->joined_at == record->joined_at &&
                  memcmp(member->identity, record->identity, KC_KEY_BYTES) == 0 &&
                  strcmp(kc_member_name(work->members, record->serial), record->name) == 0;
    if (work->found)
        set_progress(member, &record->progress);
}

bool kc_members_get_progress(kc_members *members, kc_keystore *keystore, uint64_t owner,
                             uint32_t serial)
{
    reading work = {members, keystore, false};
    kc_members_read(keystore, owner, serial, serial + 1, take_progress, &work);
    return work.found;
}
