/*
 * Fleet tickets: those with several uses or groups, tags, ephemeral members or approval. Each has a
 * row in each of its groups. ticket_uses.h has who has used them.
 */
#ifndef KC_KEYSTORE_FLEET_TICKETS_H
#define KC_KEYSTORE_FLEET_TICKETS_H

#include "keystore/tickets.h"
#include "lib/text/tags.h"

#define KC_TICKET_ID_BYTES 8 /* the start of the hash */

/* A plain ticket is read as one with one use, and with `fleet` false. */
typedef struct {
    kc_ticket_record record; /* its name is empty if the machines name themselves */
    uint8_t hash[KC_KEY_BYTES];
    bool fleet;
    uint64_t created;    /* the time, or later; see kc_expulsion_put */
    uint64_t uses, used; /* `uses` is 0 for no limit */
    uint64_t ephemeral;  /* the silence after which its members are revoked, or 0 */
    size_t tags_size;
    uint8_t tags[KC_TAGS_BYTES];
} kc_fleet_ticket;

/* Stores it for one group, unless that is held, with the group's present count of serials. */
void kc_fleet_ticket_put(kc_keystore *keystore, uint64_t owner, const kc_fleet_ticket *ticket);
/* A ticket of either kind. */
bool kc_any_ticket_by_token(kc_keystore *keystore, uint64_t owner,
                            const uint8_t token[KC_TOKEN_BYTES], kc_fleet_ticket *ticket);
bool kc_any_ticket_by_name(kc_keystore *keystore, uint64_t owner, const char *name,
                           kc_fleet_ticket *ticket);
/* Replaces a ticket, which starts as {0}, by the group's next of either kind. */
bool kc_any_ticket_next(kc_keystore *keystore, uint64_t owner, kc_fleet_ticket *ticket);
/* The least group above `after` that has a ticket with this id in force, or 0. */
uint64_t kc_ticket_next_owner(kc_keystore *keystore, const uint8_t id[KC_TICKET_ID_BYTES],
                              uint64_t after);
/* Deletes a ticket of either kind from one group. */
void kc_ticket_delete_by_id(kc_keystore *keystore, uint64_t owner,
                            const uint8_t id[KC_TICKET_ID_BYTES]);

/* For tickets.c. The first takes the ticket from all its groups. Its uses go with the last. */
void kc_fleet_ticket_delete(kc_keystore *keystore, uint64_t owner, const char *name);
void kc_fleet_tickets_purge(kc_keystore *keystore, uint64_t owner, uint64_t expired_before);

#endif
