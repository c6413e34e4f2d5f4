#include "daemon/net/connection.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/net/remote_operator.h"
#include "host/clock.h"

enum {
    HANDSHAKE_MS = 10000,
    STRANGER_REQUESTS = 8,
    READ_BYTES = 1 << 16,
    BACKLOG_MAX = 256 << 10, /* of pushes that one member has not read */
    CLAIMED_MAX = 1 << 30,   /* by all operators' requests together */
};

static void count_unsent(kc_connection *connection)
{
    const size_t size = connection->framing.is_operator ? 0 : connection->output.size;
    connection->server->unsent += size - connection->counted;
    connection->counted = size;
}

static void claim(kc_connection *connection, size_t size)
{
    connection->server->claimed += size - connection->claimed;
    connection->claimed = size;
}

void kc_connection_close(kc_connection *connection)
{
    kc_connection_unlist(connection);
    kc_limit_disconnect(connection);
    claim(connection, 0);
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

/* The handshake has one deadline. Later a member's moves with its requests and their answers. */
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
        connection->sent = connection->backlog = 0;
    }
    return true;
}

static kc_status next_request(kc_connection *connection, kc_buf *message, kc_error *err)
{
    if (connection->session->proof_wanted)
        connection->framing.channel.limit = KC_PROOF_REQUEST_MAX;
    KC_TRY(kc_framing_next(&connection->framing, message, &connection->output, err));
    if (connection->framing.expected <= connection->claimed)
        return KC_OK;
    claim(connection, connection->framing.expected);
    if (connection->server->claimed > CLAIMED_MAX && connection->claimed > KC_REQUEST_MAX)
        return kc_fail(err, KC_UNAVAILABLE,
                       "the commands under way hold %d MiB of input, which is the limit; try again "
                       "when one has ended",
                       CLAIMED_MAX >> 20);
    return KC_OK;
}

static void send_error(kc_connection *connection, const kc_error *err)
{
    kc_buf answer = {0};
    kc_put_error_message(&answer, err);
    kc_framing_send(&connection->framing, kc_buf_bytes(&answer), &connection->output);
    kc_buf_free(&answer);
}

/* A member's faults get no answer, since its channel is useless by then. */
static void take_request(kc_connection *connection)
{
    kc_server *server = connection->server;
    kc_session *session = connection->session;
    kc_buf message = {0};
    kc_error err;
    if (next_request(connection, &message, &err) != KC_OK) {
        if (session->is_operator)
            send_error(connection, &err);
        server->traffic.failed++;
        connection->closing = true;
    }
    kc_connection_relist(connection);
    if (message.size == 0) {
        connection->closing |= connection->ended;
        return;
    }
    if (connection->requests++ == 0 && !session->is_operator) {
        const kc_noise *noise = &connection->framing.channel.noise;
        memcpy(session->identity, noise->remote, sizeof session->identity);
        memcpy(session->handshake, noise->hash, sizeof session->handshake);
        memcpy(session->server_key, noise->identity, sizeof session->server_key);
    }
    server->traffic.requests++;
    connection->busy = true;
    note_activity(connection);
    if (session->is_operator)
        kc_dispatch_submit(server->dispatcher, session, &message);
    else if (!kc_limit_submit(connection, &message))
        connection->closing = true;
}

static bool is_free(const kc_connection *connection)
{
    return connection->output.size == 0 && !connection->busy && !connection->closing &&
           !connection->server->stopping;
}

/* Does all that can be done without waiting. False when the connection is finished. */
static bool advance(kc_connection *connection, bool may_take)
{
    if (!write_output(connection))
        return false;
    if (connection->output.size == 0 && !connection->busy)
        kc_limit_release(connection);
    if (connection->output.size == 0 && connection->paused) {
        kc_request *paused = connection->paused;
        connection->paused = NULL;
        kc_dispatch_resume(paused);
    } else if (may_take && is_free(connection)) {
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

/* Unless it may take a request now, one that is there waits for the socket's next event. */
static void proceed(kc_connection *connection, bool may_take)
{
    const bool alive = advance(connection, may_take);
    const bool reads =
        !connection->ended && !connection->closing && kc_framing_room(&connection->framing) > 0;
    const bool put_off = !may_take && is_free(connection) &&
                         (connection->ended || connection->framing.channel.input.size > 0);
    count_unsent(connection);
    if (!alive || !await(connection->readable, reads) ||
        !await(connection->writable, connection->output.size > 0 || put_off))
        kc_connection_close(connection);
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
        if (connection->framing.is_operator)
            note_activity(connection);
    }
    connection->ended = size == 0;
    if (size < 0 && !would_block())
        kc_connection_close(connection);
    else
        proceed(connection, true);
}

static void on_writable(evutil_socket_t fd, short events, void *context)
{
    kc_connection *connection = context;
    (void)fd;
    (void)events;
    if (connection->output.size > 0)
        note_activity(connection);
    proceed(connection, true);
}

static void accept_member(kc_channel *channel, const kc_server_keys *server)
{
    kc_channel_accept(channel, server->keys[0].secret, server->keys[0].identity);
    channel->fallbacks = &server->keys[1];
    channel->fallback_count = server->count - 1;
}

static kc_connection *create(kc_server *server, int fd, const char *actor)
{
    const int priority = actor ? KC_PRIORITY_HIGH : KC_PRIORITY_LOW;
    kc_connection *made = calloc(1, sizeof *made);
    if (!made) {
        close(fd);
        return NULL;
    }
    *made = (kc_connection){
        .server = server,
        .readable = event_new(server->base, fd, EV_READ | EV_PERSIST, on_readable, made),
        .writable = event_new(server->base, fd, EV_WRITE | EV_PERSIST, on_writable, made),
        .fd = fd,
        .session = kc_session_new(&server->mailbox),
        .framing = {.is_operator = actor != NULL, .is_local = actor != NULL},
        .deadline = kc_ticks() + HANDSHAKE_MS,
    };
    server->connected += !actor;
    server->traffic.accepted++;
    if (!made->readable || !made->writable || !made->session ||
        event_priority_set(made->readable, priority) ||
        event_priority_set(made->writable, priority) || event_add(made->readable, NULL)) {
        kc_connection_close(made);
        return NULL;
    }
    kc_connection_relist(made);
    made->session->connection = made;
    made->session->is_operator = actor != NULL;
    return made;
}

void kc_connection_open_local(kc_server *server, int fd, const char *actor)
{
    kc_connection *made = create(server, fd, actor);
    if (made)
        snprintf(made->session->name, sizeof made->session->name, "%s", actor);
}

void kc_connection_open(kc_server *server, int fd, struct in6_addr address, bool admin)
{
    kc_connection *made = create(server, fd, NULL);
    if (!made)
        return;
    made->session->address = address;
    made->session->refusals = server->refusals;
    if (!admin)
        accept_member(&made->framing.channel, server->authority->channel_keys);
    else if (!kc_remote_operator_accept(made))
        kc_connection_close(made);
}

/* False if the connection is turned away, and has been told so in place of its mail. */
static bool promote(kc_connection *connection)
{
    kc_error err;
    if (kc_remote_operator_promote(connection, &err) != KC_OK) {
        send_error(connection, &err);
        connection->closing = true;
        return false;
    }
    /* An event that waits for its callback keeps its priority. `proceed` adds them again. */
    event_del(connection->readable);
    event_del(connection->writable);
    event_priority_set(connection->readable, KC_PRIORITY_HIGH);
    event_priority_set(connection->writable, KC_PRIORITY_HIGH);
    return true;
}

/* Mail goes before members' sockets, so taking their next requests here would starve the rest. */
void kc_connection_deliver(kc_connection *connection, const kc_mail *mail)
{
    kc_server *server = connection->server;
    const kc_session *session = connection->session;
    const bool logged_in = mail->answered && !session->is_operator && session->grant;
    const kc_bytes messages =
        !logged_in || promote(connection) ? kc_buf_bytes(&mail->messages) : (kc_bytes){0};
    const bool is_operator = connection->framing.is_operator;
    const bool lags = connection->backlog > BACKLOG_MAX;
    if (!is_operator && !(connection->busy && connection->limit.taken))
        connection->backlog += mail->messages.size;
    if (mail->paused)
        connection->paused = mail->paused;
    connection->closing |= mail->hang_up;
    if (mail->answered) {
        connection->busy = false;
        connection->closing |= !is_operator && !connection->session->known &&
                               connection->requests >= STRANGER_REQUESTS;
        connection->closing |= session->leaving;
        claim(connection, 0);
        note_activity(connection);
    }
    kc_connection_relist(connection);
    if (lags || mail->messages.failed || kc_remote_operator_is_gone(connection) ||
        !kc_framing_send(&connection->framing, messages, &connection->output))
        kc_connection_close(connection);
    else
        proceed(connection, is_operator);
    kc_connections_shed(server);
}
