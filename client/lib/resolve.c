#include "client/lib/resolve.h"

#include <arpa/inet.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    kc_endpoint endpoint;
    int fd;
} lookup;

/* Owns its argument. */
static void *look_up(void *argument)
{
    lookup *job = argument;
    kc_resolved result;
    struct addrinfo *found = NULL;
    memset(&result, 0, sizeof result);
    if (kc_endpoint_resolve(&job->endpoint, SOCK_STREAM, &found, &result.error) == KC_OK) {
        for (struct addrinfo *at = found; at && result.count < KC_RESOLVED_MAX; at = at->ai_next) {
            if (at->ai_addrlen > sizeof result.items->address)
                continue;
            memcpy(&result.items[result.count].address, at->ai_addr, at->ai_addrlen);
            result.items[result.count++].size = at->ai_addrlen;
        }
        freeaddrinfo(found);
    }
    send(job->fd, &result, sizeof result, MSG_NOSIGNAL);
    close(job->fd);
    free(job);
    return NULL;
}

static bool is_numeric(const char *host)
{
    struct in_addr address;
    return strchr(host, ':') || inet_pton(AF_INET, host, &address) == 1;
}

/* The thread blocks all signals, which are the application's business. */
static bool start_thread(lookup *job)
{
    sigset_t all, saved;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    const bool started = pthread_create(&thread, NULL, look_up, job) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    if (started)
        pthread_detach(thread);
    return started;
}

kc_status kc_resolve_start(const char *address, int *fd, kc_error *err)
{
    kc_endpoint endpoint;
    int ends[2];
    KC_TRY(kc_endpoint_parse(address, &endpoint, err));
    lookup *job = malloc(sizeof *job);
    if (!job || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0) {
        kc_error_set(err, KC_FAILED, "cannot look up %s: %s", address, strerror(errno));
        free(job);
        return KC_FAILED;
    }
    *job = (lookup){endpoint, ends[1]};
    *fd = ends[0];
    if (is_numeric(endpoint.host) || !start_thread(job))
        look_up(job);
    return KC_OK;
}
