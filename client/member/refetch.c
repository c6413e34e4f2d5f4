#include "client/member/refetch.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/stdio.h"
#include "host/clock.h"

enum {
    LULL_MS = 1000,       /* without a message, after which no more are expected */
    LULL_WAIT_MS = 30000, /* the longest wait for a lull */
    ANSWER_MS = 5000,
    BURST_MESSAGES = 16, /* so many may have filled the broker's queue */
    PAUSE_FIRST_MS = 2000,
    PAUSE_MOST_MS = 600000,
    PROBE_EVERY_MS = 600000,
    LINK_FULL_MS = 20,
};

kc_status kc_refetch_open(kc_refetch *refetch, const keycast_groups *groups,
                          const kc_broker *broker, const kc_mqtt *link, kc_error *err)
{
    *refetch = (kc_refetch){.groups = groups, .broker = broker, .link = link};
    refetch->each = calloc(groups->count + 1, sizeof *refetch->each);
    return refetch->each ? KC_OK : kc_no_memory(err);
}

void kc_refetch_close(kc_refetch *refetch)
{
    free(refetch->each);
    refetch->each = NULL;
}

kc_status kc_refetch_follow(kc_refetch *refetch, size_t group, kc_error *err)
{
    kc_refetch_group *each = reallocarray(refetch->each, refetch->groups->count + 1, sizeof *each);
    if (!each)
        return kc_no_memory(err);
    refetch->each = each;
    refetch->due = 0;
    each[group] = (kc_refetch_group){.round_at = UINT64_MAX};
    return KC_OK;
}

void kc_refetch_restart(kc_refetch *refetch)
{
    memset(refetch->requests, 0, sizeof refetch->requests);
    refetch->burst = 0;
    refetch->due = 0;
    for (size_t i = 0; i < refetch->groups->count; i++)
        refetch->each[i] =
            (kc_refetch_group){.round_at = UINT64_MAX, .warned = refetch->each[i].warned};
}

static kc_refetch_request *find_request(kc_refetch *refetch, size_t group, uint32_t part)
{
    for (kc_refetch_request *each = refetch->requests; each < refetch->requests + KC_REFETCH_WINDOW;
         each++)
        if (each->open && each->group == group && each->part == part)
            return each;
    return NULL;
}

void kc_refetch_note(kc_refetch *refetch, const char *topic)
{
    uint8_t id[KC_GROUP_ID_BYTES];
    uint32_t part = 0;
    kc_refetch_request *request = NULL;
    const bool parsed = kc_broker_topic_parse(refetch->broker, topic, id, &part);
    refetch->heard_at = kc_ticks();
    for (size_t i = 0; parsed && i < refetch->groups->count; i++) {
        if (memcmp(refetch->groups->items[i].id.bytes, id, sizeof id) != 0)
            continue;
        refetch->each[i].heard = true;
        refetch->each[i].warned = false;
        request = find_request(refetch, i, part);
    }
    if (request) {
        request->answered = true;
        return;
    }
    refetch->pushed_at = refetch->heard_at;
    refetch->burst += refetch->burst < BURST_MESSAGES;
}

/* Whether the time has come. If not, the next step is due by then. */
static bool has_come(kc_refetch *refetch, uint64_t time)
{
    if (kc_ticks() >= time)
        return true;
    refetch->due = time < refetch->due ? time : refetch->due;
    return false;
}

static bool send_order(kc_refetch *refetch, kc_mqtt_kind kind, size_t group, uint32_t part)
{
    char topic[KC_TOPIC_SIZE];
    kc_broker_topic(refetch->broker, refetch->groups->items[group].id.bytes, part, topic);
    if (kc_mqtt_send(refetch->link, kind, topic, (kc_bytes){0}))
        return true;
    (void)has_come(refetch, kc_ticks() + LINK_FULL_MS);
    return false;
}

/* On a slow link the answer waits behind other messages. */
static bool is_overdue(kc_refetch *refetch, const kc_refetch_request *request)
{
    const uint64_t since =
        refetch->heard_at > request->asked_at ? refetch->heard_at : request->asked_at;
    return has_come(refetch, since + ANSWER_MS) ||
           has_come(refetch, request->asked_at + LULL_WAIT_MS);
}

/* Some brokers send a retained message well after they confirm the subscription, so it stays. */
static void end_request(kc_refetch *refetch, kc_refetch_request *request)
{
    if (!request->open || !(request->answered || is_overdue(refetch, request)) ||
        !send_order(refetch, KC_MQTT_UNSUBSCRIBE, request->group, request->part))
        return;
    kc_refetch_group *group = &refetch->each[request->group];
    request->open = false;
    if (!group->heard && !group->warned)
        kc_say(
            "warning: the broker retains no broadcast of group '%s', so this home may be behind; "
            "check the topic, the server's channel, and that retained messages are switched on",
            refetch->groups->items[request->group].origin.group_name);
    group->warned = !group->heard;
}

/* False if there is no room. */
static bool ask(kc_refetch *refetch, size_t group, uint32_t part)
{
    kc_refetch_request *request = refetch->requests;
    if (find_request(refetch, group, part))
        return true;
    while (request < refetch->requests + KC_REFETCH_WINDOW && request->open)
        request++;
    if (request == refetch->requests + KC_REFETCH_WINDOW ||
        !send_order(refetch, KC_MQTT_SUBSCRIBE, group, part))
        return false;
    *request =
        (kc_refetch_request){.open = true, .group = group, .part = part, .asked_at = kc_ticks()};
    (void)has_come(refetch, request->asked_at + ANSWER_MS);
    return true;
}

/* Packets that are on their way need no request, so a round starts in a lull. */
static bool round_is_on(kc_refetch *refetch, const kc_refetch_group *group)
{
    return group->next > 0 || (has_come(refetch, group->round_at) &&
                               (has_come(refetch, refetch->pushed_at + LULL_MS) ||
                                has_come(refetch, group->round_at + LULL_WAIT_MS)));
}

static void ask_for_missing(kc_refetch *refetch, size_t index, kc_missing_fn *missing,
                            void *context)
{
    kc_refetch_group *group = &refetch->each[index];
    if (missing(context, index, 0) == KC_ALL_PARTS) {
        group->round_at = UINT64_MAX;
        group->next = 0;
        return;
    }
    if (group->round_at == UINT64_MAX) {
        group->round_at = kc_ticks();
        group->pause = PAUSE_FIRST_MS;
    }
    if (!round_is_on(refetch, group))
        return;
    for (uint32_t part = 0; (part = missing(context, index, group->next)) != KC_ALL_PARTS;
         group->next = part + 1)
        if (!ask(refetch, index, part))
            return;
    group->next = 0;
    group->round_at = kc_ticks() + group->pause;
    group->pause = group->pause < PAUSE_MOST_MS / 2 ? 2 * group->pause : PAUSE_MOST_MS;
    (void)has_come(refetch, group->round_at);
}

static void probe(kc_refetch *refetch, size_t index)
{
    kc_refetch_group *group = &refetch->each[index];
    if (has_come(refetch, group->probe_at) && ask(refetch, index, 0))
        group->probe_at = kc_ticks() + PROBE_EVERY_MS - randombytes_uniform(PROBE_EVERY_MS / 2);
}

void kc_refetch_step(kc_refetch *refetch, kc_missing_fn *missing, void *context)
{
    const size_t count = refetch->groups->count;
    refetch->due = UINT64_MAX;
    for (size_t i = 0; i < KC_REFETCH_WINDOW; i++)
        end_request(refetch, &refetch->requests[i]);
    /* A full queue may have lost every packet of a later broadcast, of any group. */
    if (refetch->burst > 0 && has_come(refetch, refetch->pushed_at + LULL_MS)) {
        for (size_t i = 0; i < count && refetch->burst == BURST_MESSAGES; i++)
            refetch->each[i].probe_at = 0;
        refetch->burst = 0;
    }
    refetch->turn++;
    for (size_t i = 0; i < count; i++) {
        probe(refetch, (refetch->turn + i) % count);
        ask_for_missing(refetch, (refetch->turn + i) % count, missing, context);
    }
}
