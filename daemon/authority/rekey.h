/* The one way to a new epoch. */
#ifndef KC_DAEMON_AUTHORITY_REKEY_H
#define KC_DAEMON_AUTHORITY_REKEY_H

#include "daemon/authority/broadcast.h"

typedef struct {
    /* The names and the epoch are filled in. Without an actor, each newcomer gets its own entry. */
    kc_audit_entry audit;
    const uint32_t *removed; /* serials */
    size_t removed_count;
    bool departure; /* no operator removes them: they leave, or have fallen silent */
    bool new_generation;
    uint64_t starts;         /* when senders should take up the key; 0 is at once */
    const kc_scheme *scheme; /* NULL leaves the choice to each generation */
    /* Writes the newcomers' further rows, which count only with them. It may yield, or be NULL. */
    void (*stage)(kc_group *group, void *context);
    /* Writes whatever else belongs in the transaction that commits the epoch. May be NULL. */
    void (*also)(kc_group *group, void *context);
    void *context;
} kc_change;

/*
 * Admits the members that were added since the last epoch, removes those named, stores it all
 * with the broadcast, and only then sends that out. A failure changes nothing, and unloads the
 * group.
 */
kc_status kc_group_rekey(kc_group *group, const kc_change *change, kc_error *err);

/* Appends the newest broadcast as it is stored. A restored group has none. */
kc_status kc_group_packets(const kc_group *group, kc_buf *packets, kc_error *err);
/* Hands the newest broadcast to the authority's `publish` hook. */
kc_status kc_group_announce(kc_group *group, kc_error *err);
/* Takes it back from there, for a group that is deleted or is about to be held. */
void kc_group_withdraw(const kc_group *group);

/* How long before a key's lifetime ends the next is announced, and how long after it expires. */
static inline uint64_t kc_rotation_margin(uint64_t lifetime)
{
    return lifetime / 4;
}

#endif
