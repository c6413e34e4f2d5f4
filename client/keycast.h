/*
 * libkeycast: be a member of Keycast groups. See libkeycast(3).
 *
 * The library has no global state, prints nothing and never exits. Use a home, and the watchers
 * made from it, from one thread at a time. Any number of homes, in any number of threads and
 * processes, may have the same directory open.
 *
 * A `group` argument is a group's name, or its id in hexadecimal.
 */
#ifndef KEYCAST_H
#define KEYCAST_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KEYCAST_KEY_BYTES 32
#define KEYCAST_ID_SIZE 33 /* a group's id in hexadecimal, and a zero */

/* The values are the exit statuses of keycast(1). */
typedef enum {
    KEYCAST_OK = 0,
    KEYCAST_FAILED = 1,
    KEYCAST_INVALID = 2,    /* a wrong argument */
    KEYCAST_DENIED = 3,     /* revoked, not a recipient, or the ticket was refused */
    KEYCAST_UNAVAILABLE = 4 /* the server is unreachable or sealed */
} keycast_status;

/* A flag: use no network. Unknown flags are refused. */
#define KEYCAST_OFFLINE 1U
/* A flag for decrypting: sync, and refuse what a revoked member could have written. */
#define KEYCAST_FRESH 2U
/* A flag for decrypting and opening: refuse what no signature covers. For sealing: sign. */
#define KEYCAST_SIGNED 8U

/* The precise outcome of a call. Later versions may add causes. */
typedef enum {
    KEYCAST_CAUSE_NONE = 0,
    /* These four say no more than the status with the same value. */
    KEYCAST_CAUSE_OTHER = 1,
    KEYCAST_CAUSE_INVALID = 2,
    KEYCAST_CAUSE_NOT_ENTITLED = 3,
    KEYCAST_CAUSE_UNAVAILABLE = 4,

    KEYCAST_CAUSE_MALFORMED = 5,       /* cut short, or in another format */
    KEYCAST_CAUSE_FORGED = 6,          /* altered, or sealed with another context */
    KEYCAST_CAUSE_REPLAYED = 7,        /* this handle has opened it before */
    KEYCAST_CAUSE_STALE = 8,           /* too old, or under a key that a revoked member holds */
    KEYCAST_CAUSE_OTHER_GROUP = 9,     /* not for the group that was asked for */
    KEYCAST_CAUSE_UNSIGNED = 10,       /* KEYCAST_SIGNED refuses it */
    KEYCAST_CAUSE_KEY_PENDING = 11,    /* the key is not here yet: try again later */
    KEYCAST_CAUSE_SENDER_PENDING = 12, /* the sender is not known yet: try again later */
    KEYCAST_CAUSE_SENDER_REVOKED = 13, /* signed by a former member */
    KEYCAST_CAUSE_NOT_MEMBER = 14,     /* this home's membership has ended */
    KEYCAST_CAUSE_BEFORE_JOINING = 15, /* from before this home joined */
    KEYCAST_CAUSE_NO_CERTIFICATE = 16, /* this home cannot sign */
    KEYCAST_CAUSE_TOO_SMALL = 17,      /* the caller's buffer */
    KEYCAST_CAUSE_STEP_OVERDUE = 18    /* call keycast_messages_step, and try again */
} keycast_cause;

/* A constant phrase for people. */
const char *keycast_cause_text(keycast_cause cause);

const char *keycast_version(void);

/* The home: a directory with one identity and the keys of its groups. */

typedef struct keycast_home keycast_home;

/*
 * `directory` may be NULL for the default, and is created when it is first written to. Close the
 * home even after a failure; `*home` is NULL only if there was no memory for it.
 */
keycast_status keycast_open(const char *directory, keycast_home **home);
void keycast_close(keycast_home *home);

/* Why the last call failed. Never NULL, and valid until the next call with this home. */
const char *keycast_error(const keycast_home *home);
/* The same for programs. */
keycast_cause keycast_error_cause(const keycast_home *home);
/* NULL, unless the last call went on without the server, or with a wrong clock or old roster. */
const char *keycast_warning(const keycast_home *home);

/* How long to wait for the server's answer. The default is 10 seconds. */
keycast_status keycast_set_timeout(keycast_home *home, uint32_t milliseconds);
/* Connects to "HOST:PORT" instead of the stored address. NULL undoes it. */
keycast_status keycast_set_server(keycast_home *home, const char *address);

/* The public key by which an operator enrols this home. It is made on first use. */
keycast_status keycast_identity(keycast_home *home, uint8_t identity[KEYCAST_KEY_BYTES]);

/* Membership. */

/*
 * `data` is a ticket or a bundle file. Unless `authority` is NULL, only a group with that signing
 * key is accepted. `id`, unless NULL, receives the group's id.
 */
keycast_status keycast_join(keycast_home *home, const void *data, size_t size,
                            const uint8_t *authority, char id[KEYCAST_ID_SIZE]);
/* Collects the newest keys from the server. */
keycast_status keycast_sync(keycast_home *home, const char *group);
/* Takes in broadcasts, with no network. */
keycast_status keycast_apply(keycast_home *home, const void *data, size_t size);
/* Ends the membership at the server. Keys of past epochs stay in the home. */
keycast_status keycast_leave(keycast_home *home, const char *group);
/* Deletes the group's keys from the home, and does not tell the server. */
keycast_status keycast_forget(keycast_home *home, const char *group);

/* A snapshot of the home's groups. An index past the end gives NULL or 0. */
typedef struct keycast_groups keycast_groups;

keycast_status keycast_groups_list(keycast_home *home, keycast_groups **groups);
void keycast_groups_free(keycast_groups *groups);
size_t keycast_groups_count(const keycast_groups *groups);
const char *keycast_groups_id(const keycast_groups *groups, size_t index);
const char *keycast_groups_name(const keycast_groups *groups, size_t index);
/* The name that this home has in the group. */
const char *keycast_groups_member(const keycast_groups *groups, size_t index);
/* The epoch to send under, or 0 if no key is fit for that. */
uint64_t keycast_groups_epoch(const keycast_groups *groups, size_t index);

/* Keys. Each `label` gives an independent key; NULL is the same as "". */

/* Syncs, and gives the key to send under. `epoch` may be NULL. */
keycast_status keycast_key(keycast_home *home, const char *group, const char *label, uint32_t flags,
                           uint64_t *epoch, uint8_t key[KEYCAST_KEY_BYTES]);
/* The key of one epoch, for reading. It is fetched if the home lacks it. */
keycast_status keycast_epoch_key(keycast_home *home, const char *group, const char *label,
                                 uint32_t flags, uint64_t epoch, uint8_t key[KEYCAST_KEY_BYTES]);

/* Encryption, in the format of `keycast encrypt`. */

/* Release `*out` with keycast_free. It is NULL after a failure. */
keycast_status keycast_encrypt(keycast_home *home, const char *group, uint32_t flags,
                               const void *data, size_t size, uint8_t **out, size_t *out_size);
keycast_status keycast_decrypt(keycast_home *home, uint32_t flags, const void *data, size_t size,
                               uint8_t **out, size_t *out_size);
/* Wipes and frees. */
void keycast_free(uint8_t *data, size_t size);
void keycast_wipe(void *data, size_t size);

/* Any size in constant memory, between blocking descriptors. After a failure, drop the output. */
keycast_status keycast_encrypt_fd(keycast_home *home, const char *group, uint32_t flags, int input,
                                  int output);
keycast_status keycast_decrypt_fd(keycast_home *home, uint32_t flags, int input, int output);

/*
 * These refuse a message of any other group than `group`, unless that is NULL. On success `id`,
 * unless NULL, receives the id of the message's group.
 */
keycast_status keycast_decrypt_from(keycast_home *home, const char *group, uint32_t flags,
                                    const void *data, size_t size, uint8_t **out, size_t *out_size,
                                    char id[KEYCAST_ID_SIZE]);
keycast_status keycast_decrypt_from_fd(keycast_home *home, const char *group, uint32_t flags,
                                       int input, int output, char id[KEYCAST_ID_SIZE]);

/*
 * Pairs and subgroups, in groups with peer keys. These keys resist only as many colluders as the
 * group's resilience. keycast_sync stores the roster that they need, keycast_apply takes one from a
 * file, and keycast_warning tells of one that is out of date.
 */

#define KEYCAST_NAME_SIZE 129 /* a member's name and a zero */

/* Syncs. `generation`, unless NULL, names one or holds 0 for the current, and gets the one used. */
keycast_status keycast_pair_key(keycast_home *home, const char *group, const char *member,
                                const char *label, uint32_t flags, uint64_t *generation,
                                uint8_t key[KEYCAST_KEY_BYTES]);

typedef enum {
    KEYCAST_SUBGROUP_EXCEPT = 1, /* all members but those named */
    KEYCAST_SUBGROUP_ONLY = 2    /* those named, and this one */
} keycast_subgroup_kind;

/* Syncs, and makes a key. `*out` is the file for the others; release it with keycast_free. */
keycast_status keycast_subgroup_make(keycast_home *home, const char *group,
                                     keycast_subgroup_kind kind, const char *const *members,
                                     size_t count, uint32_t flags, char id[KEYCAST_ID_SIZE],
                                     uint8_t **out, size_t *out_size);
/* Takes in such a file, with no network. `id` and `sender` may be NULL. */
keycast_status keycast_subgroup_apply(keycast_home *home, const char *group, const void *data,
                                      size_t size, char id[KEYCAST_ID_SIZE],
                                      char sender[KEYCAST_NAME_SIZE]);

/* These sync, and fail once a holder of the key is revoked. keycast_decrypt opens the result. */
keycast_status keycast_subgroup_key(keycast_home *home, const char *group, const char *subgroup,
                                    const char *label, uint32_t flags,
                                    uint8_t key[KEYCAST_KEY_BYTES]);
keycast_status keycast_subgroup_encrypt(keycast_home *home, const char *group, const char *subgroup,
                                        uint32_t flags, const void *data, size_t size,
                                        uint8_t **out, size_t *out_size);
keycast_status keycast_subgroup_encrypt_fd(keycast_home *home, const char *group,
                                           const char *subgroup, uint32_t flags, int input,
                                           int output);

/* The watcher: follows one group from inside the caller's event loop. */

typedef struct keycast_watch keycast_watch;

/* Later versions may add events. Ignore those that you do not know. */
typedef enum {
    KEYCAST_EVENT_NONE = 0,
    KEYCAST_EVENT_KEY = 1,         /* another epoch is current: see keycast_watch_epoch */
    KEYCAST_EVENT_NO_KEY = 2,      /* no key is fit to send under; keycast_error says why */
    KEYCAST_EVENT_CONNECTED = 3,   /* the server answers, and pushes new epochs */
    KEYCAST_EVENT_DISCONNECTED = 4 /* keycast_error says why; the watcher keeps trying */
} keycast_event;

/* The home must outlive the watcher, and holds its error messages. */
keycast_status keycast_watch_start(keycast_home *home, const char *group, uint32_t flags,
                                   keycast_watch **watch);
void keycast_watch_free(keycast_watch *watch);

/* What to wait for: a descriptor and poll(2) events, which never change, and milliseconds. */
int keycast_watch_fd(const keycast_watch *watch);
short keycast_watch_events(const keycast_watch *watch);
int keycast_watch_timeout(const keycast_watch *watch);

/*
 * Call it when the descriptor is ready or the timeout has passed; at other times it does no harm.
 * It never waits for the network. KEYCAST_DENIED means that the membership has ended.
 */
keycast_status keycast_watch_step(keycast_watch *watch, keycast_event *event);
/* Takes in packets from an untrusted source. A failure leaves the watcher working. */
keycast_status keycast_watch_feed(keycast_watch *watch, const void *packets, size_t size);
/* The epoch of the last KEYCAST_EVENT_KEY, or 0 while there is no key to send under. */
uint64_t keycast_watch_epoch(const keycast_watch *watch);

/*
 * Messages: small, fast, and proof against replays. A handle keeps one group's keys in memory and
 * has a watcher of its own. The calls that return a keycast_status, and _timeout, belong to the
 * home's thread. Any thread may make the others at any time, and those never wait for the disk or
 * the network. A forked child may go on with the handle.
 */

typedef struct keycast_messages keycast_messages;

#define KEYCAST_MESSAGE_OVERHEAD 48      /* of a message that is not signed */
#define KEYCAST_MESSAGE_OVERHEAD_MAX 350 /* of one with a signature and a certificate */
#define KEYCAST_MESSAGE_TEXT_MAX 16777216

/*
 * Syncs, unless the flag is KEYCAST_OFFLINE: such a handle follows what it is fed and what other
 * processes store. The home must outlive the handle, and holds its error messages.
 */
keycast_status keycast_messages_start(keycast_home *home, const char *group, uint32_t flags,
                                      keycast_messages **messages);
void keycast_messages_free(keycast_messages *messages);

/* Times are in milliseconds, and may be KEYCAST_UNLIMITED. The defaults are in brackets. */
typedef enum {
    KEYCAST_OPTION_GRACE = 1,   /* for which a revoked member's keys are still accepted (5 s) */
    KEYCAST_OPTION_MAX_AGE = 2, /* of a message, in either direction (10 minutes) */
    KEYCAST_OPTION_UNDATED = 3, /* 1 accepts senders that have no clock (0) */
    KEYCAST_OPTION_CERTIFICATE_INTERVAL = 4, /* between two messages that carry it (5 s) */
    KEYCAST_OPTION_SENDERS = 5 /* to make room for, before the first opening (2,048) */
} keycast_option;

#define KEYCAST_UNLIMITED UINT64_MAX

keycast_status keycast_messages_set(keycast_messages *messages, keycast_option option,
                                    uint64_t value);

/* As for the watcher. Wait for POLLIN. Without a step for 90 seconds, the handle stops working. */
int keycast_messages_fd(const keycast_messages *messages);
int keycast_messages_timeout(keycast_messages *messages);
keycast_status keycast_messages_step(keycast_messages *messages, keycast_event *event);
keycast_status keycast_messages_feed(keycast_messages *messages, const void *packets, size_t size);

/* The epoch to seal under, or 0 while no key is fit for that. */
uint64_t keycast_messages_epoch(keycast_messages *messages);
/* It changes when a key or a sender becomes known, so that pending messages may open. */
uint64_t keycast_messages_revision(keycast_messages *messages);

/*
 * `context`, such as a topic, is not sent: the receiver must give the same. `*size` gets the size
 * of the message, also with KEYCAST_CAUSE_TOO_SMALL. `text` may lie in `out`.
 */
keycast_cause keycast_messages_seal(keycast_messages *messages, uint32_t flags, const void *context,
                                    size_t context_size, const void *text, size_t text_size,
                                    void *out, size_t capacity, size_t *size);

typedef struct {
    size_t size;                    /* of the text; with KEYCAST_CAUSE_TOO_SMALL, the room needed */
    uint64_t epoch;                 /* after a failure it is only what the message claims */
    uint64_t time;                  /* by the sender's clock, in milliseconds since 1970, or 0 */
    const char *reason;             /* a constant phrase for people */
    int confirmed;                  /* the sender is known to have been a member in that epoch */
    char sender[KEYCAST_NAME_SIZE]; /* empty unless a signature proves it */
} keycast_message_info;

/* `out` must not overlap the message. A capacity of `message_size` is always enough. */
keycast_cause keycast_messages_open(keycast_messages *messages, uint32_t flags, const void *context,
                                    size_t context_size, const void *message, size_t message_size,
                                    void *out, size_t capacity, keycast_message_info *info);

#ifdef __cplusplus
}
#endif

#endif
