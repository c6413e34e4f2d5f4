/* Takes requests to the authority, and runs each in the lane of its group. */
#ifndef KC_DAEMON_DISPATCH_DISPATCHER_H
#define KC_DAEMON_DISPATCH_DISPATCHER_H

#include "daemon/cluster/node.h"
#include "daemon/dispatch/lanes.h"
#include "daemon/master_key/master_key.h"
#include "host/address.h"

typedef struct {
    const char *state;          /* the directory */
    const char *master_key;     /* its file; NULL for the default */
    const kc_handler *handlers; /* ending with {0} */
    kc_hooks hooks;
    kc_node *node; /* NULL if the server runs alone */
} kc_dispatcher_options;

struct kc_dispatcher {
    kc_authority *authority;
    kc_master_key master_key; /* the server's lane has it */
    const kc_handler *handlers;
    kc_node *node;
    kc_endpoint admin_listen;  /* set it before any request; its host is empty if it is off */
    kc_lanes lanes;            /* under the authority's mutex */
    kc_address_list addresses; /* and so are these */
    _Atomic uint32_t address_changes;
};

/* Opens the authority. That starts sealed if the master key was split and its file is absent. */
kc_status kc_dispatcher_open(const kc_dispatcher_options *options, kc_dispatcher **dispatcher,
                             kc_error *err);
/* Waits for running requests and refuses the rest. Their answers are then in the mailbox. */
void kc_dispatcher_stop(kc_dispatcher *dispatcher);
/* Stops it first, if that is not done yet. Takes NULL. */
void kc_dispatcher_close(kc_dispatcher *dispatcher);

/* Whether it waits for shares. A standby's authority is sealed too, without that. */
static inline bool kc_dispatcher_is_sealed(const kc_dispatcher *dispatcher)
{
    return dispatcher->node ? kc_node_is_sealed(dispatcher->node) : dispatcher->authority->sealed;
}

/* Takes over `message`. The answer comes to the session, which sends nothing more until then. */
void kc_dispatch_submit(kc_dispatcher *dispatcher, kc_session *session, kc_buf *message);
void kc_dispatch_resume(kc_request *paused);
/* Runs a request in its lane. */
void kc_dispatch_run(kc_request *request);

#endif
