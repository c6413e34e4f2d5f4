/* Opening what an operator sent to a subset. */
#ifndef KC_CLIENT_SENT_H
#define KC_CLIENT_SENT_H

#include "client/lib/home.h"
#include "proto/stream.h"

/* The key of a stream with KC_STREAM_SEND. Unless `offline`, keys that it takes are fetched. */
kc_status kc_member_sent_key(keycast_home *home, const kc_stream_header *header, bool offline,
                             uint8_t key[KC_KEY_BYTES], kc_error *err);

/*
 * Fetches the Fiat-Naor keys of the home's newest generation, which are too large for its bundle.
 * It connects only if there are such keys and the home lacks them.
 */
kc_status kc_member_stock_labels(keycast_home *home, kc_group_id id, kc_error *err);

#endif
