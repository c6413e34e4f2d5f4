/*
 * Small tagged records that are stored with a keyring, and change together with it. A program keeps
 * the records that it does not know, so a new tag needs no new format version. Records outlast a
 * new membership, unless release 1.0 installs it: any record may be absent or out of date.
 */
#ifndef KC_PROTO_MEMBER_KEYRING_RECORD_H
#define KC_PROTO_MEMBER_KEYRING_RECORD_H

#include "proto/member/keyring.h"

/* Every record is written again with each epoch, so keep it far below this. */
#define KC_RECORD_MAX 4096

/* A released tag never changes its meaning. */
typedef enum {
    KC_RECORD_STORAGE = 1,      /* which of the keyring's keys lie in other files */
    KC_RECORD_PROOF = 2,        /* the authority's signature on the newest header */
    KC_RECORD_CLOCK = 3,        /* what is known of the time */
    KC_RECORD_ADDRESSES = 6,    /* further addresses of the server */
    KC_RECORD_RECOVERY_KEY = 7, /* the public half of the recovery key */
} kc_record_tag;

/* Empty if there is none. The bytes are valid until a record of the ring is set. */
kc_bytes kc_keyring_record(const kc_keyring *ring, uint8_t tag);
/* An empty value removes the record. The ring counts as changed only if the value is new. */
kc_status kc_keyring_set_record(kc_keyring *ring, uint8_t tag, kc_bytes value, kc_error *err);
/* The same for a value that was just written. It checks and frees `value`. */
kc_status kc_keyring_take_record(kc_keyring *ring, uint8_t tag, kc_buf *value, kc_error *err);

/* Whether `records` is a sequence of rising tags, each with a blob of 1 to KC_RECORD_MAX bytes. */
bool kc_records_are_valid(kc_bytes records);

#endif
