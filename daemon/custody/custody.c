#include "daemon/custody/custody.h"

const kc_handler kc_custody_handlers[] = {
    {0},
};
