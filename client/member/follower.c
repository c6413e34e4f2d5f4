#include "client/member/follower.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/wait.h>

#include "client/lib/link.h"
#include "client/lib/watch.h"
#include "client/member/hook.h"
#include "client/member/member.h"
#include "host/clock.h"

enum {
    RETRY_FIRST_MS = 2000,
    RETRY_MOST_MS = 60000,
    PATIENCE_MS = 2000, /* for the member's own packet, after another has told of a revocation */
};

kc_status kc_follower_start(kc_follower *item, keycast_home *home, const kc_args *args,
                            const kc_contact *contact, const kc_group_info *group, kc_error *err)
{
    *item = (kc_follower){
        .home = home, .args = args, .group = *group, .hook_at = UINT64_MAX, .warn_at = UINT64_MAX};
    KC_TRY(kc_watch_start(home, group->id, contact->offline, &item->watch, err));
    if (contact->on_demand)
        kc_watch_on_demand(item->watch, contact->every, contact->spread);
    return KC_OK;
}

void kc_follower_stop(kc_follower *item)
{
    keycast_watch_free(item->watch);
    if (item->hook)
        kill(item->hook, SIGTERM);
}

static kc_status print_epoch(const kc_follower *item, kc_error *err)
{
    const kc_held_epoch *epoch = kc_watch_current(item->watch);
    const char *group = item->group.origin.group_name;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    if (kc_flag(item->args, "json")) {
        kc_report_object(&report, NULL);
        kc_report_epoch(&report, group, epoch);
        kc_report_end(&report);
    } else {
        kc_put_format(&out, "%s epoch %" PRIu64 "\n", group, epoch->number);
    }
    return kc_output_all(NULL, false, &out, err);
}

/* A key that was not installed leaves the old one in use, so a failed hook is run again. */
static void retry_hook(kc_follower *item, const kc_error *cause)
{
    kc_say("group '%s': %s; trying again", item->group.origin.group_name, cause->message);
    if (item->hook_at != UINT64_MAX)
        return;
    item->hook_at = kc_ticks() + item->retry;
    item->retry = item->retry < RETRY_MOST_MS / 2 ? 2 * item->retry : RETRY_MOST_MS;
}

static void start_hook(kc_follower *item)
{
    const kc_held_epoch *epoch = kc_watch_current(item->watch);
    kc_buf input = {0};
    kc_error err;
    item->hook_at = UINT64_MAX;
    if (keycast_watch_epoch(item->watch) == 0)
        return;
    kc_put_application_key(&input, item->args, epoch->key);
    kc_put_u8(&input, '\n');
    if (kc_hook_start(kc_arg(item->args, "exec"), item->home, &item->group, epoch->number, &input,
                      &item->hook, &err) != KC_OK)
        retry_hook(item, &err);
    kc_buf_free(&input);
}

static void reap_hook(kc_follower *item)
{
    int status = 0;
    kc_error err;
    if (item->hook == 0 || waitpid(item->hook, &status, WNOHANG) == 0)
        return;
    item->hook = 0;
    if (kc_hook_result(status, "exec", &err) != KC_OK)
        retry_hook(item, &err);
    item->installed = item->hook_at == UINT64_MAX;
}

/* Only what the keyring has recorded counts, and not any other refusal. */
static void note_revocation(kc_follower *item)
{
    kc_group_info info;
    kc_error ignored;
    const bool readable = kc_group_describe(item->home, item->group.id, &info, &ignored) == KC_OK;
    item->out = !readable || info.excluded;
    item->revoked = readable && info.excluded && kc_flag(item->args, "on-revoke");
    if (item->revoked && item->hook)
        kill(item->hook, SIGTERM);
}

/* It starts after the last --exec has ended, which could otherwise put a key back. */
static void attend_on_revoke(kc_follower *item)
{
    kc_error err = {0};
    int status = 0;
    if (item->on_revoke && waitpid(item->on_revoke, &status, WNOHANG) != 0) {
        item->on_revoke = 0;
        kc_hook_result(status, "on-revoke", &err);
    } else if (item->revoked && item->hook == 0) {
        item->revoked = false;
        kc_hook_start(kc_arg(item->args, "on-revoke"), item->home, &item->group, 0,
                      &(const kc_buf){0}, &item->on_revoke, &err);
    }
    if (err.status != KC_OK)
        kc_say("group '%s': %s", item->group.origin.group_name, err.message);
}

static kc_status handle(kc_follower *item, keycast_event event, const kc_error *reason,
                        kc_error *err)
{
    const char *group = item->group.origin.group_name;
    if (event == KEYCAST_EVENT_NO_KEY) {
        item->warning = *reason;
        item->warn_at = kc_ticks() + (kc_sources_wanted(item->args) ? PATIENCE_MS : 0);
    }
    if (event == KEYCAST_EVENT_DISCONNECTED)
        kc_say("group '%s': %s; trying again", group, reason->message);
    if (event == KEYCAST_EVENT_CONNECTED && item->was_lost)
        kc_say("group '%s': connected", group);
    item->was_lost |= event == KEYCAST_EVENT_DISCONNECTED;
    if (event != KEYCAST_EVENT_KEY)
        return KC_OK;
    kc_warn_of_clock(item->home);
    item->hook_at = kc_flag(item->args, "exec") ? 0 : UINT64_MAX;
    item->retry = RETRY_FIRST_MS;
    item->warn_at = UINT64_MAX;
    item->installed = !kc_flag(item->args, "exec");
    return print_epoch(item, err);
}

static kc_status step(kc_follower *item, kc_error *failure, kc_error *err)
{
    keycast_event event = KEYCAST_EVENT_NONE;
    kc_error reason = {0};
    reap_hook(item);
    if (!item->watch)
        return KC_OK;
    if (kc_watch_step(item->watch, &event, &reason) != KC_OK) {
        kc_name_group(&reason, &item->group);
        kc_keep_failure(failure, &reason);
        keycast_watch_free(item->watch);
        item->watch = NULL;
        note_revocation(item);
        return KC_OK;
    }
    KC_TRY(handle(item, event, &reason, err));
    if (item->hook == 0 && kc_ticks() >= item->hook_at)
        start_hook(item);
    if (kc_ticks() >= item->warn_at) {
        kc_say("warning: %s", item->warning.message);
        item->warn_at = UINT64_MAX;
    }
    return KC_OK;
}

kc_status kc_follower_step(kc_follower *item, kc_error *failure, kc_error *err)
{
    KC_TRY(step(item, failure, err));
    attend_on_revoke(item);
    return KC_OK;
}

int kc_follower_timeout(const kc_follower *item)
{
    const int timeout = keycast_watch_timeout(item->watch);
    const int own = kc_timeout_until(item->hook || item->warn_at < item->hook_at ? item->warn_at
                                                                                 : item->hook_at);
    return timeout < own ? timeout : own;
}
