/* Messages to a subset, peer keys and tracing. */
#ifndef KC_DAEMON_SCHEMES_H
#define KC_DAEMON_SCHEMES_H

#include "daemon/authority/group.h"

extern const kc_handler kc_scheme_handlers[];

/*
 * Appends the key sets that a bundle has besides the slot's re-keying keys. `operation` is the
 * operator's request for a file, or NULL for a member that is connected.
 */
kc_status kc_issue_further_keys(kc_group *group, kc_generation *generation, uint32_t slot,
                                const kc_operation *operation, kc_buf *keysets, kc_error *err);

#endif
