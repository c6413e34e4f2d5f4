/* The encryption of secrets and of a cluster's log: a random nonce, and XChaCha20-Poly1305. */
#ifndef KC_KEYSTORE_AEAD_H
#define KC_KEYSTORE_AEAD_H

#include "lib/base/buffer.h"
#include "proto/derive.h"

/* Both append to `out`. `decrypt` appends nothing unless the record is authentic. */
void kc_record_encrypt(const uint8_t key[KC_KEY_BYTES], kc_bytes plain, kc_buf *out);
bool kc_record_decrypt(const uint8_t key[KC_KEY_BYTES], kc_bytes record, kc_buf *out);

#endif
