/* Backups, the master key and the audit log. */
#ifndef KC_DAEMON_CUSTODY_H
#define KC_DAEMON_CUSTODY_H

#include "daemon/authority/request.h"

extern const kc_handler kc_custody_handlers[];

#endif
