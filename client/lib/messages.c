#include "client/lib/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sodium.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/lib/member_time.h"
#include "client/lib/watch.h"
#include "host/clock.h"
#include "proto/member/certificate.h"
#include "proto/member/keyring_recovery.h"

enum {
    DEFAULT_GRACE_MS = 5000,
    DEFAULT_MAX_AGE_MS = 600000,
    DEFAULT_CERTIFICATE_INTERVAL_MS = 5000,
    DEFAULT_SENDERS = 2048,
    FLOWS_PER_SENDER = 2, /* its newest epoch, and the one before */
    ROUNDS_PER_STEP = 16,
};

static size_t tables_size(uint32_t buckets, uint32_t senders)
{
    return buckets * sizeof(kc_replay_bucket) + senders * sizeof(kc_sender);
}

static void free_tables(kc_message_receiver *receiver)
{
    if (receiver->buckets)
        munmap(receiver->buckets, tables_size(receiver->bucket_count, receiver->senders.count));
}

/* The tables are mapped, so they take memory only as senders appear. */
static kc_status make_tables(kc_message_receiver *receiver, uint32_t senders, kc_error *err)
{
    const uint32_t buckets = (senders * FLOWS_PER_SENDER - 1) / KC_REPLAY_BUCKET_FLOWS + 1;
    const size_t size = tables_size(buckets, senders);
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return kc_no_memory(err);
    madvise(memory, size, MADV_DONTDUMP);
    free_tables(receiver);
    receiver->buckets = memory;
    receiver->bucket_count = buckets;
    receiver->senders.all = (kc_sender *)(void *)(receiver->buckets + buckets);
    receiver->senders.count = senders;
    return KC_OK;
}

static bool poll_for(int poller, int fd)
{
    struct epoll_event wanted = {.events = EPOLLIN};
    return epoll_ctl(poller, EPOLL_CTL_ADD, fd, &wanted) == 0;
}

/* Puts `fresh` in place of `*fd`, under the same number. */
static bool take_place(int *fd, int fresh)
{
    if (*fd < 0 || fresh < 0) {
        *fd = *fd < 0 ? fresh : *fd;
        return fresh >= 0;
    }
    const bool moved = dup3(fresh, *fd, O_CLOEXEC) >= 0;
    close(fresh);
    return moved;
}

/* A forked child gets a connection and descriptors of its own, and leaves its parent's alone. */
static kc_status own_watcher(keycast_messages *messages, kc_error *err)
{
    pthread_mutex_lock(&messages->lock);
    kc_process_state *process = kc_fork_guard_memory(&messages->process);
    pthread_mutex_unlock(&messages->lock);
    if (process->owns_watcher)
        return KC_OK;
    keycast_watch_free(messages->watch);
    KC_TRY(kc_watch_start(messages->home, messages->id, messages->offline, &messages->watch, err));
    pthread_mutex_lock(&messages->lock);
    messages->queries = (kc_message_queries){0};
    process->owns_watcher = take_place(&messages->poller, epoll_create1(EPOLL_CLOEXEC)) &&
                            take_place(&messages->wake, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) &&
                            poll_for(messages->poller, messages->wake) &&
                            poll_for(messages->poller, keycast_watch_fd(messages->watch));
    pthread_mutex_unlock(&messages->lock);
    if (!process->owns_watcher)
        return kc_fail(err, KC_FAILED, "cannot watch for events: %s", strerror(errno));
    return KC_OK;
}

/* Nothing that was learnt under one authority counts under another. */
static kc_status follow_authority(keycast_messages *messages, const kc_membership *membership,
                                  kc_error *err)
{
    kc_message_receiver *receiver = &messages->receiver;
    if (memcmp(receiver->authority, membership->authority, KC_KEY_BYTES) == 0)
        return KC_OK;
    sodium_memzero(&messages->keys, sizeof messages->keys);
    messages->joined = 0;
    kc_watch_subscription(messages->watch)->exchange.floor = 0;
    KC_TRY(make_tables(receiver, receiver->senders.count, err));
    memcpy(receiver->authority, membership->authority, KC_KEY_BYTES);
    return KC_OK;
}

static void follow_author(keycast_messages *messages, kc_keyring *ring)
{
    const bool holds_certificate = kc_keyring_has_certificate(ring);
    if (messages->joined == ring->membership.joined &&
        messages->holds_certificate == holds_certificate)
        return;
    kc_process_state *process = kc_fork_guard_memory(&messages->process);
    sodium_memzero(&process->sealer, sizeof process->sealer);
    kc_keyring_author(ring, &messages->author);
    messages->joined = ring->membership.joined;
    messages->holds_certificate = holds_certificate;
}

/* The watcher holds bad news back while a SYNC may mend it, but the key must go at once. */
static void follow_current(keycast_messages *messages, const kc_keyring *ring)
{
    const kc_held_epoch *current = kc_watch_current(messages->watch);
    sodium_memzero(&messages->current, sizeof messages->current);
    if (keycast_watch_epoch(messages->watch) == 0 || current->number < messages->keys.floor ||
        current->number < ring->membership.joined || messages->excluded)
        return;
    messages->current.number = current->number;
    memcpy(messages->current.key, current->key, KC_KEY_BYTES);
}

/* The ring is empty if the home could not be read. Opening then goes on with the keys held. */
static kc_status follow_ring(keycast_messages *messages, kc_error *err)
{
    const uint64_t uptime = kc_uptime();
    kc_keyring *ring = kc_watch_ring(messages->watch);
    sodium_memzero(&messages->current, sizeof messages->current);
    if (ring->membership.joined == 0)
        return KC_OK;
    const bool succeeded =
        messages->keys.newest > 0 &&
        memcmp(messages->receiver.authority, ring->membership.authority, KC_KEY_BYTES) != 0;
    KC_TRY(follow_authority(messages, &ring->membership, err));
    follow_author(messages, ring);
    const uint64_t unsaved = kc_watch_subscription(messages->watch)->exchange.floor;
    messages->excluded = kc_keyring_is_excluded(ring);
    messages->clock_offset = kc_member_time(ring) - uptime;
    messages->revision += kc_message_keys_follow(
        &messages->keys, ring, unsaved > ring->floor ? unsaved : ring->floor, uptime);
    /* A thief can forge under every older key, so those get no grace. */
    if (succeeded)
        messages->keys.graceless = messages->keys.floor;
    messages->receiver.floor = messages->keys.floor;
    messages->receiver.succeeded_at = kc_keyring_succeeded_at(ring);
    follow_current(messages, ring);
    return KC_OK;
}

/* Old keys may have to be read from the disk, so the lock is released for each. */
static void look_up_epochs(keycast_messages *messages)
{
    kc_message_queries *queries = &messages->queries;
    const bool fetching = queries->asked == KC_MSG_FETCH;
    for (uint32_t i = fetching ? 1 : 0; i < queries->epoch_count;) {
        const uint64_t number = queries->epochs[i];
        pthread_mutex_unlock(&messages->lock);
        const kc_held_epoch *held = kc_keyring_epoch(kc_watch_ring(messages->watch), number);
        pthread_mutex_lock(&messages->lock);
        if (!held) {
            i++;
            continue;
        }
        kc_message_keys_add(&messages->keys, held);
        kc_queries_drop_epoch(queries, i);
        messages->revision++;
    }
}

/* The key comes from the answer, since the keyring may drop an old epoch again at any time. */
static kc_status take_epoch(keycast_messages *messages, kc_bytes record, kc_error *err)
{
    kc_message_queries *queries = &messages->queries;
    kc_reader in = kc_reader_of(record);
    kc_epoch epoch;
    kc_status status = kc_epoch_read(&in, &epoch, err);
    if (status == KC_OK && (queries->epoch_count == 0 || epoch.header.epoch != queries->epochs[0]))
        status = kc_fail(err, KC_FAILED, "the server sent another epoch than was asked for");
    if (status == KC_OK) {
        kc_held_epoch held = kc_held_epoch_of(&epoch);
        kc_message_keys_add(&messages->keys, &held);
        kc_queries_drop_epoch(queries, 0);
        messages->revision++;
        sodium_memzero(&held, sizeof held);
    }
    sodium_memzero(&epoch, sizeof epoch);
    return status;
}

/* The signatures are checked without the lock. */
static kc_status take_senders(keycast_messages *messages, kc_bytes bytes, kc_error *err)
{
    kc_senders_answer answer;
    pthread_mutex_unlock(&messages->lock);
    const kc_status status =
        kc_senders_answer_read(bytes, &kc_watch_ring(messages->watch)->membership, &answer, err);
    pthread_mutex_lock(&messages->lock);
    kc_senders_answer_apply(&answer, &messages->receiver.senders);
    return status;
}

static void take_answer(keycast_messages *messages, kc_query *query, uint64_t ticks)
{
    const uint8_t asked = messages->queries.asked;
    kc_status status = query->status;
    kc_error ignored;
    if (asked == 0 || query->type != 0)
        return;
    if (status == KC_OK && asked == KC_MSG_FETCH)
        status = take_epoch(messages, kc_buf_bytes(&query->answer.epochs), &ignored);
    if (status == KC_OK && asked == KC_MSG_SENDERS)
        status = take_senders(messages, kc_buf_bytes(&query->answer.data), &ignored);
    kc_answer_free(&query->answer);
    kc_queries_end(&messages->queries, status, ticks);
}

static void follow_server(keycast_messages *messages, uint64_t ticks)
{
    kc_subscription *subscription = kc_watch_subscription(messages->watch);
    kc_message_queries *queries = &messages->queries;
    take_answer(messages, &subscription->query, ticks);
    look_up_epochs(messages);
    if (subscription->online && !messages->connected)
        queries->certificate = !messages->holds_certificate;
    messages->connected = subscription->online;
    kc_queries_send(queries, subscription, ticks);
    const bool confirming = kc_queries_confirm(queries, subscription, ticks);
    messages->revision += confirming != messages->confirming;
    messages->confirming = confirming;
}

static kc_status step_once(keycast_messages *messages, keycast_event *event, kc_error *err)
{
    kc_error trouble;
    eventfd_t ignored = 0;
    eventfd_read(messages->wake, &ignored);
    const kc_status status = kc_watch_step(messages->watch, event, err);
    pthread_mutex_lock(&messages->lock);
    const uint64_t ticks = kc_ticks();
    const kc_status followed = follow_ring(messages, status == KC_OK ? err : &trouble);
    if (status == KC_DENIED) {
        messages->excluded = true;
        sodium_memzero(&messages->current, sizeof messages->current);
    }
    messages->stepped_at = ticks;
    messages->stepped_uptime = kc_uptime();
    follow_server(messages, ticks);
    pthread_mutex_unlock(&messages->lock);
    return status == KC_OK ? followed : status;
}

kc_status kc_messages_step(keycast_messages *messages, keycast_event *event, kc_error *err)
{
    *event = KEYCAST_EVENT_NONE;
    KC_TRY(own_watcher(messages, err));
    for (uint32_t round = 0; round < ROUNDS_PER_STEP; round++) {
        KC_TRY(step_once(messages, event, err));
        if (*event != KEYCAST_EVENT_NONE || keycast_watch_timeout(messages->watch) != 0)
            break;
    }
    return KC_OK;
}

kc_status kc_messages_feed(keycast_messages *messages, kc_bytes packets, kc_error *err)
{
    kc_error ignored;
    KC_TRY(own_watcher(messages, err));
    const kc_status status = kc_watch_feed(messages->watch, packets, err);
    pthread_mutex_lock(&messages->lock);
    follow_ring(messages, &ignored);
    pthread_mutex_unlock(&messages->lock);
    return status;
}

int keycast_messages_fd(const keycast_messages *messages)
{
    return messages->poller;
}

int keycast_messages_timeout(keycast_messages *messages)
{
    pthread_mutex_lock(&messages->lock);
    const kc_process_state *process = kc_fork_guard_memory(&messages->process);
    const int own = kc_timeout_until(kc_queries_due(&messages->queries, messages->stepped_at));
    const int watcher = process->owns_watcher ? keycast_watch_timeout(messages->watch) : 0;
    pthread_mutex_unlock(&messages->lock);
    return own < watcher ? own : watcher;
}

/* Steps until the server has answered or failed to, and has been asked for a missing certificate.
 */
static kc_status settle(keycast_messages *messages, kc_error *err)
{
    const uint64_t deadline = kc_ticks() + 2 * (uint64_t)messages->home->timeout;
    for (bool heard = messages->offline;;) {
        keycast_event event = KEYCAST_EVENT_NONE;
        KC_TRY(kc_messages_step(messages, &event, err));
        if (event == KEYCAST_EVENT_DISCONNECTED)
            messages->home->warning = *err;
        const bool ready = heard && event == KEYCAST_EVENT_NONE && !messages->queries.asked;
        if (ready || event == KEYCAST_EVENT_NO_KEY || kc_ticks() >= deadline)
            return KC_OK;
        heard |= event != KEYCAST_EVENT_NONE;
        struct pollfd wait = {messages->poller, POLLIN, 0};
        const int timeout = keycast_messages_timeout(messages), most = kc_timeout_until(deadline);
        poll(&wait, 1, timeout < most ? timeout : most);
    }
}

static kc_status prepare(keycast_messages *messages, kc_error *err)
{
    memcpy(messages->receiver.group, messages->id.bytes, sizeof messages->id.bytes);
    if (!kc_fork_guard_create(&messages->process, sizeof(kc_process_state)))
        return kc_no_memory(err);
    KC_TRY(make_tables(&messages->receiver, DEFAULT_SENDERS, err));
    KC_TRY(settle(messages, err));
    const uint64_t uptime = kc_uptime();
    kc_message_keys_backdate(&messages->keys, kc_watch_ring(messages->watch),
                             uptime + messages->clock_offset, uptime);
    return KC_OK;
}

kc_status kc_messages_start(keycast_home *home, kc_group_id id, bool offline,
                            keycast_messages **messages, kc_error *err)
{
    keycast_messages *made = sodium_malloc(sizeof *made);
    *messages = NULL;
    if (!made)
        return kc_no_memory(err);
    *made = (keycast_messages){
        .home = home,
        .id = id,
        .offline = offline,
        .poller = -1,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = -1,
        .grace = DEFAULT_GRACE_MS,
        .max_age = DEFAULT_MAX_AGE_MS,
        .certificate_interval = DEFAULT_CERTIFICATE_INTERVAL_MS,
    };
    const kc_status status = prepare(made, err);
    if (status == KC_OK)
        *messages = made;
    else
        keycast_messages_free(made);
    return status;
}

void keycast_messages_free(keycast_messages *messages)
{
    if (!messages)
        return;
    keycast_watch_free(messages->watch);
    free_tables(&messages->receiver);
    kc_fork_guard_destroy(&messages->process);
    if (messages->poller >= 0)
        close(messages->poller);
    if (messages->wake >= 0)
        close(messages->wake);
    sodium_free(messages);
}

static kc_status set_option(keycast_messages *messages, keycast_option option, uint64_t value,
                            kc_error *err)
{
    switch (option) {
    case KEYCAST_OPTION_GRACE:
        messages->grace = value;
        return KC_OK;
    case KEYCAST_OPTION_MAX_AGE:
        messages->max_age = value;
        return KC_OK;
    case KEYCAST_OPTION_UNDATED:
        messages->undated = value != 0;
        return KC_OK;
    case KEYCAST_OPTION_CERTIFICATE_INTERVAL:
        messages->certificate_interval = value;
        return KC_OK;
    case KEYCAST_OPTION_SENDERS:
        if (value < 1 || value > KC_MESSAGE_SENDERS_MAX || messages->has_opened)
            return kc_fail(err, KC_USAGE,
                           "the number of senders must be from 1 to %d, and be set before any "
                           "message is opened",
                           KC_MESSAGE_SENDERS_MAX);
        return make_tables(&messages->receiver, (uint32_t)value, err);
    }
    return kc_fail(err, KC_USAGE, "the option is unknown to libkeycast " PACKAGE_VERSION);
}

kc_status kc_messages_set(keycast_messages *messages, keycast_option option, uint64_t value,
                          kc_error *err)
{
    pthread_mutex_lock(&messages->lock);
    const kc_status status = set_option(messages, option, value, err);
    pthread_mutex_unlock(&messages->lock);
    return status;
}
