#include "daemon/authority/issue.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "daemon/authority/authority.h"
#include "daemon/schemes/schemes.h"

enum {
    /* Old links are hashed from the seed. A member must not be able to ask for much of that. */
    REWIND_MAX = 1024,
};

void kc_issue_origin(const kc_group *group, kc_origin *origin)
{
    memcpy(origin->address, group->authority->address, sizeof origin->address);
    memcpy(origin->server, group->authority->identity, sizeof origin->server);
    memcpy(origin->group, group->record.id, sizeof origin->group);
    memcpy(origin->group_name, group->record.name, sizeof origin->group_name);
}

void kc_issue_epochs(const kc_group *group, uint32_t serial, kc_buf *records)
{
    const kc_group_keys *keys = group->keys;
    /* While a scheduled key waits for its start, senders use the one before. */
    if (keys->newest.header.starts != 0 &&
        keys->previous.header.epoch >= group->members.all[serial].joined)
        kc_epoch_write(&keys->previous, records);
    kc_epoch_write(&keys->newest, records);
}

static void describe(const kc_group *group, uint32_t serial, kc_membership *membership)
{
    const kc_member *member = &group->members.all[serial];
    *membership = (kc_membership){
        .serial = serial,
        .joined = member->joined,
        .resilience = group->record.resilience,
        .features = group->record.features,
        .retain = group->record.retain,
    };
    kc_issue_origin(group, &membership->origin);
    memcpy(membership->authority, group->keys->authority, KC_KEY_BYTES);
    snprintf(membership->name, sizeof membership->name, "%s",
             kc_member_name(&group->members, serial));
    memcpy(membership->identity, member->identity, KC_KEY_BYTES);
    kc_personal_key(group, serial, membership->personal);
}

/* Links from when the slot was given out open every broadcast since. */
static kc_status issue_keys(kc_group *group, kc_generation *generation, uint32_t slot,
                            const kc_operation *operation, kc_buf *keysets, kc_error *err)
{
    kc_source *source = &generation->source;
    const uint32_t given = generation->positions[slot];
    kc_scheme_issue(kc_scheme_of_layout(source->layout.kind), source, slot,
                    operation || given <= REWIND_MAX ? given : source->position, keysets);
    return kc_issue_further_keys(group, generation, slot, operation, keysets, err);
}

kc_status kc_issue_bundle(kc_group *group, uint32_t serial, uint64_t held,
                          const kc_operation *operation, kc_buf *bundle, kc_error *err)
{
    const kc_member *member = &group->members.all[serial];
    kc_bundle contents = {.home = group->members.homes[serial]};
    kc_generation *home = kc_generation_find(group, contents.home);
    kc_buf epochs = {0}, keysets = {0};
    kc_status status = KC_OK;
    if (home && home != group->generations && contents.home > held)
        status = issue_keys(group, home, member->home_slot, operation, &keysets, err);
    if (status == KC_OK)
        status =
            issue_keys(group, group->generations, member->offer_slot, operation, &keysets, err);
    describe(group, serial, &contents.membership);
    kc_issue_epochs(group, serial, &epochs);
    contents.epochs = kc_buf_bytes(&epochs);
    contents.keysets = kc_buf_bytes(&keysets);
    kc_bundle_write(&contents, bundle);
    bundle->failed |= epochs.failed || keysets.failed;
    sodium_memzero(&contents, sizeof contents);
    kc_buf_free(&epochs);
    kc_buf_free(&keysets);
    return status == KC_OK ? kc_buf_check(bundle, err) : status;
}
