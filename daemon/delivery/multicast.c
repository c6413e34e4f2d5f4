/* Sends each broadcast at a set pace, repeats it at growing gaps, and then now and again. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/delivery/outlet.h"
#include "host/clock.h"

enum {
    FIRST_GAP_MS = 250,
    BURSTS_PER_SECOND = 100,
    RETRY_US = 1000000,
    FAIR_TURN = 4, /* one burst in so many does not favour new broadcasts */
};

typedef struct {
    kc_outlet outlet;
    int fd;
    bool resting; /* the timer must run out before more is sent */
    uint32_t bursts;
} sender;

static void close_socket(kc_outlet *outlet)
{
    sender *self = (sender *)outlet;
    if (self->fd >= 0)
        close(self->fd);
    self->fd = -1;
}

/* The interface may come later than the daemon, so lacking it is no failure here. */
static kc_status start(kc_outlet *outlet, kc_error *err)
{
    (void)err;
    ((sender *)outlet)->fd = -1;
    kc_outlet_wake(outlet, 0);
    return KC_OK;
}

static void renew(kc_outlet *outlet, kc_route *route, uint32_t before)
{
    (void)before;
    route->due = 0;
    if (route->count == 0)
        kc_route_drop(outlet, route);
    if (!((sender *)outlet)->resting)
        kc_outlet_wake(outlet, 0);
}

static bool is_new(const kc_route *route, uint64_t now)
{
    (void)now;
    return route->round == 0;
}

static bool is_due(const kc_route *route, uint64_t now)
{
    return route->due <= now;
}

static void end_round(const kc_outlet_config *config, kc_route *route)
{
    uint64_t gap = config->announce;
    if (route->round < config->repeats && (uint64_t)FIRST_GAP_MS << route->round < gap)
        gap = (uint64_t)FIRST_GAP_MS << route->round;
    route->round += route->round <= config->repeats;
    route->due = kc_ticks() + gap;
    route->left = route->count;
}

/* Sends up to `*room` packets of one route. A full queue uses up the room, and loses nothing. */
static kc_status send_some(sender *self, kc_route *route, uint32_t *room, kc_error *err)
{
    const kc_outlet_config *config = self->outlet.config;
    for (; *room > 0 && route->left > 0; --*room) {
        const kc_bytes packet = route->parts[route->cursor];
        if (send(self->fd, packet.data, packet.size, 0) >= 0) {
            self->outlet.sent++;
            kc_route_advance(route);
        } else if (errno != EAGAIN && errno != ENOBUFS) {
            return kc_fail(err, KC_FAILED, "cannot send to %s: %s", config->multicast.text,
                           strerror(errno));
        }
    }
    if (route->left == 0)
        end_round(config, route);
    return KC_OK;
}

static kc_status send_burst(sender *self, uint32_t *room, kc_error *err)
{
    kc_outlet *outlet = &self->outlet;
    const bool fair = ++self->bursts % FAIR_TURN == 0;
    if (self->fd < 0)
        KC_TRY(
            kc_multicast_sender(&outlet->config->multicast, outlet->config->ttl, &self->fd, err));
    while (*room > 0) {
        kc_route *route = fair ? NULL : kc_route_next(outlet, is_new);
        if (!route && !(route = kc_route_next(outlet, is_due)))
            break;
        KC_TRY(send_some(self, route, room, err));
    }
    return KC_OK;
}

static uint64_t until_due(const kc_outlet *outlet)
{
    const uint64_t now = kc_ticks();
    uint64_t due = now + outlet->config->announce;
    for (size_t i = 0; i < kc_route_count(outlet); i++)
        if (kc_route_at(outlet, i)->due < due)
            due = kc_route_at(outlet, i)->due;
    return due > now ? 1000 * (due - now) : 0;
}

static void work(kc_outlet *outlet)
{
    sender *self = (sender *)outlet;
    const uint32_t rate = outlet->config->rate;
    const uint32_t burst = (rate + BURSTS_PER_SECOND - 1) / BURSTS_PER_SECOND;
    uint32_t room = burst;
    kc_error err;
    if (send_burst(self, &room, &err) != KC_OK) {
        close_socket(outlet);
        kc_outlet_is_down(outlet, err.message);
        self->resting = true;
        kc_outlet_wake(outlet, RETRY_US);
        return;
    }
    kc_outlet_is_up(outlet, outlet->config->multicast.text);
    self->resting = room < burst;
    kc_outlet_wake(outlet,
                   self->resting ? UINT64_C(1000000) * (burst - room) / rate : until_due(outlet));
}

const kc_outlet_type kc_multicast_outlet = {sizeof(sender), start, close_socket, renew, work};
