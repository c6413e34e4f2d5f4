/* The options of invite. */
#include <inttypes.h>
#include <string.h>

#include "daemon/authority/hold.h"
#include "daemon/authority/issue.h"
#include "daemon/dispatch/access.h"
#include "daemon/handlers/fleet.h"
#include "lib/text/quantity.h"

/* Call it with the authority's mutex held. */
static kc_status add_group(kc_invitation *invitation, const kc_request *request, const char *name,
                           kc_error *err)
{
    KC_TRY(kc_request_require_group(request, name, err));
    const kc_group *group = kc_authority_find(request->authority, name);
    if (!group)
        return kc_refuse_unknown_group(name, err);
    const kc_group_record *record = &group->summary.record;
    if (kc_hold_check(record, err) != KC_OK)
        return kc_error_prefix(err, "group '%s'", name);
    for (uint32_t i = 0; i < invitation->owner_count; i++)
        if (invitation->owners[i] == record->number)
            return kc_fail(err, KC_USAGE, "group '%s' is named twice", name);
    if (invitation->owner_count == KC_TICKET_GROUPS_MAX)
        return kc_fail(err, KC_USAGE, "a ticket serves %d groups at most", KC_TICKET_GROUPS_MAX);
    kc_further_group *further = &invitation->line.also[invitation->line.also_count++];
    memcpy(further->id, record->id, sizeof further->id);
    memcpy(further->name, record->name, sizeof further->name);
    invitation->owners[invitation->owner_count++] = record->number;
    return KC_OK;
}

static kc_status read_groups(const kc_request *request, kc_invitation *invitation, kc_error *err)
{
    kc_bytes names;
    kc_status status = KC_OK;
    kc_issue_origin(request->group, &invitation->line.origin);
    invitation->owners[invitation->owner_count++] = request->group->record.number;
    kc_field(&request->operation, "also", &names);
    pthread_mutex_lock(&request->authority->mutex);
    for (kc_reader in = kc_reader_of(names); in.size > 0 && status == KC_OK;) {
        char name[KC_NAME_SIZE];
        kc_get_string(&in, name, sizeof name);
        status = in.failed ? kc_fail(err, KC_USAGE, "the groups of --also are malformed")
                           : add_group(invitation, request, name, err);
    }
    pthread_mutex_unlock(&request->authority->mutex);
    return status;
}

kc_status kc_invitation_read(const kc_request *request, kc_invitation *invitation, kc_error *err)
{
    const kc_operation *operation = &request->operation;
    const uint64_t span = kc_number_field(operation, "expires", KC_DAY);
    const kc_time time = kc_clock_read(&request->authority->clock);
    kc_fleet_ticket *terms = &invitation->terms;
    kc_bytes tags, uses;
    if (span == 0 || span > KC_DURATION_MAX)
        return kc_fail(err, KC_USAGE, "--expires must be more than 0, and at most 100 years");
    KC_TRY(read_groups(request, invitation, err));
    kc_field(operation, "tags", &tags);
    KC_TRY(kc_tags_check(tags, false, err));
    if ((terms->tags_size = tags.size) > 0)
        memcpy(terms->tags, tags.data, tags.size);
    terms->record = (kc_ticket_record){.serials = request->group->record.serials,
                                       .expires = time.now + span,
                                       .deadline = time.running + span};
    if (kc_number_field(operation, "allow-revoked", 0))
        terms->record.flags |= KC_TICKET_ALLOWS_REVOKED;
    if (kc_number_field(operation, "approve", 0))
        terms->record.flags |= KC_TICKET_NEEDS_APPROVAL;
    terms->created = time.now;
    terms->uses = kc_number_field(operation, "uses", 1);
    terms->ephemeral = kc_number_field(operation, "ephemeral", 0);
    if (terms->uses > KC_SERIALS_MAX || terms->ephemeral > KC_DURATION_MAX)
        return kc_fail(err, KC_USAGE, "--uses or --ephemeral is too large");
    if (terms->ephemeral > 0 && terms->ephemeral < KC_SECOND)
        return kc_fail(err, KC_USAGE, "--ephemeral must be at least 1s");
    terms->fleet = kc_field(operation, "uses", &uses) || invitation->owner_count > 1 ||
                   tags.size > 0 || terms->ephemeral > 0 ||
                   terms->record.flags & KC_TICKET_NEEDS_APPROVAL;
    return KC_OK;
}

static const char *comma(const kc_buf *text)
{
    return text->size > 0 ? ", " : "";
}

void kc_invitation_describe(const kc_invitation *invitation, kc_buf *text)
{
    const kc_fleet_ticket *terms = &invitation->terms;
    kc_reader tags = kc_reader_of((kc_bytes){terms->tags, terms->tags_size});
    char time[KC_TIME_TEXT];
    if (terms->uses == 0)
        kc_put_format(text, "%sunlimited uses", comma(text));
    if (terms->uses > 1)
        kc_put_format(text, "%s%" PRIu64 " uses", comma(text), terms->uses);
    if (terms->record.flags & KC_TICKET_ALLOWS_REVOKED)
        kc_put_format(text, "%srevoked identities allowed", comma(text));
    if (terms->record.flags & KC_TICKET_NEEDS_APPROVAL)
        kc_put_format(text, "%sneeds approval", comma(text));
    if (terms->ephemeral > 0)
        kc_put_format(text, "%sephemeral %s", comma(text),
                      kc_duration_text(terms->ephemeral, time));
    for (kc_tag tag; kc_tag_next(&tags, &tag);)
        kc_put_format(text, "%stag %s=%s", comma(text), tag.key, tag.value);
}
