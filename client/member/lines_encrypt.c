/* encrypt --lines. */
#include "client/lib/messages.h"
#include "client/member/lines.h"
#include "host/clock.h"

typedef struct {
    kc_line_loop lines;
    uint32_t flags;
    kc_buf message;
    uint64_t give_up_at; /* on the key that is missing, in ticks; 0 while there is one */
} encryption;

static keycast_cause seal(encryption *job, kc_bytes text, size_t *size)
{
    const kc_bytes context = job->lines.context;
    return keycast_messages_seal(job->lines.messages, job->flags, context.data, context.size,
                                 text.data, text.size, job->message.data, job->message.size, size);
}

static kc_status encrypt_line(void *context, kc_bytes text, kc_error *err)
{
    encryption *job = context;
    kc_line_loop *lines = &job->lines;
    size_t size = 0;
    if (job->message.size < text.size + KEYCAST_MESSAGE_OVERHEAD_MAX)
        kc_buf_extend(&job->message, text.size + KEYCAST_MESSAGE_OVERHEAD_MAX);
    KC_TRY(kc_buf_check(&job->message, err));
    keycast_cause cause = seal(job, text, &size);
    while (cause == KEYCAST_CAUSE_KEY_PENDING || cause == KEYCAST_CAUSE_STEP_OVERDUE) {
        if (job->give_up_at == 0)
            job->give_up_at = kc_ticks() + lines->hold;
        else if (cause == KEYCAST_CAUSE_KEY_PENDING && kc_ticks() >= job->give_up_at)
            break;
        KC_TRY(kc_line_loop_wait(lines, job->give_up_at, err));
        cause = seal(job, text, &size);
    }
    if (cause != KEYCAST_CAUSE_NONE) {
        kc_line_loop_refuse(lines, lines->input.number, keycast_cause_text(cause));
        return KC_OK;
    }
    job->give_up_at = 0;
    kc_put_base64(&lines->unwritten, (kc_bytes){job->message.data, size});
    kc_put_u8(&lines->unwritten, '\n');
    return KC_OK;
}

static kc_status encrypt_all(encryption *job, kc_error *err)
{
    if (job->flags & KEYCAST_SIGNED && !job->lines.messages->author.certified)
        return kc_fail(err, job->lines.away ? KC_UNAVAILABLE : KC_FAILED, "%s",
                       keycast_cause_text(KEYCAST_CAUSE_NO_CERTIFICATE));
    while (!kc_line_loop_ended(&job->lines))
        KC_TRY(kc_line_loop_advance(&job->lines, UINT64_MAX, encrypt_line, job, err));
    return KC_OK;
}

kc_status kc_encrypt_lines(keycast_home *home, const kc_args *args, kc_error *err)
{
    encryption job = {.flags = kc_flag(args, "sign") ? KEYCAST_SIGNED : 0};
    kc_status status = kc_line_loop_begin(&job.lines, home, args, kc_operand(args, 0),
                                          kc_operand(args, 1), KC_LINE_MAX, err);
    if (status == KC_OK)
        status = encrypt_all(&job, err);
    kc_buf_free(&job.message);
    return kc_line_loop_end(&job.lines, status, err);
}
