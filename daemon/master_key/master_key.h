/* Where a running server's master key comes from: its file, or the shares that unseal it. */
#ifndef KC_DAEMON_MASTER_KEY_MASTER_KEY_H
#define KC_DAEMON_MASTER_KEY_MASTER_KEY_H

#include <limits.h>

#include "daemon/authority/authority.h"
#include "proto/share/combiner.h"

/* A node of a cluster takes the key that shares give, and unlocks the authority in its own time. */
typedef struct {
    /* Until the keystore is open, it sets `split`, if not NULL, to the shares' header. */
    bool (*wants_shares)(void *context, kc_buf *split);
    void (*take)(void *context, const uint8_t master[KC_KEY_BYTES]);
    void *context; /* NULL on a server that runs alone */
} kc_key_taker;

/* Starts as {0}. */
typedef struct {
    kc_authority *authority;
    char path[PATH_MAX];
    kc_combiner *unsealing; /* the shares given so far, or NULL */
    _Atomic uint32_t shares_given;
    _Atomic uint32_t shares_needed;
    kc_key_taker taker;
} kc_master_key;

/*
 * Unlocks the authority with the key in `path`, which is made for a new keystore. The authority
 * stays sealed if the key was split and its file is absent. Close `key` either way.
 */
kc_status kc_master_key_start(kc_master_key *key, kc_authority *authority, const char *path,
                              kc_error *err);
void kc_master_key_close(kc_master_key *key);

/* How many shares the setting KC_SETTING_SEAL asks for. 0 if it is empty. */
uint32_t kc_seal_threshold(kc_bytes seal);

#endif
