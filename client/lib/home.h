/*
 * A member's directory: the file `identity`, and ID.keyring for each group. A keyring is replaced
 * whole, so readers need no lock. A writer locks the directory from its read to its write, and
 * never waits for the network meanwhile.
 */
#ifndef KC_CLIENT_LIB_HOME_H
#define KC_CLIENT_LIB_HOME_H

#include "client/keycast.h"
#include "host/file.h"
#include "proto/member/keyring.h"

#define KC_DEFAULT_TIMEOUT_MS 10000

struct keycast_home {
    char path[PATH_MAX];
    char server[KC_ADDRESS_SIZE]; /* used instead of the stored address, unless empty */
    uint32_t timeout;
    bool has_identity; /* the next two are the default identity; see identities.h for others */
    uint8_t secret[KC_KEY_BYTES], identity[KC_KEY_BYTES];
    kc_error warning;      /* why the server was not asked, unless its status is KC_OK */
    kc_error time_warning; /* why the wall clock was not followed, likewise */
    kc_error error;        /* for the public interface */
};

typedef struct {
    uint8_t bytes[KC_GROUP_ID_BYTES];
} kc_group_id;

kc_group_id kc_group_id_of(const uint8_t bytes[KC_GROUP_ID_BYTES]);
/* Returns `out`. */
const char *kc_group_id_text(kc_group_id id, char out[KEYCAST_ID_SIZE]);
bool kc_group_id_parse(const char *text, kc_group_id *id);

/* Touches no file. Close the home even after a failure; it is NULL if there was no memory. */
kc_status kc_home_open(const char *directory, keycast_home **home, kc_error *err);
void kc_home_close(keycast_home *home);
/* `address` may be NULL. */
kc_status kc_home_set_server(keycast_home *home, const char *address, kc_error *err);

/* The writers' lock. After a failure, do not unlock. */
kc_status kc_home_lock(const keycast_home *home, int *lock, kc_error *err);
void kc_home_unlock(int lock);
/*
 * Writes a file of the locked home atomically. What root writes goes to the home's owner, whose own
 * commands could not read it otherwise.
 */
kc_status kc_home_store(int lock, const char *path, const kc_buf *contents, bool replace,
                        kc_error *err);

/* The path of the group's file ID.`suffix`. */
kc_status kc_home_path(const keycast_home *home, kc_group_id id, const char *suffix,
                       char path[PATH_MAX], kc_error *err);
bool kc_home_has(const keycast_home *home, kc_group_id id);
/* Free the ring either way. */
kc_status kc_home_load(const keycast_home *home, kc_group_id id, kc_keyring *ring, kc_error *err);
/* The same, but quicker: the ring knows its newest generation, and may lack other key sets. */
kc_status kc_home_load_epochs(const keycast_home *home, kc_group_id id, kc_keyring *ring,
                              kc_error *err);
/* Deletes all of the group's files. */
kc_status kc_home_remove(const keycast_home *home, kc_group_id id, kc_error *err);

/* A keyring, and the lock under which it may change. */
typedef struct {
    const keycast_home *home;
    kc_group_id id;
    int lock;
    kc_keyring ring;
} kc_edit;

/* With `create`, a group that the home lacks gets an empty ring. After a failure, do not end it. */
kc_status kc_edit_begin(kc_edit *edit, const keycast_home *home, kc_group_id id, bool create,
                        kc_error *err);
/* Replaces the group's file ID.`suffix` at once. */
kc_status kc_edit_store(const kc_edit *edit, const char *suffix, const kc_buf *contents,
                        kc_error *err);
/* Saves a changed ring if `status` is KC_OK or KC_DENIED, unlocks, and gives the overall status. */
kc_status kc_edit_end(kc_edit *edit, kc_status status, kc_error *err);

#endif
