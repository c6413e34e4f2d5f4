#include "daemon/schemes/schemes.h"

const kc_handler kc_scheme_handlers[] = {
    {0},
};

kc_status kc_issue_further_keys(kc_group *group, kc_generation *generation, uint32_t slot,
                                const kc_operation *operation, kc_buf *keysets, kc_error *err)
{
    (void)group;
    (void)generation;
    (void)slot;
    (void)operation;
    return kc_buf_check(keysets, err);
}
