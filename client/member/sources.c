#include "client/member/sources.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/stdio.h"
#include "host/clock.h"
#include "lib/text/quantity.h"

enum {
    PACKETS_PER_STEP = 256,
};

bool kc_sources_wanted(const kc_args *args)
{
    return kc_flag(args, "multicast") || kc_flag(args, "mqtt");
}

static kc_status read_period(const kc_args *args, const char *name, bool on_demand,
                             uint64_t *period, kc_error *err)
{
    if (kc_flag(args, name) && !on_demand)
        return kc_fail(
            err, KC_USAGE,
            "--%s needs --multicast or --mqtt, and neither --offline nor --stay-connected", name);
    KC_TRY(kc_arg_duration(args, name, period, err));
    if (*period < KC_SECOND / 10 || *period > 365 * KC_DAY)
        return kc_fail(err, KC_USAGE, "--%s must be from 100ms to 365d", name);
    return KC_OK;
}

kc_status kc_contact_read(const kc_args *args, kc_contact *contact, kc_error *err)
{
    const bool offline = kc_flag(args, "offline"), stay = kc_flag(args, "stay-connected");
    *contact =
        (kc_contact){offline, kc_sources_wanted(args) && !offline && !stay, KC_HOUR, 5 * KC_SECOND};
    if (offline && stay)
        return kc_fail(err, KC_USAGE, "--offline and --stay-connected conflict; give one");
    KC_TRY(read_period(args, "sync-every", contact->on_demand, &contact->every, err));
    return read_period(args, "fetch-delay", contact->on_demand, &contact->spread, err);
}

static kc_status open_multicast(kc_sources *sources, const kc_args *args, kc_error *err)
{
    const char *address = kc_arg(args, "multicast"), *interface = kc_arg(args, "interface");
    kc_multicast multicast = {0};
    if (!address)
        return interface ? kc_fail(err, KC_USAGE, "--interface needs --multicast") : KC_OK;
    if (kc_multicast_set_address(&multicast, address, err) != KC_OK ||
        (interface && kc_multicast_set_interface(&multicast, interface, err) != KC_OK) ||
        kc_multicast_check(&multicast, err) != KC_OK)
        return kc_error_prefix(err, "--multicast");
    return kc_multicast_join(&sources->multicast, &multicast, err);
}

static kc_status open_mqtt(kc_sources *sources, const kc_args *args, kc_error *err)
{
    for (const char *const *key = kc_broker_keys; *key; key++) {
        char option[32] = "mqtt";
        if (key != kc_broker_keys)
            snprintf(option, sizeof option, "mqtt-%s", *key);
        const char *value = kc_arg(args, option);
        if (value && !kc_flag(args, "mqtt"))
            return kc_fail(err, KC_USAGE, "--%s needs --mqtt", option);
        if (value && kc_broker_set(&sources->broker, *key, value, err) != KC_OK)
            return kc_error_prefix(err, "--%s", option);
    }
    if (!kc_flag(args, "mqtt"))
        return KC_OK;
    if (kc_broker_check(&sources->broker, err) != KC_OK)
        return kc_error_prefix(err, "--mqtt");
    KC_TRY(
        kc_refetch_open(&sources->refetch, sources->groups, &sources->broker, &sources->link, err));
    return kc_mqtt_open(&sources->link, &sources->broker, err);
}

kc_status kc_sources_open(kc_sources *sources, const kc_args *args, const keycast_groups *groups,
                          kc_error *err)
{
    *sources =
        (kc_sources){.groups = groups, .multicast = KC_NO_MULTICAST_MEMBERSHIP, .link.fd = -1};
    KC_TRY(open_multicast(sources, args, err));
    return open_mqtt(sources, args, err);
}

void kc_sources_close(kc_sources *sources)
{
    kc_multicast_leave(&sources->multicast);
    kc_refetch_close(&sources->refetch);
    kc_mqtt_close(&sources->link);
    sodium_memzero(&sources->broker, sizeof sources->broker);
}

kc_status kc_sources_follow(kc_sources *sources, size_t group, kc_error *err)
{
    return sources->link.fd >= 0 ? kc_refetch_follow(&sources->refetch, group, err) : KC_OK;
}

static bool is_subscribing(const kc_sources *sources)
{
    return sources->connected && sources->subscribed < sources->groups->count;
}

void kc_sources_waits(const kc_sources *sources, struct pollfd waits[KC_SOURCE_WAITS])
{
    waits[0] = (struct pollfd){sources->multicast.fd, POLLIN, 0};
    waits[1] =
        (struct pollfd){sources->link.fd, is_subscribing(sources) ? POLLIN | POLLOUT : POLLIN, 0};
    waits[2] = (struct pollfd){sources->multicast.changes, POLLIN, 0};
}

static bool is_subscribed(const kc_sources *sources)
{
    return sources->connected && sources->subscribed == sources->groups->count;
}

uint64_t kc_sources_due(const kc_sources *sources)
{
    const uint64_t due = is_subscribed(sources) ? sources->refetch.due : UINT64_MAX;
    return due < sources->multicast.due ? due : sources->multicast.due;
}

/* Anyone may send junk, so it gets a line a minute at most. */
static void hand_on(kc_sources *sources, kc_bytes packet, const char *what, kc_source_fn *take,
                    void *context)
{
    kc_error err;
    const kc_status status = packet.size > KC_PACKET_MAX
                                 ? kc_fail(&err, KC_FAILED, "it is larger than a packet")
                                 : take(context, packet, &err);
    if (status == KC_OK || kc_ticks() < sources->quiet_until)
        return;
    sources->quiet_until = kc_ticks() + KC_MINUTE;
    kc_say("warning: could not use %s: %s", what, err.message);
}

static void note_state(kc_sources *sources, const kc_mqtt_note *note)
{
    const char *reason = (const char *)note->payload;
    if (note->kind == KC_MQTT_REFUSED) {
        if (!sources->refused)
            kc_say("warning: the broker refuses a subscription; let this client read the topics");
        sources->refused = true;
        return;
    }
    if (note->kind == KC_MQTT_UP && sources->trouble.message[0])
        kc_say("connected to the broker");
    if (note->kind == KC_MQTT_DOWN && strcmp(reason, sources->trouble.message) != 0)
        kc_say("%s; trying again", reason);
    kc_error_set(&sources->trouble, KC_UNAVAILABLE, "%s", reason);
    sources->connected = note->kind == KC_MQTT_UP;
    sources->refused = false;
    sources->subscribed = 0;
    kc_refetch_restart(&sources->refetch);
}

static void step_mqtt(kc_sources *sources, kc_source_fn *take, void *context)
{
    kc_mqtt_note note;
    char filter[KC_TOPIC_SIZE];
    for (uint32_t i = 0; i < PACKETS_PER_STEP && kc_mqtt_receive(&sources->link, &note); i++) {
        if (note.kind != KC_MQTT_MESSAGE) {
            note_state(sources, &note);
            continue;
        }
        kc_refetch_note(&sources->refetch, note.topic);
        hand_on(sources, (kc_bytes){note.payload, note.size}, "an MQTT message", take, context);
    }
    for (; is_subscribing(sources); sources->subscribed++) {
        kc_broker_topic(&sources->broker, sources->groups->items[sources->subscribed].id.bytes,
                        KC_ALL_PARTS, filter);
        if (!kc_mqtt_send(&sources->link, KC_MQTT_SUBSCRIBE, filter, (kc_bytes){0}))
            break;
    }
}

static void step_multicast(kc_sources *sources, kc_source_fn *take, void *context)
{
    kc_multicast_membership *membership = &sources->multicast;
    uint8_t datagram[KC_PACKET_MAX + 1];
    kc_error err;
    for (uint32_t i = 0; membership->fd >= 0 && i < PACKETS_PER_STEP; i++) {
        const ssize_t size = recv(membership->fd, datagram, sizeof datagram, 0);
        if (size < 0)
            break;
        hand_on(sources, (kc_bytes){datagram, (size_t)size}, "a datagram", take, context);
    }
    if (kc_multicast_keep(membership, &err) != KC_OK && !sources->deaf)
        kc_say("%s; trying again", err.message);
    if (membership->fd >= 0 && sources->deaf)
        kc_say("listening to %s again", membership->group.text);
    sources->deaf = membership->fd < 0;
}

void kc_sources_step(kc_sources *sources, kc_source_fn *take, kc_missing_fn *missing, void *context)
{
    if (sources->multicast.group.size > 0)
        step_multicast(sources, take, context);
    if (sources->link.fd >= 0)
        step_mqtt(sources, take, context);
    if (is_subscribed(sources))
        kc_refetch_step(&sources->refetch, missing, context);
}
