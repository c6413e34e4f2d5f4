#include "daemon/authority/server_keys.h"

#include <sodium.h>
#include <string.h>

#include "keystore/secrets.h"

static const kc_secret_id current_id = {.kind = KC_SECRET_SERVER};
static const kc_secret_id former_id = {.kind = KC_SECRET_FORMER_SERVER};

kc_server_keys *kc_server_keys_get(kc_keystore *keystore)
{
    kc_server_keys *made = sodium_malloc(sizeof *made);
    kc_buf former = {0};
    if (!made) {
        kc_keystore_fail(keystore, KC_FAILED, "out of memory");
        return NULL;
    }
    *made = (kc_server_keys){.count = 1};
    kc_secret_get_key(keystore, current_id, made->keys[0].secret);
    kc_secret_get(keystore, former_id, &former);
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&former));
         in.size >= KC_KEY_BYTES && made->count < KC_COUNT(made->keys);)
        kc_get(&in, made->keys[made->count++].secret, KC_KEY_BYTES);
    kc_buf_free(&former);
    for (uint32_t i = 0; i < made->count; i++)
        crypto_scalarmult_base(made->keys[i].identity, made->keys[i].secret);
    if (!kc_keystore_failed(keystore))
        return made;
    sodium_free(made);
    return NULL;
}

void kc_server_keys_put(kc_keystore *keystore, const kc_server_keys *former,
                        const uint8_t secret[KC_KEY_BYTES])
{
    uint8_t kept[KC_FORMER_SERVER_KEYS_MAX * KC_KEY_BYTES];
    uint8_t *end = kept;
    for (uint32_t i = 0; i < former->count && i < KC_FORMER_SERVER_KEYS_MAX; i++)
        end = mempcpy(end, former->keys[i].secret, KC_KEY_BYTES);
    kc_secret_put(keystore, former_id, (kc_bytes){kept, (size_t)(end - kept)});
    kc_secret_put(keystore, current_id, (kc_bytes){secret, KC_KEY_BYTES});
    sodium_memzero(kept, sizeof kept);
}

void kc_server_keys_free(kc_server_keys *keys)
{
    for (kc_server_keys *next; keys; keys = next) {
        next = keys->replaced;
        sodium_free(keys);
    }
}
