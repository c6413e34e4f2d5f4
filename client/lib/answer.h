/* The server's answer to one request of a member, put together from its messages. */
#ifndef KC_CLIENT_LIB_ANSWER_H
#define KC_CLIENT_LIB_ANSWER_H

#include "client/lib/link.h"
#include "proto/message.h"

/* The bodies of an answer's messages. Starts as {0}. */
typedef struct {
    kc_buf bundle;
    kc_buf epochs;
    kc_buf keysets;
    kc_buf data;
    kc_buf proof;
    kc_buf time;
    kc_buf recovery;
    kc_buf addresses;
    kc_buf signed_header;
    bool needs_new_identity;
    bool proof_wanted;
} kc_answer;

void kc_answer_free(kc_answer *answer);
/* Adds a message. `done` is set by DONE and ERROR, and an ERROR is the result. Skips pushes. */
kc_status kc_answer_add(kc_answer *answer, kc_bytes message, bool *done, kc_error *err);
/* Waits for the rest of the answer to the link's request. */
kc_status kc_answer_collect(kc_answer *answer, kc_server_link *link, kc_error *err);

#endif
