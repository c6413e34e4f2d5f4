#include "daemon/authority/rekey.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/authority/actor.h"
#include "daemon/authority/authority.h"
#include "host/clock.h"
#include "host/log.h"
#include "keystore/epochs.h"
#include "keystore/members.h"
#include "keystore/revoked_identities.h"
#include "keystore/secrets.h"

enum {
    ROWS_PER_TURN = 4096,
    TIDY_DELAY_MS = 1000,
};

typedef struct {
    kc_group *group;
    const kc_change *change;
    kc_group_record before;
    kc_time time;
    kc_generation *retired;
    kc_buf packets;
} step;

/*
 * The chains step first, so a newcomer's links open nothing that was sent before. Worn chains need
 * not, since whatever is sent under them steps them afterwards.
 */
static kc_status admit(const step *work, uint64_t now, kc_error *err)
{
    kc_group *group = work->group;
    const kc_generation *current = group->generations;
    if (work->before.serials < group->members.count && current->stored &&
        !kc_generation_chains_are_worn(current))
        kc_generation_step(group);
    for (uint32_t serial = work->before.serials; serial < group->members.count; serial++) {
        kc_member_at(&group->members, serial)->joined = group->record.epoch;
        kc_member_at(&group->members, serial)->joined_at = now;
        KC_TRY(kc_generation_offer(group, serial, err));
        kc_generation_move(group, serial, group->record.generation);
    }
    group->record.serials = group->members.count;
    return KC_OK;
}

static void draw_key(kc_group *group, uint64_t now, uint64_t starts)
{
    const kc_group_record *record = &group->record;
    const uint64_t span = record->lifetime + kc_rotation_margin(record->lifetime);
    kc_epoch *epoch = &group->keys->newest;
    group->keys->previous = *epoch;
    epoch->header = (kc_header){
        .purpose = KC_PURPOSE_EPOCH,
        .epoch = record->epoch,
        .floor = record->floor,
        .generation = record->generation,
        .issued = now,
        .starts = starts,
        .expires = span ? (starts ? starts : now) + span : 0,
    };
    memcpy(epoch->header.group, record->id, sizeof record->id);
    kc_epoch_generate(epoch);
}

static kc_status prepare(step *work, kc_error *err)
{
    kc_group *group = work->group;
    const kc_change *change = work->change;
    const uint64_t now = work->time.now;
    kc_wrap_counts counts;
    group->record.epoch++;
    for (size_t i = 0; i < change->removed_count; i++)
        kc_group_remove(group, change->removed[i], group->record.epoch);
    group->record.removals = group->members.count - group->members.present;
    if (change->removed_count > 0)
        group->record.floor = group->record.epoch;
    if (change->new_generation || kc_generation_is_due(group))
        KC_TRY(kc_generation_start(group, err));
    KC_TRY(admit(work, now, err));
    work->retired = kc_generations_retire(group);
    draw_key(group, now, change->starts);
    KC_TRY(kc_broadcast_make(group, &group->keys->newest, (kc_audience){.scheme = change->scheme},
                             &work->packets, &counts, err));
    if (change->scheme && kc_generation_chains_are_worn(group->generations))
        kc_generation_step(group);
    group->wraps = kc_wraps_total(counts);
    group->personal_wraps = counts.personal;
    group->bytes = work->packets.size;
    return KC_OK;
}

static void stage_newcomers(kc_group *group, uint32_t first)
{
    const kc_members *members = &group->members;
    kc_member_record records[KC_MEMBERS_AT_ONCE];
    for (uint32_t serial = first; serial < members->count;) {
        size_t count = 0;
        for (; count < KC_COUNT(records) && serial < members->count; serial++) {
            const kc_member *member = kc_member_at(members, serial);
            records[count++] = (kc_member_record){.serial = serial,
                                                  .name = kc_member_name(members, serial),
                                                  .identity = member->identity,
                                                  .joined = member->joined,
                                                  .joined_at = member->joined_at,
                                                  .progress = {.generation = member->generation}};
        }
        kc_members_put(group->keystore, group->record.number, records, count);
        if ((serial - first) % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
    }
}

/* All of this is void until the group's record is stored, so it may yield. */
static void stage(const step *work)
{
    kc_group *group = work->group;
    const uint64_t owner = group->record.number;
    stage_newcomers(group, work->before.serials);
    for (size_t i = 0; i < work->change->removed_count; i++) {
        kc_removal_put(group->keystore, owner, work->change->removed[i], group->record.epoch);
        if ((i + 1) % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
    }
    if (work->change->stage)
        work->change->stage(group, work->change->context);
    kc_packets_put(group->keystore, owner, group->record.epoch, kc_buf_bytes(&work->packets));
}

static void audit_newcomer(const step *work, kc_audit_entry entry, uint32_t serial)
{
    const kc_members *members = &work->group->members;
    char actor[KC_MEMBER_ACTOR_SIZE];
    kc_buf name = {0};
    entry.actor = kc_member_actor(kc_member_at(members, serial)->identity, actor);
    kc_audit_name(&entry, &name, kc_member_name(members, serial));
    kc_audit_put(work->group->keystore, &entry);

    kc_buf_free(&name);
}

static void audit(const step *work)
{
    const kc_group *group = work->group;
    kc_audit_entry entry = work->change->audit;
    kc_buf names = {0};
    entry.group = group->record.name;
    entry.epoch = group->record.epoch;
    for (uint32_t serial = work->before.serials; serial < group->members.count; serial++) {
        if (entry.actor)
            kc_audit_name(&entry, &names, kc_member_name(&group->members, serial));
        else
            audit_newcomer(work, entry, serial);
    }
    for (size_t i = 0; i < work->change->removed_count; i++)
        kc_audit_name(&entry, &names, kc_member_name(&group->members, work->change->removed[i]));
    if (entry.actor)
        kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
}

static kc_status store(const step *work, kc_error *err)
{
    kc_group *group = work->group;
    kc_keystore *keystore = group->keystore;
    const uint64_t starts = work->change->starts;
    const uint64_t delay = starts > work->time.now ? starts - work->time.now : 0;
    kc_keystore_begin(keystore);
    if (group->record.number == 0) {
        kc_group_put(keystore, &group->record);
        kc_secret_put(keystore, (kc_secret_id){group->record.number, KC_SECRET_GROUP, 0},
                      (kc_bytes){group->keys->secret, KC_KEY_BYTES});
    } else {
        kc_group_sweep(keystore, &work->before);
    }
    stage(work);
    kc_generations_put(group);
    for (const kc_generation *each = work->retired; each; each = each->older)
        kc_generation_delete(keystore, group->record.number, each->secrets.generation);
    kc_epoch_put(keystore, group->record.number, &group->keys->newest, work->time.running + delay,
                 group->wraps, group->bytes);
    kc_group_put(keystore, &group->record);
    if (work->change->removed_count > 0 && !work->change->departure)
        kc_expulsion_put(keystore, &group->record);
    audit(work);
    if (work->change->also)
        work->change->also(group, work->change->context);
    return kc_group_commit(group, err);
}

static void publish(const kc_group *group, kc_bytes packets)
{
    const kc_hooks *hooks = &group->authority->hooks;
    if (hooks->publish && !group->record.held)
        hooks->publish(hooks->context, &group->record, packets);
}

static void send_out(const step *work)
{
    kc_group *group = work->group;
    const kc_group_record *record = &group->record;
    kc_authority_summarize(group);
    if (!record->held)
        group->authority->observer.rekeyed(group, kc_buf_bytes(&work->packets));
    publish(group, kc_buf_bytes(&work->packets));
    kc_log("group '%s': epoch %" PRIu64 " (%s), generation %" PRIu64 ", %" PRIu32
           " members, %" PRIu64 " wraps",
           record->name, record->epoch, work->change->audit.action, record->generation,
           group->members.present, group->wraps);
    if (group->tidy_at > kc_ticks() + TIDY_DELAY_MS)
        group->tidy_at = kc_ticks() + TIDY_DELAY_MS;
}

kc_status kc_group_rekey(kc_group *group, const kc_change *change, kc_error *err)
{
    step work = {.group = group,
                 .change = change,
                 .before = group->record,
                 .time = kc_clock_read(&group->authority->clock)};
    kc_status status = prepare(&work, err);
    if (status == KC_OK)
        status = store(&work, err);
    if (status == KC_OK)
        send_out(&work);
    else
        kc_group_unload(group);
    kc_generations_free(work.retired);
    kc_buf_free(&work.packets);
    return status;
}

kc_status kc_group_packets(const kc_group *group, kc_buf *packets, kc_error *err)
{
    kc_keystore_begin(group->keystore);
    for (uint64_t piece = 0;
         kc_packets_get(group->keystore, group->record.number, group->record.epoch, piece, packets);
         piece++)
        kc_keystore_yield(group->keystore);
    KC_TRY(kc_keystore_end(group->keystore, err));
    return kc_buf_check(packets, err);
}

kc_status kc_group_announce(kc_group *group, kc_error *err)
{
    kc_buf packets = {0};
    if (!group->authority->hooks.publish)
        return KC_OK;
    const kc_status status = kc_group_packets(group, &packets, err);
    if (status == KC_OK)
        publish(group, kc_buf_bytes(&packets));
    kc_buf_free(&packets);
    return status;
}

void kc_group_withdraw(const kc_group *group)
{
    const kc_hooks *hooks = &group->authority->hooks;
    if (hooks->publish)
        hooks->publish(hooks->context, &group->record, (kc_bytes){0});
}
