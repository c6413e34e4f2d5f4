/* The public interface to pairs and subgroups. */
#include <sodium.h>
#include <string.h>

#include "client/lib/api.h"
#include "client/lib/crypt.h"
#include "client/lib/pair.h"
#include "client/lib/subgroups.h"

_Static_assert(KEYCAST_NAME_SIZE == KC_NAME_SIZE, "names fit the public size");

static void warn_if_stale(keycast_home *home, const kc_peer_terms *terms)
{
    if (terms->stale)
        kc_error_set(&home->warning, KC_UNAVAILABLE,
                     "group '%s' has changed since this home's roster was made", terms->group);
}

keycast_status keycast_pair_key(keycast_home *home, const char *group, const char *member,
                                const char *label, uint32_t flags, uint64_t *generation,
                                uint8_t key[KEYCAST_KEY_BYTES])
{
    const kc_pair_request request = {member, generation ? *generation : 0, flags & KEYCAST_OFFLINE};
    kc_peer_terms terms;
    kc_group_id id;
    kc_status status = kc_api_enter(home, group, flags, member && key, &id);
    if (status == KC_OK)
        status = kc_member_pair(home, id, &request, key, &terms, &home->error);
    if (status != KC_OK)
        return (keycast_status)status;
    kc_derive_application(key, key, label ? label : "");
    warn_if_stale(home, &terms);
    if (generation)
        *generation = terms.generation;
    return KEYCAST_OK;
}

keycast_status keycast_subgroup_make(keycast_home *home, const char *group,
                                     keycast_subgroup_kind kind, const char *const *members,
                                     size_t count, uint32_t flags, char id[KEYCAST_ID_SIZE],
                                     uint8_t **out, size_t *out_size)
{
    const kc_subgroup_order order = {(kc_subgroup_kind)kind, members, count,
                                     flags & KEYCAST_OFFLINE};
    bool given =
        (kind == KEYCAST_SUBGROUP_EXCEPT || kind == KEYCAST_SUBGROUP_ONLY) && id && out && out_size;
    kc_subgroup_info info;
    kc_group_id found;
    kc_buf file = {0};
    for (size_t i = 0; i < count; i++)
        given = given && members && members[i];
    kc_status status = kc_api_enter(home, group, flags, given, &found);
    if (status == KC_OK)
        status = kc_member_subgroup_make(home, found, &order, &file, &info, &home->error);
    if (status == KC_OK && id) {
        memcpy(id, info.id, sizeof info.id);
        warn_if_stale(home, &info.terms);
    }
    return kc_api_hand_over(status, &file, out, out_size);
}

keycast_status keycast_subgroup_apply(keycast_home *home, const char *group, const void *data,
                                      size_t size, char id[KEYCAST_ID_SIZE],
                                      char sender[KEYCAST_NAME_SIZE])
{
    kc_subgroup_info info;
    kc_group_id found;
    kc_status status = kc_api_enter(home, group, 0, data, &found);
    if (status == KC_OK)
        status = kc_member_subgroup_take(home, found, (kc_bytes){data, size}, &info, &home->error);
    if (status == KC_OK && id)
        memcpy(id, info.id, sizeof info.id);
    if (status == KC_OK && sender)
        memcpy(sender, info.sender, sizeof info.sender);
    return (keycast_status)status;
}

keycast_status keycast_subgroup_key(keycast_home *home, const char *group, const char *subgroup,
                                    const char *label, uint32_t flags,
                                    uint8_t key[KEYCAST_KEY_BYTES])
{
    kc_held_epoch held;
    kc_group_id id;
    kc_status status = kc_api_enter(home, group, flags, subgroup && key, &id);
    if (status == KC_OK)
        status = kc_member_subgroup_current(home, id, subgroup, flags & KEYCAST_OFFLINE, &held,
                                            &home->error);
    if (status == KC_OK)
        kc_derive_application(key, held.key, label ? label : "");
    sodium_memzero(&held, sizeof held);
    return (keycast_status)status;
}

static kc_status encrypt_for(keycast_home *home, const char *group, const char *subgroup,
                             uint32_t flags, kc_stream_io io)
{
    kc_held_epoch held;
    kc_group_id id;
    KC_TRY(kc_api_enter(home, group, flags, subgroup, &id));
    kc_status status = kc_member_subgroup_current(home, id, subgroup, flags & KEYCAST_OFFLINE,
                                                  &held, &home->error);
    if (status == KC_OK)
        status = kc_member_subgroup_encrypt(id, subgroup, &held, &io, &home->error);
    sodium_memzero(&held, sizeof held);
    return status;
}

keycast_status keycast_subgroup_encrypt(keycast_home *home, const char *group, const char *subgroup,
                                        uint32_t flags, const void *data, size_t size,
                                        uint8_t **out, size_t *out_size)
{
    kc_stream_memory memory = {.input = {data, size, false}};
    kc_group_id id;
    const kc_status status =
        out && out_size && (data || size == 0)
            ? encrypt_for(home, group, subgroup, flags, kc_stream_in_memory(&memory))
            : kc_api_enter(home, group, flags, false, &id);
    return kc_api_hand_over(status, &memory.output, out, out_size);
}

keycast_status keycast_subgroup_encrypt_fd(keycast_home *home, const char *group,
                                           const char *subgroup, uint32_t flags, int input,
                                           int output)
{
    kc_stream_files files = {input, output, "the input", "the output"};
    return (keycast_status)encrypt_for(home, group, subgroup, flags, kc_stream_between(&files));
}
