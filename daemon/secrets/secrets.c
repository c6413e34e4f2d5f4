#include "daemon/secrets/secrets.h"

#include "daemon/secrets/deals.h"
#include "daemon/secrets/seal.h"

const kc_handler kc_secret_handlers[] = {
    {"secret deal", 0, KC_IN_GROUP | KC_GIVES_KEYS, kc_serve_deal},
    {"secret redeal", 0, KC_IN_GROUP | KC_GIVES_KEYS, kc_serve_redeal},
    {"secret forget", 0, KC_IN_GROUP, kc_serve_forget},
    {"secret delete", 0, KC_IN_GROUP, kc_serve_delete},
    {"secret list", 0, KC_IN_GROUP, kc_serve_deal_list},
    {"secret holders", 0, KC_IN_GROUP, kc_serve_holders},
    {"secret export", 0, KC_IN_GROUP | KC_GIVES_KEYS, kc_serve_export},
    {NULL, KC_MSG_SHARE, KC_IN_GROUP, kc_serve_share},
    {"seal begin", 0, 0, kc_serve_seal_begin},
    {"seal", 0, 0, kc_serve_seal},
    {"seal undo", 0, 0, kc_serve_seal_undo},
    {"unseal", 0, KC_WHILE_SEALED, kc_serve_unseal},
    {0},
};
