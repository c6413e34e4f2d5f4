/*
 * The layout of a group message, its key and what its signature covers. See protocol.md.
 *
 * The message_*.c files use no heap, file, thread, stdio or clock, and no cryptography but that of
 * primitives.h. Their caller gives them memory, randomness and the time.
 */
#ifndef KC_PROTO_MEMBER_MESSAGE_FORMAT_H
#define KC_PROTO_MEMBER_MESSAGE_FORMAT_H

#include "lib/base/cause.h"
#include "proto/primitives.h"

#define KC_MESSAGE_HEADER_BYTES 32
#define KC_MESSAGE_HINT_BYTES 2
#define KC_MESSAGE_HANDLE_BYTES 11
#define KC_MESSAGE_OVERHEAD (KC_MESSAGE_HEADER_BYTES + KC_AEAD_TAG_BYTES)
#define KC_MESSAGE_TEXT_MAX ((size_t)1 << 24) /* of the plaintext, and of the context */
#define KC_MESSAGE_STATEMENT_BYTES (KC_FORMAT_BYTES + KC_KEY_BYTES)

/* The first byte. A later version takes other values. */
typedef enum {
    KC_MESSAGE_BY_GROUP = 0xc1,
    KC_MESSAGE_SIGNED = 0xc2,
    KC_MESSAGE_CERTIFIED = 0xc3, /* signed, and it carries the sender's certificate */
} kc_message_kind;

/* Nothing in it is authentic until the message has opened. */
typedef struct {
    uint8_t kind;
    uint8_t hint[KC_MESSAGE_HINT_BYTES]; /* the start of the group's id */
    uint32_t epoch;                      /* its low 32 bits */
    uint32_t serial;
    uint8_t handle[KC_MESSAGE_HANDLE_BYTES];
    uint32_t counter;
    uint64_t time; /* 0 if the sender has no clock */
} kc_message_header;

typedef struct {
    uint64_t number;
    uint8_t key[KC_KEY_BYTES];
} kc_message_epoch;

void kc_message_header_write(const kc_message_header *header, uint8_t out[KC_MESSAGE_HEADER_BYTES]);
/* KC_CAUSE_MALFORMED or KC_CAUSE_OTHER_GROUP, unless it can be a message of this group. */
kc_cause kc_message_header_read(kc_bytes message, const uint8_t group[KC_GROUP_ID_BYTES],
                                kc_message_header *header);

/* The key of all that one handle seals in one epoch. */
void kc_message_key(uint8_t out[KC_KEY_BYTES], const uint8_t group[KC_GROUP_ID_BYTES],
                    const kc_message_epoch *epoch, const kc_message_header *header);
void kc_message_nonce(uint8_t out[KC_AEAD_NONCE_BYTES], const kc_message_header *header);

/* What a signature covers, beside the header. */
typedef struct {
    const uint8_t *group;
    uint64_t epoch;
    const uint8_t *signer; /* the sender's Ed25519 key */
    kc_bytes context, text;
} kc_message_contents;

/* The bytes that the sender signs. */
void kc_message_statement(uint8_t out[KC_MESSAGE_STATEMENT_BYTES], const kc_message_header *header,
                          const kc_message_contents *contents);

#endif
