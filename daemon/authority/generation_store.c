/* Generations on their way to and from the keystore. */
#include <sodium.h>

#include "daemon/authority/group.h"
#include "keystore/secrets.h"

enum {
    /* The chains are stored this often, which bounds the hashing after a restart. */
    CHECKPOINT_STEPS = KC_CHAIN_STEPS_MAX,
    /* A stored layout that has a reserve tree starts with this byte, which is no kind of layout. */
    WITH_RESERVE = 0x80,
};

static void put_record(kc_group *group, const kc_generation *generation)
{
    const kc_generation_secrets *secrets = &generation->secrets;
    const uint64_t owner = group->record.number;
    kc_buf layout = {0};
    if (kc_layout_has_reserve(&secrets->layout))
        kc_put_u8(&layout, WITH_RESERVE);
    kc_layout_encode(&secrets->layout, &layout);
    kc_keystore_check_buf(group->keystore, &layout);
    kc_generation_put(group->keystore, owner,
                      &(kc_generation_record){secrets->generation, secrets->position,
                                              kc_buf_bytes(&layout), generation->assigned});
    kc_buf_free(&layout);
    if (!generation->stored)
        kc_secret_put(group->keystore, (kc_secret_id){owner, KC_SECRET_SEED, secrets->generation},
                      (kc_bytes){secrets->seed, KC_KEY_BYTES});
    if (secrets->position / CHECKPOINT_STEPS != generation->stored_position / CHECKPOINT_STEPS)
        kc_secret_put(group->keystore, (kc_secret_id){owner, KC_SECRET_LINKS, secrets->generation},
                      secrets->links);
}

static void put_slots(kc_group *group, const kc_generation *generation)
{
    for (uint32_t slot = generation->stored_slots; slot < generation->assigned;) {
        kc_slot_run run = {slot, generation->holders[slot], 0, generation->positions[slot]};
        for (; slot < generation->assigned && generation->holders[slot] == run.serial + run.count &&
               generation->positions[slot] == run.position;
             slot++)
            run.count++;
        kc_slots_put(group->keystore, group->record.number, generation->secrets.generation, &run);
    }
}

static void mark_stored(kc_generation *generation)
{
    generation->stored = true;
    generation->stored_slots = generation->assigned;
    generation->stored_position = generation->secrets.position;
}

void kc_generations_put(kc_group *group)
{
    for (kc_generation *each = group->generations; each; each = each->older) {
        if (!each->stored || each->stored_position != each->secrets.position ||
            each->stored_slots != each->assigned)
            put_record(group, each);
        put_slots(group, each);
        mark_stored(each);
    }
}

static void take_slots(void *context, const kc_slot_run *run)
{
    kc_group *group = context;
    kc_generation *generation = group->generations;
    bool good = run->slot == generation->assigned &&
                run->position <= generation->secrets.position &&
                (uint64_t)run->serial + run->count <= group->members.count;
    for (uint32_t serial = run->serial; good && serial - run->serial < run->count; serial++)
        good = kc_generation_append(generation, serial, kc_member_at(&group->members, serial),
                                    run->position);
    if (!good)
        kc_keystore_damaged(group->keystore, "a generation's list of slots");
}

static kc_status decode_layout(kc_layout *layout, kc_bytes stored, kc_error *err)
{
    const size_t reserve = stored.size > 0 && stored.data[0] == WITH_RESERVE;
    KC_TRY(kc_layout_decode(layout, (kc_bytes){stored.data + reserve, stored.size - reserve}, err));
    if (reserve)
        kc_layout_add_reserve(layout);
    return KC_OK;
}

static kc_status get_generation(kc_group *group, const kc_generation_record *record, kc_error *err)
{
    kc_secret_id id = {group->record.number, KC_SECRET_SEED, record->number};
    uint8_t seed[KC_KEY_BYTES];
    kc_buf links = {0};
    kc_layout layout;
    KC_TRY(decode_layout(&layout, record->layout, err));
    kc_secret_get_key(group->keystore, id, seed);
    kc_status status = kc_generation_add(group, record->number, layout, seed, err);
    sodium_memzero(seed, sizeof seed);
    id.kind = KC_SECRET_LINKS;
    if (status == KC_OK && kc_secret_get(group->keystore, id, &links))
        status = kc_generation_secrets_restore_links(&group->generations->secrets,
                                                     kc_buf_bytes(&links), err);
    kc_buf_free(&links);
    KC_TRY(status);
    group->generations->secrets.position = record->position;
    kc_slots_read(group->keystore, id.owner, record->number, take_slots, group);
    if (group->generations->assigned != record->slots)
        kc_keystore_damaged(group->keystore, "a generation's list of slots");
    mark_stored(group->generations);
    return KC_OK;
}

void kc_generations_get(kc_group *group)
{
    kc_generation_record record = {0};
    kc_error err;
    while (kc_generation_get(group->keystore, group->record.number, record.number + 1, &record)) {
        if (get_generation(group, &record, &err) != KC_OK) {
            kc_error_prefix(&err, "%s", kc_keystore_path(group->keystore));
            kc_keystore_abort(group->keystore, &err);
        }
    }
    /* Progress is stored late, so it may still name a generation that has been retired. */
    for (uint32_t row = 0; row < group->members.known; row++) {
        kc_member *member = &group->members.rows[row];
        const kc_generation *generation = kc_generation_find(group, member->generation);
        if (member->generation != KC_REMOVED &&
            !(generation && kc_slot_set_has(&generation->goal.targets, member->confirmed_slot) &&
              generation->holders[member->confirmed_slot] == member->serial))
            member->generation = KC_NO_GENERATION;
    }
}
