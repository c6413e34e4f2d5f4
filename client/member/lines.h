/* encrypt --lines and decrypt --lines: one group message for each line. */
#ifndef KC_CLIENT_MEMBER_LINES_H
#define KC_CLIENT_MEMBER_LINES_H

#include "client/member/line_input.h"
#include "client/member/member.h"

/* clang-format off */
#define KC_OPTIONS_LINES \
    {"lines", 0, NULL, "one small message for each line, in base64"}, \
    {"context", 0, "TEXT", "with --lines: what both sides must agree on, such as the topic"}, \
    {"hold", 0, "DURATION", "with --lines: how long a line waits for a key or a sender (10s)"}
#define KC_OPTIONS_ENCRYPT_LINES \
    KC_OPTIONS_LINES, \
    {"sign", 0, NULL, "with --lines: prove to receivers which member sent each"}
#define KC_OPTIONS_DECRYPT_LINES \
    KC_OPTIONS_LINES, \
    {"json", 0, NULL, "with --lines: an object for each, with its sender and epoch"}, \
    {"grace", 0, "DURATION", "with --lines: how long a revoked member's key is accepted (5s)"}, \
    {"max-age", 0, "DURATION", "with --lines: refuse older messages (10m), or 'unlimited'"}, \
    {"undated", 0, NULL, "with --lines: accept senders that have no clock"}, \
    {"senders", 0, "N", "with --lines: how many senders to make room for (2048)"}
/* clang-format on */

#define KC_LINE_MAX ((size_t)1 << 20) /* of a line of text */

kc_status kc_encrypt_lines(keycast_home *home, const kc_args *args, kc_error *err);
kc_status kc_decrypt_lines(keycast_home *home, const kc_args *args, kc_error *err);
/* Fails if an option is given that means nothing without --lines. */
kc_status kc_refuse_line_options(const kc_args *args, kc_error *err);

/* The loop that both directions share. Starts as {0}. */
typedef struct {
    keycast_messages *messages;
    kc_line_input input;
    kc_output output;
    bool has_output;
    kc_buf unwritten; /* output, which goes out before each wait */
    kc_bytes context;
    uint64_t hold;
    uint64_t refused;
    bool away; /* the loss of the server has been reported */
} kc_line_loop;

typedef kc_status kc_line_action(void *context, kc_bytes line, kc_error *err);

/* `path` names the input, whose lines have at most `limit` bytes. End it either way. */
kc_status kc_line_loop_begin(kc_line_loop *lines, keycast_home *home, const kc_args *args,
                             const char *group, const char *path, size_t limit, kc_error *err);
/* Gives the command's status. The output of the good lines is kept in any case. */
kc_status kc_line_loop_end(kc_line_loop *lines, kc_status status, kc_error *err);

/* Writes the output, waits until `deadline` at most for news of the group, and takes them in. */
kc_status kc_line_loop_wait(kc_line_loop *lines, uint64_t deadline, kc_error *err);
/* The same, but input ends the wait too, and `action` then gets a bounded number of lines. */
kc_status kc_line_loop_advance(kc_line_loop *lines, uint64_t deadline, kc_line_action *action,
                               void *context, kc_error *err);
bool kc_line_loop_ended(const kc_line_loop *lines);
/* Reports a line that is left out. */
void kc_line_loop_refuse(kc_line_loop *lines, uint64_t number, const char *reason);

#endif
