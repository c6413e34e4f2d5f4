#include "daemon/restore/invalidate.h"

#include <inttypes.h>
#include <stdio.h>

#include "daemon/authority/hold.h"
#include "daemon/authority/logins.h"
#include "host/log.h"
#include "keystore/deals.h"
#include "keystore/master.h"
#include "keystore/merge.h"
#include "keystore/secrets.h"
#include "lib/text/quantity.h"

static kc_status unlock_replaced(kc_keystore *keystore, kc_keystore *replaced,
                                 const uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    kc_keystore_begin(replaced);
    kc_keystore_unlock(replaced, key);
    kc_merge_check(keystore, replaced);
    return kc_keystore_end(replaced, err);
}

/* NULL if there is none that can be read, which is the usual reason for a restore. */
static kc_keystore *open_replaced(kc_keystore *keystore, const kc_replacement *replacement,
                                  const kc_restore_keys *keys)
{
    kc_keystore *replaced = NULL;
    kc_error err;
    kc_status status = kc_replace_open_old(replacement, &replaced, &err);
    if (replaced)
        status = unlock_replaced(keystore, replaced, keys->server, &err);
    if (replaced && status == KC_DENIED)
        status = unlock_replaced(keystore, replaced, keys->backup, &err);
    if (status == KC_OK)
        return replaced;
    kc_log("warning: the keystore that is replaced cannot be read, so the revocations in it are "
           "not taken over; leave those members out when you confirm. Its copy failed with: %s",
           err.message);
    kc_keystore_close(replaced);
    return NULL;
}

static void hold_groups(kc_keystore *keystore, kc_keystore *replaced, uint64_t taken,
                        kc_restore_outcome *outcome)
{
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        kc_group_record later = {0};
        if (replaced)
            kc_merge_find_group(replaced, group.id, &later);
        kc_hold_restored_group(
            keystore, &group, taken,
            &(const kc_header){.epoch = later.epoch, .generation = later.generation});
        outcome->groups++;
    }
}

/*
 * A backup of release 1.0 must still give its members their shares, as it did there. Nothing in it
 * shows who came back under another serial afterwards, so the operator is told what remains.
 */
static void spare_members(kc_keystore *keystore, bool read_replaced)
{
    uint64_t deals = 0;
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);)
        deals += kc_deals_spare(keystore, group.number, group.serials);
    if (deals > 0 && !read_replaced)
        kc_log("warning: the members in this backup of release 1.0 can still collect their shares "
               "of dealt secrets. If one has left and joined again since, it may hold another "
               "share already: leave it out when you confirm, or run 'keycast secret redeal'");
}

/* Only a hold lets an identity join again without a revocation. */
static void readmit(kc_keystore *keystore, kc_keystore *replaced, const kc_group_record *group,
                    const char *actor)
{
    kc_audit_entry entry = {actor, "readmit", group->name, group->epoch,
                            .detail = "as in the keystore that the restore replaced"};
    kc_group_record later = {0};
    kc_buf names = {0};
    if (kc_merge_find_group(replaced, group->id, &later) && later.resumed != 0)
        kc_merge_memberships(keystore, group, replaced, &later, &entry, &names);
    if (entry.count > 0) {
        kc_audit_put(keystore, &entry);
        kc_log("group '%s': %" PRIu64 " of its members were admitted again after this backup. They "
               "carry on at their next sync, or with a new bundle; 'keycast audit --action "
               "readmit' names them",
               group->name, entry.count);
    }
    kc_buf_free(&names);
}

static void merge_replaced(kc_keystore *keystore, kc_keystore *replaced, const char *actor,
                           kc_restore_outcome *outcome)
{
    kc_merge_revoked_identities(keystore, replaced);
    kc_merge_holdings(keystore, replaced);
    for (kc_group_record group = {0}; kc_group_get(keystore, group.number + 1, &group);) {
        kc_audit_entry entry = {actor, "revoke", group.name, group.epoch,
                                .detail = "as in the keystore that the restore replaced"};
        kc_buf names = {0};
        kc_merge_removals(keystore, &group, &entry, &names);
        if (entry.count > 0)
            kc_audit_put(keystore, &entry);
        outcome->revoked += entry.count;
        kc_buf_free(&names);
        readmit(keystore, replaced, &group, actor);
    }
    outcome->read_replaced = true;
}

/* The shares of a sealed backup give only the key that it was taken under. */
static void change_master(kc_keystore *keystore, const kc_restore_keys *keys)
{
    kc_master_finish(keystore);
    if (crypto_verify_32(keys->backup, keys->server) == 0)
        return;
    kc_master_begin(keystore, keys->server);
    kc_master_finish(keystore);
    kc_setting_put(keystore, KC_SETTING_SEAL, (kc_bytes){0});
}

kc_status kc_restore_invalidate(const kc_replacement *replacement, const kc_restore_keys *keys,
                                const char *actor, uint64_t taken, kc_restore_outcome *outcome,
                                kc_error *err)
{
    kc_keystore *keystore = NULL;
    kc_error ignored;
    char detail[64], time[KC_TIME_TEXT];
    uint8_t stamp[8];
    snprintf(detail, sizeof detail, "from the backup of %s", kc_time_text(taken, time));
    kc_store_be(stamp, taken, sizeof stamp);
    KC_TRY(kc_keystore_open(replacement->staging, &keystore, err));
    kc_keystore_begin(keystore);
    const bool of_first_release = kc_replace_has_first_schema(keystore);
    kc_keystore_unlock(keystore, keys->backup);
    kc_keystore *replaced =
        kc_keystore_failed(keystore) ? NULL : open_replaced(keystore, replacement, keys);
    if (replaced)
        kc_keystore_begin(replaced);
    hold_groups(keystore, replaced, taken, outcome);
    if (of_first_release)
        spare_members(keystore, replaced != NULL);
    kc_logins_suspend(NULL, keystore);
    kc_setting_put(keystore, KC_SETTING_RESTORED, (kc_bytes){stamp, sizeof stamp});
    kc_audit_put(keystore, &(kc_audit_entry){actor, "restore", .detail = detail});
    if (replaced) {
        merge_replaced(keystore, replaced, actor, outcome);
        kc_keystore_end(replaced, &ignored);
        kc_keystore_close(replaced);
    }
    change_master(keystore, keys);
    kc_status status = kc_keystore_end(keystore, err);
    if (status == KC_OK)
        status = kc_keystore_scrub(keystore, err);
    kc_keystore_close(keystore);
    return status;
}
