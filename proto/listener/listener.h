/*
 * The listener: a member of one group for firmware. It uses no heap, file, thread, stdio or clock.
 * docs/guides/firmware.md is its manual. Calls on one listener must not overlap.
 *
 * Wherever a call takes `now`, that is milliseconds since 1970, or 0 without a clock.
 */
#ifndef KC_PROTO_LISTENER_LISTENER_H
#define KC_PROTO_LISTENER_LISTENER_H

#include "proto/listener/record.h"
#include "proto/member/message_open.h"
#include "proto/member/message_seal.h"
#include "proto/member/unwrap.h"

/* What the firmware provides. It must stay as it is for as long as the listener is used. */
typedef struct {
    const uint8_t *secret;    /* the device's identity: 32 random bytes that it keeps for good */
    const uint8_t *authority; /* the 32 bytes of the key that must have signed the first bundle */

    /* Flash that can be read as memory. Erasing one area must leave all others alone. */
    const uint8_t *records; /* `record_count` areas, at least 2, `record_stride` bytes apart */
    size_t record_stride;   /* at least KC_LISTENER_RECORD_BYTES */
    uint32_t record_count;
    const uint8_t *bundles[2]; /* each of `bundle_capacity` bytes */
    size_t bundle_capacity;

    /* Erases that area and writes to its start. The listener reads it back. */
    bool (*write)(void *context, const uint8_t *area, const uint8_t *data, size_t size);
    /* Gives bytes that nobody can predict, and that differ after each reboot. */
    bool (*random)(void *context, uint8_t *out, size_t size);
    void *context;

    uint32_t chain_steps; /* the most steps along hash chains in one call; at least 1 */

    /* Memory for opening messages. A device that opens none leaves all four zero. */
    kc_replay_bucket *buckets;
    uint32_t bucket_count;
    kc_sender *senders;
    uint32_t sender_count;
} kc_listener_config;

/* Its fields are private. It holds keys. */
typedef struct {
    const kc_listener_config *config;
    kc_listener_record record;
    uint32_t record_area; /* of the newest stored record */
    bool unsaved;
    kc_bytes bundle;    /* in flash; empty if there is none to use */
    kc_keyset_view set; /* the one that was needed last */
    kc_unwrap_progress progress;
    uint64_t progress_generation;
    bool unfinished;
    uint8_t unfinished_packet[KC_KEY_BYTES]; /* its hash. Its signature was good */
    bool has_signing_key;
    uint8_t signing_key[KC_KEY_BYTES];
    kc_message_sealer sealer;
    kc_senders senders;
} kc_listener;

typedef enum {
    KC_LISTENER_OK = 0,            /* there is nothing more to do */
    KC_LISTENER_NEW_KEY = 1,       /* a newer epoch's key is held and stored */
    KC_LISTENER_AGAIN = 2,         /* there is more hashing to do: give the same packet again */
    KC_LISTENER_NO_BUNDLE = 3,     /* none was given yet, or the stored one is damaged or void */
    KC_LISTENER_MALFORMED = 4,     /* it is cut short, or something else */
    KC_LISTENER_FORGED = 5,        /* it was altered, or the group's authority did not sign it */
    KC_LISTENER_OTHER_GROUP = 6,   /* it is for another group */
    KC_LISTENER_OTHER_DEVICE = 7,  /* the bundle is sealed to another identity */
    KC_LISTENER_OUTDATED = 8,      /* the bundle is older than the one that is held */
    KC_LISTENER_TOO_LARGE = 9,     /* the bundle does not fit `bundle_capacity` */
    KC_LISTENER_WRITE_FAILED = 10, /* see kc_listener_save */
    KC_LISTENER_BAD_CONFIG = 11,   /* a field of the configuration is missing or out of range */
} kc_listener_result;

/* The public key of an identity, for `keycast member add`. */
void kc_listener_identity(const uint8_t secret[KC_KEY_BYTES], uint8_t identity[KC_KEY_BYTES]);

/* Reads what is stored. After KC_LISTENER_OK or KC_LISTENER_NO_BUNDLE the listener can be used. */
kc_listener_result kc_listener_start(kc_listener *listener, const kc_listener_config *config);

/* Takes in a file from `keycast bundle`. It is opened in place, and wiped whatever the result. */
kc_listener_result kc_listener_take_bundle(kc_listener *listener, uint8_t *file, size_t size);

/* Takes in one packet of a broadcast. The bytes must not change during the call. */
kc_listener_result kc_listener_take_packet(kc_listener *listener, const uint8_t *bytes,
                                           size_t size);

/*
 * What a packet changed holds at once, even if the record could not be written. Until it has been,
 * a reboot would undo the change. This tries the write again, as each later packet does.
 */
kc_listener_result kc_listener_save(kc_listener *listener);

typedef struct {
    uint64_t epoch;    /* the newest held, or 0 */
    uint64_t floor;    /* while it is above `epoch`, the device missed its packet or is revoked */
    bool wants_bundle; /* it has none to use, or the group has moved to a newer generation */
} kc_listener_state;

kc_listener_state kc_listener_state_of(const kc_listener *listener);

/*
 * The key that `keycast key --label` prints. Set `*epoch` to 0 for the current epoch, which it then
 * gets, or to one of the two that are held. KC_CAUSE_KEY_PENDING if the current key has expired or
 * a revoked member holds it, or if the epoch is yet to come. KC_CAUSE_STALE if it is past.
 */
kc_cause kc_listener_key(kc_listener *listener, uint64_t now, const char *label, uint64_t *epoch,
                         uint8_t key[KC_KEY_BYTES]);

/*
 * Seals a group message under the current epoch, as kc_message_seal describes. The result is
 * KC_CAUSE_UNAVAILABLE if `random` failed.
 */
kc_cause kc_listener_seal(kc_listener *listener, const kc_message_draft *draft, uint8_t *out,
                          size_t capacity, size_t *size);

/*
 * Opens a group message, as kc_message_open describes. A key that a revoked member holds opens
 * messages only with `grace`: set it for a few seconds after the floor has risen, or never.
 */
kc_cause kc_listener_open(kc_listener *listener, kc_bytes message, const kc_message_policy *policy,
                          bool grace, uint8_t *out, size_t capacity, kc_message_opened *opened);

#endif
