/* Where a node's master key comes from: its own file, or shares that are given to it. */
#include <sodium.h>

#include "daemon/cluster/node_state.h"
#include "daemon/master_key/file.h"
#include "host/file.h"
#include "keystore/master.h"
#include "keystore/replication/replica.h"

static void take_key(void *context, const uint8_t master[KC_KEY_BYTES])
{
    kc_node *node = context;
    pthread_mutex_lock(&node->mutex);
    if (!node->has_master)
        memcpy(node->master, master, KC_KEY_BYTES);
    node->has_master = true;
    pthread_mutex_unlock(&node->mutex);
}

static bool wants_shares(void *context, kc_buf *split)
{
    kc_node *node = context;
    pthread_mutex_lock(&node->mutex);
    const bool wants = !node->has_master && node->split.size > 0;
    if (split && node->split.size > 0 && !node->unlocked) {
        kc_buf_free(split);
        kc_put(split, node->split.data, node->split.size);
    }
    pthread_mutex_unlock(&node->mutex);
    return wants;
}

bool kc_node_is_sealed(kc_node *node)
{
    return wants_shares(node, NULL);
}

static bool has_key(kc_node *node)
{
    pthread_mutex_lock(&node->mutex);
    const bool has = node->has_master;
    pthread_mutex_unlock(&node->mutex);
    return has;
}

static void set_split(kc_node *node, kc_bytes split)
{
    pthread_mutex_lock(&node->mutex);
    kc_buf_free(&node->split);
    kc_put(&node->split, split.data, split.size);
    node->key->shares_needed = kc_seal_threshold(split);
    pthread_mutex_unlock(&node->mutex);
}

static kc_status load(kc_node *node, bool create, kc_error *err)
{
    uint8_t master[KC_KEY_BYTES];
    const kc_status status = create ? kc_master_key_create(node->key->path, master, err)
                                    : kc_master_key_read(node->key->path, master, err);
    if (status == KC_OK)
        take_key(node, master);
    sodium_memzero(master, sizeof master);
    return status;
}

static kc_status read_file(kc_node *node, kc_error *err)
{
    return !has_key(node) && kc_file_exists(node->key->path) ? load(node, false, err) : KC_OK;
}

kc_status kc_node_key_start(kc_node *node, kc_error *err)
{
    kc_buf split = {0};
    node->key->taker = (kc_key_taker){wants_shares, take_key, node};
    kc_keystore_begin(node->keystore);
    kc_setting_get(node->keystore, KC_SETTING_SEAL, &split);
    set_split(node, kc_buf_bytes(&split));
    kc_buf_free(&split);
    KC_TRY(kc_keystore_end(node->keystore, err));
    return read_file(node, err);
}

/* The shares may have been replaced since this keystore was current, so the database decides. */
kc_status kc_node_key_require(kc_node *node, kc_error *err)
{
    KC_TRY(read_file(node, err));
    if (!has_key(node) && node->head.seal.size > 0)
        set_split(node, kc_buf_bytes(&node->head.seal));
    if (kc_node_is_sealed(node))
        return kc_fail(err, KC_UNAVAILABLE, "it is sealed; open it with 'keycast unseal'");
    if (has_key(node))
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "the master key %s is missing; copy it from another node, or name it with "
                   "--master-key",
                   node->key->path);
}

static bool has_key_of(const kc_node *node, const kc_master_id *id)
{
    return strcmp(kc_master_id_of(node->master).text, id->text) == 0;
}

static kc_status forget_key(kc_node *node, kc_error *err)
{
    pthread_mutex_lock(&node->mutex);
    node->has_master = false;
    node->unlocked = false;
    sodium_memzero(node->master, KC_KEY_BYTES);
    pthread_mutex_unlock(&node->mutex);
    kc_keystore_begin(node->keystore);
    kc_replica_lock(node->keystore);
    return kc_keystore_end(node->keystore, err);
}

kc_status kc_node_key_for_snapshot(kc_node *node, kc_error *err)
{
    const kc_head *head = &node->head;
    if (!has_key_of(node, &head->snapshot.master) && !has_key_of(node, &head->master)) {
        KC_TRY(forget_key(node, err));
        KC_TRY(kc_node_key_require(node, err));
    }
    if (has_key_of(node, &head->snapshot.master))
        return KC_OK;
    if (has_key_of(node, &head->master))
        return kc_fail(err, KC_UNAVAILABLE, "it waits for a snapshot under the new master key");
    return kc_fail(
        err, KC_FAILED,
        "%s is not the cluster's master key, which is %s; copy that from the active node",
        node->key->path, head->master.text);
}

kc_status kc_node_key_create(kc_node *node, kc_error *err)
{
    KC_TRY(read_file(node, err));
    return has_key(node) ? KC_OK : load(node, true, err);
}

void kc_node_key_update(kc_node *node)
{
    kc_error ignored;
    kc_keystore_take_turn(node->keystore);
    kc_master_get(node->keystore, node->master);
    kc_keystore_end_turn(node->keystore, &ignored);
}
