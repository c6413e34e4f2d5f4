/* Brings a home up to date, and waits for the server meanwhile. subscription.h never waits. */
#ifndef KC_CLIENT_LIB_SYNC_H
#define KC_CLIENT_LIB_SYNC_H

#include "client/lib/exchange.h"

/* Repeats SYNC until the home is up to date, and then collects any newer roster. */
kc_status kc_exchange_sync(kc_exchange *exchange, kc_error *err);
/*
 * The same, and then fetches what a bundle may lack: the member's certificate, and the Fiat-Naor
 * keys of the newest generation, which are too large for one.
 */
kc_status kc_exchange_sync_all(kc_exchange *exchange, kc_error *err);

/* Each of these makes a connection of its own. */
kc_status kc_member_sync(keycast_home *home, kc_group_id id, kc_error *err);
kc_status kc_member_sync_all(keycast_home *home, kc_group_id id, kc_error *err);
/* Stores one key set. */
kc_status kc_member_fetch_keys(keycast_home *home, kc_group_id id, uint8_t kind,
                               uint64_t generation, kc_error *err);

#endif
