#include "keystore/replication/lease.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "host/clock.h"

enum {
    RENEWALS_PER_LEASE = 4,
    MARGINS_PER_LEASE = 10, /* the holder stops one margin early, since clocks differ in rate */
    RETRY_MS = 50,
};

#define NEW_EXPIRY "expires = clock_timestamp() + $3 * interval '1 millisecond'"

/* The database starts the lease no earlier than it was asked to. */
static void extend(kc_lease *lease, uint64_t asked)
{
    const uint32_t length = lease->database.timeout;
    lease->until = asked + length - length / MARGINS_PER_LEASE;
}

static void note(kc_lease *lease, const kc_error *cause, bool lost)
{
    pthread_mutex_lock(&lease->mutex);
    if (!lease->lost) {
        lease->cause = *cause;
        lease->lost = lost;
    }
    pthread_mutex_unlock(&lease->mutex);
}

void kc_lease_lose(kc_lease *lease, const kc_error *cause)
{
    note(lease, cause, true);
}

kc_status kc_lease_check(kc_lease *lease, kc_error *err)
{
    if (!lease->lost && kc_uptime() < lease->until)
        return KC_OK;
    pthread_mutex_lock(&lease->mutex);
    lease->lost = true;
    kc_error_set(err, KC_UNAVAILABLE, "this node has lost the lease: %s",
                 lease->cause.status != KC_OK ? lease->cause.message
                                              : "it was not renewed in time");
    pthread_mutex_unlock(&lease->mutex);
    return KC_UNAVAILABLE;
}

/* A database that was put back to earlier in this term still knows the term, but not the position.
 */
static kc_status renew(kc_lease *lease, kc_error *err)
{
    const uint64_t asked = kc_uptime();
    const kc_status status = kc_log_run_fenced(
        &lease->database,
        "UPDATE keycast_head SET " NEW_EXPIRY " WHERE " KC_FENCE " AND position >= $4 RETURNING 1",
        KC_PARAMETERS(KC_TERM_VALUES(&lease->term), KC_NUMBER(lease->database.timeout),
                      KC_NUMBER(lease->position)),
        err);
    if (status == KC_OK) {
        extend(lease, asked);
        err->status = KC_OK;
    }
    note(lease, err, status != KC_OK && lease->database.rows);
    return status;
}

static void *keep(void *context)
{
    kc_lease *lease = context;
    const int period = (int)(lease->database.timeout / RENEWALS_PER_LEASE);
    struct pollfd stop = {lease->stop, POLLIN, 0};
    kc_error err = {0};
    for (int pause = period; poll(&stop, 1, pause) <= 0 && kc_lease_check(lease, &err) == KC_OK;)
        pause = renew(lease, &err) == KC_OK ? period : RETRY_MS;
    return NULL;
}

void kc_lease_observe(kc_lease *lease, const kc_head *head)
{
    if (head->expires != lease->seen_expiry)
        lease->seen_at = kc_ticks();
    lease->seen_expiry = head->expires;
}

bool kc_lease_is_free(const kc_lease *lease, const kc_head *head)
{
    const bool own = head->term.number == lease->term.number &&
                     strcmp(head->term.holder, lease->term.holder) == 0;
    return !head->term.holder[0] || own ||
           (head->expired && kc_ticks() - lease->seen_at >= head->lease);
}

static kc_status start_renewing(kc_lease *lease, kc_error *err)
{
    lease->stop = lease->database.cancel = eventfd(0, EFD_CLOEXEC);
    lease->running = lease->stop >= 0 && pthread_create(&lease->thread, NULL, keep, lease) == 0;
    if (lease->running)
        return KC_OK;
    if (lease->stop >= 0)
        close(lease->stop);
    return kc_fail(err, KC_FAILED, "cannot start a thread; raise the limits on tasks and files");
}

kc_status kc_lease_acquire(kc_lease *lease, kc_postgres *database, const kc_head *head,
                           const char *node, bool *acquired, kc_error *err)
{
    const uint64_t asked = kc_uptime();
    KC_TRY(kc_postgres_run(
        database,
        "UPDATE keycast_head SET term = $1 + 1, holder = $2, lease = $3, " NEW_EXPIRY
        " WHERE term = $1 AND (extract(epoch FROM expires) * 1e6)::bigint = $4 AND position = $5"
        " AND (position = 0 OR tag = $6) AND fault = '' AND founder IN ('', $2) RETURNING 1",
        KC_PARAMETERS(KC_NUMBER(head->term.number), KC_TEXT(node),
                      KC_NUMBER(lease->database.timeout), KC_NUMBER(head->expires),
                      KC_NUMBER(head->position), KC_BLOB(head->tag, sizeof head->tag)),
        err));
    *acquired = kc_rows_count(database->rows) > 0;
    if (!*acquired)
        return KC_OK;
    lease->term.number = head->term.number + 1;
    snprintf(lease->term.holder, sizeof lease->term.holder, "%s", node);
    lease->position = head->position;
    lease->cause.status = KC_OK;
    extend(lease, asked);
    lease->lost = false;
    return start_renewing(lease, err);
}

void kc_lease_release(kc_lease *lease)
{
    kc_error err;
    if (!lease->running)
        return;
    const bool held = kc_lease_check(lease, &err) == KC_OK;
    kc_lease_lose(lease, &(const kc_error){.status = KC_UNAVAILABLE, .message = "it gave it back"});
    eventfd_write(lease->stop, 1);
    pthread_join(lease->thread, NULL);
    close(lease->stop);
    lease->running = false;
    lease->database.cancel = -1;
    /* If this fails, the lease runs out by itself. */
    if (held)
        kc_postgres_run(&lease->database,
                        "UPDATE keycast_head SET holder = '', expires = now() WHERE " KC_FENCE,
                        KC_PARAMETERS(KC_TERM_VALUES(&lease->term)), &err);
    kc_postgres_close(&lease->database);
}
