#include "proto/member/keyring_time.h"

#include <sodium.h>

#include "lib/text/quantity.h"
#include "proto/member/keyring_record.h"

enum {
    MARKS_PER_RETAIN = 4, /* so a listener keeps a key up to a quarter longer than it must */
    MARKS_MAX = MARKS_PER_RETAIN + 2,
};

/* How long ago an epoch took over, from the steps between the times of the epochs since. */
typedef struct {
    uint64_t epoch;
    uint64_t steps, longest; /* their sum, and the longest one */
} age_mark;

typedef struct {
    uint64_t oldest_kept;
    uint8_t source;        /* of the anchor; KC_TIME_OWN if there is none */
    uint64_t anchor_epoch; /* the newest that was held then */
    kc_time_anchor anchor;
    uint8_t mark_count;
    age_mark marks[MARKS_MAX]; /* oldest first */
} time_record;

static time_record read_record(const kc_keyring *ring)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_CLOCK));
    time_record record = {.oldest_kept = kc_get_u64(&in)};
    record.source = kc_get_u8(&in);
    if (record.source != KC_TIME_OWN) {
        record.anchor_epoch = kc_get_u64(&in);
        record.anchor.time = kc_get_u64(&in);
        record.anchor.reading.wall = kc_get_u64(&in);
        record.anchor.reading.uptime = kc_get_u64(&in);
    }
    const uint8_t count = kc_get_u8(&in);
    while (record.mark_count < count && record.mark_count < MARKS_MAX) {
        age_mark *mark = &record.marks[record.mark_count++];
        mark->epoch = kc_get_u64(&in);
        mark->steps = kc_get_u64(&in);
        mark->longest = kc_get_u64(&in);
    }
    return in.failed || record.source > KC_TIME_NEWEST_KEY ? (time_record){0} : record;
}

/* Without memory the old record stays, and keys are only kept longer. */
static void write_record(kc_keyring *ring, const time_record *record)
{
    kc_buf out = {0};
    kc_error ignored;
    kc_put_u64(&out, record->oldest_kept);
    kc_put_u8(&out, record->source);
    if (record->source != KC_TIME_OWN) {
        kc_put_u64(&out, record->anchor_epoch);
        kc_put_u64(&out, record->anchor.time);
        kc_put_u64(&out, record->anchor.reading.wall);
        kc_put_u64(&out, record->anchor.reading.uptime);
    }
    kc_put_u8(&out, record->mark_count);
    for (uint8_t i = 0; i < record->mark_count; i++) {
        kc_put_u64(&out, record->marks[i].epoch);
        kc_put_u64(&out, record->marks[i].steps);
        kc_put_u64(&out, record->marks[i].longest);
    }
    if (record->oldest_kept + record->source + record->mark_count == 0)
        kc_buf_truncate(&out, 0);
    kc_keyring_take_record(ring, KC_RECORD_CLOCK, &out, &ignored);
}

/* 0 if it never expires. */
static uint64_t validity(const kc_held_epoch *epoch)
{
    return epoch->expires > kc_held_epoch_begins(epoch)
               ? epoch->expires - kc_held_epoch_begins(epoch)
               : 0;
}

/*
 * An epoch that came after the anchor ends it, unless the two agree: the authority's clock may have
 * been corrected. A late broadcast says nothing against an anchor that holds a fast clock back.
 */
static bool anchor_holds(const time_record *record, const kc_held_epoch *newest, uint64_t estimate)
{
    if (record->source == KC_TIME_OWN)
        return false;
    if (!newest || newest->number <= record->anchor_epoch ||
        kc_time_distance(newest->issued, estimate) <= KC_CLOCK_SKEW)
        return true;
    return record->anchor.time < record->anchor.reading.wall && newest->issued < estimate;
}

static kc_ring_time decide(const kc_keyring *ring, const time_record *record,
                           kc_clock_reading reading, bool *anchored)
{
    const kc_held_epoch *newest = kc_keyring_epoch(ring, kc_keyring_newest_epoch(ring));
    const uint64_t estimate = kc_time_since_anchor(&record->anchor, reading);
    *anchored = anchor_holds(record, newest, estimate) &&
                kc_time_distance(estimate, reading.wall) > KC_CLOCK_TOLERANCE;
    if (*anchored)
        return (kc_ring_time){estimate, record->source};
    /* The schedule bears a skew of a fifth of a key's validity. Past it, the newest key is best. */
    if (newest && validity(newest) > 0 &&
        reading.wall + validity(newest) / 5 + KC_CLOCK_SKEW < newest->issued)
        return (kc_ring_time){kc_held_epoch_begins(newest), KC_TIME_NEWEST_KEY};
    return (kc_ring_time){reading.wall, KC_TIME_OWN};
}

kc_ring_time kc_keyring_time(const kc_keyring *ring, kc_clock_reading reading)
{
    const time_record record = read_record(ring);
    bool anchored = false;
    return decide(ring, &record, reading, &anchored);
}

static void set_anchor(const kc_keyring *ring, time_record *record, kc_ring_time time,
                       kc_clock_reading reading)
{
    record->source = (uint8_t)time.source;
    record->anchor_epoch = kc_keyring_newest_epoch(ring);
    record->anchor = (kc_time_anchor){time.now, reading};
}

bool kc_keyring_anchor_time(kc_keyring *ring, kc_clock_reading reading)
{
    time_record record = read_record(ring);
    bool anchored = false;
    const kc_ring_time time = decide(ring, &record, reading, &anchored);
    const uint64_t newest = kc_keyring_newest_epoch(ring);
    /* An anchor is set anew with each epoch that it outlasts, and once the machine has restarted.
     */
    if (anchored ? record.anchor_epoch >= newest && reading.uptime >= record.anchor.reading.uptime
                 : time.source == KC_TIME_OWN &&
                       (record.source == KC_TIME_OWN || record.anchor_epoch >= newest))
        return false;
    set_anchor(ring, &record, time, reading);
    write_record(ring, &record);
    return true;
}

kc_time_report kc_keyring_time_report(const kc_keyring *ring, kc_clock_reading reading)
{
    kc_time_report report = {reading.wall, kc_keyring_oldest_kept(ring), false};
    kc_held_epoch oldest;
    if (kc_keyring_epoch_count(ring) > 0 && kc_keyring_epoch_at(ring, 0, &oldest) &&
        oldest.number > report.oldest_epoch)
        report.oldest_epoch = oldest.number;
    sodium_memzero(&oldest, sizeof oldest);
    return report;
}

void kc_keyring_correct_time(kc_keyring *ring, const kc_time_report *answer,
                             kc_clock_reading reading)
{
    time_record record = read_record(ring);
    const kc_ring_time own = kc_keyring_time(ring, reading);
    if (answer && kc_time_distance(answer->time, reading.wall) > KC_CLOCK_SKEW) {
        const kc_ring_time told = {answer->time,
                                   answer->in_doubt ? KC_TIME_DOUBTFUL_SERVER : KC_TIME_SERVER};
        /* A clock that stays wrong by the same amount causes no write. */
        if (told.source != own.source || kc_time_distance(told.now, own.now) > KC_SECOND)
            set_anchor(ring, &record, told, reading);
    } else if (answer || record.source != KC_TIME_NEWEST_KEY) {
        record.source = KC_TIME_OWN; /* a server of 1.0 is silent even about a wrong clock */
    }
    if (answer && answer->oldest_epoch > record.oldest_kept &&
        answer->oldest_epoch <= kc_keyring_newest_epoch(ring))
        record.oldest_kept = answer->oldest_epoch;
    write_record(ring, &record);
    if (answer)
        kc_keyring_drop_old_epochs(ring);
}

/*
 * A key is replaced before it expires, so a longer step is an outage or a jump of the authority's
 * clock, and counts for nothing. Keys that never expire give no such bound.
 */
static uint64_t credible_step(const kc_held_epoch *newest, const kc_held_epoch *next,
                              uint64_t retain)
{
    const uint64_t step = next->issued > newest->issued ? next->issued - newest->issued : 0;
    if (validity(newest) == 0)
        return step < retain / 2 ? step : retain / 2;
    return step / (next->number - newest->number) <= validity(newest) ? step : 0;
}

/* The longest step never counts, so no single jump, of whatever size, costs a key. */
void kc_keyring_age(kc_keyring *ring, const kc_held_epoch *newest, const kc_held_epoch *next)
{
    const uint64_t retain = ring->membership.retain;
    if (retain == 0)
        return;
    time_record record = read_record(ring);
    const uint64_t step = credible_step(newest, next, retain);
    uint8_t kept = 0;
    for (uint8_t i = 0; i < record.mark_count; i++) {
        age_mark mark = record.marks[i];
        mark.steps += step;
        mark.longest = step > mark.longest ? step : mark.longest;
        if (mark.steps <= mark.longest + retain)
            record.marks[kept++] = mark;
        else if (mark.epoch > record.oldest_kept)
            record.oldest_kept = mark.epoch;
    }
    if (kept == 0 ||
        (kept < MARKS_MAX && record.marks[kept - 1].steps >= retain / MARKS_PER_RETAIN))
        record.marks[kept++] = (age_mark){
            next->number, 0, next->starts > next->issued ? next->starts - next->issued : 0};
    record.mark_count = kept;
    write_record(ring, &record);
}

uint64_t kc_keyring_oldest_kept(const kc_keyring *ring)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_CLOCK));
    return kc_get_u64(&in);
}
