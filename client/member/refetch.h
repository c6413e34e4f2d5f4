/*
 * Asks a broker for retained packets by their exact topics. A subscription with a wildcard is not
 * enough: some brokers give it no retained message, and most drop messages to a slow subscriber.
 */
#ifndef KC_CLIENT_MEMBER_REFETCH_H
#define KC_CLIENT_MEMBER_REFETCH_H

#include "client/lib/groups.h"
#include "host/service/mqtt.h"

/* Subscriptions at once, beside one for each group. AWS IoT Core allows 50 in all. */
#define KC_REFETCH_WINDOW 32

/* The first part from `from` on that may hold a key which the group lacks, or KC_ALL_PARTS. */
typedef uint32_t kc_missing_fn(void *context, size_t group, uint32_t from);

/* Times are in ticks. */
typedef struct {
    bool open, answered;
    size_t group;
    uint32_t part;
    uint64_t asked_at;
} kc_refetch_request;

typedef struct {
    uint64_t probe_at; /* when to ask for part 0, which tells the newest epoch */
    uint64_t round_at; /* when to ask for the missing parts; UINT64_MAX if none is */
    uint32_t next;     /* the part at which this round goes on */
    uint32_t pause;    /* after this round, in milliseconds */
    bool heard;        /* the broker has sent something of this group on this connection */
    bool warned;
} kc_refetch_group;

typedef struct {
    const keycast_groups *groups;
    const kc_broker *broker;
    const kc_mqtt *link;
    kc_refetch_group *each;
    kc_refetch_request requests[KC_REFETCH_WINDOW];
    size_t turn;        /* the group that asks next */
    uint64_t heard_at;  /* of any message */
    uint64_t pushed_at; /* of one that was not asked for */
    uint32_t burst;     /* such messages since the last lull */
    uint64_t due;       /* of the next step */
} kc_refetch;

/* It keeps the three pointers. Close it either way. */
kc_status kc_refetch_open(kc_refetch *refetch, const keycast_groups *groups,
                          const kc_broker *broker, const kc_mqtt *link, kc_error *err);
void kc_refetch_close(kc_refetch *refetch);

/* Starts afresh with one group. Before the list gains a group, call it for that one's index. */
kc_status kc_refetch_follow(kc_refetch *refetch, size_t group, kc_error *err);
/* A new connection has no subscriptions, and may have missed anything. */
void kc_refetch_restart(kc_refetch *refetch);
void kc_refetch_note(kc_refetch *refetch, const char *topic);
/* Call it while the link is up: after each run of messages, and when it is due. */
void kc_refetch_step(kc_refetch *refetch, kc_missing_fn *missing, void *context);

#endif
