#include "daemon/handlers/handlers.h"

#include "daemon/custody/custody.h"
#include "daemon/schemes/schemes.h"
#include "daemon/secrets/secrets.h"

const kc_handler *const kc_all_handlers[] = {
    kc_member_handlers,
    kc_status_handlers,
    kc_group_handlers,
    kc_invite_handlers,
    kc_enrol_handlers,
    kc_listing_handlers,
    kc_epoch_handlers,
    kc_scheme_handlers,
    kc_secret_handlers,
    kc_custody_handlers,
    NULL,
};
