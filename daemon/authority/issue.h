/* What the authority hands to one member. */
#ifndef KC_ISSUE_H
#define KC_ISSUE_H

#include "daemon/authority/group.h"

void kc_issue_origin(const kc_group *group, kc_origin *origin);

/* Appends the kc_epoch records of the keys in use that the member is entitled to. */
void kc_issue_epochs(const kc_group *group, uint32_t serial, kc_buf *records);

/*
 * Appends the bundle of a member whose slot in the current generation is stored. `held` is the
 * newest generation that the member has; `operation` is the operator's request for a file, or NULL.
 */
kc_status kc_issue_bundle(kc_group *group, uint32_t serial, uint64_t held,
                          const kc_operation *operation, kc_buf *bundle, kc_error *err);

#endif
