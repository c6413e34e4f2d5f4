/* What the listener's files share. */
#ifndef KC_PROTO_LISTENER_STATE_H
#define KC_PROTO_LISTENER_STATE_H

#include "proto/listener/bundle_view.h"
#include "proto/listener/listener.h"

static inline bool kc_listener_is_enrolled(const kc_listener *listener)
{
    return listener->record.writes > 0 || listener->unsaved;
}

/* Writes to flash, and checks that it reads the same. */
bool kc_listener_write(const kc_listener *listener, const uint8_t *area, kc_bytes bytes);

/* Uses the bundle that the record names, if that is whole, and forgets all about the former. */
void kc_listener_load_bundle(kc_listener *listener);
/* Forgets the senders, their messages, and all that was derived for sealing. */
void kc_listener_reset_messages(kc_listener *listener);

/* Notes the floor and generation of an authentic header. */
void kc_listener_hear(kc_listener *listener, const kc_header *header);
/* Keeps an authentic key. False if it is not newer than all that are held. */
bool kc_listener_keep(kc_listener *listener, const kc_epoch *epoch);
/* `endorsed` says that the notice came from the group's authority. */
void kc_listener_apply_notice(kc_listener *listener, const kc_recovery_notice *notice,
                              bool endorsed);

/* The epoch to send under, by the rule in docs/internals/protocol.md. */
kc_cause kc_listener_current(kc_listener *listener, uint64_t now, const kc_message_epoch **epoch);

#endif
