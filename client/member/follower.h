/* One group of `watch`: reports its keys, and runs the commands of --exec and --on-revoke. */
#ifndef KC_CLIENT_MEMBER_FOLLOWER_H
#define KC_CLIENT_MEMBER_FOLLOWER_H

#include <sys/types.h>

#include "client/member/sources.h"

/* The hook of --exec runs beside the loop, and never twice at once. */
typedef struct {
    keycast_home *home;
    const kc_args *args;
    kc_group_info group;
    keycast_watch *watch; /* NULL once it has ended */
    bool was_lost;
    pid_t hook;       /* 0 unless it is running */
    uint64_t hook_at; /* when it is due, in ticks; UINT64_MAX if it is not */
    uint32_t retry;
    kc_error warning; /* why there is no key, */
    uint64_t warn_at; /* and when to say so; UINT64_MAX if there is one */
    bool installed;   /* the current key was reported, and its hook has succeeded */
    bool out;         /* it has ended with the membership, or with the keyring's file */
    bool revoked;     /* the command of --on-revoke has yet to start */
    pid_t on_revoke;  /* that command, or 0 unless it is running */
} kc_follower;

/* After a failure the follower counts as ended. */
kc_status kc_follower_start(kc_follower *item, keycast_home *home, const kc_args *args,
                            const kc_contact *contact, const kc_group_info *group, kc_error *err);
/* Also ends a hook that is still running. */
void kc_follower_stop(kc_follower *item);

/* When it ends, the reason goes to `failure` as in kc_keep_failure. Only output can fail. */
kc_status kc_follower_step(kc_follower *item, kc_error *failure, kc_error *err);
/* In milliseconds, for one that has not ended. */
int kc_follower_timeout(const kc_follower *item);

static inline bool kc_follower_runs_command(const kc_follower *item)
{
    return item->hook != 0 || item->on_revoke != 0;
}

#endif
