#include "daemon/authority/generation.h"

#include <sodium.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "daemon/authority/group.h"
#include "host/log.h"
#include "lib/base/locked.h"
#include "proto/issuer/layout_plan.h"

static bool has_peers(const kc_group *group)
{
    return (group->record.features & KC_FEATURE_PEERS) != 0;
}

kc_generation *kc_generation_find(const kc_group *group, uint64_t number)
{
    kc_generation *generation = group->generations;
    while (generation && generation->secrets.generation != number)
        generation = generation->older;
    return generation;
}

uint32_t kc_generation_limit(const kc_group *group, const kc_generation *generation)
{
    return kc_layout_renewal_limit(&generation->secrets.layout, generation->assigned,
                                   has_peers(group));
}

bool kc_generation_chains_are_worn(const kc_generation *generation)
{
    return kc_layout_has_reserve(&generation->secrets.layout) &&
           generation->secrets.position >= KC_CHAIN_STEPS_MAX;
}

void kc_generation_step(kc_group *group)
{
    if (group->generations->secrets.layout.family)
        group->generations->secrets.position++;
}

uint32_t kc_generation_slots(const kc_group *group, const kc_generation *generation)
{
    const uint32_t slots = generation->secrets.layout.slots;
    return has_peers(group) && slots > KC_PEER_SLOTS_MAX ? KC_PEER_SLOTS_MAX : slots;
}

static uint32_t family_strength(const kc_group *group)
{
    return group->record.resilience + (has_peers(group) ? 2U : 1U);
}

bool kc_generation_is_due(const kc_group *group)
{
    const kc_generation *current = group->generations;
    if (!current)
        return true;
    const uint32_t exposed = current->goal.excluded.count;
    return exposed >= kc_generation_limit(group, current) ||
           exposed + group->members.present > kc_generation_slots(group, current);
}

/* Leaves a quarter of the slots free, so that steady churn does not use them up at once. */
static uint32_t next_capacity(const kc_group *group)
{
    const uint64_t needed = group->members.present;
    const uint64_t most = has_peers(group) ? KC_PEER_SLOTS_MAX : KC_SLOTS_MAX;
    uint64_t capacity = group->record.capacity;
    const uint64_t slots =
        group->generations ? kc_generation_slots(group, group->generations) : capacity;
    if (4 * needed > 3 * slots)
        capacity = 2 * slots > needed + needed / 3 ? 2 * slots : needed + needed / 3 + 1;
    else if (capacity < needed)
        capacity = slots;
    return (uint32_t)(capacity < most ? capacity : most);
}

/* The limit is the process's, and a full server has thousands of generations past it. */
static void warn_of_swapping(const kc_group *group)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&warned))
        kc_log("group '%s': its keys, and any that are loaded or made after them, cannot be locked "
               "in memory and may be swapped out; raise 'ulimit -l' or LimitMEMLOCK",
               group->record.name);
}

kc_status kc_generation_add(kc_group *group, uint64_t number, kc_layout layout,
                            const uint8_t seed[KC_KEY_BYTES], kc_error *err)
{
    kc_generation *generation = calloc(1, sizeof *generation);
    if (!generation) {
        kc_layout_free(&layout);
        return kc_no_memory(err);
    }
    generation->older = group->generations;
    group->generations = generation;
    KC_TRY(kc_generation_secrets_init(&generation->secrets, number, layout, seed, err));
    if (!kc_locked_holds(generation->secrets.seed))
        warn_of_swapping(group);
    return KC_OK;
}

kc_status kc_generation_start(kc_group *group, kc_error *err)
{
    kc_group_record *record = &group->record;
    uint8_t seed[KC_KEY_BYTES];
    kc_layout layout;
    record->capacity = next_capacity(group);
    KC_TRY(kc_layout_plan(&layout, record->layout, record->capacity, family_strength(group), err));
    if (kc_wants_reserve(record))
        kc_layout_add_reserve(&layout);
    randombytes_buf(seed, sizeof seed);
    const kc_status status = kc_generation_add(group, ++record->generation, layout, seed, err);
    sodium_memzero(seed, sizeof seed);
    KC_TRY(status);
    /* Peers compute keys from each other's slots, so theirs cannot wait until they connect. */
    for (uint32_t row = 0; has_peers(group) && row < group->members.known; row++)
        if (group->members.rows[row].generation != KC_REMOVED)
            KC_TRY(kc_generation_offer(group, group->members.rows[row].serial, err));
    return KC_OK;
}

static void retire(kc_group *group, kc_generation **link, kc_generation **retired)
{
    kc_generation *generation = *link;
    for (uint32_t slot = 0; generation->goal.targets.count && slot < generation->assigned; slot++)
        if (kc_slot_set_has(&generation->goal.targets, slot))
            kc_member_at(&group->members, generation->holders[slot])->generation = KC_NO_GENERATION;
    *link = generation->older;
    generation->older = *retired;
    *retired = generation;
}

kc_generation *kc_generations_retire(kc_group *group)
{
    kc_generation *retired = NULL;
    kc_generation **emptiest = NULL;
    uint32_t fewest = UINT32_MAX;
    uint32_t live = 1;
    for (kc_generation **link = &group->generations->older; *link;) {
        const uint32_t members = (*link)->goal.targets.count;
        if (members == 0) {
            retire(group, link, &retired);
            continue;
        }
        if (members <= fewest) {
            fewest = members;
            emptiest = link;
        }
        live++;
        link = &(*link)->older;
    }
    if (emptiest && live > KC_GENERATIONS_MAX)
        retire(group, emptiest, &retired);
    return retired;
}

void kc_generations_free(kc_generation *newest)
{
    while (newest) {
        kc_generation *older = newest->older;
        kc_generation_secrets_free(&newest->secrets);
        free(newest->holders);
        free(newest->positions);
        free(newest->index);
        kc_cover_goal_free(&newest->goal);
        kc_kept_cells_free(&newest->kept);
        kc_fiat_naor_burst_end(&newest->burst);
        kc_buf_free(&newest->verifying);
        kc_buf_free(&newest->roster);
        free(newest);
        newest = older;
    }
}
