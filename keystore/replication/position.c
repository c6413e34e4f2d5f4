#include "keystore/replication/position.h"

#include <sodium.h>
#include <string.h>

#include "keystore/sql.h"

enum {
    CONTEXT_BYTES = KC_CLUSTER_ID_BYTES + 8 + KC_KEY_BYTES,
};

static const kc_format format = {KC_MAGIC_LOG_POSITION, 1, "position in the log"};

kc_status kc_position_parse(kc_bytes bytes, kc_position *position, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    KC_TRY(kc_get_magic(&in, &format, err));
    kc_get(&in, position->cluster, sizeof position->cluster);
    position->number = kc_get_u64(&in);
    kc_get(&in, position->link, sizeof position->link);
    position->erased = kc_get_u64(&in);
    position->unlogged = kc_get_u8(&in) != 0;
    if (!kc_reader_done(&in) || position->number == 0)
        return kc_fail(err, KC_FAILED, "the keystore's position in the log is damaged");
    return KC_OK;
}

void kc_position_get(kc_keystore *keystore, kc_position *position)
{
    kc_buf value = {0};
    kc_error err;
    *position = (kc_position){0};
    if (kc_setting_get(keystore, KC_SETTING_POSITION, &value) &&
        kc_position_parse(kc_buf_bytes(&value), position, &err) != KC_OK)
        kc_keystore_abort(keystore, &err);
    kc_buf_free(&value);
}

void kc_position_put(kc_keystore *keystore, const kc_position *position)
{
    kc_buf value = {0};
    kc_put_magic(&value, &format);
    kc_put(&value, position->cluster, sizeof position->cluster);
    kc_put_u64(&value, position->number);
    kc_put(&value, position->link, sizeof position->link);
    kc_put_u64(&value, position->erased);
    kc_put_u8(&value, position->unlogged);
    kc_keystore_check_buf(keystore, &value);
    kc_setting_put(keystore, KC_SETTING_POSITION, kc_buf_bytes(&value));
    kc_buf_free(&value);
}

void kc_position_tag(const kc_position *position, uint8_t tag[KC_KEY_BYTES])
{
    kc_derive_numbered(tag, position->link, KC_LABEL_LOG_TAG, position->number);
}

void kc_position_key(const kc_position *position, const uint8_t master[KC_KEY_BYTES],
                     uint8_t key[KC_KEY_BYTES])
{
    uint8_t context[CONTEXT_BYTES];
    kc_store_be(mempcpy(context, position->cluster, KC_CLUSTER_ID_BYTES), position->number, 8);
    memcpy(context + KC_CLUSTER_ID_BYTES + 8, position->link, KC_KEY_BYTES);
    kc_derive(key, master, KC_LABEL_LOG_ENTRY, (kc_bytes){context, sizeof context});
    sodium_memzero(context, sizeof context);
}
