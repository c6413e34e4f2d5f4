/* Network and socket addresses. */
#ifndef KC_HOST_ADDRESS_H
#define KC_HOST_ADDRESS_H

#include <netdb.h>
#include <sys/un.h>

#include "proto/ticket.h"

typedef struct {
    char host[KC_ADDRESS_SIZE];
    uint16_t port;
} kc_endpoint;

/* "HOST:PORT" or "[IPV6]:PORT". Fails with KC_USAGE. */
kc_status kc_endpoint_parse(const char *text, kc_endpoint *endpoint, kc_error *err);
/* The inverse. Returns `out`. */
const char *kc_endpoint_text(const kc_endpoint *endpoint, char out[KC_ADDRESS_SIZE]);
bool kc_endpoint_is_wildcard(const kc_endpoint *endpoint);
void kc_endpoint_of(const struct sockaddr *address, socklen_t size, kc_endpoint *endpoint);

/* `type` is SOCK_STREAM or SOCK_DGRAM. `found` is for freeaddrinfo. Fails with KC_UNAVAILABLE. */
kc_status kc_endpoint_resolve(const kc_endpoint *endpoint, int type, struct addrinfo **found,
                              kc_error *err);

/*
 * The address of a Unix socket in the open directory `directory`. It goes through /proc if the
 * path is too long for a socket address.
 */
void kc_unix_address(struct sockaddr_un *address, int directory, const char *path,
                     const char *name);

#endif
