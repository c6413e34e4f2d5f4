/* What the server says of itself to Prometheus and to a health check. It holds no secret. */
#ifndef KC_DAEMON_METRICS_EXPOSITION_H
#define KC_DAEMON_METRICS_EXPOSITION_H

#include "daemon/delivery/delivery.h"
#include "daemon/net/server.h"

typedef struct {
    const kc_server *server;
    const kc_delivery *delivery;
    const bool *reload_failed;
} kc_observed;

/* Appends the metrics in Prometheus's text format, version 0.0.4. */
void kc_metrics_write(const kc_observed *observed, kc_buf *out);
/* Appends the state on one line, and any details after it. True if the server is unsealed and
 * serves all its groups. */
bool kc_health_write(const kc_observed *observed, kc_buf *out);

#endif
