#include "daemon/master_key/rotation.h"

#include <stdio.h>

#include "daemon/master_key/file.h"
#include "host/file.h"
#include "host/log.h"
#include "keystore/audit.h"
#include "keystore/master.h"

void kc_key_state_get(kc_keystore *keystore, kc_key_state *state)
{
    kc_buf seal = {0};
    kc_master_get(keystore, state->current);
    state->changing = kc_master_former(keystore, state->former);
    if (!state->changing)
        kc_master_get(keystore, state->former);
    state->split = kc_setting_get(keystore, KC_SETTING_SEAL, &seal);
    kc_buf_free(&seal);
}

kc_status kc_rotation_old_path(char out[PATH_MAX], const char *path, kc_master_id id, kc_error *err)
{
    if (snprintf(out, PATH_MAX, "%s.%s", path, id.text) >= PATH_MAX)
        return kc_fail(err, KC_FAILED, "the path %.200s... is too long", path);
    return KC_OK;
}

kc_status kc_rotation_replace_file(const char *path, const uint8_t old[KC_KEY_BYTES],
                                   const uint8_t new[KC_KEY_BYTES], char kept[PATH_MAX],
                                   kc_error *err)
{
    KC_TRY(kc_rotation_old_path(kept, path, kc_master_id_of(old), err));
    KC_TRY(kc_master_key_file_holds(kept, old) ? kc_sync_parent(kept, err)
                                               : kc_master_key_write(kept, old, false, err));
    return kc_master_key_write(path, new, true, err);
}

kc_status kc_rotation_finish(kc_keystore *keystore, const char *actor, kc_error *err)
{
    uint8_t old[KC_KEY_BYTES];
    kc_keystore_begin(keystore);
    kc_master_former(keystore, old);
    const kc_master_id id = kc_master_id_of(old);
    sodium_memzero(old, sizeof old);
    kc_master_finish(keystore);
    kc_audit_put(keystore, &(kc_audit_entry){actor, "master-key retire", .detail = id.text});
    return kc_keystore_end(keystore, err);
}

void kc_rotation_resume(kc_keystore *keystore, const uint8_t started_with[KC_KEY_BYTES])
{
    uint8_t old[KC_KEY_BYTES];
    kc_error err;
    kc_keystore_begin(keystore);
    const bool changing = kc_master_former(keystore, old);
    const bool has_old = crypto_verify_32(old, started_with) == 0;
    sodium_memzero(old, sizeof old);
    if (kc_keystore_end(keystore, &err) != KC_OK || !changing)
        return;
    if (has_old)
        kc_log("this is the old master key of an unfinished rotation; repeat 'keycast master-key "
               "rotate', or install the key that it wrote");
    else if (kc_rotation_finish(keystore, "keycastd", &err) == KC_OK &&
             kc_keystore_scrub(keystore, &err) == KC_OK)
        kc_log("the old master key no longer opens the keystore");
    else
        kc_log("the old master key may still open the keystore: %s", err.message);
}
