/*
 * A group in memory. One thread at a time touches it. A change is made here first and then stored;
 * if either step fails, kc_group_unload drops it all, and the next request reads the keystore
 * again.
 */
#ifndef KC_DAEMON_AUTHORITY_GROUP_H
#define KC_DAEMON_AUTHORITY_GROUP_H

#include "daemon/authority/generation.h"
#include "daemon/authority/members.h"
#include "keystore/audit.h"
#include "keystore/groups.h"
#include "proto/bundle.h"
#include "proto/issuer/layout_plan.h"
#include "proto/issuer/scheme.h"
#include "proto/signed_header.h"

#define KC_NEVER UINT64_MAX

/* A bit of a record's `features` that members are not told of. */
#define KC_NO_RESERVE 0x80

typedef struct kc_authority kc_authority;

/* In locked memory. */
typedef struct {
    uint8_t secret[KC_KEY_BYTES];
    uint8_t signing[KC_SIGNING_SECRET_BYTES];
    uint8_t authority[KC_KEY_BYTES]; /* its public half */
    kc_epoch newest;
    kc_epoch previous; /* epoch 0 if there is none */
} kc_group_keys;

/* See history.h. It outlasts kc_group_unload. */
typedef struct {
    kc_header lost;       /* proves a loss whose hold is not yet stored; epoch 0 if there is none */
    uint64_t claims;      /* without proof */
    uint64_t quiet_until; /* in ticks: when the log takes another claim */
    uint64_t signed_epoch;
    uint8_t signed_header[KC_SIGNED_HEADER_BYTES];
} kc_history;

/* See group_recovery.h. */
typedef struct {
    uint32_t key_changes, take_overs; /* the authority's counts that the group has followed */
    kc_buf notice;                    /* empty if there is no recovery key */
    uint8_t *personal; /* by serial: the personal keys from the succession, or zeros; may be NULL */
    uint32_t personal_count;
} kc_group_recovery;

/* What other threads may read, under the authority's mutex. */
typedef struct {
    kc_group_record record;
    uint32_t members;
    uint32_t behind;       /* members that have not confirmed the newest epoch */
    uint32_t watchers;     /* the observer sets it */
    uint64_t wraps, bytes; /* of the newest broadcast */
    uint64_t expires;
    uint64_t unproved_claims;
    bool failing; /* it could not be read, or its last change could not be stored */
} kc_summary;

struct kc_group {
    kc_authority *authority;
    kc_keystore *keystore;
    void *observer_data;
    kc_group *next; /* these two are under the authority's mutex */
    kc_summary summary;

    bool loaded, deleted, failing;
    kc_group_record record;
    kc_group_keys *keys;
    kc_members members;
    kc_history history;
    kc_group_recovery recovery;
    kc_generation *generations; /* the current one first; none in a held group before its epoch */
    uint64_t wraps, bytes;
    uint64_t orders_seen;    /* see orders.c */
    uint64_t oldest_epoch;   /* that is kept, as of the last tidying; 0 before the first */
    uint64_t personal_wraps; /* among those, if the broadcast was made since the group was loaded */

    struct {
        uint64_t epoch;
        uint32_t count;
    } confirmed; /* the members that have confirmed that epoch */

    kc_buf dirty;                         /* the serials whose progress is not yet stored */
    uint64_t flush_at, tidy_at, retry_at; /* in ticks */
};

/* Whether the group's next generation gets a reserve tree. */
static inline bool kc_wants_reserve(const kc_group_record *record)
{
    return record->layout == KC_LAYOUT_FAMILY && !(record->features & KC_NO_RESERVE);
}

/* A record whose number is 0 makes a new group, which its first kc_group_rekey stores. */
kc_status kc_group_new(kc_authority *authority, const kc_group_record *record, kc_group **group,
                       kc_error *err);
void kc_group_free(kc_group *group);
/* Does nothing if it is loaded. */
kc_status kc_group_load(kc_group *group, kc_error *err);
void kc_group_unload(kc_group *group);
/* Ends a transaction that stores changes made in memory, and unloads the group if it fails. */
kc_status kc_group_commit(kc_group *group, kc_error *err);
/* Notes the newest epoch that a present member holds. */
void kc_group_set_confirmed(kc_group *group, uint32_t serial, uint64_t epoch);
/* Call it with the authority's mutex held. */
void kc_group_summarize(kc_group *group);

void kc_group_signing_keys(const uint8_t secret[KC_KEY_BYTES], uint8_t authority[KC_KEY_BYTES],
                           uint8_t signing[KC_SIGNING_SECRET_BYTES]);
void kc_personal_key(const kc_group *group, uint32_t serial, uint8_t key[KC_KEY_BYTES]);
/* The present member of that name. If there is none, the error says why. */
kc_status kc_group_member(const kc_group *group, const char *name, uint32_t *serial, kc_error *err);
/* Fails if `more` members would be too many. */
kc_status kc_group_check_room(const kc_group *group, uint64_t more, kc_error *err);

/* Fails unless a generation has cell keys. `need` is what takes them: "--scheme and". */
kc_status kc_group_check_cells(const kc_group *group, const char *need, kc_error *err);

/* Does the timed work that is due, and returns when more will be, in ticks. */
uint64_t kc_group_attend(kc_group *group);

/*
 * What members have confirmed is stored a little later, with no harm if it is lost: they are
 * reached through their old generations, and confirm again. `flush` belongs in a transaction, and
 * yields.
 */
void kc_progress_note(kc_group *group, uint32_t serial);
void kc_progress_flush(kc_group *group);

#endif
