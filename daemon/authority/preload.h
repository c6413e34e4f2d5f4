/*
 * A million members take seconds to read, so a standby keeps each group's table of members in
 * memory, in step with its keystore. Revocations, slots and keys are read only as it takes over.
 */
#ifndef KC_DAEMON_AUTHORITY_PRELOAD_H
#define KC_DAEMON_AUTHORITY_PRELOAD_H

#include "daemon/authority/members.h"

/* A list of groups by their numbers. It starts as NULL. */
typedef struct kc_preload kc_preload;

/*
 * Brings the list up to date with an unlocked keystore, and frees it on failure. `changed` has a
 * kc_member_id for each row of members that has changed since the last call.
 */
kc_status kc_preload_update(kc_preload **list, kc_keystore *keystore, const kc_buf *changed,
                            kc_error *err);
/* Moves the members of group `owner`, if the list has them, to `members`, which must be empty. */
void kc_preload_take(kc_preload **list, uint64_t owner, kc_members *members);
void kc_preload_free(kc_preload **list);

#endif
