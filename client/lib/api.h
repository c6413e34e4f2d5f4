/* What the files of the public interface share. */
#ifndef KC_CLIENT_LIB_API_H
#define KC_CLIENT_LIB_API_H

#include "client/lib/home.h"

/* Starts a call about a group. `given` is whether the pointers that it needs are there. */
kc_status kc_api_enter(keycast_home *home, const char *group, uint32_t flags, bool given,
                       kc_group_id *id);
/* Ends a call that gives bytes. After a failure the caller gets none. */
keycast_status kc_api_hand_over(kc_status status, kc_buf *bytes, uint8_t **out, size_t *out_size);

#endif
