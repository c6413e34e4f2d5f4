#include "daemon/master_key/seal.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/master_key/file.h"
#include "host/file.h"
#include "host/log.h"
#include "keystore/audit.h"
#include "keystore/master.h"
#include "proto/share/combiner.h"

/* What one step works with, to be wiped in one place. */
typedef struct {
    kc_master_key *master_key;
    kc_actor actor;
    bool replace, reshare;
    kc_bytes previous, shares;
    kc_buf *output;
    kc_authority *authority;
    kc_buf setting;
    kc_buf secret;
    kc_combiner *combiner;
    uint8_t master[KC_KEY_BYTES]; /* as the step began; zeros while the keystore is sealed */
    uint8_t key[KC_KEY_BYTES];
} sealing;

static kc_status run(sealing work, kc_status (*step)(sealing *, kc_error *), kc_error *err)
{
    work.authority = work.master_key->authority;
    kc_keystore *keystore = work.authority->keystore;
    kc_keystore_begin(keystore);
    kc_setting_get(keystore, KC_SETTING_SEAL, &work.setting);
    kc_master_get(keystore, work.master);
    kc_status status = kc_keystore_end(keystore, err);
    if (status == KC_OK)
        status = kc_buf_check(&work.setting, err);
    if (status == KC_OK)
        status = step(&work, err);
    kc_buf_free(&work.setting);
    kc_buf_free(&work.secret);
    kc_combiner_free(work.combiner);
    sodium_memzero(&work, sizeof work);
    return status;
}

/* While the key's file is there, as after a crash in mid-seal, the keystore is not sealed. */
static kc_status require_fitting_state(const sealing *work, kc_error *err)
{
    const char *path = work->master_key->path;
    const bool split = work->setting.size > 0 && !kc_file_exists(path);
    if (split && !work->replace)
        return kc_fail(err, KC_FAILED,
                       "the master key is already split; to put new shares in place of the old, "
                       "add --replace");
    if (!split && work->replace)
        return kc_fail(err, KC_FAILED,
                       "there are no shares to replace, as the master key is in %s; leave "
                       "--replace out",
                       path);
    return KC_OK;
}

static kc_status begin(sealing *work, kc_error *err)
{
    KC_TRY(require_fitting_state(work, err));
    if (work->replace)
        randombytes_buf(work->key, sizeof work->key);
    else
        memcpy(work->key, work->master, sizeof work->key);
    kc_master_key_put(&work->secret, work->key);
    kc_put_blob(work->output, kc_buf_bytes(&work->setting));
    kc_put_blob(work->output, kc_buf_bytes(&work->secret));
    return kc_buf_check(&work->secret, err);
}

static kc_status read_share(kc_bytes record, kc_share *share, kc_error *err)
{
    KC_TRY(kc_share_parse(record, share, err));
    return kc_share_verify(share, err);
}

static kc_status recover_key(sealing *work, const kc_combiner *combiner, kc_error *err)
{
    KC_TRY(kc_combiner_secret(combiner, &work->secret, err));
    return kc_master_key_parse(kc_buf_bytes(&work->secret), work->key, err);
}

/* The proof takes the same steps as unsealing will. `share` ends as the last one. */
static kc_status prove(sealing *work, kc_share *share, kc_error *err)
{
    kc_reader in = kc_reader_of(work->shares);
    do {
        KC_TRY(read_share(kc_get_blob(&in), share, err));
        if (!work->combiner)
            KC_TRY(kc_combiner_create(&share->split, &work->combiner, err));
        KC_TRY(kc_combiner_add(work->combiner, share, err));
    } while (in.size > 0);
    return recover_key(work, work->combiner, err);
}

static void audit(const sealing *work, const char *action, const kc_split *split)
{
    char id[KC_SPLIT_ID_TEXT];
    kc_audit_put(work->authority->keystore,
                 &(kc_audit_entry){work->actor.name, action,
                                   .detail = split ? kc_split_id_text(split, id) : NULL});
}

static kc_status remove_file(const char *path, kc_error *err)
{
    if (unlink(path) == 0)
        return kc_sync_parent(path, err);
    if (errno == ENOENT)
        return KC_OK;
    kc_file_error(err, "remove", path);
    return kc_error_prefix(err, "the shares work, but the keystore is sealed only once you remove "
                                "the key's file yourself");
}

/* A symbolic link goes, and then the file that it leads to. Hard links cannot be found. */
static kc_status remove_key_file(const sealing *work, kc_error *err)
{
    const char *path = work->master_key->path;
    char real[PATH_MAX];
    struct stat info;
    const bool found = realpath(path, real) && stat(real, &info) == 0 &&
                       kc_master_key_file_holds(real, work->master);
    KC_TRY(remove_file(path, err));
    if (!found)
        return KC_OK;
    KC_TRY(remove_file(real, err));
    if (info.st_nlink == 1)
        return KC_OK;
    return kc_fail(
        err, KC_FAILED,
        "the shares work, but the key remains in a hard link to %s; find it with 'find / "
        "-inum %ju', and remove it",
        real, (uintmax_t)info.st_ino);
}

/* Ends a change of the master key, if the key that the shares give is the new one. */
static void shut_out_former_key(sealing *work)
{
    kc_keystore *keystore = work->authority->keystore;
    kc_error err;
    kc_keystore_begin(keystore);
    kc_master_get(keystore, work->master);
    if (sodium_memcmp(work->key, work->master, KC_KEY_BYTES) == 0)
        kc_master_finish(keystore);
    if (kc_keystore_end(keystore, &err) != KC_OK || kc_keystore_scrub(keystore, &err) != KC_OK)
        kc_actor_notice(work->actor,
                        "warning: an earlier master key may work until the next unsealing: %s",
                        err.message);
}

/* One commit moves from the old shares to the new, and the key's file goes only after it. */
static kc_status put_in_force(sealing *work, const kc_split *split, kc_error *err)
{
    kc_keystore *keystore = work->authority->keystore;
    kc_keystore_begin(keystore);
    if (work->replace) {
        kc_master_finish(keystore);
        kc_master_begin(keystore, work->key);
    }
    kc_setting_put(keystore, KC_SETTING_SEAL, split->header);
    audit(work, work->replace ? "seal replace" : work->reshare ? "seal reshare" : "seal", split);
    KC_TRY(kc_keystore_end(keystore, err));
    if (!work->replace)
        KC_TRY(remove_key_file(work, err));
    shut_out_former_key(work);
    return KC_OK;
}

static kc_status seal(sealing *work, kc_error *err)
{
    const kc_bytes previous = work->previous;
    kc_share share;
    if (!work->reshare)
        KC_TRY(require_fitting_state(work, err));
    KC_TRY(prove(work, &share, err));
    if (previous.size != work->setting.size ||
        (previous.size > 0 && memcmp(previous.data, work->setting.data, previous.size) != 0) ||
        (!work->replace && sodium_memcmp(work->key, work->master, KC_KEY_BYTES) != 0))
        return kc_fail(err, KC_FAILED,
                       work->reshare ? "the old shares are not the ones in force on this server"
                                     : "the master key or its shares changed meanwhile; try again");
    return put_in_force(work, &share.split, err);
}

static kc_status not_split(const sealing *work, kc_error *err)
{
    return kc_fail(err, KC_FAILED, "the keystore is not sealed: its master key is in %s",
                   work->master_key->path);
}

/* The file is durable before the shares stop counting. */
static kc_status undo(sealing *work, kc_error *err)
{
    kc_keystore *keystore = work->authority->keystore;
    const char *path = work->master_key->path;
    if (work->setting.size == 0)
        return not_split(work, err);
    if (!kc_file_exists(path))
        KC_TRY(kc_master_key_write(path, work->master, false, err));
    KC_TRY(kc_master_key_read(path, work->key, err));
    if (sodium_memcmp(work->key, work->master, KC_KEY_BYTES) != 0)
        return kc_fail(err, KC_FAILED, "%s holds another key; move it away and try again", path);
    kc_keystore_begin(keystore);
    kc_setting_put(keystore, KC_SETTING_SEAL, (kc_bytes){0});
    audit(work, "seal undo", NULL);
    KC_TRY(kc_keystore_end(keystore, err));
    kc_actor_notice(work->actor,
                    "the master key is back in %s; the shares still give it, so destroy them",
                    path);
    return KC_OK;
}

/* The shares are dropped even on failure, so that they can be given again. */
static kc_status open_keystore(sealing *work, const kc_split *split, kc_error *err)
{
    kc_authority *authority = work->authority;
    const kc_key_taker *taker = &work->master_key->taker;
    work->combiner = work->master_key->unsealing;
    work->master_key->unsealing = NULL;
    kc_status status = recover_key(work, work->combiner, err);
    if (status == KC_OK && !taker->context)
        status = kc_authority_unlock(authority, work->key, err);
    work->master_key->shares_given = 0;
    if (status != KC_OK)
        return kc_error_prefix(err, "the shares did not open the keystore");
    if (taker->context) {
        taker->take(taker->context, work->key);
        kc_log("unsealed");
        return KC_OK;
    }
    kc_log("unsealed; serving at %s", authority->address);
    kc_keystore_begin(authority->keystore);
    audit(work, "unseal", split);
    if (kc_keystore_end(authority->keystore, err) != KC_OK)
        kc_log("the unsealing is missing from the audit log: %s", err->message);
    shut_out_former_key(work);
    return KC_OK;
}

static kc_status count_share(sealing *work, const kc_share *share, kc_error *err)
{
    if (!work->master_key->unsealing)
        KC_TRY(kc_combiner_create(&share->split, &work->master_key->unsealing, err));
    KC_TRY(kc_combiner_add(work->master_key->unsealing, share, err));
    work->master_key->shares_given = kc_combiner_count(work->master_key->unsealing);
    kc_log("unsealing: %.*s gave the share of holder %u",
           (int)kc_audit_actor_size(work->actor.name), work->actor.name, share->holder);
    return work->master_key->shares_given < share->split.threshold
               ? KC_OK
               : open_keystore(work, &share->split, err);
}

static bool wants_shares(const sealing *work, kc_buf *split)
{
    const kc_key_taker *taker = &work->master_key->taker;
    return taker->context ? taker->wants_shares(taker->context, split) : work->authority->sealed;
}

/* An open keystore still checks the share, so that holders can try theirs at any time. */
static kc_status unseal(sealing *work, kc_error *err)
{
    const bool wanted_now = wants_shares(work, &work->setting);
    char given[KC_SPLIT_ID_TEXT], wanted[KC_SPLIT_ID_TEXT];
    kc_reader setting = kc_reader_of(kc_buf_bytes(&work->setting));
    kc_share share;
    kc_split split;
    if (setting.size == 0)
        return not_split(work, err);
    KC_TRY(kc_get_split(&setting, &split, err));
    KC_TRY(read_share(work->shares, &share, err));
    if (!kc_split_equal(&share.split, &split))
        return kc_fail(err, KC_DENIED,
                       "the share belongs to a different split, %s, or was replaced; give a share "
                       "of split %s",
                       kc_split_id_text(&share.split, given), kc_split_id_text(&split, wanted));
    if (wanted_now)
        KC_TRY(count_share(work, &share, err));
    kc_put_u32(work->output, work->master_key->shares_given);
    kc_put_u32(work->output, wants_shares(work, NULL) ? split.threshold : 0);
    return KC_OK;
}

kc_status kc_seal_begin(kc_master_key *key, bool replace, kc_buf *output, kc_error *err)
{
    return run((sealing){.master_key = key, .replace = replace, .output = output}, begin, err);
}

kc_status kc_seal(kc_master_key *key, kc_actor actor, kc_seal_mode mode, kc_bytes previous,
                  kc_bytes shares, kc_error *err)
{
    return run((sealing){.master_key = key,
                         .actor = actor,
                         .replace = mode == KC_SEAL_REPLACE,
                         .reshare = mode == KC_SEAL_RESHARE,
                         .previous = previous,
                         .shares = shares},
               seal, err);
}

kc_status kc_seal_undo(kc_master_key *key, kc_actor actor, kc_error *err)
{
    return run((sealing){.master_key = key, .actor = actor}, undo, err);
}

kc_status kc_unseal(kc_master_key *key, kc_actor actor, kc_bytes share, kc_buf *output,
                    kc_error *err)
{
    return run((sealing){.master_key = key, .actor = actor, .shares = share, .output = output},
               unseal, err);
}
