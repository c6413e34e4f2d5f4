#include "client/lib/poll_schedule.h"

#include <sodium.h>

#include "client/lib/member_time.h"
#include "host/clock.h"
#include "lib/text/quantity.h"

enum {
    CHANCES = 1 << 16,
};

void kc_poll_schedule_answered(kc_poll_schedule *schedule)
{
    schedule->chance = randombytes_uniform(CHANCES);
    schedule->answered_at = kc_ticks();
    schedule->noticed_at = 0;
    schedule->settled = schedule->heard;
}

/* A random part of `span`, so that a fleet does not ask at once. */
static uint64_t share_of(const kc_poll_schedule *schedule, uint64_t span)
{
    return span * schedule->chance / CHANCES;
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/*
 * A key's successor is announced three fifths into its life, and starts at four fifths. If no
 * channel has brought it in between, it is fetched.
 */
static uint64_t when_overdue(const kc_poll_schedule *schedule, const kc_keyring *ring)
{
    const kc_held_epoch *newest = kc_keyring_epoch(ring, kc_keyring_newest_epoch(ring));
    const uint64_t begins = newest ? kc_held_epoch_begins(newest) : 0;
    if (!newest || newest->expires <= begins)
        return UINT64_MAX;
    const uint64_t tenth = earlier(newest->expires - begins, KC_DURATION_MAX) / 10;
    const uint64_t overdue = begins + 6 * tenth + tenth / 2 + share_of(schedule, tenth);
    const uint64_t now = kc_member_time(ring);
    const uint64_t due = kc_ticks() + (overdue > now ? overdue - now : 0);
    const uint64_t rested = schedule->answered_at + (tenth > KC_SECOND ? tenth : KC_SECOND) / 2;
    return due > rested ? due : rested;
}

uint64_t kc_poll_schedule_plan(kc_poll_schedule *schedule, const kc_keyring *ring)
{
    const bool behind =
        ring->seen > schedule->settled && (ring->seen > kc_keyring_newest_epoch(ring) ||
                                           ring->generation > kc_keyring_newest_generation(ring));
    const uint64_t routine =
        schedule->answered_at + schedule->every - share_of(schedule, schedule->every / 2);
    /* The least delay gives the rest of the broadcast, and its first repeats, time to come. */
    const uint64_t delay =
        schedule->spread - share_of(schedule, schedule->spread - schedule->spread / 4);
    schedule->heard = ring->seen;
    if (!behind || schedule->noticed_at == 0)
        schedule->noticed_at = behind ? kc_ticks() : 0;
    return earlier(earlier(routine, when_overdue(schedule, ring)),
                   behind ? schedule->noticed_at + delay : UINT64_MAX);
}
