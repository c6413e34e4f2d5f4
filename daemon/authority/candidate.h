/* A machine that shows a ticket: whether it may join, and under which name and terms. */
#ifndef KC_DAEMON_AUTHORITY_CANDIDATE_H
#define KC_DAEMON_AUTHORITY_CANDIDATE_H

#include "daemon/authority/group.h"
#include "keystore/fleet_tickets.h"
#include "keystore/ticket_uses.h"

/* How many machines may wait for approval with one ticket. */
#define KC_WAITING_MAX 10000

/* The caller sets the first six fields. */
typedef struct {
    kc_group *group;
    const uint8_t *token, *identity;
    char asked[KC_NAME_SIZE]; /* the name that it insists on, or empty */
    char host[KC_NAME_SIZE];  /* its name if nothing else gives one, or empty */
    bool retiring;            /* it would rather use a new identity */

    uint32_t serial; /* KC_NOBODY unless it is a member already */
    bool needs_new_identity;
    char name[KC_NAME_SIZE];
    kc_ticket_use use;
    kc_fleet_ticket ticket;
} kc_candidate;

/* These three belong in a transaction, and do not yield. The first looks at the ticket alone. */
kc_status kc_candidate_check_ticket(kc_candidate *candidate, kc_error *err);
/* KC_UNAVAILABLE while it waits for approval. */
kc_status kc_candidate_check(kc_candidate *candidate, kc_error *err);
/*
 * After that check, takes a use of the ticket. Unless the use now waits for approval, adds the
 * member for the next epoch, sets `serial`, and appends its terms to `newcomers`.
 */
kc_status kc_candidate_enter(kc_candidate *candidate, kc_buf *newcomers, kc_error *err);
/* The error for one that waits. */
kc_status kc_awaiting_approval(const kc_group *group, kc_error *err);

/* Appends a new member's terms. `ephemeral` is 0 for one that stays. */
void kc_newcomer_write(kc_buf *newcomers, uint32_t serial, uint64_t ephemeral, kc_bytes tags);
/* A kc_change's `stage`, whose context is the kc_buf of newcomers. */
void kc_newcomers_stage(kc_group *group, void *newcomers);

#endif
