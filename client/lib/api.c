/* The public interface: it checks arguments, and keeps each call's error in its home. */
#include "client/lib/api.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/apply.h"
#include "client/lib/crypt.h"
#include "client/lib/groups.h"
#include "client/lib/identities.h"
#include "client/lib/join.h"
#include "client/lib/key.h"
#include "client/lib/sync.h"
#include "client/lib/watch.h"

/* Returns from a public function if `call` failed. */
#define CHECK(call)                            \
    do {                                       \
        const kc_status kc_checked = (call);   \
        if (kc_checked != KC_OK)               \
            return (keycast_status)kc_checked; \
    } while (0)

/* Starts a call. `given` is whether the pointers that it needs are there. */
static kc_status enter(keycast_home *home, uint32_t flags, bool given)
{
    if (!home)
        return KC_USAGE;
    home->warning.status = KC_OK;
    home->time_warning.status = KC_OK;
    if (!home->path[0])
        return kc_fail(&home->error, KC_USAGE, "the home did not open");
    if (flags & ~KEYCAST_OFFLINE)
        return kc_fail(&home->error, KC_USAGE,
                       "a flag is unknown to this function in libkeycast " PACKAGE_VERSION);
    return given ? KC_OK : kc_fail(&home->error, KC_USAGE, "a required argument is NULL or zero");
}

kc_status kc_api_enter(keycast_home *home, const char *group, uint32_t flags, bool given,
                       kc_group_id *id)
{
    KC_TRY(enter(home, flags, given && group));
    return kc_group_find(home, group, id, &home->error);
}

const char *keycast_version(void)
{
    return PACKAGE_VERSION;
}

keycast_status keycast_open(const char *directory, keycast_home **home)
{
    kc_error err = {0};
    if (!home)
        return KEYCAST_INVALID;
    const kc_status status = kc_home_open(directory, home, &err);
    if (*home)
        (*home)->error = err;
    return (keycast_status)status;
}

void keycast_close(keycast_home *home)
{
    kc_home_close(home);
}

const char *keycast_error(const keycast_home *home)
{
    return home ? home->error.message : "out of memory";
}

const char *keycast_warning(const keycast_home *home)
{
    if (home && home->warning.status != KC_OK)
        return home->warning.message;
    return home && home->time_warning.status != KC_OK ? home->time_warning.message : NULL;
}

keycast_status keycast_set_timeout(keycast_home *home, uint32_t milliseconds)
{
    CHECK(enter(home, 0, milliseconds > 0));
    home->timeout = milliseconds;
    return KEYCAST_OK;
}

keycast_status keycast_set_server(keycast_home *home, const char *address)
{
    CHECK(enter(home, 0, true));
    return (keycast_status)kc_home_set_server(home, address, &home->error);
}

keycast_status keycast_identity(keycast_home *home, uint8_t identity[KEYCAST_KEY_BYTES])
{
    CHECK(enter(home, 0, identity));
    CHECK(kc_home_identity(home, true, &home->error));
    memcpy(identity, home->identity, KEYCAST_KEY_BYTES);
    return KEYCAST_OK;
}

keycast_status keycast_join(keycast_home *home, const void *data, size_t size,
                            const uint8_t *authority, char id[KEYCAST_ID_SIZE])
{
    kc_group_id joined;
    CHECK(enter(home, 0, data));
    CHECK(kc_member_join(home, (kc_bytes){data, size}, authority, &joined, &home->error));
    if (id)
        kc_group_id_text(joined, id);
    return KEYCAST_OK;
}

keycast_status keycast_sync(keycast_home *home, const char *group)
{
    kc_group_id id;
    CHECK(kc_api_enter(home, group, 0, true, &id));
    return (keycast_status)kc_member_sync_all(home, id, &home->error);
}

keycast_status keycast_apply(keycast_home *home, const void *data, size_t size)
{
    kc_buf applied = {0};
    CHECK(enter(home, 0, data));
    const kc_status status = kc_member_apply(home, (kc_bytes){data, size}, &applied, &home->error);
    kc_buf_free(&applied);
    return (keycast_status)status;
}

keycast_status keycast_leave(keycast_home *home, const char *group)
{
    kc_group_id id;
    CHECK(kc_api_enter(home, group, 0, true, &id));
    return (keycast_status)kc_member_leave(home, id, &home->error);
}

keycast_status keycast_forget(keycast_home *home, const char *group)
{
    kc_group_id id;
    CHECK(kc_api_enter(home, group, 0, true, &id));
    return (keycast_status)kc_home_remove(home, id, &home->error);
}

keycast_status keycast_groups_list(keycast_home *home, keycast_groups **groups)
{
    CHECK(enter(home, 0, groups));
    *groups = malloc(sizeof **groups);
    if (!*groups)
        return (keycast_status)kc_no_memory(&home->error);
    kc_status status = kc_groups_list(home, *groups, &home->error);
    if (status == KC_OK && (*groups)->damage.status != KC_OK)
        status = kc_fail(&home->error, KC_FAILED, "%s", (*groups)->damage.message);
    if (status != KC_OK) {
        keycast_groups_free(*groups);
        *groups = NULL;
    }
    return (keycast_status)status;
}

void keycast_groups_free(keycast_groups *groups)
{
    if (groups)
        kc_groups_free(groups);
    free(groups);
}

size_t keycast_groups_count(const keycast_groups *groups)
{
    return groups ? groups->count : 0;
}

const char *keycast_groups_id(const keycast_groups *groups, size_t index)
{
    return index < keycast_groups_count(groups) ? groups->items[index].id_text : NULL;
}

const char *keycast_groups_name(const keycast_groups *groups, size_t index)
{
    return index < keycast_groups_count(groups) ? groups->items[index].origin.group_name : NULL;
}

const char *keycast_groups_member(const keycast_groups *groups, size_t index)
{
    return index < keycast_groups_count(groups) ? groups->items[index].member : NULL;
}

uint64_t keycast_groups_epoch(const keycast_groups *groups, size_t index)
{
    return index < keycast_groups_count(groups) ? groups->items[index].current : 0;
}

/* Wipes `held`. */
static keycast_status hand_out(kc_status status, kc_held_epoch *held, const char *label,
                               uint8_t key[KEYCAST_KEY_BYTES])
{
    if (status == KC_OK)
        kc_derive_application(key, held->key, label ? label : "");
    sodium_memzero(held, sizeof *held);
    return (keycast_status)status;
}

keycast_status keycast_key(keycast_home *home, const char *group, const char *label, uint32_t flags,
                           uint64_t *epoch, uint8_t key[KEYCAST_KEY_BYTES])
{
    kc_group_id id;
    kc_held_epoch held = {0};
    CHECK(kc_api_enter(home, group, flags, key, &id));
    const kc_status status =
        kc_member_current(home, id, flags & KEYCAST_OFFLINE, &held, &home->error);
    if (epoch)
        *epoch = held.number;
    return hand_out(status, &held, label, key);
}

keycast_status keycast_epoch_key(keycast_home *home, const char *group, const char *label,
                                 uint32_t flags, uint64_t epoch, uint8_t key[KEYCAST_KEY_BYTES])
{
    kc_group_id id;
    kc_held_epoch held;
    CHECK(kc_api_enter(home, group, flags, key && epoch > 0, &id));
    return hand_out(kc_member_epoch(home, id, epoch, flags & KEYCAST_OFFLINE, &held, &home->error),
                    &held, label, key);
}

static kc_status encrypt_for(keycast_home *home, const char *group, uint32_t flags, kc_stream_io io)
{
    kc_group_id id;
    kc_held_epoch held;
    KC_TRY(kc_api_enter(home, group, flags, true, &id));
    kc_status status = kc_member_current(home, id, flags & KEYCAST_OFFLINE, &held, &home->error);
    if (status == KC_OK)
        status = kc_member_encrypt(id, &held, &io, &home->error);
    sodium_memzero(&held, sizeof held);
    return status;
}

static kc_status decrypt_in(keycast_home *home, const char *group, uint32_t flags, kc_stream_io io,
                            char id[KEYCAST_ID_SIZE])
{
    kc_message_source source;
    KC_TRY(enter(home, flags & ~(KEYCAST_FRESH | KEYCAST_SIGNED), true));
    KC_TRY(kc_member_decrypt(home, group, flags, &io, &source, &home->error));
    if (id)
        kc_group_id_text(source.group, id);
    return KC_OK;
}

keycast_status kc_api_hand_over(kc_status status, kc_buf *bytes, uint8_t **out, size_t *out_size)
{
    if (status != KC_OK)
        kc_buf_free(bytes);
    if (out)
        *out = bytes->data;
    if (out_size)
        *out_size = bytes->size;
    return (keycast_status)status;
}

keycast_status keycast_encrypt(keycast_home *home, const char *group, uint32_t flags,
                               const void *data, size_t size, uint8_t **out, size_t *out_size)
{
    kc_stream_memory memory = {.input = {data, size, false}};
    if (!out || !out_size)
        return (keycast_status)enter(home, 0, false);
    kc_status status = enter(home, flags, data || size == 0);
    if (status == KC_OK)
        status = encrypt_for(home, group, flags, kc_stream_in_memory(&memory));
    return kc_api_hand_over(status, &memory.output, out, out_size);
}

keycast_status keycast_decrypt_from(keycast_home *home, const char *group, uint32_t flags,
                                    const void *data, size_t size, uint8_t **out, size_t *out_size,
                                    char id[KEYCAST_ID_SIZE])
{
    kc_stream_memory memory = {.input = {data, size, false}};
    if (!out || !out_size)
        return (keycast_status)enter(home, 0, false);
    kc_status status = enter(home, 0, data);
    if (status == KC_OK)
        status = decrypt_in(home, group, flags, kc_stream_in_memory(&memory), id);
    return kc_api_hand_over(status, &memory.output, out, out_size);
}

keycast_status keycast_decrypt(keycast_home *home, uint32_t flags, const void *data, size_t size,
                               uint8_t **out, size_t *out_size)
{
    return keycast_decrypt_from(home, NULL, flags, data, size, out, out_size, NULL);
}

void keycast_wipe(void *data, size_t size)
{
    if (data)
        sodium_memzero(data, size);
}

void keycast_free(uint8_t *data, size_t size)
{
    keycast_wipe(data, size);
    free(data);
}

keycast_status keycast_encrypt_fd(keycast_home *home, const char *group, uint32_t flags, int input,
                                  int output)
{
    kc_stream_files files = {input, output, "the input", "the output"};
    return (keycast_status)encrypt_for(home, group, flags, kc_stream_between(&files));
}

keycast_status keycast_decrypt_from_fd(keycast_home *home, const char *group, uint32_t flags,
                                       int input, int output, char id[KEYCAST_ID_SIZE])
{
    kc_stream_files files = {input, output, "the input", "the output"};
    return (keycast_status)decrypt_in(home, group, flags, kc_stream_between(&files), id);
}

keycast_status keycast_decrypt_fd(keycast_home *home, uint32_t flags, int input, int output)
{
    return keycast_decrypt_from_fd(home, NULL, flags, input, output, NULL);
}

keycast_status keycast_watch_start(keycast_home *home, const char *group, uint32_t flags,
                                   keycast_watch **watch)
{
    kc_group_id id;
    if (watch)
        *watch = NULL;
    CHECK(kc_api_enter(home, group, flags, watch, &id));
    return (keycast_status)kc_watch_start(home, id, flags & KEYCAST_OFFLINE, watch, &home->error);
}

keycast_status keycast_watch_step(keycast_watch *watch, keycast_event *event)
{
    keycast_home *home = watch ? kc_watch_home(watch) : NULL;
    CHECK(enter(home, 0, event));
    return (keycast_status)kc_watch_step(watch, event, &home->error);
}

keycast_status keycast_watch_feed(keycast_watch *watch, const void *packets, size_t size)
{
    keycast_home *home = watch ? kc_watch_home(watch) : NULL;
    CHECK(enter(home, 0, packets));
    return (keycast_status)kc_watch_feed(watch, (kc_bytes){packets, size}, &home->error);
}
