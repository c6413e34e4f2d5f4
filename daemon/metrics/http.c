/*
 * evhttp limits neither the number of connections, nor their lifetime, nor what it reads while it
 * writes. So each connection's bufferevent is made and held here, where those limits are kept.
 */
#include "daemon/metrics/http.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/clock.h"

enum {
    HEADERS_MAX = 8192,
    INPUT_MAX = 2 * HEADERS_MAX,
    LIFETIME_MS = 10000,
};

typedef struct {
    struct bufferevent *stream; /* NULL if the place is free */
    uint64_t deadline;          /* in ticks */
} client;

struct kc_http {
    kc_observed observed;
    struct evhttp *server;
    struct event *sweep;
    client clients[KC_HTTP_CLIENTS];
};

/* evhttp takes its callbacks away when it is done with a connection. */
static bool is_in_use(const client *each)
{
    bufferevent_event_cb on_event = NULL;
    if (each->stream)
        bufferevent_getcb(each->stream, NULL, NULL, &on_event, NULL);
    return on_event != NULL;
}

static void release(client *each)
{
    if (is_in_use(each))
        bufferevent_trigger_event(each->stream, BEV_EVENT_READING | BEV_EVENT_ERROR, 0);
    if (each->stream)
        bufferevent_decref(each->stream);
    *each = (client){0};
}

static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *stream)
{
    (void)change;
    if (evbuffer_get_length(input) > INPUT_MAX)
        shutdown(bufferevent_getfd(stream), SHUT_RDWR);
}

/* The oldest gives way, so that idle clients cannot shut out a health check. */
static struct bufferevent *on_connection(struct event_base *base, void *context)
{
    kc_http *http = context;
    client *place = http->clients;
    for (size_t i = 1; i < KC_HTTP_CLIENTS && is_in_use(place); i++)
        if (!is_in_use(&http->clients[i]) || http->clients[i].deadline < place->deadline)
            place = &http->clients[i];
    release(place);
    struct bufferevent *stream = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);
    if (!stream)
        return NULL;
    bufferevent_incref(stream);
    evbuffer_add_cb(bufferevent_get_input(stream), on_input, stream);
    *place = (client){stream, kc_ticks() + LIFETIME_MS};
    return stream;
}

/* Without a descriptor to spare the listener would spin, so it rests until the next sweep. */
static void on_accept_error(struct evconnlistener *listener, void *context)
{
    (void)context;
    evconnlistener_disable(listener);
}

static void wake_listener(struct evhttp_bound_socket *bound, void *context)
{
    (void)context;
    evconnlistener_enable(evhttp_bound_socket_get_listener(bound));
}

static void on_sweep(evutil_socket_t fd, short events, void *context)
{
    kc_http *http = context;
    const uint64_t now = kc_ticks();
    (void)fd;
    (void)events;
    for (size_t i = 0; i < KC_HTTP_CLIENTS; i++)
        if (!is_in_use(&http->clients[i]) || now >= http->clients[i].deadline)
            release(&http->clients[i]);
    evhttp_foreach_bound_socket(http->server, wake_listener, NULL);
}

static int write_page(const kc_http *http, const char *path, kc_buf *page)
{
    if (strcmp(path, "/health") == 0)
        return kc_health_write(&http->observed, page) ? HTTP_OK : HTTP_SERVUNAVAIL;
    if (strcmp(path, "/metrics") == 0) {
        kc_metrics_write(&http->observed, page);
        return HTTP_OK;
    }
    kc_put_format(page, "there is only /metrics and /health\n");
    return HTTP_NOTFOUND;
}

static void on_request(struct evhttp_request *request, void *context)
{
    const char *given = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
    const char *path = given ? given : "";
    const bool has_body = evhttp_request_get_command(request) != EVHTTP_REQ_HEAD;
    struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
    kc_buf page = {0};
    int code = write_page(context, path, &page);
    if (page.failed || (has_body && evbuffer_add(evhttp_request_get_output_buffer(request),
                                                 page.data, page.size) != 0))
        code = HTTP_INTERNAL;
    kc_buf_free(&page);
    evhttp_add_header(headers, "Content-Type",
                      strcmp(path, "/metrics") == 0 ? "text/plain; version=0.0.4; charset=utf-8"
                                                    : "text/plain; charset=utf-8");
    evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
    evhttp_add_header(headers, "Connection", "close");
    evhttp_send_reply(request, code, NULL, NULL);
}

kc_status kc_http_open(const kc_observed *observed, kc_http **http, kc_error *err)
{
    struct event_base *base = observed->server->base;
    kc_http *made = calloc(1, sizeof *made);
    if (!made || !(made->server = evhttp_new(base)) ||
        !(made->sweep = event_new(base, -1, EV_PERSIST, on_sweep, made)) ||
        event_add(made->sweep, &(const struct timeval){1, 0})) {
        kc_http_close(made);
        return kc_no_memory(err);
    }
    made->observed = *observed;
    evhttp_set_allowed_methods(made->server, EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
    evhttp_set_max_headers_size(made->server, HEADERS_MAX);
    evhttp_set_max_body_size(made->server, 0);
    evhttp_set_bevcb(made->server, on_connection, made);
    evhttp_set_gencb(made->server, on_request, made);
    *http = made;
    return KC_OK;
}

kc_status kc_http_adopt(void *http, int fd, kc_error *err)
{
    struct evhttp_bound_socket *bound =
        evutil_make_socket_nonblocking(fd) == 0
            ? evhttp_accept_socket_with_handle(((kc_http *)http)->server, fd)
            : NULL;
    if (!bound) {
        close(fd);
        return kc_no_memory(err);
    }
    evconnlistener_set_error_cb(evhttp_bound_socket_get_listener(bound), on_accept_error);
    return KC_OK;
}

void kc_http_close(kc_http *http)
{
    if (!http)
        return;
    if (http->server)
        evhttp_free(http->server);
    for (size_t i = 0; i < KC_HTTP_CLIENTS; i++)
        release(&http->clients[i]);
    kc_event_close(http->sweep);
    free(http);
}
