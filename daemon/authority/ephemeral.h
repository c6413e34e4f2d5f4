/*
 * A group's ephemeral members, which are revoked once they have been silent for their time. Only
 * time in which the group could have heard them counts.
 */
#ifndef KC_DAEMON_AUTHORITY_EPHEMERAL_H
#define KC_DAEMON_AUTHORITY_EPHEMERAL_H

#include "daemon/authority/group.h"

/* Starts as {0}. It holds only what is committed, so it outlasts an unloading of the group. */
typedef struct {
    kc_buf entries;   /* in the order of their serials */
    uint32_t serials; /* those below have been read */
    uint64_t period;  /* between two sweeps */
    uint64_t due;     /* of the next, in running time */
    bool was_held;
} kc_ephemerals;

typedef bool kc_connected_fn(const kc_group *group, uint32_t serial);

/* Notes that a member has called. */
void kc_ephemerals_hear(kc_ephemerals *ephemerals, kc_group *group, uint32_t serial);
/* Revokes the silent ones in one epoch if a sweep is due. Returns when the next is, in ticks. */
uint64_t kc_ephemerals_attend(kc_ephemerals *ephemerals, kc_group *group,
                              kc_connected_fn *is_connected);
void kc_ephemerals_free(kc_ephemerals *ephemerals);

#endif
