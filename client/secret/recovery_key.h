/* The recovery key's secret half, which exists only as shares and in this process's memory. */
#ifndef KC_CLIENT_SECRET_RECOVERY_KEY_H
#define KC_CLIENT_SECRET_RECOVERY_KEY_H

#include "client/secret/quorum.h"
#include "proto/member/take_over.h"

/* Starts as {0}. Wipe it after use. */
typedef struct {
    uint8_t secret[KC_SIGNING_SECRET_BYTES];
    uint8_t public_key[KC_KEY_BYTES];
} kc_recovery_key;

/* Makes a key, and appends the secret to be split. */
void kc_recovery_key_generate(kc_recovery_key *key, kc_buf *secret);
kc_status kc_recovery_key_of_quorum(const kc_quorum *quorum, kc_recovery_key *key, kc_error *err);
/* From the shares in the files that are `args`'s operands, or on the standard input. */
kc_status kc_recovery_key_gather(const kc_args *args, kc_recovery_key *key, kc_error *err);
/* KC_DENIED, naming both, unless it is the server's key. */
kc_status kc_recovery_key_check(const kc_recovery_key *key, const uint8_t servers[KC_KEY_BYTES],
                                kc_error *err);

extern const kc_command kc_command_recovery_create, kc_command_recovery_take_over,
    kc_command_recovery_sign;

#endif
