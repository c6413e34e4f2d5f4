/* group show. */
#include "daemon/authority/rekey.h"
#include "daemon/handlers/handlers.h"

/* Counts the wraps that go through one generation, or with NULL all wraps. */
static kc_wrap_counts count_wraps(kc_bytes packets, const kc_generation *generation)
{
    kc_wrap_counts counts = {0};
    kc_packet packet;
    kc_error err;
    for (kc_reader in = kc_reader_of(packets);
         in.size > 0 && kc_packet_read(&in, &packet, &err) == KC_OK;) {
        if (generation && packet.section.generation != generation->secrets.generation)
            continue;
        if (packet.section.kind == KC_WRAP_PERSONAL)
            counts.personal += packet.count;
        else if (packet.section.kind == KC_WRAP_SUBSET)
            counts.subsets += packet.count;
        else
            counts.cells += packet.count;
    }
    return counts;
}

static uint64_t percent_worn(const kc_group *group, const kc_generation *generation)
{
    return 100 * (uint64_t)generation->goal.excluded.count / kc_generation_limit(group, generation);
}

static void report_revocations(kc_report *report, const kc_group *group,
                               const kc_generation *generation)
{
    kc_report_number(report, "generation", generation->secrets.generation);
    kc_report_number(report, "revocations", generation->goal.excluded.count);
    kc_report_number(report, "limit", kc_generation_limit(group, generation));
    kc_report_number(report, "percent", percent_worn(group, generation));
}

/* The wear is that of the worst generation that reaches anyone. The slots are the current one's. */
static void report_wear(kc_report *report, const kc_group *group)
{
    const kc_generation *current = group->generations, *worst = current;
    uint32_t live = 0;
    for (const kc_generation *each = current; each; each = each->older) {
        live++;
        if (each->goal.targets.count > 0 && percent_worn(group, each) > percent_worn(group, worst))
            worst = each;
    }
    kc_report_object(report, "wear");
    report_revocations(report, group, worst);
    kc_report_number(report, "slots_used", current->assigned);
    kc_report_number(report, "slots", kc_generation_slots(group, current));
    kc_report_end(report);
    kc_report_number(report, "yet_to_move", group->members.present - current->goal.targets.count);
    kc_report_number(report, "generations_in_use", live);
    kc_report_family(report, &current->secrets.layout);
}

static void report_generations(kc_report *report, const kc_group *group, kc_bytes packets)
{
    kc_report_list(report, "generations");
    for (const kc_generation *each = group->generations; each; each = each->older) {
        const kc_layout *layout = &each->secrets.layout;
        kc_report_object(report, NULL);
        report_revocations(report, group, each);
        kc_report_string(report, "scheme", kc_scheme_of_layout(layout->kind)->name);
        kc_report_bool(report, "reserve", kc_layout_has_reserve(layout));
        kc_report_number(report, "members", each->goal.targets.count);
        kc_report_number(report, "wraps", kc_wraps_total(count_wraps(packets, each)));
        kc_report_end(report);
    }
    kc_report_end(report);
}

static void report_broadcast(kc_report *report, const kc_group *group, kc_bytes packets)
{
    const kc_wrap_counts counts = count_wraps(packets, NULL);
    kc_reader in = kc_reader_of(packets);
    kc_packet packet;
    kc_error err;
    const char *scheme = kc_wraps_total(counts) ? kc_wraps_scheme(counts)
                                                : kc_scheme_of_layout(group->record.layout)->name;
    while (in.size > 0 && kc_packet_read(&in, &packet, &err) == KC_OK)
        if (packet.section.kind == KC_WRAP_AND)
            scheme = kc_scheme_and.name;
    kc_report_object(report, "broadcast");
    kc_report_string(report, "scheme", packets.size ? scheme : NULL);
    kc_report_number(report, "wraps", group->wraps);
    kc_report_number(report, "personal_wraps", counts.personal);
    kc_report_number(report, "bytes", group->bytes);
    kc_report_end(report);
}

static void report_group(kc_report *report, const kc_group *group, kc_bytes packets)
{
    const kc_group_record *record = &group->record;
    kc_report_object(report, NULL);
    kc_report_string(report, "name", record->name);
    kc_report_hex(report, "id", (kc_bytes){record->id, sizeof record->id});
    kc_report_base64(report, "authority", (kc_bytes){group->keys->authority, KC_KEY_BYTES});
    kc_report_number(report, "epoch", record->epoch);
    kc_report_number(report, "generation", record->generation);
    kc_report_number(report, "members", group->members.present);
    kc_report_number(report, "revoked", group->members.count - group->members.present);
    kc_report_string(report, "scheme", kc_scheme_of_layout(record->layout)->name);
    kc_report_bool(report, "reserve",
                   group->generations ? kc_layout_has_reserve(&group->generations->secrets.layout)
                                      : kc_wants_reserve(record));
    kc_report_number(report, "capacity", record->capacity);
    kc_report_number(report, "max_members", record->max_members);
    kc_report_number(report, "resilience", record->resilience);
    kc_report_bool(report, "peers", record->features & KC_FEATURE_PEERS);
    kc_report_bool(report, "held", record->held);
    kc_report_duration(report, "lifetime", record->lifetime);
    kc_report_duration(report, "retain", record->retain);
    kc_report_time(report, "issued", group->keys->newest.header.issued);
    kc_report_time(report, "expires", group->keys->newest.header.expires);
    if (group->generations)
        report_wear(report, group);
    else
        kc_report_string(report, "family", NULL);
    report_generations(report, group, packets);
    report_broadcast(report, group, packets);
    kc_report_end(report);
}

kc_status kc_report_group(kc_report *report, const kc_group *group, kc_error *err)
{
    kc_buf packets = {0};
    const kc_status status = kc_group_packets(group, &packets, err);
    if (status == KC_OK)
        report_group(report, group, kc_buf_bytes(&packets));
    kc_buf_free(&packets);
    return status;
}

kc_status kc_handle_group_show(kc_request *request, kc_error *err)
{
    KC_TRY(kc_report_group(&request->report, request->group, err));
    return kc_buf_check(&request->output, err);
}
