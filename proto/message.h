/*
 * The messages of both sockets. A message is a type byte and a body. A request is answered by any
 * number of messages and then DONE or ERROR; pushes can come between any two messages.
 */
#ifndef KC_PROTO_MESSAGE_H
#define KC_PROTO_MESSAGE_H

#include "lib/base/buffer.h"

#define KC_REQUEST_MAX 1024
/* Once the server has asked for a packet as proof, on that connection. */
#define KC_PROOF_REQUEST_MAX 1536
#define KC_REPLY_MAX ((size_t)64 << 20)
#define KC_SENDERS_MAX 32 /* in one SENDERS */

/* The server drops a member that has sent nothing for this long, so watchers send PING. */
#define KC_IDLE_MS 120000
#define KC_PING_MS 40000

/* Each request but PING starts with the group's id. Extensions may follow the known fields. */
typedef enum {
    KC_MSG_PING = 1,
    KC_MSG_JOIN = 2,   /* token; answered by BUNDLE */
    KC_MSG_SYNC = 3,   /* u64 newest epoch held, u64 newest generation held, u8 KC_SYNC_* */
    KC_MSG_FETCH = 4,  /* u64 epoch; answered by EPOCHS */
    KC_MSG_LEAVE = 5,  /* nothing more */
    KC_MSG_KEYS = 6,   /* u64 generation, u8 kind of key set; answered by KEYSETS */
    KC_MSG_ROSTER = 7, /* u64 epoch of the roster held; answered by DATA if there is a newer */
    KC_MSG_SHARE = 8,  /* string name of a dealt secret; answered by DATA. With its ID, a receipt */
    KC_MSG_PROVE = 12, /* token; answered by PROOF */
    KC_MSG_SENDERS = 18, /* u8 count, then u32 serial and u64 joined of each; answered by DATA */
    KC_MSG_LOGIN = 27,   /* no group, but a blob: a token or nothing; answered by WELCOME */

    KC_MSG_DONE = 128,
    KC_MSG_ERROR = 129,         /* u8 status, string */
    KC_MSG_BUNDLE = 130,        /* a bundle */
    KC_MSG_EPOCHS = 131,        /* kc_epoch records */
    KC_MSG_KEYSETS = 132,       /* kc_keyset records */
    KC_MSG_DATA = 133,          /* bytes; for an operator, the command's output */
    KC_MSG_NOTICE = 134,        /* string, for an operator's stderr */
    KC_MSG_PROGRESS = 135,      /* u64 done, u64 total, for an operator */
    KC_MSG_SIGNED_HEADER = 136, /* of the newest epoch */
    KC_MSG_PROOF_WANTED = 137,  /* before an ERROR: repeat the SYNC with the newest proof */
    KC_MSG_PROOF = 139,         /* see authority_proof.h */
    KC_MSG_NEW_IDENTITY = 140,  /* empty: the JOIN is refused for its identity alone */
    KC_MSG_TIME = 141,          /* see server_time.h */
    KC_MSG_RECOVERY = 155,      /* a recovery notice */
    KC_MSG_WELCOME = 154,       /* see login.h */
    KC_MSG_ADDRESSES = 160,     /* see address_list.h */
    KC_MSG_MOVED = 161,         /* a push, empty: the addresses have changed, so send a SYNC */

    KC_MSG_PUSH = 192,    /* the member's packet of a new epoch */
    KC_MSG_REMOVED = 193, /* group id: the member is out, and its subscription has ended */
} kc_message_type;

/*
 * SYNC both reports and asks. What it says is held counts as confirmed, so it must be on disk. The
 * answer is a BUNDLE if the generation is not the current one, else EPOCHS if the epoch is not.
 * A member repeats SYNC until the answer is DONE alone. KC_DENIED means that it is no member.
 */
enum {
    KC_SYNC_SUBSCRIBE = 1,
};

/* An extension is a u8 tag and a blob. Unknown ones are skipped, and a 1.0 server skips all. */
typedef enum {
    KC_EXTENSION_CLAIM =
        9, /* of SYNC: the newest epoch's commitment, u64 epoch of the newest proof */
    KC_EXTENSION_PROOF = 10,     /* of SYNC: a signed header, or a packet */
    KC_EXTENSION_JOINED = 11,    /* of SYNC: u64 first epoch of the membership held */
    KC_EXTENSION_RETIRING = 12,  /* of JOIN, empty: the sender would rather use a new identity */
    KC_EXTENSION_TIME = 13,      /* of SYNC: see server_time.h */
    KC_EXTENSION_NAME = 22,      /* of JOIN: the name to join under, and no other */
    KC_EXTENSION_HOST_NAME = 23, /* of JOIN: the name to take if the ticket gives none */
    KC_EXTENSION_ADDRESSES = 33, /* of SYNC: the digest of the list of addresses held */
    KC_EXTENSION_RECOVERY = 28,  /* of SYNC: the recovery key held or zeros, u64 sequence */
} kc_extension_tag;

void kc_put_extension(kc_buf *out, uint8_t tag, kc_bytes value);
/* `rest` is what follows a request's fields. `value` stays as it is unless the tag is found. */
bool kc_find_extension(kc_reader rest, uint8_t tag, kc_bytes *value);

/* Queues and the operator socket hold each message as a blob: a u32 length and the message. */
void kc_put_message(kc_buf *out, uint8_t type, kc_bytes body);
void kc_put_error_message(kc_buf *out, const kc_error *error);
/* Turns the body of an ERROR into `err` and returns its status, which is never KC_OK. */
kc_status kc_get_error(kc_reader *body, kc_error *err);

#endif
