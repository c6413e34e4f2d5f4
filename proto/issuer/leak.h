/* Leaked cell keys: their text form, and the cells that they belong to. See schemes.md. */
#ifndef KC_PROTO_ISSUER_LEAK_H
#define KC_PROTO_ISSUER_LEAK_H

#include "proto/issuer/generation_secrets.h"
#include "proto/member/keyring.h"

#define KC_LEAK_KEYS_MAX 65536
/* The most hashes that placing the keys of one leak may take. */
#define KC_LEAK_STEPS_MAX UINT64_C(100000000)

/* Appends the keys, 32 bytes each, of a text with one on each line or of a stored keyring. */
kc_status kc_leak_read(kc_bytes raw, kc_buf *keys, kc_error *err);
void kc_leak_of_keyring(const kc_keyring *ring, kc_buf *keys);

/*
 * Sets the flag in `leaked` of each cell whose hash chain has passed through one of `keys`, and
 * drops those keys. A key is evidence only by its value, so nobody can be framed with a label.
 */
kc_status kc_leak_place(kc_generation_secrets *secrets, kc_buf *keys, bool *leaked, kc_error *err);

#endif
