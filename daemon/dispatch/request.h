/* One request of a member or an operator, and the handlers that serve them. */
#ifndef KC_DAEMON_DISPATCH_REQUEST_H
#define KC_DAEMON_DISPATCH_REQUEST_H

#include "daemon/authority/actor.h"
#include "daemon/authority/authority.h"
#include "daemon/dispatch/permission.h"
#include "daemon/dispatch/session.h"
#include "lib/text/report.h"
#include "proto/message.h"
#include "proto/operation.h"

typedef struct kc_dispatcher kc_dispatcher;

enum {
    /* Where it runs. Without either, it runs in the server's own lane. */
    KC_IN_GROUP = 1, /* in the lane of the group that it names */
    KC_AT_ONCE = 2,  /* on the network's thread, so it must not wait for anything */

    KC_WHILE_SEALED = 4, /* and on a standby */
    KC_GIVES_KEYS = 8,   /* refused while the group is held, as every member request is */
    KC_STRANGERS = 16,   /* the sender need not be a member */
    KC_URGENT = 32,      /* it goes ahead of all else that waits */
    /* It names no group, but asks kc_request_covers, so an operator with only some may run it. */
    KC_FILTERS_GROUPS = 64,
    KC_TAKES_TICKET = 128, /* it counts as a join, and falls under the limit on bad tickets */
};

/* What it returns ends the request with DONE or ERROR, unless it has set the request's fate. */
typedef kc_status kc_handler_fn(kc_request *request, kc_error *err);

/* Serves a member's `message` or an operator's `command`. */
typedef struct {
    const char *command;
    uint8_t message;
    uint32_t flags;
    kc_handler_fn *run;
    /* These two are a command's. */
    kc_permission permission;
    const char *fields; /* beside "json", "reason" and a KC_IN_GROUP's "group"; see kc_field_kind */
} kc_handler;

typedef enum {
    KC_FATE_ANSWERED,
    KC_FATE_PAUSED,  /* run it again once its output so far is out; it may then meet changes */
    KC_FATE_WAITING, /* it is in its group's `waiting` list */
} kc_fate;

struct kc_request {
    kc_dispatcher *dispatcher;
    kc_authority *authority;
    kc_session *session;
    kc_group *group;

    kc_operation operation; /* an operator's */
    kc_buf rows;            /* see kc_request_rows */
    kc_buf output;          /* the command's standard output, which is dropped if it fails */
    kc_report report;       /* writes to `output`, as JSON if the operator asked */

    kc_reader body;              /* a member's message, after the group's id */
    uint32_t serial;             /* and who it is */
    char claimant[KC_NAME_SIZE]; /* the name on its ticket, for the log of refusals */

    kc_fate fate;
    uint64_t cursor; /* these two are the handler's own, and start as zeros */
    uint8_t scratch[KC_KEY_BYTES];
    void *work; /* whatever else the handler keeps across pauses; `release` frees it */
    void (*release)(void *work);

    const kc_handler *handler;
    kc_buf message;
    uint64_t group_number;
    uint64_t visit_from; /* unless 0, it runs in the first group from this number on */
    kc_request *next;
};

static inline bool kc_request_flag(const kc_request *request, const char *name)
{
    return kc_number_field(&request->operation, name, 0) != 0;
}

/*
 * Has the handler run next in the lane of the following group, or of the first if `visit_from` is
 * 0. After the last it runs in the server's lane, with no group. It skips the groups that the
 * operator does not have.
 */
static inline void kc_request_visit_next(kc_request *request)
{
    request->visit_from =
        request->visit_from && request->group ? request->group->record.number + 1 : 1;
    request->fate = KC_FATE_PAUSED;
}

/* Sets `work` to `size` zeros, and `release`, which must also free(3) them. */
kc_status kc_request_keep(kc_request *request, size_t size, void (*release)(void *work),
                          kc_error *err);
/* Sends the output so far. */
kc_status kc_request_flush(kc_request *request, kc_error *err);
kc_actor kc_request_actor(kc_request *request);
/* Formats a line for the operator's stderr. */
#define kc_request_notice(request, ...) kc_actor_notice(kc_request_actor(request), __VA_ARGS__)
/* Sends `body` and frees it, unless writing it failed. */
kc_status kc_request_send(kc_request *request, uint8_t type, kc_buf *body, kc_error *err);
/* Sets the serial, or refuses a stranger. Only a handler with KC_STRANGERS has to call it. */
kc_status kc_request_identify(kc_request *request, kc_error *err);
/* Fails if the member's message was too short for what was read from it. */
kc_status kc_request_parsed(const kc_request *request, kc_error *err);

/* Answers and frees the request, or pauses it, as its fate and `status` say. */
void kc_request_finish(kc_request *request, kc_status status, kc_error *err);
void kc_request_free(kc_request *request);

#endif
