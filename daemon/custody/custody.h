/* Backups, the master key and the audit log. */
#ifndef KC_DAEMON_CUSTODY_H
#define KC_DAEMON_CUSTODY_H

#include "daemon/authority/request.h"

extern const kc_handler kc_custody_handlers[];

/* Each is in the file of its topic. */
kc_status kc_handle_audit(kc_request *request, kc_error *err);
kc_status kc_handle_backup(kc_request *request, kc_error *err);
kc_status kc_handle_group_confirm(kc_request *request, kc_error *err);
kc_status kc_handle_master_key_show(kc_request *request, kc_error *err);
kc_status kc_handle_master_key_rotate(kc_request *request, kc_error *err);
kc_status kc_handle_master_key_retire(kc_request *request, kc_error *err);

/* The keystore's setting that says when the backup that it came from was taken: a u64. */
#define KC_SETTING_RESTORED "restored"

#endif
