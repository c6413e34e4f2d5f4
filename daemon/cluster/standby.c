/* A standby follows the log, and takes the lease once that is free. */
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>

#include "daemon/cluster/key_file.h"
#include "daemon/cluster/node_state.h"
#include "host/clock.h"
#include "host/log.h"
#include "keystore/replication/replica.h"
#include "keystore/replication/transfer.h"

static kc_status halted(const char *fault, kc_error *err)
{
    return kc_fail(err, KC_UNAVAILABLE,
                   "the database was put back to an earlier state, or has lost changes: %s. Stop "
                   "all nodes, and run 'keycastd --reset-cluster' on the one with the newest "
                   "keystore",
                   fault);
}

/* The keystore has only what the database once acknowledged, so this is proof. All nodes stop. */
static kc_status halt(kc_node *node, kc_error *err)
{
    char fault[sizeof node->head.fault];
    snprintf(fault, sizeof fault,
             "node '%s' has a history up to position %" PRIu64 ", and the log, which ends at "
             "%" PRIu64 ", does not continue it",
             node->options.name, node->position.number, node->head.position);
    KC_TRY(kc_log_halt(&node->database, &node->head, fault, err));
    return halted(fault, err);
}

static void scrub(kc_node *node)
{
    kc_error err;
    if (kc_keystore_scrub(node->keystore, &err) != KC_OK)
        kc_log("erased rows stay in the keystore's own log for now: %s", err.message);
}

static kc_status preload(kc_node *node, const kc_buf *changed, kc_error *err)
{
    kc_keystore_begin(node->keystore);
    const bool readable = kc_schema_is_current(node->keystore);
    const kc_status status = kc_keystore_end(node->keystore, err);
    if (status == KC_OK && readable)
        return kc_preload_update(&node->authority->preload, node->keystore, changed, err);
    kc_preload_free(&node->authority->preload);
    return status;
}

static kc_status unlock(kc_node *node, kc_error *err)
{
    KC_TRY(kc_replica_unlock(node->keystore, node->master, err));
    node->unlocked = true;
    kc_node_key_update(node);
    return preload(node, &(const kc_buf){0}, err);
}

static kc_status replace_keystore(kc_node *node, kc_key_state *keys, kc_error *err)
{
    const bool knew_keys = node->unlocked;
    kc_keystore_begin(node->keystore);
    kc_key_state_get(node->keystore, keys);
    KC_TRY(kc_keystore_end(node->keystore, err));
    KC_TRY(kc_transfer_download(&node->database, &node->head, node->options.name, node->master,
                                node->keystore, err));
    node->unlocked = false;
    KC_TRY(unlock(node, err));
    kc_keystore_begin(node->keystore);
    if (knew_keys)
        kc_key_file_follow(node->keystore, keys, node->key->path);
    return kc_keystore_end(node->keystore, err);
}

static kc_status load_snapshot(kc_node *node, kc_error *err)
{
    kc_key_state keys;
    kc_preload_free(&node->authority->preload);
    KC_TRY(kc_node_key_for_snapshot(node, err));
    const kc_status status = replace_keystore(node, &keys, err);
    sodium_memzero(&keys, sizeof keys);
    KC_TRY(status);
    scrub(node);
    kc_log("loaded the snapshot of position %" PRIu64, node->head.snapshot.position);
    return kc_node_read_position(node, err);
}

static kc_status diverged(kc_node *node, kc_error *err)
{
    return node->position.unlogged ? load_snapshot(node, err) : halt(node, err);
}

/* All in one commit. It stops at a gap, which is where a snapshot brought a new schema. */
static kc_status apply_entries(kc_node *node, const kc_rows *entries, kc_error *err)
{
    kc_keystore *keystore = node->keystore;
    kc_key_state keys;
    kc_buf changed = {0};
    kc_keystore_begin(keystore);
    kc_key_state_get(keystore, &keys);
    for (int i = 0; kc_rows_number(entries, i, 0) == node->position.number + 1 + (uint64_t)i; i++) {
        kc_replica_apply(keystore, kc_rows_blob(entries, i, 1), &changed);
        kc_key_file_follow(keystore, &keys, node->key->path);
    }
    sodium_memzero(&keys, sizeof keys);
    kc_status status = kc_keystore_end(keystore, err);
    if (status == KC_OK)
        status = preload(node, &changed, err);
    kc_buf_free(&changed);
    return status;
}

static kc_status catch_up(kc_node *node, kc_error *err)
{
    const kc_position before = node->position;
    KC_TRY(kc_log_read(&node->database, node->options.name, before.number, err));
    if (kc_rows_number(node->database.rows, 0, 0) != before.number + 1)
        return node->head.snapshot.position > before.number
                   ? load_snapshot(node, err)
                   : kc_fail(err, KC_UNAVAILABLE, "the log lacks the entry %" PRIu64,
                             before.number + 1);
    if (apply_entries(node, node->database.rows, err) != KC_OK)
        return err->status == KC_DENIED ? diverged(node, err) : err->status;
    kc_node_key_update(node);
    KC_TRY(kc_node_read_position(node, err));
    if (node->position.erased != before.erased)
        scrub(node);
    return KC_OK;
}

static kc_status compete(kc_node *node, bool *acquired, kc_error *err)
{
    const bool abstains =
        node->head.term.number == node->lease.term.number && kc_ticks() < node->abstain_until;
    if (abstains || !kc_lease_is_free(&node->lease, &node->head))
        return KC_OK;
    return kc_lease_acquire(&node->lease, &node->database, &node->head, node->options.name,
                            acquired, err);
}

/* A server that waits for its shares keeps its turn, or an empty node would start without it. */
static kc_status found_cluster(kc_node *node, bool *acquired, kc_error *err)
{
    const char *founder = node->head.founder;
    if (founder[0] && strcmp(founder, node->options.name) != 0)
        return kc_fail(err, KC_UNAVAILABLE, "it waits for node '%s' to start the log", founder);
    if (!founder[0] && node->position.number > 0 && !node->position.unlogged)
        return halt(node, err);
    const kc_status status = node->blank ? KC_OK : kc_node_key_require(node, err);
    if (status == KC_UNAVAILABLE && !founder[0])
        KC_TRY(kc_log_reserve(&node->database, node->options.name, err));
    return status == KC_OK ? compete(node, acquired, err) : status;
}

static kc_status check_cluster(const kc_node *node, kc_error *err)
{
    if (node->blank || memcmp(node->position.cluster, node->head.cluster, KC_CLUSTER_ID_BYTES) == 0)
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "the keystore %s has a different history than the cluster: it is another "
                   "server's, has run alone, or was restored. To make this node a copy of the "
                   "cluster, move the files keystore.db* away. To make the cluster a copy of this "
                   "node, see 'keycastd --reset-cluster'",
                   kc_keystore_path(node->keystore));
}

/* A node that was away during a rotation has the new key, and a keystore under the old one. */
static kc_status open_keystore(kc_node *node, kc_error *err)
{
    KC_TRY(kc_node_key_require(node, err));
    if (node->unlocked)
        return KC_OK;
    const kc_status status = node->blank ? KC_DENIED : unlock(node, err);
    if (status != KC_DENIED)
        return status;
    if (node->position.number > node->head.snapshot.position) {
        KC_TRY(kc_node_key_for_snapshot(node, err));
        return unlock(node, err);
    }
    return load_snapshot(node, err);
}

static kc_status follow_cluster(kc_node *node, bool *acquired, kc_error *err)
{
    uint8_t tag[KC_KEY_BYTES];
    KC_TRY(check_cluster(node, err));
    KC_TRY(open_keystore(node, err));
    if (node->position.number < node->head.position)
        return catch_up(node, err);
    kc_position_tag(&node->position, tag);
    if (crypto_verify_32(tag, node->head.tag) != 0)
        return diverged(node, err);
    return compete(node, acquired, err);
}

static kc_status step(kc_node *node, bool *acquired, kc_error *err)
{
    const kc_head *head = &node->head;
    kc_error trouble = {0};
    if (!node->database.connection)
        KC_TRY(kc_log_create(&node->database, err));
    KC_TRY(kc_log_head(&node->database, &node->head, err));
    kc_lease_observe(&node->lease, head);
    const kc_status status = head->fault[0]       ? halted(head->fault, &trouble)
                             : head->position > 0 ? follow_cluster(node, acquired, &trouble)
                                                  : found_cluster(node, acquired, &trouble);
    kc_node_publish_head(node);
    /* A node that refuses the cluster leaves no trace in it. */
    if ((status == KC_OK || status == KC_UNAVAILABLE) && !*acquired && node->database.connection)
        KC_TRY(kc_node_report(node, err));
    *err = trouble;
    return status;
}

/* Otherwise entries are left to gather for a moment, so that they share a commit. */
static bool is_pressed(const kc_node *node, uint64_t before)
{
    return node->position.number != before && (node->position.number < node->head.position ||
                                               kc_lease_is_free(&node->lease, &node->head));
}

kc_status kc_node_follow(kc_node *node, bool *acquired, kc_error *err)
{
    for (;;) {
        const uint64_t before = node->position.number;
        const kc_status status = step(node, acquired, err);
        if (status != KC_OK && status != KC_UNAVAILABLE)
            return status;
        if (kc_node_is_halting(node)) {
            *acquired = false;
            return KC_OK;
        }
        kc_node_note_trouble(node, status == KC_OK ? NULL : err);
        if (*acquired || (!is_pressed(node, before) && !kc_node_pause(node)))
            return KC_OK;
    }
}
