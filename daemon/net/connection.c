#include "daemon/net/connection.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/net/framing.h"
#include "host/clock.h"

enum {
    HANDSHAKE_MS = 10000,
    STRANGER_REQUESTS = 8,
    READ_BYTES = 1 << 16,
    BACKLOG_MAX = 256 << 10, /* of pushes that one member has not read */
    UNSENT_MAX = 128 << 20,  /* for all members together */
};

struct kc_connection {
    kc_server *server;
    kc_connections *list;
    kc_connection *older, *newer;
    struct event *readable, *writable;
    int fd;

    kc_session *session;
    kc_framing framing;
    kc_buf output;
    size_t sent;    /* of `output` */
    size_t counted; /* its share of the server's `unsent` */
    kc_request *paused;
    uint64_t deadline;
    uint32_t requests;
    bool busy;    /* a request is with the authority */
    bool ended;   /* the peer sends no more */
    bool closing; /* once the output is out */
};

static void enlist(kc_connection *connection, kc_connections *list)
{
    kc_connections *old = connection->list;
    if (old) {
        *(connection->older ? &connection->older->newer : &old->first) = connection->newer;
        *(connection->newer ? &connection->newer->older : &old->last) = connection->older;
    }
    connection->list = list;
    if (list) {
        connection->older = list->last;
        connection->newer = NULL;
        *(list->last ? &list->last->newer : &list->first) = connection;
        list->last = connection;
    }
}

static void count_unsent(kc_connection *connection)
{
    const size_t size = connection->framing.is_operator ? 0 : connection->output.size;
    connection->server->unsent += size - connection->counted;
    connection->counted = size;
}

static void close_connection(kc_connection *connection)
{
    enlist(connection, NULL);
    connection->server->connected -= !connection->framing.is_operator;
    if (connection->readable)
        event_free(connection->readable);
    if (connection->writable)
        event_free(connection->writable);
    close(connection->fd);
    if (connection->paused)
        kc_request_free(connection->paused);
    if (connection->session) {
        connection->session->closed = true;
        connection->session->connection = NULL;
    }
    kc_session_release(connection->session);
    kc_channel_free(&connection->framing.channel);
    kc_buf_free(&connection->output);
    count_unsent(connection);
    free(connection);
}

/* The handshake has one deadline, which no trickle of bytes moves. */
static void note_activity(kc_connection *connection)
{
    if (connection->framing.is_operator || kc_channel_ready(&connection->framing.channel))
        connection->deadline = kc_ticks() + KC_IDLE_MS;
}

static bool would_block(void)
{
    return errno == EAGAIN || errno == EINTR;
}

static bool write_output(kc_connection *connection)
{
    kc_buf *output = &connection->output;
    if (output->size == 0)
        return true;
    const ssize_t size = send(connection->fd, output->data + connection->sent,
                              output->size - connection->sent, MSG_NOSIGNAL);
    if (size < 0)
        return would_block();
    connection->sent += (size_t)size;
    if (connection->sent == output->size) {
        kc_buf_free(output);
        connection->sent = 0;
    }
    return true;
}

/* A member's faults get no answer, since its channel is useless by then. */
static void take_request(kc_connection *connection)
{
    kc_server *server = connection->server;
    kc_session *session = connection->session;
    kc_buf message = {0};
    kc_error err;
    if (kc_framing_next(&connection->framing, &message, &connection->output, &err) != KC_OK) {
        if (session->is_operator)
            kc_put_error_message(&connection->output, &err);
        server->traffic.failed++;
        connection->closing = true;
    }
    if (message.size == 0) {
        connection->closing |= connection->ended;
        return;
    }
    if (connection->requests++ == 0 && !session->is_operator)
        memcpy(session->identity, connection->framing.channel.noise.remote, KC_KEY_BYTES);
    server->traffic.requests++;
    connection->busy = true;
    note_activity(connection);
    kc_authority_submit(server->authority, session, &message);
}

/* Does all that can be done without waiting. False when the connection is finished. */
static bool advance(kc_connection *connection)
{
    if (!write_output(connection))
        return false;
    if (connection->output.size == 0 && connection->paused) {
        kc_request *paused = connection->paused;
        connection->paused = NULL;
        kc_authority_resume(paused);
    } else if (connection->output.size == 0 && !connection->busy && !connection->closing &&
               !connection->server->stopping) {
        take_request(connection);
        if (!write_output(connection))
            return false;
    }
    return connection->output.size > 0 || !connection->closing;
}

static bool await(struct event *event, bool wanted)
{
    return (wanted ? event_add(event, NULL) : event_del(event)) == 0;
}

static void proceed(kc_connection *connection)
{
    const bool alive = advance(connection);
    const bool reads =
        !connection->ended && !connection->closing && kc_framing_room(&connection->framing) > 0;
    count_unsent(connection);
    if (!alive || !await(connection->readable, reads) ||
        !await(connection->writable, connection->output.size > 0))
        close_connection(connection);
}

static void on_readable(evutil_socket_t fd, short events, void *context)
{
    kc_connection *connection = context;
    const size_t room = kc_framing_room(&connection->framing);
    uint8_t bytes[READ_BYTES];
    (void)events;
    const ssize_t size = recv(fd, bytes, room < sizeof bytes ? room : sizeof bytes, 0);
    if (size > 0) {
        kc_put(&connection->framing.channel.input, bytes, (size_t)size);
        sodium_memzero(bytes, (size_t)size);
        note_activity(connection);
    }
    connection->ended = size == 0;
    if (size < 0 && !would_block())
        close_connection(connection);
    else
        proceed(connection);
}

static void on_writable(evutil_socket_t fd, short events, void *context)
{
    (void)fd;
    (void)events;
    note_activity(context);
    proceed(context);
}

void kc_connection_open(kc_server *server, int fd, const char *actor)
{
    const int priority = actor ? KC_PRIORITY_HIGH : KC_PRIORITY_LOW;
    kc_connection *made = calloc(1, sizeof *made);
    if (!made) {
        close(fd);
        return;
    }
    *made = (kc_connection){
        .server = server,
        .readable = event_new(server->base, fd, EV_READ | EV_PERSIST, on_readable, made),
        .writable = event_new(server->base, fd, EV_WRITE | EV_PERSIST, on_writable, made),
        .fd = fd,
        .session = kc_session_new(&server->mailbox),
        .framing.is_operator = actor != NULL,
        .deadline = kc_ticks() + HANDSHAKE_MS,
    };
    enlist(made, actor ? &server->operators : &server->strangers);
    server->connected += !actor;
    server->traffic.accepted++;
    if (!made->readable || !made->writable || !made->session ||
        event_priority_set(made->readable, priority) ||
        event_priority_set(made->writable, priority) || event_add(made->readable, NULL)) {
        close_connection(made);
        return;
    }
    made->session->connection = made;
    made->session->is_operator = actor != NULL;
    if (actor)
        snprintf(made->session->actor, sizeof made->session->actor, "%s", actor);
    else
        kc_channel_accept(&made->framing.channel, server->authority->secret,
                          server->authority->identity);
}

static void shed_largest(kc_server *server)
{
    kc_connection *largest = server->members.first;
    for (kc_connection *each = largest; each; each = each->newer)
        if (each->counted > largest->counted)
            largest = each;
    server->traffic.evicted++;
    close_connection(largest);
}

void kc_connection_deliver(kc_connection *connection, const kc_mail *mail)
{
    kc_server *server = connection->server;
    const bool lags = !connection->busy && connection->output.size > BACKLOG_MAX;
    if (mail->paused)
        connection->paused = mail->paused;
    if (connection->list == &server->strangers && connection->session->known)
        enlist(connection, &server->members);
    connection->busy &= !mail->answered;
    connection->closing |= mail->hang_up || (connection->list == &server->strangers &&
                                             connection->requests >= STRANGER_REQUESTS);
    if (mail->answered)
        note_activity(connection);
    if (lags || mail->messages.failed ||
        !kc_framing_send(&connection->framing, kc_buf_bytes(&mail->messages), &connection->output))
        close_connection(connection);
    else
        proceed(connection);
    while (server->unsent > UNSENT_MAX && server->members.first)
        shed_largest(server);
}

bool kc_connections_evict(kc_server *server)
{
    kc_connection *victim = server->strangers.first;
    for (; victim && victim->session->known; victim = server->strangers.first)
        enlist(victim, &server->members);
    for (kc_connection *each = server->members.first; each && !victim; each = each->newer)
        if (!each->busy && each->session->subscriptions == 0)
            victim = each;
    if (!victim)
        return false;
    server->traffic.evicted++;
    close_connection(victim);
    return true;
}

/* An operator's output may wait for ever, as it does in a pager. */
static void sweep(const kc_connections *list, uint64_t now)
{
    for (kc_connection *each = list->first, *next; each; each = next) {
        const bool is_operator = each->framing.is_operator;
        next = each->newer;
        if (is_operator && each->busy && each->output.size == 0)
            kc_session_send(each->session, KC_MSG_PROGRESS, (kc_bytes){(uint8_t[16]){0}, 16});
        else if (now > each->deadline && (each->output.size > 0 ? !is_operator : !each->busy))
            close_connection(each);
    }
}

void kc_connections_sweep(kc_server *server)
{
    const uint64_t now = kc_ticks();
    sweep(&server->strangers, now);
    sweep(&server->members, now);
    sweep(&server->operators, now);
}

void kc_connections_close(kc_server *server)
{
    const kc_connections *lists[] = {&server->strangers, &server->members, &server->operators};
    for (size_t i = 0; i < KC_COUNT(lists); i++) {
        for (kc_connection *each = lists[i]->first, *next; each; each = next) {
            next = each->newer;
            close_connection(each);
        }
    }
}
