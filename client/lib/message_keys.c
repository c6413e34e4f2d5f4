#include "client/lib/message_keys.h"

#include <sodium.h>
#include <string.h>

/* How far from a landmark a header's epoch may be. */
#define REACH (UINT32_C(1) << 24)

void kc_message_keys_add(kc_message_keys *keys, const kc_held_epoch *held)
{
    kc_message_epoch *place = &keys->recent[held->number % KC_MESSAGE_KEYS_RECENT];
    if (place->number > held->number)
        place = &keys->older[keys->older_added++ % KC_MESSAGE_KEYS_OLDER];
    place->number = held->number;
    memcpy(place->key, held->key, sizeof place->key);
}

static void raise_floor(kc_message_keys *keys, kc_floor_news news)
{
    if (keys->floor_count == KC_MESSAGE_FLOORS) {
        keys->graceless = keys->floors[0].floor;
        memmove(keys->floors, keys->floors + 1, --keys->floor_count * sizeof *keys->floors);
    }
    keys->floors[keys->floor_count++] = news;
    keys->floor = news.floor;
}

/* The newest epoch held that is at most `limit`, or 0. */
static uint64_t held_up_to(const kc_keyring *ring, uint64_t limit)
{
    kc_held_epoch held;
    uint64_t found = 0;
    for (size_t low = 0, high = kc_keyring_epoch_count(ring); low < high;) {
        const size_t middle = low + (high - low) / 2;
        const bool sound = kc_keyring_epoch_at(ring, middle, &held);
        if (sound && held.number > limit) {
            high = middle;
        } else {
            found = sound ? held.number : found;
            low = middle + 1;
        }
    }
    sodium_memzero(&held, sizeof held);
    return found;
}

static void set_landmarks(kc_message_keys *keys, const kc_keyring *ring)
{
    uint64_t number = keys->newest;
    keys->landmark_count = 0;
    while (number > 0 && keys->landmark_count < KC_MESSAGE_LANDMARKS) {
        keys->landmarks[keys->landmark_count++] = number;
        number = number > REACH ? held_up_to(ring, number - REACH) : 0;
    }
}

bool kc_message_keys_follow(kc_message_keys *keys, const kc_keyring *ring, uint64_t floor,
                            uint64_t uptime)
{
    const uint64_t newest = kc_keyring_newest_epoch(ring);
    const bool changed = newest > keys->newest || floor > keys->floor;
    for (uint64_t number = newest;
         number > keys->newest && newest - number < KC_MESSAGE_KEYS_RECENT; number--) {
        const kc_held_epoch *held = kc_keyring_epoch(ring, number);
        if (held)
            kc_message_keys_add(keys, held);
    }
    keys->newest = newest > keys->newest ? newest : keys->newest;
    if (keys->newest - keys->landmarks[0] >= REACH)
        set_landmarks(keys, ring);
    keys->joined = ring->membership.joined;
    if (floor > keys->floor)
        raise_floor(keys, (kc_floor_news){floor, (int64_t)uptime});
    return changed;
}

void kc_message_keys_backdate(kc_message_keys *keys, const kc_keyring *ring, uint64_t now,
                              uint64_t uptime)
{
    const uint64_t floor = keys->floor;
    uint64_t replaced = floor;
    while (replaced > 0 && floor - replaced < KC_MESSAGE_FLOORS && kc_keyring_epoch(ring, replaced))
        replaced--;
    keys->graceless = replaced;
    keys->floor_count = 0;
    for (; replaced < floor; replaced++) {
        const kc_held_epoch *next = kc_keyring_epoch(ring, replaced + 1);
        const uint64_t issued = next ? next->issued : 0;
        const int64_t age = now > issued ? (int64_t)(now - issued) : 0;
        raise_floor(keys, (kc_floor_news){replaced + 1, (int64_t)uptime - age});
    }
}

static bool matches(const kc_message_epoch *epoch, uint32_t low_bits)
{
    return epoch->number != 0 && (uint32_t)epoch->number == low_bits;
}

/* Bits that are near no epoch held may follow a restore, so they mean an epoch that is to come. */
static uint64_t number_of(const kc_message_keys *keys, uint32_t low_bits)
{
    uint64_t number = keys->newest + (uint32_t)(low_bits - (uint32_t)keys->newest);
    uint32_t least = REACH;
    for (uint32_t i = 0; i <= keys->landmark_count; i++) {
        const uint64_t landmark = i == 0 ? keys->newest : keys->landmarks[i - 1];
        const uint32_t behind = (uint32_t)landmark - low_bits, ahead = 0U - behind;
        if (behind < least && behind <= landmark) {
            number = landmark - behind;
            least = behind;
        } else if (ahead < least) {
            number = landmark + ahead;
            least = ahead;
        }
    }
    return number;
}

const kc_message_epoch *kc_message_keys_find(const kc_message_keys *keys, uint32_t low_bits,
                                             uint64_t *number)
{
    const kc_message_epoch *epoch = &keys->recent[low_bits % KC_MESSAGE_KEYS_RECENT];
    for (size_t i = 0; i < KC_MESSAGE_KEYS_OLDER && !matches(epoch, low_bits); i++)
        epoch = &keys->older[i];
    if (matches(epoch, low_bits)) {
        *number = epoch->number;
        return epoch;
    }
    *number = number_of(keys, low_bits);
    return NULL;
}

bool kc_message_keys_accept(const kc_message_keys *keys, uint64_t number, uint64_t grace,
                            uint64_t uptime)
{
    if (number >= keys->floor || grace == UINT64_MAX)
        return true;
    for (uint32_t i = 0; number >= keys->graceless && i < keys->floor_count; i++)
        if (keys->floors[i].floor > number)
            return (uint64_t)((int64_t)uptime - keys->floors[i].since) < grace;
    return false;
}
