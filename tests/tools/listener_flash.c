/*
 * listener_flash FLASH [FILE]: boots a listener from an image of its flash, gives it the bundle or
 * broadcast, and prints its key for the label "app". A new image has only the identity's secret and
 * the authority, which the areas for records and bundles then follow.
 */
#include <stdio.h>

#include "proto/packet.h"
#include "tests/support/mock_flash.h"

enum {
    AREA_BYTES = 4096,
};

static mock_flash flash;
static uint8_t keys[2][KC_KEY_BYTES];

static const struct {
    void *data;
    size_t size;
} image[] = {{keys, sizeof keys},
             {flash.records, sizeof flash.records},
             {flash.bundles[0], AREA_BYTES},
             {flash.bundles[1], AREA_BYTES}};

static bool transfer(const char *path, bool writing)
{
    FILE *file = fopen(path, writing ? "wb" : "rb");
    size_t parts = 0;
    for (size_t i = 0; file && i < KC_COUNT(image); i++)
        parts += writing ? fwrite(image[i].data, image[i].size, 1, file)
                         : fread(image[i].data, image[i].size, 1, file);
    return file && fclose(file) == 0 && parts > 0;
}

static bool take(kc_listener *listener, const char *path)
{
    static uint8_t bytes[2 * AREA_BYTES];
    FILE *file = fopen(path, "rb");
    const size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    if (!file || fclose(file) != 0)
        return false;
    if (memcmp(bytes, KC_MAGIC_ENVELOPE, strlen(KC_MAGIC_ENVELOPE)) == 0)
        return kc_listener_take_bundle(listener, bytes, size) <= KC_LISTENER_NEW_KEY;
    kc_packet packet;
    for (kc_reader in = kc_reader_of((kc_bytes){bytes, size}); in.size > 0;)
        if (!kc_packet_parse(&in, &packet) ||
            kc_listener_take_packet(listener, packet.bytes.data, packet.bytes.size) >
                KC_LISTENER_NEW_KEY)
            return false;
    return true;
}

int main(int argc, char **argv)
{
    kc_listener_config config = mock_flash_config(&flash, keys[0], keys[1]);
    kc_listener listener;
    uint8_t key[KC_KEY_BYTES];
    char text[2 * KC_KEY_BYTES + 1];
    uint64_t epoch = 0;
    config.bundle_capacity = AREA_BYTES;
    if (sodium_init() < 0 || argc < 2 || !transfer(argv[1], false))
        return 2;
    kc_listener_start(&listener, &config);
    if ((argc > 2 && !take(&listener, argv[2])) || !transfer(argv[1], true) ||
        kc_listener_key(&listener, 0, "app", &epoch, key) != KC_CAUSE_NONE)
        return 1;
    return puts(sodium_bin2hex(text, sizeof text, key, sizeof key)) < 0;
}
