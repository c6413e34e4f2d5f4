/* A group's part in recovery: its notice, and its change to the keys of a take-over. */
#ifndef KC_DAEMON_AUTHORITY_GROUP_RECOVERY_H
#define KC_DAEMON_AUTHORITY_GROUP_RECOVERY_H

#include "daemon/authority/group.h"
#include "keystore/secrets.h"
#include "proto/member/recovery_notice.h"

static inline kc_secret_id kc_succession_id(uint64_t owner)
{
    return (kc_secret_id){owner, KC_SECRET_SUCCESSION, 0};
}

/* The group secret that a take-over has left, until the group is next loaded. */
static inline kc_secret_id kc_next_secret_id(uint64_t owner)
{
    return (kc_secret_id){owner, KC_SECRET_GROUP, 1};
}

/* The two keys of a group secret that a succession names. */
void kc_group_public_keys(const uint8_t secret[KC_KEY_BYTES], uint8_t authority[KC_KEY_BYTES],
                          uint8_t exchange[KC_KEY_BYTES]);

/* For a group that is being made or read for the first time. */
kc_status kc_group_recovery_init(kc_group *group, kc_error *err);
/* kc_group_load calls it first. After a take-over it changes the secret and holds the group. */
void kc_group_recovery_load(kc_group *group);
void kc_group_recovery_unload(kc_group *group);
/* Reads the notice again, and sends it out with a new epoch unless the group is held. */
kc_status kc_group_announce_recovery_key(kc_group *group, kc_error *err);

/* False if the server has no recovery key. */
bool kc_group_notice(const kc_group *group, kc_recovery_notice *notice);
/* False unless the member joined before the last succession, which then decides its key. */
bool kc_group_succession_key(const kc_group *group, const kc_member *member,
                             uint8_t key[KC_KEY_BYTES]);

/* By which a member's row records the recovery key that it has reported. Never 0. */
uint32_t kc_recovery_key_mark(const uint8_t key[KC_KEY_BYTES]);

#endif
