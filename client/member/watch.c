/* watch: follows groups until it is stopped or is a member of none. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "client/lib/link.h"
#include "client/lib/watch.h"
#include "client/member/follower.h"
#include "client/member/member.h"
#include "host/clock.h"
#include "host/service/systemd.h"

typedef struct {
    keycast_home *home;
    const kc_args *args;
    kc_follower *followers;
    size_t count;
    kc_sources sources;
    struct pollfd *waits; /* one for each follower, then `signals`, then the sources' */
    int signals;
    bool ready, stopped;
    kc_error failure; /* why the last follower ended */
} loop;

static uint32_t missing_part(void *context, size_t group, uint32_t from)
{
    const keycast_watch *watch = ((const loop *)context)->followers[group].watch;
    return watch ? kc_watch_missing_part(watch, from) : KC_ALL_PARTS;
}

/* Each watcher skips the packets of other groups. */
static kc_status feed_all(void *context, kc_bytes packet, kc_error *err)
{
    const loop *self = context;
    for (size_t i = 0; i < self->count; i++)
        if (self->followers[i].watch)
            KC_TRY(kc_watch_feed(self->followers[i].watch, packet, err));
    return KC_OK;
}

/* A unit that is ordered after this one then finds the first keys installed. */
static void report_ready(loop *self)
{
    bool watching = false;
    for (size_t i = 0; i < self->count; i++) {
        const kc_follower *item = &self->followers[i];
        if (item->watch && (!item->installed || keycast_watch_epoch(item->watch) == 0))
            return;
        watching |= item->watch != NULL;
    }
    if (watching && !self->ready)
        kc_systemd_notify("READY=1");
    self->ready = true;
}

/* False once there is nothing left to wait for. */
static bool wait_for_work(loop *self)
{
    struct signalfd_siginfo caught;
    int timeout = kc_timeout_until(kc_sources_due(&self->sources));
    bool watching = false, hooked = false;
    for (size_t i = 0; i < self->count; i++) {
        const kc_follower *item = &self->followers[i];
        self->waits[i] =
            (struct pollfd){item->watch ? keycast_watch_fd(item->watch) : -1, POLLIN, 0};
        if (item->watch && kc_follower_timeout(item) < timeout)
            timeout = kc_follower_timeout(item);
        watching |= item->watch != NULL;
        hooked |= kc_follower_runs_command(item);
    }
    if (!watching && !hooked)
        return false;
    if (watching)
        kc_keep_failure(&self->failure, &(const kc_error){0});
    self->waits[self->count] = (struct pollfd){self->signals, POLLIN, 0};
    kc_sources_waits(&self->sources, &self->waits[self->count + 1]);
    poll(self->waits, self->count + 1 + KC_SOURCE_WAITS, timeout);
    while (read(self->signals, &caught, sizeof caught) > 0)
        self->stopped |= caught.ssi_signo != SIGCHLD;
    return !self->stopped;
}

static kc_status catch_signals(loop *self, kc_error *err)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    self->signals = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    if (self->signals < 0)
        return kc_fail(err, KC_FAILED, "cannot wait for signals: %s", strerror(errno));
    return KC_OK;
}

static kc_status start_followers(loop *self, const keycast_groups *groups, kc_error *err)
{
    kc_contact contact;
    KC_TRY(kc_contact_read(self->args, &contact, err));
    self->followers = calloc(groups->count, sizeof *self->followers);
    self->waits = calloc(groups->count + 1 + KC_SOURCE_WAITS, sizeof *self->waits);
    if (!self->followers || !self->waits)
        return kc_no_memory(err);
    for (; self->count < groups->count; self->count++)
        KC_TRY(kc_follower_start(&self->followers[self->count], self->home, self->args, &contact,
                                 &groups->items[self->count], err));
    return KC_OK;
}

static kc_status run_loop(loop *self, kc_error *err)
{
    while (wait_for_work(self)) {
        kc_sources_step(&self->sources, feed_all, missing_part, self);
        for (size_t i = 0; i < self->count; i++)
            KC_TRY(kc_follower_step(&self->followers[i], &self->failure, err));
        report_ready(self);
    }
    *err = self->failure;
    return self->failure.status;
}

static kc_status follow(loop *self, const keycast_groups *groups, kc_error *err)
{
    KC_TRY(catch_signals(self, err));
    KC_TRY(start_followers(self, groups, err));
    self->failure = groups->damage;
    kc_status status = kc_sources_open(&self->sources, self->args, groups, err);
    if (status == KC_OK)
        status = run_loop(self, err);
    kc_sources_close(&self->sources);
    return status;
}

static kc_status watch_groups(keycast_home *home, const kc_args *args, kc_error *err)
{
    keycast_groups groups;
    loop self = {.home = home, .args = args, .signals = -1};
    kc_status status = kc_select_groups(home, args, &groups, err);
    if (status == KC_OK)
        status = follow(&self, &groups, err);
    for (size_t i = 0; i < self.count; i++)
        kc_follower_stop(&self.followers[i]);
    if (self.signals >= 0)
        close(self.signals);
    free(self.followers);
    free(self.waits);
    kc_groups_free(&groups);
    return status;
}

KC_MEMBER_RUN(run_watch, watch_groups)

static const kc_option options[] = {
    {"exec", 0, "COMMAND", "run it for each key, which is on its standard input"},
    {"on-revoke", 0, "COMMAND", "run it for each group that this home is out of"},
    KC_OPTIONS_KEY,
    KC_OPTIONS_SOURCES,
    KC_OPTIONS_CONTACT,
    KC_OPTIONS_SERVER,
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_watch = {
    "watch", "[GROUP]", 0, 1, "follow new keys as they come", options, run_watch,
};
