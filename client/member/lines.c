/* The loop of encrypt --lines and decrypt --lines. */
#include "client/member/lines.h"

#include <inttypes.h>
#include <poll.h>
#include <string.h>

#include "client/lib/messages.h"

enum {
    DEFAULT_HOLD_MS = 10000,
    LINES_PER_ROUND = 512, /* between two looks for a revocation */
    STEPS_PER_ROUND = 64,
};

static kc_status refuse_options(const kc_args *args, const char *const *names, const char *problem,
                                kc_error *err)
{
    for (; *names; names++)
        if (kc_flag(args, *names))
            return kc_fail(err, KC_USAGE, "--%s %s", *names, problem);
    return KC_OK;
}

kc_status kc_refuse_line_options(const kc_args *args, kc_error *err)
{
    static const char *const names[] = {"context", "hold",    "sign",    "json", "grace",
                                        "max-age", "undated", "senders", NULL};
    return refuse_options(args, names, "needs --lines", err);
}

kc_status kc_line_loop_begin(kc_line_loop *lines, keycast_home *home, const kc_args *args,
                             const char *group, const char *path, size_t limit, kc_error *err)
{
    static const char *const stream_only[] = {"subgroup", "fresh", "verbose", NULL};
    const char *context = kc_flag(args, "context") ? kc_arg(args, "context") : "";
    kc_group_id id;
    *lines = (kc_line_loop){
        .input = {.fd = -1, .name = kc_input_name(path), .limit = limit},
        .context = {(const uint8_t *)context, strlen(context)},
        .hold = DEFAULT_HOLD_MS,
    };
    KC_TRY(refuse_options(args, stream_only, "does not go with --lines", err));
    KC_TRY(kc_arg_duration(args, "hold", &lines->hold, err));
    KC_TRY(kc_group_find(home, group, &id, err));
    KC_TRY(kc_input_open(path, &lines->input.fd, err));
    KC_TRY(kc_messages_start(home, id, kc_flag(args, "offline"), &lines->messages, err));
    lines->away = home->warning.status != KC_OK;
    kc_warn_if_away(home);
    KC_TRY(kc_output_open(&lines->output, kc_arg(args, "output"), false, err));
    lines->has_output = true;
    return KC_OK;
}

static kc_status flush(kc_line_loop *lines, kc_error *err)
{
    KC_TRY(kc_buf_check(&lines->unwritten, err));
    const kc_status status = kc_output_write(&lines->output, kc_buf_bytes(&lines->unwritten), err);
    kc_buf_truncate(&lines->unwritten, 0);
    return status;
}

kc_status kc_line_loop_end(kc_line_loop *lines, kc_status status, kc_error *err)
{
    kc_error trouble = {0};
    if (lines->has_output &&
        kc_output_close(&lines->output, status == KC_FAILED ? status : flush(lines, &trouble),
                        &trouble) != KC_OK &&
        status == KC_OK)
        status = kc_fail(err, KC_FAILED, "%s", trouble.message);
    if (status == KC_OK && lines->refused > 0)
        status = kc_fail(err, KC_FAILED, "%s", "");
    if (lines->input.fd >= 0)
        kc_input_close(lines->input.fd);
    kc_line_input_free(&lines->input);
    kc_buf_free(&lines->unwritten);
    keycast_messages_free(lines->messages);
    return status;
}

void kc_line_loop_refuse(kc_line_loop *lines, uint64_t number, const char *reason)
{
    kc_say("line %" PRIu64 ": %s", number, reason);
    lines->refused++;
}

static kc_status step(kc_line_loop *lines, kc_error *err)
{
    for (uint32_t i = 0; i < STEPS_PER_ROUND; i++) {
        keycast_event event = KEYCAST_EVENT_NONE;
        KC_TRY(kc_messages_step(lines->messages, &event, err));
        if (event == KEYCAST_EVENT_NO_KEY)
            kc_say("warning: %s", err->message);
        if (event == KEYCAST_EVENT_DISCONNECTED)
            kc_say("warning: going on with the keys held: %s", err->message);
        if (event == KEYCAST_EVENT_CONNECTED && lines->away)
            kc_say("the server answers again");
        if (event == KEYCAST_EVENT_CONNECTED || event == KEYCAST_EVENT_DISCONNECTED)
            lines->away = event == KEYCAST_EVENT_DISCONNECTED;
        if (keycast_messages_timeout(lines->messages) != 0)
            break;
    }
    return KC_OK;
}

/* `input` is ignored if it is negative. The step comes last, so the key is as new as can be. */
static kc_status wait_for(kc_line_loop *lines, int input, uint64_t deadline, kc_error *err)
{
    struct pollfd waits[] = {{keycast_messages_fd(lines->messages), POLLIN, 0}, {input, POLLIN, 0}};
    KC_TRY(flush(lines, err));
    const int due = keycast_messages_timeout(lines->messages), most = kc_timeout_until(deadline);
    poll(waits, KC_COUNT(waits), due < most ? due : most);
    if (waits[1].revents)
        KC_TRY(kc_line_input_read(&lines->input, err));
    return waits[0].revents || keycast_messages_timeout(lines->messages) == 0 ? step(lines, err)
                                                                              : KC_OK;
}

kc_status kc_line_loop_wait(kc_line_loop *lines, uint64_t deadline, kc_error *err)
{
    return wait_for(lines, -1, deadline, err);
}

bool kc_line_loop_ended(const kc_line_loop *lines)
{
    return lines->input.ended && lines->input.drained;
}

kc_status kc_line_loop_advance(kc_line_loop *lines, uint64_t deadline, kc_line_action *action,
                               void *context, kc_error *err)
{
    kc_line_input *input = &lines->input;
    kc_line line;
    KC_TRY(wait_for(lines, input->drained && !input->ended ? input->fd : -1,
                    input->drained ? deadline : 0, err));
    for (uint32_t i = 0; i < LINES_PER_ROUND && kc_line_input_next(input, &line); i++) {
        if (line.too_long)
            kc_line_loop_refuse(lines, input->number, "its text is longer than the limit of 1 MiB");
        else
            KC_TRY(action(context, line.bytes, err));
    }
    return KC_OK;
}
