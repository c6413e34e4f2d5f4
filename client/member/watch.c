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

enum {
    LOOK_GAP_MS = 1000, /* the least time between two looks for new groups */
};

typedef struct {
    keycast_home *home;
    const kc_args *args;
    kc_contact contact;
    keycast_groups groups;
    kc_follower *followers; /* one for each of the groups */
    size_t count;
    kc_sources sources;
    struct pollfd *waits; /* one for each follower, then `signals`, then the sources' */
    int signals;
    uint64_t look_at; /* the earliest time for the next look, in ticks */
    bool look_owed;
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
    const uint64_t due = kc_sources_due(&self->sources);
    int timeout = kc_timeout_until(self->look_owed && self->look_at < due ? self->look_at : due);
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

/* For `count` followers. */
static kc_status make_room(loop *self, size_t count, kc_error *err)
{
    kc_group_info *groups = reallocarray(self->groups.items, count, sizeof *groups);
    self->groups.items = groups ? groups : self->groups.items;
    kc_follower *followers = reallocarray(self->followers, count, sizeof *followers);
    self->followers = followers ? followers : self->followers;
    struct pollfd *waits = reallocarray(self->waits, count + 1 + KC_SOURCE_WAITS, sizeof *waits);
    self->waits = waits ? waits : self->waits;
    return groups && followers && waits ? KC_OK : kc_no_memory(err);
}

static kc_status start_follower(loop *self, size_t index, kc_error *err)
{
    return kc_follower_start(&self->followers[index], self->home, self->args, &self->contact,
                             &self->groups.items[index], err);
}

/* `index` is that of the group's former follower, or else one past the last. */
static kc_status take_up(loop *self, size_t index, const kc_group_info *group, kc_error *err)
{
    KC_TRY(make_room(self, self->count + 1, err));
    KC_TRY(kc_sources_follow(&self->sources, index, err));
    self->groups.items[index] = *group;
    if (index == self->count)
        self->groups.count = ++self->count;
    return start_follower(self, index, err);
}

/* The --on-revoke of a former membership must not remove the key of the next. */
static bool is_name_busy(const loop *self, const char *name)
{
    for (const kc_follower *item = self->followers; item < self->followers + self->count; item++)
        if (kc_follower_runs_command(item) && strcmp(item->group.origin.group_name, name) == 0)
            return true;
    return false;
}

static void take_up_if_joined(loop *self, kc_group_id id)
{
    size_t index = 0;
    kc_group_info group;
    kc_error err;
    while (index < self->count &&
           memcmp(self->groups.items[index].id.bytes, id.bytes, sizeof id.bytes) != 0)
        index++;
    if ((index < self->count && !self->followers[index].out) ||
        kc_group_describe(self->home, id, &group, &err) != KC_OK || group.excluded ||
        is_name_busy(self, group.origin.group_name))
        return;
    if (take_up(self, index, &group, &err) != KC_OK) {
        kc_name_group(&err, &group);
        kc_say("%s", err.message);
    }
}

/* A follower wakes up when any keyring is stored, so a look after each wake-up misses none. */
static void look_for_new_groups(loop *self)
{
    kc_buf ids = {0};
    kc_error ignored;
    self->look_owed = kc_ticks() < self->look_at;
    if (self->look_owed)
        return;
    self->look_at = kc_ticks() + LOOK_GAP_MS;
    kc_groups_ids(self->home, &ids, &ignored);
    for (size_t at = 0; at < ids.size; at += sizeof(kc_group_id))
        take_up_if_joined(self, kc_group_id_of(ids.data + at));
    kc_buf_free(&ids);
}

static kc_status run_loop(loop *self, kc_error *err)
{
    while (wait_for_work(self)) {
        kc_sources_step(&self->sources, feed_all, missing_part, self);
        for (size_t i = 0; i < self->count; i++)
            KC_TRY(kc_follower_step(&self->followers[i], &self->failure, err));
        report_ready(self);
        if (!kc_operand(self->args, 0))
            look_for_new_groups(self);
    }
    *err = self->failure;
    return self->failure.status;
}

static kc_status follow(loop *self, kc_error *err)
{
    KC_TRY(catch_signals(self, err));
    KC_TRY(kc_contact_read(self->args, &self->contact, err));
    KC_TRY(make_room(self, self->groups.count, err));
    for (; self->count < self->groups.count; self->count++)
        KC_TRY(start_follower(self, self->count, err));
    self->failure = self->groups.damage;
    kc_status status = kc_sources_open(&self->sources, self->args, &self->groups, err);
    if (status == KC_OK)
        status = run_loop(self, err);
    kc_sources_close(&self->sources);
    return status;
}

static kc_status watch_groups(keycast_home *home, const kc_args *args, kc_error *err)
{
    loop self = {.home = home, .args = args, .signals = -1};
    kc_status status = kc_select_groups(home, args, &self.groups, err);
    if (status == KC_OK)
        status = follow(&self, err);
    for (size_t i = 0; i < self.count; i++)
        kc_follower_stop(&self.followers[i]);
    if (self.signals >= 0)
        close(self.signals);
    free(self.followers);
    free(self.waits);
    kc_groups_free(&self.groups);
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
