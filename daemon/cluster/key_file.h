/* A standby does to its own file of the master key what the active node does to its. */
#ifndef KC_DAEMON_CLUSTER_KEY_FILE_H
#define KC_DAEMON_CLUSTER_KEY_FILE_H

#include "daemon/master_key/rotation.h"
#include "keystore/keystore.h"

/*
 * Moves `state` on to what the keystore has now, and removes, writes or replaces the file `path`
 * as a seal, its undoing or a rotation calls for. What it cannot do it logs. It belongs in a
 * transaction of an unlocked keystore.
 */
void kc_key_file_follow(kc_keystore *keystore, kc_key_state *state, const char *path);

#endif
