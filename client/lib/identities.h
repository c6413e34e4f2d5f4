/*
 * A home's identities. A copy of a home has every secret key that the home had, so a
 * membership that follows a revocation needs a new one, while the home's other memberships keep
 * theirs. The file `identity` is the default, and the others are the files identity-HEX.
 *
 * A call that chooses an identity leaves it in the home's `secret` and `identity`.
 */
#ifndef KC_CLIENT_LIB_IDENTITIES_H
#define KC_CLIENT_LIB_IDENTITIES_H

#include "client/lib/home.h"
#include "proto/ticket.h"

/* Chooses the default. With `create`, it is made if need be, and is durable. */
kc_status kc_home_identity(keycast_home *home, bool create, kc_error *err);
/* Chooses the identity that has this public key. KC_DENIED if the home has none. */
kc_status kc_identity_choose(keycast_home *home, const uint8_t public_key[KC_KEY_BYTES],
                             kc_error *err);
/* As kc_envelope_open. It chooses the identity that the envelope is sealed to. */
kc_status kc_identity_open_envelope(keycast_home *home, kc_bytes envelope,
                                    uint8_t signer[KC_KEY_BYTES], kc_buf *contents, kc_error *err);

/* Chooses the identity that was made for this ticket, if there is one. */
kc_status kc_identity_of_ticket(keycast_home *home, const kc_ticket *ticket, bool *found,
                                kc_error *err);
/* Chooses a new and durable identity for this ticket, in place of the one that is chosen now. */
kc_status kc_identity_make_for_ticket(keycast_home *home, const kc_ticket *ticket, kc_error *err);
/* Makes the ticket's identity the default. The former default is kept. */
kc_status kc_identity_adopt(keycast_home *home, const kc_ticket *ticket, kc_error *err);
/* Makes a new default identity and chooses it. The former default is kept. */
kc_status kc_identity_renew(keycast_home *home, kc_error *err);

#endif
