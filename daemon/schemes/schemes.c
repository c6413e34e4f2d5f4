/* The table of handlers, and the key sets that are not for re-keying. */
#include "daemon/schemes/schemes.h"

#include <inttypes.h>

#include "daemon/schemes/handlers.h"
#include "proto/scheme/fiat_naor.h"
#include "proto/scheme/peers.h"

kc_status kc_group_check_cells(const kc_group *group, const char *need, kc_error *err)
{
    if (group->record.layout == KC_LAYOUT_FAMILY)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "%s needs cell keys, and group '%s' has none because its scheme is "
                   "subset-difference; they come with 'keycast group create GROUP --scheme or'",
                   need, group->record.name);
}

static kc_status issue_labels(const kc_group *group, const kc_generation *generation, uint32_t slot,
                              kc_buf *keysets, kc_error *err)
{
    KC_TRY(kc_group_check_cells(group, "fiat-naor", err));
    if (slot >= KC_FIAT_NAOR_SLOTS)
        return kc_fail(err, KC_FAILED,
                       "only the first %" PRIu32 " slots of a generation have Fiat-Naor keys, and "
                       "this member has slot %" PRIu32 "; send to it with --scheme auto",
                       KC_FIAT_NAOR_SLOTS, slot);
    kc_fiat_naor_issue(&generation->source, slot, keysets);
    return kc_buf_check(keysets, err);
}

kc_status kc_issue_further_keys(kc_group *group, kc_generation *generation, uint32_t slot,
                                const kc_operation *operation, kc_buf *keysets, kc_error *err)
{
    if (group->record.features & KC_FEATURE_PEERS)
        kc_peers_issue(&generation->source, slot, keysets);
    if (operation && kc_number_field(operation, "fiat-naor", 0))
        return issue_labels(group, generation, slot, keysets, err);
    return kc_buf_check(keysets, err);
}

static bool find_slot(const kc_group *group, const kc_generation *generation, uint32_t serial,
                      uint32_t *slot)
{
    const kc_member *member = &group->members.all[serial];
    *slot = member->offer == generation->source.generation ? member->offer_slot : 0;
    while (*slot < generation->assigned && generation->holders[*slot] != serial)
        ++*slot;
    return *slot < generation->assigned;
}

static kc_status handle_keys(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    const uint64_t number = kc_get_u64(&request->body);
    const uint8_t kind = kc_get_u8(&request->body);
    const kc_generation *generation = kc_generation_find(group, number);
    kc_buf keysets = {0};
    uint32_t slot = 0;
    KC_TRY(kc_request_parsed(request, err));
    if (kind != KC_KEYS_FIAT_NAOR)
        return kc_fail(err, KC_USAGE, "keys of kind %u come only in a bundle", kind);
    if (!generation || !find_slot(group, generation, request->serial, &slot))
        return kc_fail(err, KC_FAILED,
                       "the server has no Fiat-Naor keys of generation %" PRIu64 " of group '%s' "
                       "for this member any more; ask the operator to send the message again",
                       number, group->record.name);
    kc_status status = issue_labels(group, generation, slot, &keysets, err);
    if (status == KC_OK)
        status = kc_request_send(request, KC_MSG_KEYSETS, &keysets, err);
    kc_buf_free(&keysets);
    return status;
}

const kc_handler kc_scheme_handlers[] = {
    {"send", 0, KC_IN_GROUP | KC_GIVES_KEYS, kc_handle_send},
    {"roster", 0, KC_IN_GROUP | KC_GIVES_KEYS, kc_handle_roster},
    {"trace", 0, KC_IN_GROUP, kc_handle_trace},
    {NULL, KC_MSG_KEYS, KC_IN_GROUP, handle_keys},
    {NULL, KC_MSG_ROSTER, KC_IN_GROUP, kc_handle_member_roster},
    {0},
};
