/* Whoever asked for a change: a name for the audit log, and a way to tell them things. */
#ifndef KC_DAEMON_AUTHORITY_ACTOR_H
#define KC_DAEMON_AUTHORITY_ACTOR_H

#include "proto/derive.h"

#define KC_MEMBER_ACTOR_SIZE 64

typedef struct {
    const char *name;
    void (*notice)(void *context, const char *line);
    void *context;
} kc_actor;

void kc_actor_notice(kc_actor actor, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The name under which the audit log has what a member does itself. Returns `out`. */
const char *kc_member_actor(const uint8_t identity[KC_KEY_BYTES], char out[KC_MEMBER_ACTOR_SIZE]);

#endif
