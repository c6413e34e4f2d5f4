/* Whether an operator's request is well formed, and whether its sender may make it. */
#ifndef KC_DAEMON_DISPATCH_ACCESS_H
#define KC_DAEMON_DISPATCH_ACCESS_H

#include "daemon/dispatch/request.h"

/* Refuses a field that the handler does not declare, that is malformed, or that comes twice. */
kc_status kc_access_check_fields(const kc_request *request, kc_error *err);
/* Checks the handler's permission, and the group that the request names. */
kc_status kc_access_check(kc_request *request, kc_error *err);
/* Fails if a remote operator's login has ended, as it may while a request waits or is paused. */
kc_status kc_access_check_login(const kc_request *request, kc_error *err);
/* For a message that is no command: LOGIN belongs on the operators' port, and nothing else does. */
kc_status kc_access_check_port(const kc_request *request, kc_error *err);
/* Sets the session's `actor` from its name and the request's "reason". */
kc_status kc_access_name_actor(kc_request *request, kc_error *err);

/*
 * A handler that lists or touches any group but the one that the request names must ask one of
 * these. They go by the name alone, so they do not tell whether the group exists.
 */
bool kc_request_covers(const kc_request *request, const char *group);
kc_status kc_request_require_group(const kc_request *request, const char *group, kc_error *err);
/* Refuses an operator who is confined to some groups. `what` is for the message: "--everywhere". */
kc_status kc_request_require_all_groups(const kc_request *request, const char *what, kc_error *err);

/* Errors that several checks share. The second is for a login by the unseal key that is over. */
kc_status kc_refuse_sealed(kc_error *err);
kc_status kc_refuse_sealed_login(kc_error *err);
kc_status kc_refuse_unknown_group(const char *name, kc_error *err);

#endif
