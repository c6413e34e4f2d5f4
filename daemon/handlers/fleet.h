/* What the handlers of tickets, tags and machines share. */
#ifndef KC_DAEMON_HANDLERS_FLEET_H
#define KC_DAEMON_HANDLERS_FLEET_H

#include "daemon/authority/tickets.h"
#include "daemon/handlers/handlers.h"

/* What `invite` was asked for, beside the names. */
typedef struct {
    kc_fleet_ticket terms;
    kc_ticket line; /* with its groups, and no token */
    uint64_t owners[KC_TICKET_GROUPS_MAX];
    uint32_t owner_count;
} kc_invitation;

kc_status kc_invitation_read(const kc_request *request, kc_invitation *invitation, kc_error *err);
/* Appends the terms as the audit log has them. */
void kc_invitation_describe(const kc_invitation *invitation, kc_buf *text);

/* Whether the operator has all the groups of the ticket with this id. Call it in a transaction. */
bool kc_request_covers_ticket(const kc_request *request, const uint8_t id[KC_TICKET_ID_BYTES]);

/* An object in JSON, and otherwise one cell of KEY=VALUE,KEY=VALUE. */
void kc_report_tags(kc_report *report, kc_bytes tags);
/* When an epoch was issued, or the oldest kept one after it. Neighbours mostly ask for the same. */
typedef struct {
    uint64_t epoch, issued;
} kc_issue_time;
/* The columns of `member list` for a present member. Both belong in a transaction. */
void kc_report_member(kc_report *report, const kc_group *group, uint32_t serial,
                      kc_issue_time *last);
void kc_report_member_tags(kc_report *report, const kc_group *group, uint32_t serial);

#endif
