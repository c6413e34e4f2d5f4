#include "daemon/authority/tickets.h"

#include <string.h>

#include "daemon/authority/authority.h"
#include "lib/text/spelling.h"

bool kc_ticket_is_unspent(const kc_group *group, const kc_ticket_record *ticket)
{
    const uint32_t latest = kc_members_named(&group->members, ticket->name);
    return latest == KC_NOBODY || latest < ticket->serials;
}

bool kc_ticket_has_expired(const kc_group *group, const kc_ticket_record *ticket)
{
    const kc_time time = kc_clock_read(&group->authority->clock);
    return time.now >= ticket->expires || (ticket->deadline && time.running >= ticket->deadline);
}

/* The keystore compares bytes, so each way in which it may have stored a name is tried. */
typedef struct {
    const char *items[3];
    size_t count;
    char normal[KC_NORMAL_NAME_SIZE];
} spellings;

static void add_spelling(spellings *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], name) == 0)
            return;
    list->items[list->count++] = name;
}

/* Release 1.0 stored a name as it was given. For the other two, see kc_members_spelling. */
static void list_spellings(const kc_group *group, const char *name, spellings *list)
{
    const uint32_t earlier = kc_members_named(&group->members, name);
    list->count = 0;
    add_spelling(list, name);
    add_spelling(list, kc_name_normal(name, list->normal));
    if (earlier != KC_NOBODY)
        add_spelling(list, kc_member_name(&group->members, earlier));
}

static bool has_ticket(const kc_group *group, const char *name, bool even_expired)
{
    kc_fleet_ticket ticket;
    spellings list;
    list_spellings(group, name, &list);
    for (size_t i = 0; i < list.count; i++)
        if (kc_any_ticket_by_name(group->keystore, group->record.number, list.items[i], &ticket) &&
            kc_ticket_is_unspent(group, &ticket.record) &&
            (even_expired || !kc_ticket_has_expired(group, &ticket.record)))
            return true;
    return false;
}

bool kc_name_has_unspent_ticket(const kc_group *group, const char *name)
{
    return has_ticket(group, name, true);
}

bool kc_name_has_open_ticket(const kc_group *group, const char *name)
{
    return has_ticket(group, name, false);
}

bool kc_applicant_find(const kc_group *group, const char *name, kc_ticket_use *use)
{
    spellings list;
    list_spellings(group, name, &list);
    for (size_t i = 0; i < list.count; i++)
        if (kc_applicant_by_name(group->keystore, group->record.number, list.items[i], use))
            return true;
    return false;
}

void kc_name_cancel_tickets(const kc_group *group, const char *name)
{
    kc_ticket_use use;
    spellings list;
    list_spellings(group, name, &list);
    if (kc_applicant_find(group, name, &use))
        kc_use_move(group->keystore, &use, KC_USE_REJECTED);
    for (size_t i = 0; i < list.count; i++)
        kc_ticket_delete(group->keystore, group->record.number, list.items[i]);
}
