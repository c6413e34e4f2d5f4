/*
 * The right to be the active node. Its holder renews it on a thread and a connection of its own,
 * and counts it as lost a little before the database does, by a clock that runs on in suspension.
 */
#ifndef KC_KEYSTORE_REPLICATION_LEASE_H
#define KC_KEYSTORE_REPLICATION_LEASE_H

#include "keystore/replication/log.h"

/* Starts with the `conninfo` and `timeout` of `database`. The timeout is the lease's length. */
typedef struct {
    kc_postgres database;
    kc_term term;              /* the last that this process has held */
    _Atomic uint64_t position; /* that the log is known to have reached */
    _Atomic uint64_t until;    /* by kc_uptime */
    _Atomic bool lost;
    pthread_mutex_t mutex;
    kc_error cause; /* of the loss, or of the last failure to renew */
    pthread_t thread;
    int stop;
    bool running;

    uint64_t seen_expiry, seen_at; /* another node's last renewal, and when this one saw it */
} kc_lease;

/* Call it with each head that is read. */
void kc_lease_observe(kc_lease *lease, const kc_head *head);
/*
 * The lease is free once the database's clock says so, and this node too has seen no renewal for as
 * long. So a jump of that clock cannot end a lease early.
 */
bool kc_lease_is_free(const kc_lease *lease, const kc_head *head);
/* Takes the lease, unless it was renewed or the log has grown since `head` was read. */
kc_status kc_lease_acquire(kc_lease *lease, kc_postgres *database, const kc_head *head,
                           const char *node, bool *acquired, kc_error *err);
/* Stops renewing, and gives the lease back if it is still held. Nothing may be served by then. */
void kc_lease_release(kc_lease *lease);

/* Any thread may call these. `check` fails with KC_UNAVAILABLE unless the lease is held now. */
kc_status kc_lease_check(kc_lease *lease, kc_error *err);
void kc_lease_lose(kc_lease *lease, const kc_error *cause);

#endif
