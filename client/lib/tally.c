#include "client/lib/tally.h"

#include <string.h>

void kc_tally_free(kc_tally *tally)
{
    kc_buf_free(&tally->heard);
    *tally = (kc_tally){0};
}

static void start_over(kc_tally *tally, const kc_packet *packet, uint64_t generation)
{
    kc_tally_free(tally);
    memcpy(tally->commitment, packet->header.commitment, KC_KEY_BYTES);
    tally->epoch = packet->header.epoch;
    tally->generation = generation;
    tally->missing = packet->parts;
    if (kc_buf_extend(&tally->heard, packet->parts / 8 + 1))
        memset(tally->heard.data, 0, tally->heard.size);
}

void kc_tally_add(kc_tally *tally, const kc_keyring *ring, kc_bytes packets)
{
    const uint64_t generation = kc_keyring_newest_generation(ring);
    kc_reader in = kc_reader_of(packets);
    kc_packet packet;
    kc_error ignored;
    while (in.size > 0 && kc_packet_read(&in, &packet, &ignored) == KC_OK &&
           packet.header.epoch == ring->seen) {
        const uint8_t bit = (uint8_t)(1U << packet.part % 8);
        if (tally->generation != generation ||
            memcmp(tally->commitment, packet.header.commitment, KC_KEY_BYTES) != 0)
            start_over(tally, &packet, generation);
        if (packet.part / 8 >= tally->heard.size || tally->heard.data[packet.part / 8] & bit)
            continue;
        tally->heard.data[packet.part / 8] |= bit;
        tally->missing--;
    }
}

void kc_tally_judge(const kc_tally *tally, kc_keyring *ring)
{
    if (tally->missing == 0 && tally->epoch > kc_keyring_newest_epoch(ring) &&
        tally->epoch >= ring->membership.joined &&
        tally->generation == kc_keyring_newest_generation(ring))
        kc_keyring_left_out(ring, tally->epoch);
}
