#include "daemon/authority/ephemeral.h"

#include <stdlib.h>

#include "daemon/authority/authority.h"
#include "daemon/authority/rekey.h"
#include "host/clock.h"
#include "host/log.h"
#include "keystore/ephemeral_members.h"
#include "lib/text/quantity.h"

/* A sweep comes four times in the shortest silence, and stores a call that is a quarter newer. */
#define QUARTER(silence) ((silence) / 4)
#define PERIOD_MAX KC_MINUTE
#define PERIOD_LEAST (KC_SECOND / 4)
#define RETRY_DELAY (5 * KC_SECOND)

enum {
    ROWS_PER_TURN = 2048,
};

typedef struct {
    kc_ephemeral_record record;
    uint64_t stored; /* the `heard` that the keystore has */
} entry;

static entry *entries_of(const kc_ephemerals *ephemerals, size_t *count)
{
    *count = ephemerals->entries.size / sizeof(entry);
    return (void *)ephemerals->entries.data;
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t running_time(const kc_group *group)
{
    return kc_clock_read(&group->authority->clock).running;
}

static uint64_t period_for(uint64_t silence)
{
    return QUARTER(silence) < PERIOD_LEAST ? PERIOD_LEAST : least(QUARTER(silence), PERIOD_MAX);
}

/* The last call may have come a quarter and a sweep after the stored one. */
static void add(kc_ephemerals *ephemerals, kc_ephemeral_record record, uint64_t now)
{
    const uint64_t period = period_for(record.silence);
    entry made = {record, record.heard};
    made.record.heard = least(now, record.heard + QUARTER(record.silence) + period);
    if (ephemerals->entries.size == 0 || period < ephemerals->period) {
        ephemerals->due =
            ephemerals->entries.size ? least(ephemerals->due, now + period) : now + period;
        ephemerals->period = period;
    }
    kc_put(&ephemerals->entries, &made, sizeof made);
}

static kc_status read_new(kc_ephemerals *ephemerals, const kc_group *group, kc_error *err)
{
    const kc_group_record *committed = &group->record;
    kc_ephemeral_record record;
    if (ephemerals->serials >= committed->serials)
        return KC_OK;
    const uint64_t now = running_time(group);
    kc_keystore_begin(group->keystore);
    for (uint32_t rows = 1;
         kc_ephemeral_get(group->keystore, committed->number, ephemerals->serials, &record) &&
         record.serial < committed->serials;
         rows++) {
        add(ephemerals, record, now);
        ephemerals->serials = record.serial + 1;
        if (rows % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
    }
    KC_TRY(kc_keystore_end(group->keystore, err));
    ephemerals->serials = committed->serials;
    if (!ephemerals->entries.failed)
        return KC_OK;
    kc_ephemerals_free(ephemerals);
    return kc_no_memory(err);
}

static int compare_serial(const void *serial, const void *item)
{
    const uint32_t wanted = *(const uint32_t *)serial, found = ((const entry *)item)->record.serial;
    return (wanted > found) - (wanted < found);
}

void kc_ephemerals_hear(kc_ephemerals *ephemerals, kc_group *group, uint32_t serial)
{
    kc_error ignored;
    size_t count = 0;
    read_new(ephemerals, group, &ignored);
    entry *entries = entries_of(ephemerals, &count);
    entry *found = count ? bsearch(&serial, entries, count, sizeof *entries, compare_serial) : NULL;
    if (found)
        found->record.heard = running_time(group);
}

/* A sweep that is late means that the server was stopped or busy, and heard nobody. */
static kc_status revoke_silent(const kc_ephemerals *ephemerals, kc_group *group,
                               kc_connected_fn *is_connected, uint64_t now, kc_error *err)
{
    const uint64_t late = now > ephemerals->due ? now - ephemerals->due : 0;
    size_t count = 0;
    entry *entries = entries_of(ephemerals, &count);
    kc_buf silent = {0};
    for (size_t i = 0; i < count; i++) {
        kc_ephemeral_record *record = &entries[i].record;
        record->heard = ephemerals->was_held ? now : least(now, record->heard + late);
        if (is_connected(group, record->serial))
            record->heard = now + ephemerals->period; /* it may stay until just before the next */
        if (record->heard + record->silence <= now &&
            kc_is_present(&group->members, record->serial))
            kc_put(&silent, &record->serial, sizeof record->serial);
    }
    const kc_change change = {
        .audit = {.actor = "schedule", .action = "revoke", .detail = "ephemeral and silent"},
        .removed = (const void *)silent.data,
        .removed_count = silent.size / sizeof(uint32_t),
        .departure = true,
    };
    kc_status status = kc_buf_check(&silent, err);
    if (status == KC_OK && silent.size > 0)
        status = kc_group_rekey(group, &change, err);
    kc_buf_free(&silent);
    return status;
}

/* Stores the newer calls, and drops the members that are out. */
static kc_status store(kc_ephemerals *ephemerals, const kc_group *group, kc_error *err)
{
    const uint64_t owner = group->record.number;
    size_t count = 0, kept = 0;
    entry *entries = entries_of(ephemerals, &count);
    ephemerals->period = PERIOD_MAX;
    kc_keystore_begin(group->keystore);
    for (size_t i = 0, writes = 0; i < count; i++) {
        entry each = entries[i];
        const bool present = kc_is_present(&group->members, each.record.serial);
        const bool newer = each.record.heard > each.stored + QUARTER(each.record.silence);
        if (!present)
            kc_ephemeral_delete(group->keystore, owner, each.record.serial);
        else if (newer)
            kc_ephemeral_put(group->keystore, owner, &each.record);
        if ((!present || newer) && ++writes % ROWS_PER_TURN == 0)
            kc_keystore_yield(group->keystore);
        if (!present)
            continue;
        if (newer && !kc_keystore_failed(group->keystore))
            each.stored = each.record.heard;
        ephemerals->period = least(ephemerals->period, period_for(each.record.silence));
        entries[kept++] = each;
    }
    kc_buf_truncate(&ephemerals->entries, kept * sizeof *entries);
    return kc_keystore_end(group->keystore, err);
}

static kc_status sweep_if_due(kc_ephemerals *ephemerals, kc_group *group,
                              kc_connected_fn *is_connected, kc_error *err)
{
    KC_TRY(read_new(ephemerals, group, err));
    ephemerals->was_held &= ephemerals->entries.size > 0;
    if (ephemerals->entries.size == 0)
        return KC_OK;
    const uint64_t now = running_time(group);
    if (now < ephemerals->due && !ephemerals->was_held)
        return KC_OK;
    kc_status status = revoke_silent(ephemerals, group, is_connected, now, err);
    ephemerals->was_held = false;
    if (status == KC_OK)
        status = store(ephemerals, group, err);
    ephemerals->due = now + (status == KC_OK ? ephemerals->period : RETRY_DELAY);
    return status;
}

uint64_t kc_ephemerals_attend(kc_ephemerals *ephemerals, kc_group *group,
                              kc_connected_fn *is_connected)
{
    kc_error err;
    ephemerals->was_held |= group->record.held != KC_NOT_HELD;
    if (!group->loaded || group->record.held)
        return KC_NEVER;
    if (sweep_if_due(ephemerals, group, is_connected, &err) != KC_OK) {
        kc_log("group '%s': its ephemeral members will be looked at again: %s", group->record.name,
               err.message);
        return kc_ticks() + RETRY_DELAY;
    }
    if (ephemerals->entries.size == 0)
        return KC_NEVER;
    return kc_ticks() + ephemerals->due - least(ephemerals->due, running_time(group));
}

void kc_ephemerals_free(kc_ephemerals *ephemerals)
{
    kc_buf_free(&ephemerals->entries);
    *ephemerals = (kc_ephemerals){0};
}
