/* The delivery channels that `watch` listens to. Nothing from them is trusted. */
#ifndef KC_CLIENT_MEMBER_SOURCES_H
#define KC_CLIENT_MEMBER_SOURCES_H

#include <poll.h>

#include "client/cli/command.h"
#include "client/lib/groups.h"
#include "client/member/refetch.h"
#include "host/service/multicast_membership.h"

/* clang-format off */
#define KC_OPTIONS_SOURCES \
    {"multicast", 0, "ADDRESS:PORT", "take broadcasts from this multicast address"}, \
    {"interface", 0, "NAME", "the network interface for --multicast"}, \
    {"mqtt", 0, "URL", "take broadcasts from the broker at mqtts://HOST[:PORT]"}, \
    {"mqtt-topic", 0, "PREFIX", "where the server publishes (keycast)"}, \
    {"mqtt-username", 0, "NAME", "the user to log in as"}, \
    {"mqtt-password-file", 0, "FILE", "holds that user's password"}, \
    {"mqtt-ca-file", 0, "FILE", "the authorities to trust, instead of the system's"}, \
    {"mqtt-cert-file", 0, "FILE", "a certificate to log in with"}, \
    {"mqtt-key-file", 0, "FILE", "that certificate's key"}, \
    {"mqtt-client-id", 0, "ID", "instead of a random one"}
#define KC_OPTIONS_CONTACT \
    {"offline", 0, NULL, "never contact the server"}, \
    {"stay-connected", 0, NULL, "also take pushes from the server, beside a channel"}, \
    {"fetch-delay", 0, "DURATION", "the longest wait before a missed epoch is fetched (5s)"}, \
    {"sync-every", 0, "DURATION", "the longest time between syncs, beside a channel (1h)"}
/* clang-format on */

/* How much use to make of the server. Times are in milliseconds. */
typedef struct {
    bool offline, on_demand;
    uint64_t every, spread;
} kc_contact;

kc_status kc_contact_read(const kc_args *args, kc_contact *contact, kc_error *err);

#define KC_SOURCE_WAITS 3

/* Gets what should be a packet. A failure is reported, and stops nothing. */
typedef kc_status kc_source_fn(void *context, kc_bytes packet, kc_error *err);

typedef struct {
    const keycast_groups *groups;
    kc_multicast_membership multicast;
    kc_mqtt link; /* its descriptor is -1 if it is not used */
    kc_refetch refetch;
    bool connected, refused; /* the broker, and a subscription on this connection */
    bool deaf;               /* the loss of the multicast group has been reported */
    kc_broker broker;
    size_t subscribed; /* how many of the groups, on this connection */
    kc_error trouble;  /* with the broker, as last reported */
    uint64_t quiet_until;
} kc_sources;

/* Whether the arguments name a channel. */
bool kc_sources_wanted(const kc_args *args);
/* Close them either way. */
kc_status kc_sources_open(kc_sources *sources, const kc_args *args, const keycast_groups *groups,
                          kc_error *err);
void kc_sources_close(kc_sources *sources);
/* For a group that is followed anew. Before the list gains one, call it for that one's index. */
kc_status kc_sources_follow(kc_sources *sources, size_t group, kc_error *err);

void kc_sources_waits(const kc_sources *sources, struct pollfd waits[KC_SOURCE_WAITS]);
/* When to step although nothing is readable, in ticks. */
uint64_t kc_sources_due(const kc_sources *sources);
/* Hands on a bounded number of the packets that are waiting, and asks a broker for the missing. */
void kc_sources_step(kc_sources *sources, kc_source_fn *take, kc_missing_fn *missing,
                     void *context);

#endif
