/* The key schedule: every derivation, each with a label of its own. See protocol.md. */
#ifndef KC_PROTO_DERIVE_H
#define KC_PROTO_DERIVE_H

#include "lib/base/buffer.h"
#include "proto/registry.h"

#define KC_KEY_BYTES 32
#define KC_GROUP_ID_BYTES 16
#define KC_SIGNATURE_BYTES 64
#define KC_SIGNING_SECRET_BYTES 64

/* BLAKE2b-256, keyed with `key`, of "keycast ", the label, a zero and `context`. `out` may be
 * `key`. */
void kc_derive(uint8_t out[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES], const char *label,
               kc_bytes context);
/* The same with one u64 as the context. */
void kc_derive_numbered(uint8_t out[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES],
                        const char *label, uint64_t number);

/* The key that applications use. The epoch key itself never leaves the library. */
void kc_derive_application(uint8_t out[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES],
                           const char *label);

void kc_xor_key(uint8_t sum[KC_KEY_BYTES], const uint8_t key[KC_KEY_BYTES]);

#endif
