/* Dealt secrets and the sealed keystore. */
#ifndef KC_DAEMON_SECRETS_H
#define KC_DAEMON_SECRETS_H

#include "daemon/authority/request.h"

extern const kc_handler kc_secret_handlers[];

#endif
