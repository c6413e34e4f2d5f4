/* The authority: its keystore and its groups. It knows no request, session or socket. */
#ifndef KC_DAEMON_AUTHORITY_AUTHORITY_H
#define KC_DAEMON_AUTHORITY_AUTHORITY_H

#include <pthread.h>
#include <stdatomic.h>

#include "daemon/authority/clock.h"
#include "daemon/authority/group.h"
#include "daemon/authority/logins.h"
#include "daemon/authority/preload.h"
#include "daemon/authority/recovery.h"
#include "daemon/authority/revoked_identities.h"
#include "daemon/authority/server_keys.h"

#define KC_GROUPS_MAX 4000

typedef struct {
    /*
     * Gets each group's newest broadcast: at the start, and once each new one is durable. The
     * packets are empty when the group is deleted. It is called from workers, and must not block.
     */
    void (*publish)(void *context, const kc_group_record *group, kc_bytes packets);
    void *context;
} kc_hooks;

/* How the code that serves the groups follows them. */
typedef struct {
    size_t data_size; /* of each group's `observer_data`, which starts as zeros */
    void (*added)(void *context, kc_group *group);      /* called with the authority's mutex held */
    void (*rekeyed)(kc_group *group, kc_bytes packets); /* once the epoch is durable */
    void (*freeing)(kc_group *group);
    void *context;
} kc_observer;

struct kc_authority {
    kc_keystore *keystore;
    kc_observer observer;
    kc_hooks hooks;
    uint64_t started;
    kc_clock clock;
    kc_revoked_calls revoked_calls;
    kc_logins logins;
    _Atomic uint64_t last_backup;  /* when one was last sent whole, or 0 */
    _Atomic uint64_t orders;       /* to revoke everywhere, given since the start */
    char address[KC_ADDRESS_SIZE]; /* for tickets and bundles; set it before any request */

    /* The channel's keys and the groups are there once this is false. */
    _Atomic bool sealed;
    kc_server_keys *_Atomic channel_keys;
    const uint8_t *_Atomic identity; /* the public half of the one in force */
    kc_recovery recovery;

    pthread_mutex_t mutex; /* guards the rest */
    kc_group *groups;      /* by name */
    uint32_t group_count;

    kc_preload *preload; /* a standby's; for the thread that unlocks */
};

/* Opens the keystore in the directory `state`. The authority is sealed until it is unlocked. */
kc_status kc_authority_open(const char *state, kc_hooks hooks, kc_observer observer,
                            kc_authority **authority, kc_error *err);
/* Stores what members have confirmed. No group may be in use. */
void kc_authority_flush(kc_authority *authority);
/* Takes NULL. */
void kc_authority_close(kc_authority *authority);
/* Loads the groups and starts to serve them. KC_DENIED for a wrong key. Use the server's lane. */
kc_status kc_authority_unlock(kc_authority *authority, const uint8_t master[KC_KEY_BYTES],
                              kc_error *err);

/* Takes over `keys`. Use the server's lane. */
void kc_authority_set_channel_keys(kc_authority *authority, kc_server_keys *keys);

/* Stores the present time as that of the last backup. */
kc_status kc_authority_note_backup(kc_authority *authority, kc_error *err);

/* These take the mutex. A group is added from the server's lane, and the others from its own. */
void kc_authority_add(kc_group *group);
void kc_authority_remove(kc_group *group);
void kc_authority_summarize(kc_group *group);
/* Appends a kc_summary for each group, in the order of their names. */
void kc_authority_summaries(kc_authority *authority, kc_buf *summaries);
/* Call it with the mutex held. NULL if there is none. */
kc_group *kc_authority_find(const kc_authority *authority, const char *name);

#endif
