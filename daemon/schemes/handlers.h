/* The requests that kc_scheme_handlers lists. */
#ifndef KC_DAEMON_SCHEME_HANDLERS_H
#define KC_DAEMON_SCHEME_HANDLERS_H

#include "daemon/authority/group.h"

/* Answers with a kc_epoch record that holds the message's key, and then the packets. */
kc_status kc_handle_send(kc_request *request, kc_error *err);
kc_status kc_handle_trace(kc_request *request, kc_error *err);
kc_status kc_handle_roster(kc_request *request, kc_error *err);
kc_status kc_handle_member_roster(kc_request *request, kc_error *err);

/* Fails unless the group has cell keys. `need` is what takes them: "--scheme and". */
kc_status kc_group_check_cells(const kc_group *group, const char *need, kc_error *err);

#endif
