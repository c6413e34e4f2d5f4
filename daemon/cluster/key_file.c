#include "daemon/cluster/key_file.h"

#include <sodium.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/master_key/file.h"
#include "host/file.h"
#include "host/log.h"
#include "keystore/master.h"

/* A symbolic link goes, and so does the file that it leads to. */
static kc_status remove_key(const char *path, const kc_key_state *state, kc_error *err)
{
    char real[PATH_MAX];
    if (!realpath(path, real) || !kc_master_key_file_holds(real, state->current))
        return KC_OK;
    if (unlink(real) != 0 && kc_file_exists(real)) {
        kc_file_error(err, "remove", real);
        return kc_error_prefix(err, "this node is sealed only once you remove its key's file");
    }
    unlink(path);
    kc_log("the master key is in shares now, so %s is removed", path);
    return kc_sync_parent(real, err);
}

static kc_status replace_key(const char *path, const kc_key_state *state, kc_error *err)
{
    char real[PATH_MAX], kept[PATH_MAX];
    if (kc_master_key_file_holds(path, state->current))
        return KC_OK;
    if (!realpath(path, real) || !kc_master_key_file_holds(real, state->former))
        return kc_fail(err, KC_FAILED, "%s does not hold the key that was retired", path);
    KC_TRY(kc_rotation_replace_file(real, state->former, state->current, kept, err));
    kc_log("the new master key is in %s, and the old one in %s", path, kept);
    return KC_OK;
}

static kc_status follow(const char *path, const kc_key_state *before, const kc_key_state *after,
                        kc_error *err)
{
    kc_status status = KC_OK;
    if (after->split)
        return before->split ? KC_OK : remove_key(path, after, err);
    if (before->split && !kc_file_exists(path))
        status = kc_master_key_write(path, after->current, false, err);
    else if (before->changing && !after->changing)
        status = replace_key(path, before, err);
    if (status != KC_OK)
        kc_error_prefix(err, "install the master key %s on this node before its next start",
                        kc_master_id_of(after->current).text);
    return status;
}

void kc_key_file_follow(kc_keystore *keystore, kc_key_state *state, const char *path)
{
    kc_key_state after;
    kc_error err;
    kc_key_state_get(keystore, &after);
    if (!kc_keystore_failed(keystore) && follow(path, state, &after, &err) != KC_OK)
        kc_log("%s", err.message);
    *state = after;
    sodium_memzero(&after, sizeof after);
}
