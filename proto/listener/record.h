/* What a listener must remember through a power cut. protocol.md specifies the format. */
#ifndef KC_PROTO_LISTENER_RECORD_H
#define KC_PROTO_LISTENER_RECORD_H

#include "proto/member/message_format.h"
#include "proto/member/recovery_notice.h"

#define KC_LISTENER_RECORD_BYTES 384

typedef struct {
    kc_message_epoch epoch; /* its number is 0 if there is none */
    uint64_t starts, expires;
} kc_listener_epoch;

/* A bundle's place among those of one authority. The fields count in this order. */
typedef struct {
    uint64_t joined, epoch, confirmed_generation;
} kc_bundle_age;

/* Starts as {0}. */
typedef struct {
    uint64_t writes; /* of two records, the one with more counts */
    uint8_t group[KC_GROUP_ID_BYTES];
    uint8_t authority[KC_KEY_BYTES];
    uint8_t personal[KC_KEY_BYTES];
    uint32_t serial;
    uint32_t bundle_size; /* 0 if a succession has made it void */
    uint8_t bundle_area;
    uint8_t bundle_check[KC_KEY_BYTES];
    kc_bundle_age bundle_age;
    uint64_t floor, generation; /* the highest of any authentic header */
    uint64_t used;              /* the newest scheduled epoch that has been current */
    kc_listener_epoch newest, previous;
    kc_recovery_trust trust;
} kc_listener_record;

/* The check of stored bytes. `secret` is the device's identity. */
void kc_listener_check(uint8_t out[KC_KEY_BYTES], const uint8_t secret[KC_KEY_BYTES],
                       kc_bytes stored);

void kc_listener_record_write(const kc_listener_record *record, const uint8_t secret[KC_KEY_BYTES],
                              uint8_t out[KC_LISTENER_RECORD_BYTES]);
/* Replaces `record` only if the stored one is whole and later. */
bool kc_listener_record_read(const uint8_t stored[KC_LISTENER_RECORD_BYTES],
                             const uint8_t secret[KC_KEY_BYTES], kc_listener_record *record);

#endif
