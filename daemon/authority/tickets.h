/* Whether a ticket can still be used, and the tickets and applications that are in a name. */
#ifndef KC_DAEMON_AUTHORITY_TICKETS_H
#define KC_DAEMON_AUTHORITY_TICKETS_H

#include "daemon/authority/group.h"
#include "keystore/fleet_tickets.h"
#include "keystore/ticket_uses.h"

/* Whether nobody has been admitted under the ticket's name since it was made. */
bool kc_ticket_is_unspent(const kc_group *group, const kc_ticket_record *ticket);
bool kc_ticket_has_expired(const kc_group *group, const kc_ticket_record *ticket);

/* The rest belongs in a transaction, and takes a name in any spelling. */

bool kc_name_has_unspent_ticket(const kc_group *group, const char *name);
/* The same for one that has not expired. */
bool kc_name_has_open_ticket(const kc_group *group, const char *name);
/* Finds the machine that has asked for approval under the name, and has not joined. */
bool kc_applicant_find(const kc_group *group, const char *name, kc_ticket_use *use);
/* Deletes the name's tickets, and rejects its applicant. */
void kc_name_cancel_tickets(const kc_group *group, const char *name);

#endif
