/* The authority: its keystore, its groups, and the requests that reach them. It has no sockets. */
#ifndef KC_AUTHORITY_H
#define KC_AUTHORITY_H

#include <limits.h>

#include "daemon/authority/group.h"
#include "proto/share/combiner.h"

#define KC_GROUPS_MAX 4000

/* The keystore's setting that says the master key is split into shares, and has no file. */
#define KC_SETTING_SEAL "seal"

typedef struct {
    /*
     * Gets each group's newest broadcast: at the start, and once each new one is durable. The
     * packets are empty when the group is deleted. It is called from workers, and must not block.
     */
    void (*publish)(void *context, const kc_group_record *group, kc_bytes packets);
    void *context;
} kc_hooks;

typedef struct {
    const char *state;                 /* the directory */
    const char *master_key;            /* its file; NULL for the default */
    const kc_handler *const *handlers; /* tables, ending with NULL */
    kc_hooks hooks;
} kc_authority_options;

struct kc_authority {
    kc_keystore *keystore;
    char master_key[PATH_MAX];
    const kc_handler *const *handlers;
    kc_hooks hooks;
    uint64_t started;
    char address[KC_ADDRESS_SIZE]; /* for tickets and bundles; set it before any request */

    /* The channel's keys and the groups are there once this is false. */
    _Atomic bool sealed;
    uint8_t *secret; /* in locked memory */
    uint8_t identity[KC_KEY_BYTES];

    kc_combiner *unsealing; /* the shares given so far, or NULL; the server's lane has it */
    _Atomic uint32_t shares_given;
    uint32_t shares_needed;

    pthread_mutex_t mutex; /* guards the rest */
    kc_group *groups;      /* by name */
    uint32_t group_count;
    kc_lanes lanes;
};

/* It starts sealed if the keystore was sealed and the master key's file is absent. */
kc_status kc_authority_open(const kc_authority_options *options, kc_authority **authority,
                            kc_error *err);
/* Waits for running requests and refuses the rest. Their answers are then in the mailbox. */
void kc_authority_stop(kc_authority *authority);
/* Takes NULL. */
void kc_authority_close(kc_authority *authority);
/* Loads the groups and starts to serve them. KC_DENIED for a wrong key. Use the server's lane. */
kc_status kc_authority_unlock(kc_authority *authority, const uint8_t master[KC_KEY_BYTES],
                              kc_error *err);

/* Takes over `message`. The answer comes to the session, which sends nothing more until then. */
void kc_authority_submit(kc_authority *authority, kc_session *session, kc_buf *message);
void kc_authority_resume(kc_request *paused);
/* Runs a request in its lane. */
void kc_authority_run(kc_request *request);

/* These take the mutex. A group is added from the server's lane, and the others from its own. */
void kc_authority_add(kc_group *group);
void kc_authority_remove(kc_group *group);
void kc_authority_summarize(kc_group *group);
/* Appends a kc_summary for each group, in the order of their names. */
void kc_authority_summaries(kc_authority *authority, kc_buf *summaries);
/* Call it with the mutex held. NULL if there is none. */
kc_group *kc_authority_find(const kc_authority *authority, const char *name);

#endif
