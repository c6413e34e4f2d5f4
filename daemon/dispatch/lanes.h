/*
 * Each group has a lane, and so has the server. A lane's requests run one at a time and in order,
 * on whichever worker is free, so a busy group holds up neither the network nor other groups.
 * A revocation goes ahead of all that waits, in its lane and among the lanes.
 */
#ifndef KC_DAEMON_DISPATCH_LANES_H
#define KC_DAEMON_DISPATCH_LANES_H

#include "daemon/authority/ephemeral.h"
#include "daemon/dispatch/watchers.h"

#define KC_WORKERS 16
/* Workers take turns at the keystore, so each that does timed work delays a request by a commit. */
#define KC_TIMED_WORKERS 4

/* Lanes that wait for a worker. */
typedef struct {
    struct kc_lane *first, *last;
    uint32_t count;
} kc_lane_queue;

typedef struct kc_lane {
    kc_group *group; /* NULL in the server's lane */

    /* Only the worker that runs the lane touches these. */
    kc_watchers watchers;
    kc_ephemerals ephemerals;
    kc_request *waiting;               /* for the next commit, newest first */
    uint64_t waiting_since, settle_at; /* in ticks */
    uint32_t address_changes;          /* that the watchers were told of */

    /* The authority's mutex guards the rest. */
    kc_request *first, *last;
    size_t prune_in;      /* requests, until the abandoned ones are next dropped */
    bool active;          /* running, or waiting for a worker */
    uint64_t due;         /* when its timed work is next due, in ticks */
    kc_lane_queue *queue; /* the one that it waits in, or NULL */
    struct kc_lane *next;
} kc_lane;

typedef struct {
    kc_lane server;
    kc_lane_queue urgent, asked, timed; /* with a revocation, with other requests, and with none */
    pthread_cond_t work, alarm;
    uint64_t due; /* when the timer thread will next look */
    pthread_t threads[KC_WORKERS + 1];
    uint32_t started, idle; /* threads */
    uint32_t timed_workers;
    bool stopping;
} kc_lanes;

static inline kc_lane *kc_lane_of(const kc_group *group)
{
    return group->observer_data;
}

kc_status kc_lanes_start(kc_dispatcher *dispatcher, kc_error *err);
/* Lets the running requests end, and refuses those that wait. */
void kc_lanes_stop(kc_dispatcher *dispatcher);
/* Call it with the authority's mutex held. A NULL request only has the timed work looked at. */
void kc_lane_add(kc_dispatcher *dispatcher, kc_lane *lane, kc_request *request);
/* Has every group follow a change soon, without waiting for a request. It takes the mutex. */
void kc_lanes_wake_groups(kc_dispatcher *dispatcher);

#endif
