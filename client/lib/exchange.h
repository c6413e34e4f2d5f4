/* A member's conversation with the server about one group. */
#ifndef KC_CLIENT_LIB_EXCHANGE_H
#define KC_CLIENT_LIB_EXCHANGE_H

#include "client/lib/answer.h"

/* Starts as {0}. */
typedef struct {
    keycast_home *home;
    kc_group_id id;
    uint64_t joined;            /* tells the membership that this is about from a later one */
    uint64_t epoch, generation; /* what the last SYNC said was held */
    uint64_t excluded;          /* the keyring's, when that SYNC was sent */
    uint64_t floor;             /* after the last answer to SYNC, even if it could not be stored */
    bool proof_wanted;          /* the server has asked for the newest proof, on this connection */
    bool superseded;            /* the home has left this server, so connect again */
    kc_server_link link;
} kc_exchange;

/* Starts to connect. Close the exchange either way. */
kc_status kc_exchange_open(kc_exchange *exchange, keycast_home *home, kc_group_id id,
                           kc_error *err);
void kc_exchange_close(kc_exchange *exchange);
/* Opens an exchange, runs `action` in it and closes it. */
kc_status kc_with_exchange(keycast_home *home, kc_group_id id,
                           kc_status (*action)(kc_exchange *exchange, kc_error *err),
                           kc_error *err);

/* Whether the ring has left the server that the link is open to, on the recovery key's word. */
bool kc_exchange_is_superseded(const kc_exchange *exchange, const kc_keyring *ring);

/* Queues a SYNC that reports what is on disk. */
kc_status kc_exchange_send_sync(kc_exchange *exchange, uint8_t flags, kc_error *err);
/* Saves what the answer to that SYNC, which ended in `status`, says. `again`: send another. */
kc_status kc_exchange_end_sync(kc_exchange *exchange, const kc_answer *answer, kc_status status,
                               bool *again, kc_error *err);
/* Records that the membership has ended. */
kc_status kc_exchange_exclude(const kc_exchange *exchange, kc_error *err);

/* Saves an answer's epochs and key sets in the keyring. */
kc_status kc_exchange_store(const kc_exchange *exchange, const kc_answer *answer, kc_error *err);
/*
 * Sends one request and collects the answer. `fields` follow the group's id. Epochs and key sets in
 * the answer are saved in the keyring. The answer starts as {0}; free it either way.
 */
kc_status kc_exchange_request(kc_exchange *exchange, uint8_t type, kc_bytes fields,
                              kc_answer *answer, kc_error *err);

/* The same on a connection of its own. */
kc_status kc_member_request(keycast_home *home, kc_group_id id, uint8_t type, kc_bytes fields,
                            kc_answer *answer, kc_error *err);

kc_status kc_member_leave(keycast_home *home, kc_group_id id, kc_error *err);

#endif
