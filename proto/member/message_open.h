/* Opening group messages. message_format.h says what these files may not use. */
#ifndef KC_PROTO_MEMBER_MESSAGE_OPEN_H
#define KC_PROTO_MEMBER_MESSAGE_OPEN_H

#include "proto/member/message_replay.h"
#include "proto/member/message_senders.h"

/* The caller sets all of it. The buckets and the senders start as zeros. */
typedef struct {
    uint8_t group[KC_GROUP_ID_BYTES];
    uint8_t authority[KC_KEY_BYTES];
    uint64_t floor;        /* the newest that is known */
    uint64_t succeeded_at; /* a signature in an earlier epoch proves nothing, and is skipped */
    kc_replay_bucket *buckets;
    uint32_t bucket_count;
    kc_senders senders;
} kc_message_receiver;

typedef struct {
    kc_bytes context;
    bool signed_only;
    bool confirmed_only; /* a sender that may have been revoked is pending, until kc_senders_note */
    uint64_t earliest, latest; /* the times to accept: 0 and UINT64_MAX without a clock */
    bool undated;              /* accept a message whose sender has no clock */
} kc_message_policy;

/* Why an authentic message is KC_CAUSE_STALE. */
typedef enum {
    KC_STALE_FORGOTTEN, /* it can no longer be told from a replay */
    KC_STALE_EARLY,
    KC_STALE_LATE,
    KC_STALE_UNDATED,
} kc_message_staleness;

typedef struct {
    size_t size;                  /* of the text; after KC_CAUSE_TOO_SMALL, the room needed */
    const kc_certificate *sender; /* NULL unless it is proved. Valid until the next call */
    bool confirmed;               /* no revocation can have removed the sender before it wrote */
    kc_message_staleness staleness;
    bool ask;        /* after KC_CAUSE_SENDER_PENDING: the server could settle it, */
    uint64_t joined; /* if asked about the header's serial and this */
} kc_message_opened;

/*
 * First call kc_message_header_read, find the epoch that the header names, and decide whether its
 * key is still acceptable. `out` needs the message's size less KC_MESSAGE_OVERHEAD, and must not
 * overlap it. After a failure `out` holds no plaintext, and the message can be tried again.
 */
kc_cause kc_message_open(kc_message_receiver *receiver, const kc_message_epoch *epoch,
                         const kc_message_header *header, kc_bytes message,
                         const kc_message_policy *policy, uint8_t *out, size_t capacity,
                         kc_message_opened *opened);

#endif
