/*
 * The authority's one SQLite file. Every call that reads or writes it stands between
 * kc_keystore_begin and kc_keystore_end. A transaction keeps its first failure, after which calls
 * do nothing and find nothing, so a caller does a run of calls and checks once.
 */
#ifndef KC_KEYSTORE_KEYSTORE_H
#define KC_KEYSTORE_KEYSTORE_H

#include "proto/derive.h"

#define KC_KEYSTORE_FILE "keystore.db"

/* The setting that says the master key is split into shares, and has no file. */
#define KC_SETTING_SEAL "seal"

typedef struct kc_keystore kc_keystore;

/* Creates the directory and the keystore if they are absent. Fails if another process has them. */
kc_status kc_keystore_open(const char *directory, kc_keystore **keystore, kc_error *err);
/* Takes NULL. */
void kc_keystore_close(kc_keystore *keystore);
const char *kc_keystore_path(const kc_keystore *keystore);

/* Waits for its turn: threads have the keystore one at a time, in the order that they asked. */
void kc_keystore_begin(kc_keystore *keystore);
/* Commits durably, or rolls back and reports the first failure. */
kc_status kc_keystore_end(kc_keystore *keystore, kc_error *err);
/*
 * Commits what came so far and lets other threads have a turn. What long work writes before its
 * last yield must mean nothing until its last transaction commits.
 */
void kc_keystore_yield(kc_keystore *keystore);
bool kc_keystore_failed(const kc_keystore *keystore);
/* Fails the transaction for a cause of the caller's. */
void kc_keystore_abort(kc_keystore *keystore, const kc_error *cause);
/* The same with a message of its own. */
void kc_keystore_fail(kc_keystore *keystore, kc_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Fails the transaction if a write to `buf` has failed. */
void kc_keystore_check_buf(kc_keystore *keystore, const kc_buf *buf);
/* Fails the transaction because `what`, such as "a member", is not as it was written. */
void kc_keystore_damaged(kc_keystore *keystore, const char *what);

/* Empties the write-ahead log, where deleted rows linger. Call it outside a transaction. */
kc_status kc_keystore_scrub(kc_keystore *keystore, kc_error *err);
/* How long commits have taken since the keystore was opened, in microseconds. */
uint64_t kc_keystore_commit_time(const kc_keystore *keystore);

/* Small named values that are not secret. `get` appends; putting an empty value deletes it. */
bool kc_setting_get(kc_keystore *keystore, const char *name, kc_buf *value);
void kc_setting_put(kc_keystore *keystore, const char *name, kc_bytes value);

#endif
