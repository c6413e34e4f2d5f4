/* The network's thread: listeners, connections, and the mail that the authority leaves for them. */
#ifndef KC_DAEMON_NET_SERVER_H
#define KC_DAEMON_NET_SERVER_H

#include <event2/event.h>

#include "daemon/dispatch/dispatcher.h"

#define KC_LISTENERS_MAX 16
#define KC_CONNECTIONS_DEFAULT 65536

/* Operators and finished work go before members, whose handshakes can be many. */
enum {
    KC_PRIORITY_HIGH,
    KC_PRIORITY_LOW,
};

typedef struct kc_connection kc_connection;

typedef struct {
    kc_connection *first, *last; /* oldest first */
    uint32_t count;
} kc_connections;

typedef enum {
    KC_STANDING_SILENT,   /* it has sent no valid frame */
    KC_STANDING_STRANGER, /* no group has counted it as a member yet */
    KC_STANDING_MEMBER,
    KC_STANDING_WATCHER,
    KC_STANDING_OPERATOR,
} kc_standing;

/* Since the start. */
typedef struct {
    uint64_t accepted, evicted, failed, requests;
} kc_traffic;

typedef struct {
    struct event_base *base;
    kc_dispatcher *dispatcher;
    kc_authority *authority; /* the dispatcher's */
    kc_mailbox mailbox;
    struct event *mail, *sweep;
    struct event *listeners[KC_LISTENERS_MAX];
    uint32_t listener_count;

    kc_connections connections[KC_STANDING_OPERATOR + 1];
    void *callers; /* a tsearch(3) tree of the identities that have made requests */
    uint32_t connected, max_connections; /* operators apart */
    size_t unsent;                       /* bytes, to all members */
    size_t claimed;                      /* bytes, by operators' requests */
    kc_traffic traffic;
    kc_refusals *refusals;
    bool stopping;
} kc_server;

/* Close the server either way. Set `dispatcher` and `authority` before it listens. */
kc_status kc_server_open(kc_server *server, kc_error *err);
/* Raises the limit on open files as far as is needed and allowed, with `other_files` to spare. */
void kc_server_limit(kc_server *server, uint32_t max_connections, uint32_t other_files);
/* Stops the authority, sends the last answers if they fit, and closes every socket. */
void kc_server_stop(kc_server *server);
/* The same, but it keeps the listeners and idle local operators, and can serve again. */
void kc_server_dismiss(kc_server *server);
void kc_server_close(kc_server *server);

/* Frees an event and closes its descriptor, if it has one. Takes NULL; not for signals. */
void kc_event_close(struct event *event);

#endif
