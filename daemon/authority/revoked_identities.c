#include "daemon/authority/revoked_identities.h"

#include <inttypes.h>
#include <string.h>

#include "host/clock.h"
#include "host/log.h"
#include "keystore/verify.h"
#include "lib/text/quantity.h"

kc_status kc_identity_revocation(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                                 kc_revoked_identity *revocation, kc_error *err)
{
    kc_keystore_begin_reading(keystore, "revoked_identities");
    if (!kc_revoked_identity_get(keystore, identity, revocation))
        *revocation = (kc_revoked_identity){0};
    return kc_keystore_end(keystore, err);
}

/* Each caller takes one place for a minute, so one that calls without pause hides no other. */
static bool take_place_in_log(kc_revoked_calls *calls, const uint8_t identity[KC_KEY_BYTES])
{
    const uint64_t now = kc_ticks();
    size_t place = KC_REVOKED_CALLERS_LOGGED;
    bool recent = false;
    pthread_mutex_lock(&calls->mutex);
    for (size_t i = 0; i < KC_REVOKED_CALLERS_LOGGED; i++) {
        if (calls->logged[i].quiet_until <= now)
            place = i;
        else
            recent |= memcmp(calls->logged[i].identity, identity, KC_KEY_BYTES) == 0;
    }
    const bool taken = !recent && place < KC_REVOKED_CALLERS_LOGGED;
    if (taken) {
        memcpy(calls->logged[place].identity, identity, KC_KEY_BYTES);
        calls->logged[place].quiet_until = now + KC_MINUTE;
    }
    pthread_mutex_unlock(&calls->mutex);
    return taken;
}

bool kc_revoked_calls_note(kc_revoked_calls *calls, kc_keystore *keystore, const char *group,
                           const uint8_t identity[KC_KEY_BYTES], const char *address)
{
    kc_revoked_identity revocation;
    kc_error ignored;
    kc_buf key = {0};
    if (kc_identity_revocation(keystore, identity, &revocation, &ignored) != KC_OK ||
        revocation.epoch == 0)
        return false;
    const uint64_t count = ++calls->count;
    if (!take_place_in_log(calls, identity))
        return true;
    kc_put_base64(&key, (kc_bytes){identity, KC_KEY_BYTES});
    kc_log("group '%s': refused the revoked identity %s, which was '%s' in group '%s' until epoch "
           "%" PRIu64 ", from %s (calls of revoked identities so far: %" PRIu64 ")",
           group, kc_buf_text(&key), revocation.name, revocation.group, revocation.epoch, address,
           count);
    kc_buf_free(&key);
    return true;
}
