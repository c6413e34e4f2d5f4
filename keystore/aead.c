#include "keystore/aead.h"

#include <sodium.h>

enum {
    NONCE_BYTES = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    OVERHEAD = NONCE_BYTES + crypto_aead_xchacha20poly1305_ietf_ABYTES,
};

void kc_record_encrypt(const uint8_t key[KC_KEY_BYTES], kc_bytes plain, kc_buf *out)
{
    uint8_t *record = kc_buf_extend(out, plain.size + OVERHEAD);
    if (!record)
        return;
    randombytes_buf(record, NONCE_BYTES);
    crypto_aead_xchacha20poly1305_ietf_encrypt(record + NONCE_BYTES, NULL, plain.data, plain.size,
                                               NULL, 0, NULL, record, key);
}

bool kc_record_decrypt(const uint8_t key[KC_KEY_BYTES], kc_bytes record, kc_buf *out)
{
    const size_t before = out->size;
    uint8_t *plain = record.size < OVERHEAD ? NULL : kc_buf_extend(out, record.size - OVERHEAD);
    if (plain && crypto_aead_xchacha20poly1305_ietf_decrypt(
                     plain, NULL, NULL, record.data + NONCE_BYTES, record.size - NONCE_BYTES, NULL,
                     0, record.data, key) == 0)
        return true;
    kc_buf_truncate(out, before);
    return false;
}
