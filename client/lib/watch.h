/* The watcher, with its contract in keycast.h. */
#ifndef KC_WATCH_H
#define KC_WATCH_H

#include "client/lib/home.h"

/* An `offline` watcher never connects: it follows what it is fed and what others save. */
kc_status kc_watch_start(keycast_home *home, kc_group_id id, bool offline, keycast_watch **watch,
                         kc_error *err);
keycast_home *kc_watch_home(const keycast_watch *watch);

/* `err` also explains KEYCAST_EVENT_NO_KEY and KEYCAST_EVENT_DISCONNECTED. */
kc_status kc_watch_step(keycast_watch *watch, keycast_event *event, kc_error *err);

/*
 * The way in for packets from other sources. If they tell of a newer epoch and do not open it, a
 * connected watcher asks the server after a random delay. The next step reports what came of them.
 */
kc_status kc_watch_feed(keycast_watch *watch, kc_bytes packets, kc_error *err);

/* The epoch of the last KEYCAST_EVENT_KEY. */
const kc_held_epoch *kc_watch_current(const keycast_watch *watch);

#endif
