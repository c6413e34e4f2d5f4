/* Keeps one group's keyring up to date over a connection that it restores whenever it is lost. */
#ifndef KC_CLIENT_LIB_SUBSCRIPTION_H
#define KC_CLIENT_LIB_SUBSCRIPTION_H

#include "client/lib/exchange.h"

/* A request of the subscription's owner, who sets `fields` and `type` while it is online. */
typedef struct {
    uint8_t type; /* 0 again once it has ended */
    kc_buf fields;
    kc_status status;
    kc_answer answer; /* the owner frees it. Its keys are stored already */
} kc_query;

/* Starts as {.home = home, .id = id}, and connects at its first step. Times are in ticks. */
typedef struct {
    keycast_home *home;
    kc_group_id id;
    kc_exchange exchange;
    kc_answer answer;
    uint8_t awaited;  /* the request whose answer is due, or 0 */
    uint64_t next;    /* when to connect, or once connected to send PING */
    uint64_t sync_at; /* when to send SYNC; UINT64_MAX if there is no need */
    uint32_t backoff;
    uint64_t since;   /* when it came online */
    bool online;      /* a SYNC has been answered on this connection */
    bool brief;       /* it asks for no pushes, and hangs up once the home is up to date */
    bool resting;     /* it has done so, and connects again when its owner sets `next` */
    bool refused;     /* `trouble` is the server's own answer */
    kc_error trouble; /* why the last connection ended */
    kc_query query;
} kc_subscription;

void kc_subscription_close(kc_subscription *subscription);

/* When the next step is due, if `exchange.link` is not ready before. */
uint64_t kc_subscription_due(const kc_subscription *subscription);
/* Whether the server is yet to say what it knows. */
bool kc_subscription_is_syncing(const kc_subscription *subscription);
/* Asks for a SYNC after a random delay, so that a fleet does not ask at once. */
void kc_subscription_sync_soon(kc_subscription *subscription);

/*
 * Handles one message at most. `news` is set if the keyring may have changed or more may be
 * waiting. It fails only with KC_DENIED: all other trouble leads to a new connection.
 */
kc_status kc_subscription_step(kc_subscription *subscription, bool *news, kc_error *err);

#endif
