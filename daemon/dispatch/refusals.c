#include "daemon/dispatch/refusals.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/clock.h"
#include "host/log.h"
#include "lib/text/quantity.h"
#include "proto/error_code.h"

enum {
    /* Lines in a minute. One address cannot hide what others do. */
    LINES_MAX = 60,
    LINES_PER_ADDRESS = 20,
};

kc_refusals *kc_refusals_new(void)
{
    kc_refusals *made = calloc(1, sizeof *made);
    if (!made)
        return NULL;
    pthread_mutex_init(&made->mutex, NULL);
    kc_address_limits_init(&made->limits);
    made->limits.most[KC_USE_LOG_LINE] = LINES_PER_ADDRESS;
    return made;
}

static bool may_log(kc_refusals *refusals, struct in6_addr address)
{
    const uint64_t now = kc_ticks();
    uint64_t unlogged = 0;
    bool allowed = kc_address_allow(&refusals->limits, address, KC_USE_LOG_LINE, 1, now);
    pthread_mutex_lock(&refusals->mutex);
    if (now >= refusals->until) {
        unlogged = refusals->unlogged;
        refusals->until = now + KC_MINUTE;
        refusals->unlogged = refusals->lines = 0;
    }
    allowed &= refusals->lines < LINES_MAX;
    refusals->lines += allowed;
    refusals->unlogged += !allowed;
    pthread_mutex_unlock(&refusals->mutex);
    if (unlogged > 0)
        kc_log("%" PRIu64 " earlier refusals were counted and not logged", unlogged);
    return allowed;
}

static void note_limit(kc_refusals *refusals, struct in6_addr address, const char *what,
                       const char *setting)
{
    char text[INET6_ADDRSTRLEN];
    refusals->limited++;
    if (may_log(refusals, address))
        kc_log("refused a %s from %s: the address is over %s for this minute", what,
               kc_address_text(address, text), setting);
}

bool kc_refusals_accept(kc_refusals *refusals, struct in6_addr address)
{
    if (kc_address_allow(&refusals->limits, address, KC_USE_HANDSHAKE, 1, kc_ticks()))
        return true;
    note_limit(refusals, address, "connection", "handshakes-per-address");
    return false;
}

static bool is_join(const kc_request *request)
{
    return request->handler->flags & KC_TAKES_TICKET;
}

kc_status kc_refusals_check(const kc_request *request, kc_error *err)
{
    const kc_session *session = request->session;
    if (!session->refusals || !is_join(request) ||
        kc_address_allow(&session->refusals->limits, session->address, KC_USE_BAD_TICKET, 0,
                         kc_ticks()))
        return KC_OK;
    note_limit(session->refusals, session->address, "join", "bad-tickets-per-address");
    return kc_fail(err, KC_UNAVAILABLE,
                   "too many unknown tickets have come from this address; try again in a minute");
}

/* A member's or operator's name, else the name on its ticket, else its public key. */
static void describe_sender(const kc_request *request, kc_buf *out)
{
    const kc_session *session = request->session;
    const kc_group *group = request->group;
    const uint32_t serial = group && group->loaded
                                ? kc_members_identified(&group->members, session->identity)
                                : KC_NOBODY;
    const char *name = session->is_operator   ? session->name
                       : request->claimant[0] ? request->claimant
                       : serial != KC_NOBODY  ? kc_member_name(&group->members, serial)
                                              : NULL;
    if (name) {
        kc_put_format(out, "'%s'", name);
        return;
    }
    kc_put_format(out, "the identity ");
    kc_put_base64(out, (kc_bytes){session->identity, KC_KEY_BYTES});
}

static void log_refusal(const kc_request *request, const char *address, const kc_error *err)
{
    const kc_handler *handler = request->handler;
    kc_buf line = {0};
    if (request->group)
        kc_put_format(&line, "group '%s': ", request->group->record.name);
    kc_put_format(&line, "refused a %s of ",
                  handler->command                   ? "command"
                  : is_join(request)                 ? "join"
                  : handler->message == KC_MSG_SYNC  ? "sync"
                  : handler->message == KC_MSG_LOGIN ? "login"
                                                     : "request");
    describe_sender(request, &line);
    kc_log("%s from %s: %s", kc_buf_text(&line), address, err->message);
    kc_buf_free(&line);
}

/* Revoked identities have their own count and share of the log, which no stranger can use up. */
static bool note_revoked(const kc_request *request, const char *address)
{
    const kc_group *group = request->group;
    const uint8_t *identity = request->session->identity;
    return group && group->loaded && !request->session->is_operator &&
           !kc_is_present(&group->members, kc_members_identified(&group->members, identity)) &&
           kc_revoked_calls_note(&request->authority->revoked_calls, group->keystore,
                                 group->record.name, identity, address);
}

void kc_refusals_note(const kc_request *request, const kc_error *err)
{
    const kc_session *session = request->session;
    kc_refusals *refusals = session->refusals;
    char address[INET6_ADDRSTRLEN];
    if (!refusals || !request->handler)
        return;
    refusals->operators += session->is_remote;
    refusals->joins += is_join(request);
    refusals->syncs += request->handler->message == KC_MSG_SYNC;
    /* An expired ticket does not count, so a site that retries one can still use its next. */
    if (is_join(request) && (!request->group || kc_error_is(err, KC_CODE_UNKNOWN_TICKET)))
        kc_address_allow(&refusals->limits, session->address, KC_USE_BAD_TICKET, 1, kc_ticks());
    kc_address_text(session->address, address);
    if ((!note_revoked(request, address) || is_join(request)) &&
        may_log(refusals, session->address))
        log_refusal(request, address, err);
}
