#include "daemon/service.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "daemon/dispatch/refusals.h"
#include "daemon/net/listen.h"
#include "daemon/role.h"
#include "daemon/sockets.h"
#include "host/clock.h"
#include "host/file.h"
#include "host/log.h"
#include "host/service/mqtt.h"

typedef struct {
    const kc_arguments *arguments;
    kc_config config; /* as it is in force */
    char state[PATH_MAX];
    char advertised[KC_ADDRESS_SIZE]; /* the first at the start, which tickets have */
    kc_inherited inherited;
    kc_server server;
    kc_delivery delivery;
    kc_role role;
    kc_http *http;
    struct event *reload, *terminate, *interrupt, *pulse;
    bool reload_failed;
    bool sealed; /* as the service manager was last told */
} service;

static kc_status open_metrics(const service *self, const kc_config *config, kc_http **http,
                              kc_error *err)
{
    const kc_observed observed = {&self->server, &self->delivery, &self->reload_failed};
    return kc_sockets_for_metrics(&observed, &self->inherited, config, http, err);
}

static void limit_connections(service *self)
{
    const uint32_t outlets = (uint32_t)kc_config_outlets(&self->config);
    self->server.refusals->limits.most[KC_USE_HANDSHAKE] = self->config.handshakes;
    self->server.refusals->limits.most[KC_USE_BAD_TICKET] = self->config.bad_tickets;
    kc_server_limit(&self->server, self->config.max_connections,
                    outlets * KC_MQTT_FILES + (self->http ? KC_HTTP_CLIENTS : 0));
}

/* A mistyped name would otherwise show only as members that hear nothing. */
static void report_missing_groups(const service *self)
{
    kc_authority *authority = self->server.authority;
    for (size_t i = 0; i < kc_config_outlets(&self->config) && !authority->sealed; i++) {
        const kc_outlet_config *outlet = kc_config_outlet(&self->config, i);
        for (size_t at = 0; at < outlet->groups.size; at += KC_NAME_SIZE) {
            const char *name = (const char *)outlet->groups.data + at;
            pthread_mutex_lock(&authority->mutex);
            const bool found = kc_authority_find(authority, name) != NULL;
            pthread_mutex_unlock(&authority->mutex);
            if (!found)
                kc_log("channel '%s': there is no group '%s' yet", outlet->name, name);
        }
    }
}

static void report_ready(service *self)
{
    self->sealed = self->server.authority->sealed;
    kc_systemd_notify("READY=1\nSTATUS=%s at %s%s", kc_role_state(&self->role),
                      self->server.authority->address,
                      self->reload_failed ? "; the last reload was refused" : "");
}

static void on_role(void *context)
{
    report_missing_groups(context);
    report_ready(context);
}

static bool same_endpoint(const kc_endpoint *a, const kc_endpoint *b)
{
    return a->port == b->port && strcmp(a->host, b->host) == 0;
}

static void report_if_changed(const char *key, bool same)
{
    if (!same)
        kc_log("the new value of %s needs a restart; the old one stays until then", key);
}

/* The settings that only a restart can change keep their values. */
static void adopt_settings(kc_config *running, kc_config *next)
{
    const kc_buf outlets = running->outlets;
    report_if_changed("state", strcmp(running->state, next->state) == 0);
    report_if_changed("master-key", strcmp(running->master_key, next->master_key) == 0);
    report_if_changed("listen", same_endpoint(&running->listen, &next->listen));
    report_if_changed("admin-listen", same_endpoint(&running->admin_listen, &next->admin_listen));
    report_if_changed("postgres", strcmp(running->postgres, next->postgres) == 0);
    report_if_changed("node", strcmp(running->node, next->node) == 0);
    report_if_changed("lease", running->lease == next->lease);
    running->advertise = next->advertise;
    running->metrics = next->metrics;
    running->max_connections = next->max_connections;
    running->handshakes = next->handshakes;
    running->bad_tickets = next->bad_tickets;
    running->outlets = next->outlets;
    next->outlets = outlets;
}

/* All that can fail comes before anything changes. */
static kc_status apply(service *self, kc_config *next, kc_error *err)
{
    const bool moves = !kc_sockets_have_metrics(&self->inherited) &&
                       !same_endpoint(&self->config.metrics, &next->metrics);
    kc_http *http = NULL;
    if (moves)
        KC_TRY(open_metrics(self, next, &http, err));
    if (self->role.active && kc_delivery_configure(&self->delivery, next, err) != KC_OK) {
        kc_http_close(http);
        return err->status;
    }
    if (moves) {
        kc_http_close(self->http);
        self->http = http;
    }
    report_if_changed("the first advertise",
                      strcmp(self->advertised, next->advertise.items[0]) == 0);
    adopt_settings(&self->config, next);
    kc_role_advertise(&self->role);
    limit_connections(self);
    report_missing_groups(self);
    return KC_OK;
}

static void on_reload(evutil_socket_t number, short events, void *context)
{
    service *self = context;
    const char *path = self->arguments->config;
    kc_config next;
    kc_error err;
    (void)number;
    (void)events;
    /* The manager wants a time no earlier than its signal, so the millisecond is rounded up. */
    kc_systemd_notify("RELOADING=1\nMONOTONIC_USEC=%" PRIu64, (kc_ticks() + 1) * 1000);
    self->reload_failed =
        kc_config_load(&next, self->arguments, &err) != KC_OK || apply(self, &next, &err) != KC_OK;
    kc_config_free(&next);
    if (self->reload_failed)
        kc_log("not reloaded, and the old settings stay: %s", err.message);
    else if (path)
        kc_log("reloaded %s", path);
    else
        kc_log("there is nothing to reload without --config");
    report_ready(self);
}

static void on_stop(evutil_socket_t number, short events, void *context)
{
    (void)number;
    (void)events;
    event_base_loopbreak(((service *)context)->server.base);
}

static void on_pulse(evutil_socket_t fd, short events, void *context)
{
    service *self = context;
    (void)fd;
    (void)events;
    if (kc_systemd_watchdog() > 0)
        kc_systemd_notify("WATCHDOG=1");
    if (self->sealed != self->server.authority->sealed)
        on_role(self);
}

/* A `number` of -1 makes a timer that runs out every second, or as the watchdog needs. */
static kc_status add_event(service *self, struct event **event, int number,
                           event_callback_fn callback, kc_error *err)
{
    const uint64_t half = kc_systemd_watchdog() / 2;
    const struct timeval period = half > 0 && half < 1000
                                      ? (struct timeval){0, (suseconds_t)half * 1000}
                                      : (struct timeval){1, 0};
    const short kind = number < 0 ? EV_PERSIST : EV_SIGNAL | EV_PERSIST;
    *event = event_new(self->server.base, number, kind, callback, self);
    if (!*event || event_priority_set(*event, KC_PRIORITY_HIGH) ||
        event_add(*event, number < 0 ? &period : NULL))
        return kc_no_memory(err);
    return KC_OK;
}

static kc_status open_role(service *self, kc_error *err)
{
    const kc_config *config = &self->config;
    memcpy(self->advertised, config->advertise.items[0], sizeof self->advertised);
    self->role = (kc_role){.server = &self->server,
                           .delivery = &self->delivery,
                           .config = config,
                           .state = self->state,
                           .changed = on_role,
                           .context = self};
    KC_TRY(kc_default_directory(self->state, config->state[0] ? config->state : NULL,
                                "KEYCAST_STATE", "server", err));
    return kc_role_open(&self->role, &self->inherited, err);
}

/* A reload that is asked for while the groups load waits for them. A stop does not. */
static kc_status start(service *self, kc_error *err)
{
    KC_TRY(kc_server_open(&self->server, err));
    KC_TRY(add_event(self, &self->reload, SIGHUP, on_reload, err));
    KC_TRY(open_role(self, err));
    KC_TRY(open_metrics(self, &self->config, &self->http, err));
    limit_connections(self);
    if (self->role.active)
        KC_TRY(kc_delivery_configure(&self->delivery, &self->config, err));
    KC_TRY(add_event(self, &self->terminate, SIGTERM, on_stop, err));
    KC_TRY(add_event(self, &self->interrupt, SIGINT, on_stop, err));
    return add_event(self, &self->pulse, -1, on_pulse, err);
}

static kc_status serve(service *self, kc_error *err)
{
    KC_TRY(start(self, err));
    KC_TRY(kc_listen_operators(&self->server, self->state, err));
    report_missing_groups(self);
    report_ready(self);
    kc_log("%s at %s", kc_role_state(&self->role), self->server.authority->address);
    const bool failed = event_base_dispatch(self->server.base) < 0;
    kc_systemd_notify("STOPPING=1");
    kc_unlink_operators(self->state);
    *err = self->role.failure;
    return failed ? kc_fail(err, KC_FAILED, "the event loop failed") : err->status;
}

static void stop(service *self)
{
    struct event *const events[] = {self->reload, self->terminate, self->interrupt, self->pulse};
    kc_http_close(self->http);
    kc_server_stop(&self->server);
    if (self->role.server)
        kc_role_close(&self->role);
    for (size_t i = 0; i < KC_COUNT(events); i++)
        if (events[i])
            event_free(events[i]);
    kc_server_close(&self->server);
}

kc_status kc_service_run(const kc_arguments *arguments, kc_error *err)
{
    service self = {.arguments = arguments};
    kc_status status = kc_config_load(&self.config, arguments, err);
    if (status == KC_OK)
        status = kc_systemd_sockets(&self.inherited, err);
    if (status == KC_OK) {
        status = serve(&self, err);
        stop(&self);
    }
    kc_config_free(&self.config);
    return status;
}
