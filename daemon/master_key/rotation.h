/* What the start of the daemon, the operator's commands and a restore know of rotated keys. */
#ifndef KC_DAEMON_MASTER_KEY_ROTATION_H
#define KC_DAEMON_MASTER_KEY_ROTATION_H

#include <limits.h>

#include "keystore/keystore.h"
#include "proto/backup.h"

/* Unless a rotation is unfinished, both keys are the one in use. Wipe it in the end. */
typedef struct {
    uint8_t current[KC_KEY_BYTES], former[KC_KEY_BYTES];
    bool changing, split;
} kc_key_state;

/* It belongs in a transaction of an unlocked keystore. */
void kc_key_state_get(kc_keystore *keystore, kc_key_state *state);

/* Where the master key `id` is kept once it no longer is the one in `path`. */
kc_status kc_rotation_old_path(char out[PATH_MAX], const char *path, kc_master_id id,
                               kc_error *err);
/* Puts the new key in `path`, and the old one in `kept` beside it. */
kc_status kc_rotation_replace_file(const char *path, const uint8_t old[KC_KEY_BYTES],
                                   const uint8_t new[KC_KEY_BYTES], char kept[PATH_MAX],
                                   kc_error *err);

/* Moves every secret to the new key and shuts the old one out. Scrub the keystore afterwards. */
kc_status kc_rotation_finish(kc_keystore *keystore, const char *actor, kc_error *err);

/* Finishes an open change if the daemon started with the new key, and otherwise logs it. */
void kc_rotation_resume(kc_keystore *keystore, const uint8_t started_with[KC_KEY_BYTES]);

#endif
