/* Members' X25519 public keys as people write them. */
#ifndef KC_LIB_TEXT_PUBLIC_KEY_H
#define KC_LIB_TEXT_PUBLIC_KEY_H

#include <stdbool.h>
#include <stdint.h>

#define KC_PUBLIC_KEY_BYTES 32
#define KC_PUBLIC_KEY_TEXT 45

/* In standard base64, which serves for a signing key too. Returns `out`. */
const char *kc_public_key_text(const uint8_t key[KC_PUBLIC_KEY_BYTES],
                               char out[KC_PUBLIC_KEY_TEXT]);

/* Reads standard base64, with or without its padding: the form that Keycast writes. */
bool kc_public_key_decode_base64(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES]);
/* Also reads URL-safe base64, hex, PEM of an X25519 key, and an age recipient. */
bool kc_public_key_decode(const char *text, uint8_t key[KC_PUBLIC_KEY_BYTES]);

/* Whether the key is a point of low order, with which every shared secret is zero. */
bool kc_public_key_is_weak(const uint8_t key[KC_PUBLIC_KEY_BYTES]);

#endif
