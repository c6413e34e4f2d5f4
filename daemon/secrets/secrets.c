#include "daemon/secrets/secrets.h"

const kc_handler kc_secret_handlers[] = {
    {0},
};
