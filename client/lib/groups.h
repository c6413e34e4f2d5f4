/* Which groups a home has, and finding one by name. */
#ifndef KC_CLIENT_LIB_GROUPS_H
#define KC_CLIENT_LIB_GROUPS_H

#include "client/lib/home.h"

/* What a keyring says, without its secrets. */
typedef struct {
    kc_group_id id;
    char id_text[KEYCAST_ID_SIZE];
    kc_origin origin;
    uint8_t authority[KC_KEY_BYTES];
    uint8_t identity[KC_KEY_BYTES];
    char member[KC_NAME_SIZE];
    uint64_t newest, generation;
    uint64_t current, expires; /* 0 if no key is fit to send under */
    bool excluded;
} kc_group_info;

struct keycast_groups {
    kc_group_info *items; /* by name */
    size_t count;
    kc_error damage; /* about a keyring that could not be read, unless its status is KC_OK */
};

kc_status kc_group_describe(const keycast_home *home, kc_group_id id, kc_group_info *info,
                            kc_error *err);

/* Appends a kc_group_id for each keyring, and reads none. */
kc_status kc_groups_ids(const keycast_home *home, kc_buf *ids, kc_error *err);
/* An unreadable keyring does not hide the others. Free the list either way. */
kc_status kc_groups_list(const keycast_home *home, keycast_groups *groups, kc_error *err);
void kc_groups_free(keycast_groups *groups);

/* By id or name. Of several groups with one name, the one that the home is still in counts. */
kc_status kc_group_find(const keycast_home *home, const char *group, kc_group_id *id,
                        kc_error *err);

#endif
