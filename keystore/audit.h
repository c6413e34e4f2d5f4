/* The audit log. Each entry's keyed hash covers the entry and the hash before it. */
#ifndef KC_KEYSTORE_AUDIT_H
#define KC_KEYSTORE_AUDIT_H

#include "keystore/keystore.h"

/* An entry lists this many names at most. `count` is always the whole number. */
#define KC_AUDIT_NAMES 1000

/* Text that is NULL is stored as empty. */
typedef struct {
    const char *actor;
    const char *action;
    const char *group;
    uint64_t epoch;    /* that the change made, or 0 */
    uint64_t count;    /* of the members concerned */
    const char *names; /* each ends with "\n" */
    const char *detail;
} kc_audit_entry;

/* Call it in the transaction that commits the change. */
void kc_audit_put(kc_keystore *keystore, const kc_audit_entry *entry);

/* Counts a name, and appends it to `names` while there is room. */
void kc_audit_name(kc_audit_entry *entry, kc_buf *names, const char *name);

#endif
