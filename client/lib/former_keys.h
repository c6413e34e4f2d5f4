/*
 * The keys that a home had before a take-over, for reading what was sent to a subset then. The
 * thief of the former server has them all, so what they open proves nothing about its sender.
 */
#ifndef KC_CLIENT_LIB_FORMER_KEYS_H
#define KC_CLIENT_LIB_FORMER_KEYS_H

#include "client/lib/home.h"

/* Stores the ring's membership and key sets, which a succession at `first_void` will replace. */
kc_status kc_former_keys_save(const kc_edit *edit, uint64_t first_void, kc_error *err);

/*
 * Opens the packets of a message that a former authority signed, and gives its digests. Returns
 * false, and leaves `err` alone, if none did. Otherwise `err` has the status.
 */
bool kc_former_keys_open(const keycast_home *home, kc_group_id id, kc_bytes packets,
                         uint8_t key[KC_KEY_BYTES], kc_buf *digests, kc_error *err);

#endif
