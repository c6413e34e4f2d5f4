/* How a keyring learns the recovery key, and passes to a new authority on that key's word. */
#ifndef KC_PROTO_MEMBER_KEYRING_RECOVERY_H
#define KC_PROTO_MEMBER_KEYRING_RECOVERY_H

#include "proto/member/keyring.h"
#include "proto/member/recovery_notice.h"

#define KC_RECOVERY_REPORT_BYTES (KC_KEY_BYTES + 8)

kc_recovery_trust kc_keyring_trust(const kc_keyring *ring);
/* What a SYNC says of the trust: the key or zeros, and the sequence. */
void kc_recovery_report(const kc_recovery_trust *trust, uint8_t out[KC_RECOVERY_REPORT_BYTES]);

/* What the notice would do to the ring, and the trust after it. `endorsed`: see kc_recovery_take.
 */
kc_recovery_outcome kc_keyring_weigh_notice(const kc_keyring *ring,
                                            const kc_recovery_notice *notice, bool endorsed,
                                            kc_recovery_trust *trust);
/* For KC_RECOVERY_UPDATED. */
kc_status kc_keyring_set_trust(kc_keyring *ring, const kc_recovery_trust *trust, kc_error *err);
/*
 * For KC_RECOVERY_SUCCEEDED. `secret` is that of the membership's identity. No epoch may lie in an
 * archive. On failure, drop the ring unsaved.
 */
kc_status kc_keyring_succeed(kc_keyring *ring, const kc_recovery_trust *trust,
                             const kc_succession *succession, const uint8_t secret[KC_KEY_BYTES],
                             kc_error *err);

/* The epoch of the last succession that moved the ring, or 0. Earlier ones had other authorities.
 */
uint64_t kc_keyring_succeeded_at(const kc_keyring *ring);
/* After a succession, the first bundle replaces whatever membership the former authority left. */
bool kc_keyring_awaits_bundle(const kc_keyring *ring);
/* Notes that a bundle has come, and takes the notice among its key sets. */
kc_status kc_keyring_end_bundle(kc_keyring *ring, kc_error *err);
/* The key set in which a bundle file carries a notice. */
void kc_recovery_notice_write_keyset(kc_bytes notice, kc_buf *out);

#endif
