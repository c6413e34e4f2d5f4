#include "daemon/dispatch/lanes.h"

#include <time.h>

#include "daemon/dispatch/addresses.h"
#include "daemon/dispatch/admission.h"
#include "daemon/dispatch/dispatcher.h"
#include "daemon/dispatch/recovery.h"
#include "host/clock.h"
#include "lib/text/quantity.h"

enum {
    PRUNE_LEAST = 1024,
};

static void *work(void *context);

static bool is_urgent(const kc_request *request)
{
    return request && request->handler->flags & KC_URGENT;
}

static kc_lane_queue *queue_for(kc_lanes *lanes, const kc_lane *lane)
{
    if (is_urgent(lane->first))
        return &lanes->urgent;
    return lane->first || lane->waiting ? &lanes->asked : &lanes->timed;
}

static void leave_queue(kc_lane *lane)
{
    kc_lane_queue *queue = lane->queue;
    kc_lane *before = NULL;
    if (!queue)
        return;
    for (kc_lane *each = queue->first; each != lane; each = each->next)
        before = each;
    *(before ? &before->next : &queue->first) = lane->next;
    if (queue->last == lane)
        queue->last = before;
    queue->count--;
    lane->queue = NULL;
}

/* Workers start as they are needed. The first thread is the timer. */
static void find_worker(kc_dispatcher *dispatcher)
{
    kc_lanes *lanes = &dispatcher->lanes;
    const uint32_t spare = KC_TIMED_WORKERS - lanes->timed_workers;
    const uint32_t ready = lanes->urgent.count + lanes->asked.count +
                           (lanes->timed.count < spare ? lanes->timed.count : spare);
    if (ready > 0)
        pthread_cond_signal(&lanes->work);
    if (ready > lanes->idle && !lanes->stopping && lanes->started < KC_COUNT(lanes->threads))
        lanes->started += !pthread_create(&lanes->threads[lanes->started], NULL, work, dispatcher);
}

static void make_ready(kc_dispatcher *dispatcher, kc_lane *lane)
{
    kc_lane_queue *queue = queue_for(&dispatcher->lanes, lane);
    lane->active = true;
    lane->queue = queue;
    lane->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = lane;
    queue->last = lane;
    queue->count++;
    find_worker(dispatcher);
}

/* Timed work has its few workers before other requests do, or a busy server would never rotate. */
static kc_lane *next_lane(const kc_lanes *lanes)
{
    if (lanes->urgent.first)
        return lanes->urgent.first;
    return lanes->timed.first && lanes->timed_workers < KC_TIMED_WORKERS ? lanes->timed.first
                                                                         : lanes->asked.first;
}

/* Such a request is dropped, or a member could queue any amount of work and hang up. */
static bool is_abandoned(const kc_request *request)
{
    return request->session->closed && !request->session->is_operator;
}

/* Keeps a lane that is held up in proportion to the connections that are open. */
static void prune(kc_lane *lane)
{
    lane->prune_in = PRUNE_LEAST;
    for (kc_request **link = &lane->first, *request; (request = *link);) {
        if (is_abandoned(request)) {
            *link = request->next;
            kc_request_free(request);
        } else {
            link = &request->next;
            lane->last = request;
            lane->prune_in++;
        }
    }
}

static void insert(kc_lane *lane, kc_request *request)
{
    kc_request **link = lane->first && !is_urgent(request) ? &lane->last->next : &lane->first;
    while (is_urgent(*link))
        link = &(*link)->next;
    request->next = *link;
    *link = request;
    if (!request->next)
        lane->last = request;
}

void kc_lane_add(kc_dispatcher *dispatcher, kc_lane *lane, kc_request *request)
{
    if (request) {
        if (lane->prune_in-- == 0)
            prune(lane);
        insert(lane, request);
    }
    const bool moves = lane->queue && lane->queue != queue_for(&dispatcher->lanes, lane);
    if (moves)
        leave_queue(lane);
    if (moves || !lane->active)
        make_ready(dispatcher, lane);
}

void kc_lanes_wake_groups(kc_dispatcher *dispatcher)
{
    pthread_mutex_lock(&dispatcher->authority->mutex);
    for (kc_group *group = dispatcher->authority->groups; group; group = group->next)
        kc_lane_add(dispatcher, kc_lane_of(group), NULL);
    pthread_mutex_unlock(&dispatcher->authority->mutex);
}

static kc_request *take_request(kc_lane *lane)
{
    kc_request *request = lane->first;
    if (request)
        lane->first = request->next;
    return request;
}

static bool is_connected(const kc_group *group, uint32_t serial)
{
    return kc_is_watching(&kc_lane_of(group)->watchers, serial);
}

/* Does a group's timed work, and returns when more will be due. */
static uint64_t attend(kc_lane *lane)
{
    kc_group *group = lane->group;
    const uint64_t ticks = kc_ticks();
    if (group->deleted)
        return KC_NEVER;
    if (lane->waiting && ticks >= lane->settle_at)
        kc_admission_settle(group);
    if (group->loaded && ticks >= group->tidy_at)
        kc_watchers_prune(group);
    const uint64_t sweep = kc_ephemerals_attend(&lane->ephemerals, group, is_connected);
    const uint64_t other = kc_group_attend(group);
    const uint64_t due = sweep < other ? sweep : other;
    return lane->waiting && lane->settle_at < due ? lane->settle_at : due;
}

/* Called, and returns, with the mutex held. */
static void run_one(kc_dispatcher *dispatcher, kc_lane *lane)
{
    kc_request *request = take_request(lane);
    pthread_mutex_unlock(&dispatcher->authority->mutex);
    if (request && !request->session->is_operator)
        kc_mailbox_await_room(request->session->mailbox);
    if (lane->group)
        kc_recovery_follow(lane->group);
    if (request && is_abandoned(request))
        kc_request_free(request);
    else if (request)
        kc_dispatch_run(request);
    kc_addresses_announce(dispatcher, lane);
    const uint64_t due = lane->group ? attend(lane) : KC_NEVER;
    pthread_mutex_lock(&dispatcher->authority->mutex);
    lane->due = due;
    if (lane->group) {
        lane->group->summary.watchers = lane->watchers.count;
        kc_group_summarize(lane->group);
    }
}

static void run_lane(kc_dispatcher *dispatcher, kc_lane *lane)
{
    kc_lanes *lanes = &dispatcher->lanes;
    const bool timed = lane->queue == &lanes->timed;
    leave_queue(lane);
    lanes->timed_workers += timed;
    run_one(dispatcher, lane);
    lanes->timed_workers -= timed;
    while (lane->first && !next_lane(lanes) && !lanes->stopping)
        run_one(dispatcher, lane);
    if (timed && lanes->urgent.first)
        find_worker(dispatcher);
    lane->active = false;
    if (lane->first) {
        make_ready(dispatcher, lane);
    } else if (lane->group && lane->group->deleted) {
        pthread_mutex_unlock(&dispatcher->authority->mutex);
        kc_group_free(lane->group);
        pthread_mutex_lock(&dispatcher->authority->mutex);
    } else if (lane->due < lanes->due) {
        lanes->due = lane->due;
        pthread_cond_signal(&lanes->alarm);
    }
}

static void *work(void *context)
{
    kc_dispatcher *dispatcher = context;
    kc_lanes *lanes = &dispatcher->lanes;
    pthread_mutex_lock(&dispatcher->authority->mutex);
    while (!lanes->stopping) {
        kc_lane *lane = next_lane(lanes);
        if (lane) {
            run_lane(dispatcher, lane);
        } else {
            lanes->idle++;
            pthread_cond_wait(&lanes->work, &dispatcher->authority->mutex);
            lanes->idle--;
        }
    }
    pthread_mutex_unlock(&dispatcher->authority->mutex);
    return NULL;
}

static void *keep_time(void *context)
{
    kc_dispatcher *dispatcher = context;
    kc_lanes *lanes = &dispatcher->lanes;
    pthread_mutex_lock(&dispatcher->authority->mutex);
    while (!lanes->stopping) {
        const uint64_t now = kc_ticks();
        lanes->due = now + KC_MINUTE;
        for (kc_group *group = dispatcher->authority->groups; group; group = group->next) {
            kc_lane *lane = kc_lane_of(group);
            if (!lane->active && lane->due <= now)
                make_ready(dispatcher, lane);
            else if (!lane->active && lane->due < lanes->due)
                lanes->due = lane->due;
        }
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        const uint64_t nanoseconds = (uint64_t)until.tv_nsec + (lanes->due - now) * 1000000;
        until.tv_sec += (time_t)(nanoseconds / 1000000000);
        until.tv_nsec = (long)(nanoseconds % 1000000000);
        pthread_cond_timedwait(&lanes->alarm, &dispatcher->authority->mutex, &until);
    }
    pthread_mutex_unlock(&dispatcher->authority->mutex);
    return NULL;
}

kc_status kc_lanes_start(kc_dispatcher *dispatcher, kc_error *err)
{
    kc_lanes *lanes = &dispatcher->lanes;
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&lanes->alarm, &monotonic);
    pthread_cond_init(&lanes->work, NULL);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_lock(&dispatcher->authority->mutex);
    lanes->started += !pthread_create(&lanes->threads[0], NULL, keep_time, dispatcher);
    if (lanes->started == 1)
        lanes->started += !pthread_create(&lanes->threads[1], NULL, work, dispatcher);
    const bool started = lanes->started == 2;
    pthread_mutex_unlock(&dispatcher->authority->mutex);
    return started ? KC_OK : kc_fail(err, KC_FAILED, "cannot start threads; raise the task limit");
}

void kc_lanes_stop(kc_dispatcher *dispatcher)
{
    kc_lanes *lanes = &dispatcher->lanes;
    kc_error stopping = {.status = KC_UNAVAILABLE,
                         .message = "the server is shutting down; nothing was changed"};
    pthread_mutex_lock(&dispatcher->authority->mutex);
    lanes->stopping = true;
    pthread_cond_broadcast(&lanes->work);
    pthread_cond_signal(&lanes->alarm);
    pthread_mutex_unlock(&dispatcher->authority->mutex);
    for (uint32_t i = 0; i < lanes->started; i++)
        pthread_join(lanes->threads[i], NULL);
    lanes->started = 0;
    for (kc_lane *lane; (lane = next_lane(lanes));) {
        leave_queue(lane);
        for (kc_request *request; (request = take_request(lane));)
            kc_request_finish(request, stopping.status, &stopping);
        if (lane->group && lane->group->deleted)
            kc_group_free(lane->group);
    }
}
