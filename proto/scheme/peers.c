#include "proto/scheme/peers.h"

#include <sodium.h>
#include <string.h>

static uint64_t unordered(uint32_t a, uint32_t b, uint32_t bits)
{
    return a < b ? (uint64_t)a << bits | b : (uint64_t)b << bits | a;
}

void kc_peers_issue(const kc_source *source, uint32_t slot, kc_buf *out)
{
    const kc_shape shape = source->layout.shape;
    const uint32_t size = shape.rows * shape.symbols * KC_KEY_BYTES;
    kc_keyset_write_head(out, KC_KEYS_PEERS, source->generation, slot, 0, &source->layout);
    kc_put_u32(out, size);
    uint8_t *key = kc_buf_extend(out, size);
    for (uint32_t row = 0; key && row < shape.rows; row++) {
        const uint32_t own = kc_family_symbol(source->layout.family, row, slot);
        for (uint32_t symbol = 0; symbol < shape.symbols; symbol++, key += KC_KEY_BYTES)
            kc_derive_numbered(key, source->seed, "peer",
                               (uint64_t)row << 32 | unordered(own, symbol, 16));
    }
}

kc_status kc_peers_check(const kc_keyset *set, kc_error *err)
{
    const kc_shape shape = set->layout.shape;
    if (!set->layout.family || set->keys.size != (size_t)shape.rows * shape.symbols * KC_KEY_BYTES)
        return kc_fail(err, KC_FAILED, "the peer keys do not fit their family");
    return KC_OK;
}

void kc_peers_pair(const kc_keyset *set, uint32_t other, uint8_t key[KC_KEY_BYTES])
{
    uint8_t context[16];
    memset(key, 0, KC_KEY_BYTES);
    for (uint32_t row = 0; row < set->layout.shape.rows; row++)
        kc_xor_key(key, kc_peers_key(set, row, kc_family_symbol(set->layout.family, row, other)));
    kc_store_be(context, set->generation, 8);
    kc_store_be(context + 8, unordered(set->slot, other, 32), 8);
    kc_derive(key, key, "pair", (kc_bytes){context, sizeof context});
}

void kc_peers_signing(const uint8_t personal[KC_KEY_BYTES], uint8_t verifying[KC_KEY_BYTES],
                      uint8_t signing[KC_SIGNING_SECRET_BYTES])
{
    uint8_t seed[KC_KEY_BYTES];
    kc_derive(seed, personal, "member signing", (kc_bytes){0});
    crypto_sign_seed_keypair(verifying, signing, seed);
    sodium_memzero(seed, sizeof seed);
}
