/*
 * A recovery notice tells the members of a group the recovery key and the newest succession. It
 * fits one packet, and is the first of each broadcast once the server has a recovery key. Nothing
 * here uses a heap, a file or a clock. formats.md specifies the format and the rules.
 */
#ifndef KC_PROTO_MEMBER_RECOVERY_NOTICE_H
#define KC_PROTO_MEMBER_RECOVERY_NOTICE_H

#include "proto/member/succession.h"

#define KC_RECOVERY_REPLACEMENTS_MAX 4
#define KC_RECOVERY_REPLACEMENT_BYTES (KC_SIGNATURE_BYTES + KC_KEY_BYTES)
#define KC_RECOVERY_CHAIN_MAX \
    (KC_KEY_BYTES + KC_RECOVERY_REPLACEMENTS_MAX * KC_RECOVERY_REPLACEMENT_BYTES)
#define KC_RECOVERY_NOTICE_FIXED_BYTES (KC_FORMAT_BYTES + KC_GROUP_ID_BYTES + 2)
#define KC_RECOVERY_NOTICE_MAX \
    (KC_RECOVERY_NOTICE_FIXED_BYTES + KC_RECOVERY_CHAIN_MAX + KC_SUCCESSION_MAX)

/* Points into the bytes that it was read from. */
typedef struct {
    kc_bytes bytes; /* all of it */
    const uint8_t *group;
    /* A recovery key and, for each replacement, the signature of the key before and the new key. */
    kc_bytes chain;
    kc_succession succession; /* its sequence is 0 if there is none */
} kc_recovery_notice;

/* Reads the notice at the start of `bytes`. It checks no signature. */
bool kc_recovery_notice_read(kc_bytes bytes, kc_recovery_notice *notice);
/* The same for one whole packet of a broadcast. False if the packet holds anything else. */
bool kc_recovery_notice_of_packet(kc_bytes packet, kc_recovery_notice *notice);
/* `succession` may be empty. Returns the size. */
size_t kc_recovery_notice_write(const uint8_t group[KC_GROUP_ID_BYTES], kc_bytes chain,
                                kc_bytes succession, uint8_t out[KC_RECOVERY_NOTICE_MAX]);

static inline const uint8_t *kc_recovery_newest_key(kc_bytes chain)
{
    return chain.data + chain.size - KC_KEY_BYTES;
}

/* The former key's word for the one that replaces it. */
void kc_recovery_replacement_sign(uint8_t signature[KC_SIGNATURE_BYTES],
                                  const uint8_t key[KC_KEY_BYTES],
                                  const uint8_t former_secret[KC_SIGNING_SECRET_BYTES]);
bool kc_recovery_replacement_verify(const uint8_t signature[KC_SIGNATURE_BYTES],
                                    const uint8_t key[KC_KEY_BYTES],
                                    const uint8_t former[KC_KEY_BYTES]);

/* What a member stores for each group. Starts as {0}. */
typedef struct {
    bool has_key;
    uint8_t key[KC_KEY_BYTES];
    uint64_t sequence; /* of the newest succession that it has taken */
} kc_recovery_trust;

typedef enum {
    KC_RECOVERY_UNCHANGED,
    KC_RECOVERY_UPDATED, /* store the trust */
    /*
     * In one durable step with the trust: take the succession's authority and the new personal key,
     * drop all key sets and the epochs from the succession's on, and make that epoch the floor.
     */
    KC_RECOVERY_SUCCEEDED,
} kc_recovery_outcome;

/*
 * Applies a notice of the member's own group. `authority` is the one that the member follows now.
 * `endorsed` says that the notice came from it, as in a packet that it signed; that matters only
 * while the member has no key. A repeat of a notice that was taken costs no signature check.
 */
kc_recovery_outcome kc_recovery_take(kc_recovery_trust *trust, const kc_recovery_notice *notice,
                                     const uint8_t authority[KC_KEY_BYTES], bool endorsed);

#endif
