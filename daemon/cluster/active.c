/* The active node: taking over, and keeping the log bounded while the authority serves. */
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>

#include "daemon/cluster/node_state.h"
#include "daemon/master_key/file.h"
#include "daemon/master_key/rotation.h"
#include "host/clock.h"
#include "host/file.h"
#include "keystore/replication/transfer.h"
#include "lib/text/quantity.h"

/* A snapshot replaces a log that has outgrown it and this, or that is this old. */
#define LOG_BYTES_LEAST (UINT64_C(4) << 20)
#define LOG_AGE_MOST KC_DAY
/* A snapshot that has failed is tried again after this many leases. */
#define RETRY_LEASES 3
/* The rest after a snapshot is this many times as long as the snapshot took. */
#define REST_FACTOR 3

typedef struct {
    uint64_t snapshot_at; /* in ticks: no sooner than this */
    uint64_t trim_at;     /* KC_NEVER unless there may be entries to delete */
} upkeep;

/* A new cluster and a new schema start with a snapshot, since no entry can carry them. */
static kc_status prepare(kc_node *node, kc_error *err)
{
    const bool founding = node->head.position == 0;
    kc_keystore_begin(node->keystore);
    const bool outdated = !kc_schema_is_current(node->keystore);
    KC_TRY(kc_keystore_end(node->keystore, err));
    if (!founding && !outdated)
        return KC_OK;
    kc_preload_free(&node->authority->preload);
    KC_TRY(kc_node_key_create(node, err));
    node->unlocked = false;
    if (kc_writer_prepare(&node->writer, node->master, founding, err) != KC_OK)
        return err->status == KC_DENIED ? kc_error_prefix(err, "%s", node->key->path) : err->status;
    node->unlocked = true;
    kc_node_key_update(node);
    return kc_transfer_upload(&node->database, &node->lease, node->keystore, err);
}

static kc_status take_over(kc_node *node, kc_error *err)
{
    const char *path = node->key->path;
    char detail[KC_NODE_NAME_SIZE + 40];
    KC_TRY(prepare(node, err));
    KC_TRY(kc_writer_start(&node->writer, err));
    KC_TRY(kc_authority_unlock(node->authority, node->master, err));
    /* As at a start, a rotation that was left open ends once this node has the new key for good. */
    if (!kc_file_exists(path) || kc_master_key_file_holds(path, node->master))
        kc_rotation_resume(node->keystore, node->master);
    snprintf(detail, sizeof detail, "node %s, term %" PRIu64, node->options.name,
             node->lease.term.number);
    kc_keystore_begin(node->keystore);
    kc_audit_put(node->keystore, &(kc_audit_entry){"keycastd", "activate", .detail = detail});
    return kc_keystore_end(node->keystore, err);
}

static bool needs_snapshot(const kc_node *node)
{
    const kc_head *head = &node->head;
    const kc_snapshot_record *snapshot = &head->snapshot;
    return node->position.erased > snapshot->position ||
           strcmp(head->master.text, snapshot->master.text) != 0 ||
           (head->log_bytes > LOG_BYTES_LEAST && head->log_bytes > snapshot->bytes) ||
           (head->log_bytes > 0 && snapshot->age > LOG_AGE_MOST);
}

/* Entries outlast their snapshot by a lease, which spares the standbys from loading it. */
static kc_status bound_log(kc_node *node, upkeep *due, kc_error *err)
{
    const uint64_t lease = node->options.lease;
    if (kc_ticks() >= due->trim_at) {
        KC_TRY(kc_log_trim(&node->database, &node->lease.term, err));
        due->trim_at = KC_NEVER;
    }
    const uint64_t start = kc_ticks();
    if (start < due->snapshot_at || !needs_snapshot(node))
        return KC_OK;
    if (kc_transfer_upload(&node->database, &node->lease, node->keystore, err) != KC_OK) {
        due->snapshot_at = kc_ticks() + RETRY_LEASES * lease;
        return kc_error_prefix(err, "the log grows, since no snapshot could be made");
    }
    const uint64_t end = kc_ticks();
    due->snapshot_at = end + REST_FACTOR * (end - start);
    if (due->trim_at == KC_NEVER)
        due->trim_at = end + lease;
    return KC_OK;
}

static kc_status look_after(kc_node *node, upkeep *due, kc_error *err)
{
    KC_TRY(kc_node_read_position(node, err));
    kc_node_key_update(node);
    KC_TRY(kc_log_head(&node->database, &node->head, err));
    kc_node_publish_head(node);
    KC_TRY(kc_node_report(node, err));
    return bound_log(node, due, err);
}

kc_status kc_node_lead(kc_node *node, kc_error *err)
{
    upkeep due = {.trim_at = kc_ticks() + node->options.lease};
    KC_TRY(take_over(node, err));
    kc_node_enter(node, KC_NODE_ACTIVE, NULL);
    node->report_at = 0;
    do {
        KC_TRY(kc_lease_check(&node->lease, err));
        if (!kc_node_report_is_due(node))
            continue;
        const kc_status status = look_after(node, &due, err);
        if (!kc_node_is_halting(node))
            kc_node_note_trouble(node, status == KC_OK ? NULL : err);
    } while (kc_node_pause(node));
    return KC_OK;
}
