/*
 * One member's or operator's socket. It has one request at a time, and takes the next only when
 * the answer is out, so a peer that does not read costs no more than one answer.
 */
#ifndef KC_NET_CONNECTION_H
#define KC_NET_CONNECTION_H

#include "daemon/net/server.h"

/* Takes over `fd`. `actor` names an operator, and is NULL for a member. */
void kc_connection_open(kc_server *server, int fd, const char *actor);
/* It may close the connection. It takes over the paused request. */
void kc_connection_deliver(kc_connection *connection, const kc_mail *mail);

/* Closes the oldest stranger, else the oldest member that is idle and not subscribed. */
bool kc_connections_evict(kc_server *server);
/* Closes those that are past their deadline, and tells waiting operators that work goes on. */
void kc_connections_sweep(kc_server *server);
void kc_connections_close(kc_server *server);

#endif
