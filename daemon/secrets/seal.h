/*
 * The sealed keystore. The shares' secret is the master key's file, and the keystore's setting
 * KC_SETTING_SEAL is the header of their split. Everything here runs in the server's lane.
 */
#ifndef KC_DAEMON_SEAL_H
#define KC_DAEMON_SEAL_H

#include "daemon/authority/request.h"

/*
 * Changes nothing. Its output is two blobs: the setting as it stands, and the secret to split,
 * which with "replace" is a new master key.
 */
kc_status kc_serve_seal_begin(kc_request *request, kc_error *err);
/* Takes that setting in "previous", and a quorum of the new split's records as blobs in "shares".
 */
kc_status kc_serve_seal(kc_request *request, kc_error *err);
kc_status kc_serve_seal_undo(kc_request *request, kc_error *err);
/* Takes a record in "share". Its output is two u32: the shares given and needed, or 0 once open. */
kc_status kc_serve_unseal(kc_request *request, kc_error *err);

#endif
