#include "daemon/custody/custody.h"

const kc_handler kc_custody_handlers[] = {
    {"audit", 0, 0, kc_handle_audit},
    {"backup", 0, 0, kc_handle_backup},
    {"group confirm", 0, KC_IN_GROUP, kc_handle_group_confirm},
    {"master-key show", 0, 0, kc_handle_master_key_show},
    {"master-key rotate", 0, 0, kc_handle_master_key_rotate},
    {"master-key retire", 0, 0, kc_handle_master_key_retire},
    {0},
};
