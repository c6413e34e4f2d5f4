#include "daemon/master_key/rotate.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/master_key/file.h"
#include "daemon/master_key/rotation.h"
#include "host/file.h"
#include "keystore/master.h"

typedef kc_status keys_fn(const kc_key_change *change, kc_key_state *keys, kc_error *err);

static kc_status with_keys(const kc_key_change *change, keys_fn *run, kc_error *err)
{
    kc_keystore *keystore = change->key->authority->keystore;
    kc_key_state keys;
    kc_keystore_begin(keystore);
    kc_key_state_get(keystore, &keys);
    kc_status status = kc_keystore_end(keystore, err);
    if (status == KC_OK)
        status = run(change, &keys, err);
    sodium_memzero(&keys, sizeof keys);
    return status;
}

static kc_status show(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    kc_report *report = change->report;
    const kc_master_id new = kc_master_id_of(keys->current), old = kc_master_id_of(keys->former);
    kc_report_object(report, NULL);
    kc_report_string(report, "id", new.text);
    kc_report_string(report, "file", keys->split ? NULL : change->key->path);
    kc_report_bool(report, "shares", keys->split);
    kc_report_string(report, "retiring", keys->changing ? old.text : NULL);
    kc_report_end(report);
    return kc_buf_check(change->output, err);
}

static kc_status begin(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    kc_keystore *keystore = change->key->authority->keystore;
    char detail[64];
    if (keys->changing)
        return KC_OK;
    randombytes_buf(keys->current, sizeof keys->current);
    const kc_master_id new = kc_master_id_of(keys->current), old = kc_master_id_of(keys->former);
    snprintf(detail, sizeof detail, "from %s to %s", old.text, new.text);
    kc_keystore_begin(keystore);
    kc_master_begin(keystore, keys->current);
    kc_audit_put(keystore,
                 &(kc_audit_entry){change->actor.name, "master-key rotate", .detail = detail});
    return kc_keystore_end(keystore, err);
}

static kc_status finish(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    kc_keystore *keystore = change->key->authority->keystore;
    KC_TRY(kc_rotation_finish(keystore, change->actor.name, err));
    if (kc_keystore_scrub(keystore, err) != KC_OK)
        kc_actor_notice(change->actor, "rows under the old key stay in the log until a restart: %s",
                        err->message);
    const kc_master_id new = kc_master_id_of(keys->current), old = kc_master_id_of(keys->former);
    kc_actor_notice(
        change->actor,
        "only the master key %s opens the keystore now; store a copy of it and take a new backup. "
        "Older backups need the key %s",
        new.text, old.text);
    keys->changing = false;
    return change->report->json ? show(change, keys, err) : KC_OK;
}

/* A key that is linked to is replaced where it lies. */
static kc_status find_replaceable(const char *named, const kc_key_state *keys, char path[PATH_MAX],
                                  kc_error *err)
{
    kc_draft trial;
    if (!realpath(named, path))
        return kc_file_error(err, "find", named);
    if (!kc_master_key_file_holds(path, keys->former) &&
        !kc_master_key_file_holds(path, keys->current))
        return kc_fail(err, KC_FAILED, "%s does not hold the key in use", path);
    KC_TRY(kc_draft_open(&trial, path, err));
    kc_draft_abandon(&trial);
    return KC_OK;
}

static kc_status rotate_in_place(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    char path[PATH_MAX], kept[PATH_MAX];
    if (find_replaceable(change->key->path, keys, path, err) != KC_OK)
        return kc_error_prefix(err, "nothing was changed; use -o FILE and install the new key "
                                    "yourself, since the daemon cannot replace its key file");
    KC_TRY(begin(change, keys, err));
    if (kc_rotation_replace_file(path, keys->former, keys->current, kept, err) != KC_OK ||
        finish(change, keys, err) != KC_OK)
        return kc_error_prefix(err, "both keys open the keystore until you repeat this command");
    kc_actor_notice(change->actor, "the old key is in %s", kept);
    return KC_OK;
}

/* A repeat gives the same key again, in case the first copy was never written. */
static kc_status hand_out(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    KC_TRY(begin(change, keys, err));
    kc_master_key_put(change->output, keys->current);
    const kc_master_id new = kc_master_id_of(keys->current);
    kc_actor_notice(change->actor,
                    "the new master key is %s, and the old one still works. Install the new one "
                    "where keycastd reads it, then run 'keycast master-key retire FILE' or "
                    "restart keycastd",
                    new.text);
    return KC_OK;
}

static kc_status rotate(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    if (keys->split)
        return kc_fail(
            err, KC_FAILED,
            "this keystore's master key is in shares; 'keycast seal --replace' changes the "
            "key and the shares, and 'keycast seal --undo' ends their use");
    return change->hand_out ? hand_out(change, keys, err) : rotate_in_place(change, keys, err);
}

static kc_status retire(const kc_key_change *change, kc_key_state *keys, kc_error *err)
{
    const kc_master_id new = kc_master_id_of(keys->current);
    uint8_t key[KC_KEY_BYTES];
    const kc_status status = kc_master_key_parse(change->new_key, key, err);
    const bool same = status == KC_OK && crypto_verify_32(key, keys->current) == 0;
    sodium_memzero(key, sizeof key);
    KC_TRY(status);
    if (!same)
        return kc_fail(err, KC_DENIED,
                       "that is not the newest master key, %s; name the file that 'keycast "
                       "master-key rotate -o' wrote",
                       new.text);
    if (keys->changing)
        return finish(change, keys, err);
    kc_actor_notice(change->actor, "%s is the only master key already", new.text);
    return change->report->json ? show(change, keys, err) : KC_OK;
}

kc_status kc_master_key_show(const kc_key_change *change, kc_error *err)
{
    return with_keys(change, show, err);
}

kc_status kc_master_key_rotate(const kc_key_change *change, kc_error *err)
{
    return with_keys(change, rotate, err);
}

kc_status kc_master_key_retire(const kc_key_change *change, kc_error *err)
{
    return with_keys(change, retire, err);
}
