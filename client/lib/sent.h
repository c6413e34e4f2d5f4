/* Opening what an operator sent to a subset. */
#ifndef KC_CLIENT_LIB_SENT_H
#define KC_CLIENT_LIB_SENT_H

#include "client/lib/home.h"
#include "proto/stream.h"

/*
 * Checks the packets of a stream with KC_STREAM_SEND, and appends the digests of its contents, if
 * the authority signed any. A revocation that the packets tell of is noted in the home.
 */
kc_status kc_member_sent_digests(keycast_home *home, const kc_stream_header *header,
                                 kc_buf *digests, kc_error *err);

/* The key of a stream with KC_STREAM_SEND. Unless `offline`, keys that it takes are fetched. */
kc_status kc_member_sent_key(keycast_home *home, const kc_stream_header *header, bool offline,
                             uint8_t key[KC_KEY_BYTES], kc_error *err);

#endif
