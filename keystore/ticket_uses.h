/* The uses of fleet tickets. Each belongs to one identity, and serves it in all their groups. */
#ifndef KC_KEYSTORE_TICKET_USES_H
#define KC_KEYSTORE_TICKET_USES_H

#include "keystore/tickets.h"

/* The values are stored. */
typedef enum {
    KC_USE_NONE = 0,
    KC_USE_WAITING = 1, /* for an operator's approval */
    KC_USE_APPROVED = 2,
    KC_USE_JOINED = 3,   /* at least one of the ticket's groups */
    KC_USE_REJECTED = 4, /* it does not count against the limit */
} kc_use_state;

typedef struct {
    uint8_t hash[KC_KEY_BYTES], identity[KC_KEY_BYTES];
    char name[KC_NAME_SIZE];
    uint64_t asked;
    kc_use_state state;
} kc_ticket_use;

/* Fills in the use whose hash and identity are set. */
void kc_use_get(kc_keystore *keystore, kc_ticket_use *use);
/* Stores it in a new state, and keeps the ticket's count. */
void kc_use_move(kc_keystore *keystore, kc_ticket_use *use, kc_use_state state);

/* An applicant has a use of one of the group's tickets that is waiting or approved. */
bool kc_applicant_by_name(kc_keystore *keystore, uint64_t owner, const char *name,
                          kc_ticket_use *use);
/* Replaces a use, which starts as {0}, by the next applicant's. They come by name. */
bool kc_applicant_next(kc_keystore *keystore, uint64_t owner, kc_ticket_use *use);
/* How many uses of the ticket wait for approval. */
uint64_t kc_uses_waiting(kc_keystore *keystore, const uint8_t hash[KC_KEY_BYTES]);

#endif
