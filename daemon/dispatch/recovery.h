/* How lanes and sessions follow a new recovery key and a take-over. */
#ifndef KC_DAEMON_DISPATCH_RECOVERY_H
#define KC_DAEMON_DISPATCH_RECOVERY_H

#include "daemon/dispatch/dispatcher.h"

/* Call it in the group's lane, before any other work. */
void kc_recovery_follow(kc_group *group);

/* A member that came by a former channel key gets the group's notice, and is refused all else. */
kc_status kc_recovery_check_channel(kc_request *request, kc_error *err);
/* Adds the notice to the answer of a SYNC that reports another key or succession. */
void kc_recovery_answer(kc_request *request);
/* Records which recovery key the member of a SYNC holds. */
void kc_recovery_note_report(kc_request *request);

#endif
