/* decrypt --lines. */
#include <ctype.h>
#include <sodium.h>
#include <string.h>

#include "client/lib/messages.h"
#include "client/member/lines.h"
#include "host/clock.h"
#include "lib/base/utf8.h"

enum {
    HELD_LINES_MAX = 65536,
    HELD_BYTES_MAX = 32 << 20,
    RETRY_MS = 250, /* another process may have stored a key */
    /* To keep the order, a pending line stops the others for this long in each period at most. */
    PAUSE_MS = 250,
    PAUSE_PERIOD_MS = 5000,
};

#define ENCODED_MAX ((KC_LINE_MAX + KEYCAST_MESSAGE_OVERHEAD_MAX) / 3 * 4 + 16)

/* In `held`, each is followed by its message. */
typedef struct {
    uint64_t number, deadline;
    size_t size;
} held_line;

/* One attempt to open a message. */
typedef struct {
    keycast_cause cause;
    keycast_message_info info;
    kc_buf text; /* only room: `info` has the size */
} attempt;

typedef struct {
    kc_line_loop lines;
    uint32_t flags;
    bool json;
    kc_buf message;
    attempt newest, retried;
    kc_buf held;
    uint32_t held_count;
    uint64_t revision, retry_at; /* of the last round of retries, and for the next */
    uint64_t pause_left, pause_renewal;
} decryption;

static kc_status make_room(kc_buf *buffer, size_t size, kc_error *err)
{
    if (buffer->size <= size)
        kc_buf_extend(buffer, size + 1 - buffer->size);
    return kc_buf_check(buffer, err);
}

static kc_status try_to_open(const decryption *job, kc_bytes message, attempt *result,
                             kc_error *err)
{
    const kc_bytes context = job->lines.context;
    KC_TRY(make_room(&result->text, message.size, err));
    result->cause = keycast_messages_open(job->lines.messages, job->flags, context.data,
                                          context.size, message.data, message.size,
                                          result->text.data, message.size, &result->info);
    return KC_OK;
}

static bool is_pending(const attempt *result)
{
    return result->cause == KEYCAST_CAUSE_KEY_PENDING ||
           result->cause == KEYCAST_CAUSE_SENDER_PENDING ||
           result->cause == KEYCAST_CAUSE_STEP_OVERDUE;
}

static bool is_text(kc_bytes bytes)
{
    for (size_t at = 0, length = 0; at < bytes.size; at += length) {
        uint32_t character = 0;
        length = kc_utf8_next((const char *)bytes.data + at, bytes.size - at, &character);
        if (length == 0 || character == 0)
            return false;
    }
    return true;
}

static void put_json(kc_buf *out, attempt *result)
{
    const kc_bytes text = {result->text.data, result->info.size};
    const bool readable = is_text(text);
    kc_report report = kc_report_to(out, true);
    result->text.data[text.size] = 0;
    kc_report_object(&report, NULL);
    kc_report_string(&report, "sender", result->info.sender[0] ? result->info.sender : NULL);
    kc_report_number(&report, "epoch", result->info.epoch);
    kc_report_string(&report, "text", readable ? kc_buf_text(&result->text) : NULL);
    if (!readable)
        kc_report_base64(&report, "base64", text);
    kc_report_end(&report);
}

static void deliver(decryption *job, uint64_t number, attempt *result)
{
    kc_line_loop *lines = &job->lines;
    if (result->cause != KEYCAST_CAUSE_NONE) {
        kc_line_loop_refuse(lines, number, result->info.reason);
    } else if (job->json) {
        put_json(&lines->unwritten, result);
    } else if (memchr(result->text.data, '\n', result->info.size)) {
        kc_line_loop_refuse(lines, number,
                            "its text has a line feed; read such messages with --json");
    } else {
        kc_put(&lines->unwritten, result->text.data, result->info.size);
        kc_put_u8(&lines->unwritten, '\n');
    }
}

/* Tries all held lines again. Those that start in the first `overdue` bytes may not stay. */
static kc_status retry(decryption *job, size_t overdue, kc_error *err)
{
    const uint64_t now = kc_ticks();
    size_t kept = 0;
    job->revision = keycast_messages_revision(job->lines.messages);
    job->retry_at = now + RETRY_MS;
    for (size_t at = 0; at < job->held.size;) {
        held_line line;
        memcpy(&line, job->held.data + at, sizeof line);
        const size_t size = sizeof line + line.size;
        KC_TRY(try_to_open(job, (kc_bytes){job->held.data + at + sizeof line, line.size},
                           &job->retried, err));
        if (is_pending(&job->retried) && at >= overdue && now < line.deadline) {
            memmove(job->held.data + kept, job->held.data + at, size);
            kept += size;
        } else {
            deliver(job, line.number, &job->retried);
            job->held_count--;
        }
        at += size;
    }
    kc_buf_truncate(&job->held, kept);
    return KC_OK;
}

static kc_status retry_on_news(decryption *job, kc_error *err)
{
    while (job->held_count > 0 && job->revision != keycast_messages_revision(job->lines.messages))
        KC_TRY(retry(job, 0, err));
    return KC_OK;
}

static kc_status hold(decryption *job, kc_bytes message, kc_error *err)
{
    const held_line line = {job->lines.input.number, kc_ticks() + job->lines.hold, message.size};
    if (job->held_count == HELD_LINES_MAX || job->held.size + message.size > HELD_BYTES_MAX)
        KC_TRY(retry(job, job->held.size / 4, err));
    kc_put(&job->held, &line, sizeof line);
    kc_put(&job->held, message.data, message.size);
    job->held_count++;
    return kc_buf_check(&job->held, err);
}

/* Most keys and senders come within a moment. */
static kc_status pause_for(decryption *job, kc_bytes message, kc_error *err)
{
    const uint64_t start = kc_ticks();
    if (start >= job->pause_renewal) {
        job->pause_left = job->lines.hold < PAUSE_MS ? job->lines.hold : PAUSE_MS;
        job->pause_renewal = start + PAUSE_PERIOD_MS;
    }
    const uint64_t end = start + job->pause_left;
    for (uint64_t now = start; is_pending(&job->newest) && now < end;) {
        KC_TRY(kc_line_loop_wait(&job->lines, end, err));
        KC_TRY(retry_on_news(job, err));
        KC_TRY(try_to_open(job, message, &job->newest, err));
        now = kc_ticks();
        job->pause_left = now < end ? end - now : 0;
    }
    return KC_OK;
}

/* A file of messages may have been through an editor. */
static kc_bytes trimmed(kc_bytes line)
{
    if (line.size >= 3 && memcmp(line.data, "\xef\xbb\xbf", 3) == 0)
        line = (kc_bytes){line.data + 3, line.size - 3};
    while (line.size > 0 && isspace(line.data[line.size - 1]))
        line.size--;
    return line;
}

static kc_status decrypt_line(void *context, kc_bytes line, kc_error *err)
{
    decryption *job = context;
    line = trimmed(line);
    if (line.size == 0)
        return KC_OK;
    KC_TRY(make_room(&job->message, line.size, err));
    kc_bytes message = {job->message.data, 0};
    if (!kc_is_ascii((const char *)line.data, line.size) ||
        sodium_base642bin(job->message.data, line.size, (const char *)line.data, line.size, " \t",
                          &message.size, NULL, sodium_base64_VARIANT_ORIGINAL) != 0) {
        kc_line_loop_refuse(&job->lines, job->lines.input.number, "malformed: it is not base64");
        return KC_OK;
    }
    KC_TRY(retry_on_news(job, err));
    KC_TRY(try_to_open(job, message, &job->newest, err));
    if (is_pending(&job->newest))
        KC_TRY(pause_for(job, message, err));
    if (is_pending(&job->newest))
        return hold(job, message, err);
    /* This line may have brought the certificate that earlier ones wait for. */
    KC_TRY(retry_on_news(job, err));
    deliver(job, job->lines.input.number, &job->newest);
    return KC_OK;
}

static kc_status decrypt_all(decryption *job, kc_error *err)
{
    while (!kc_line_loop_ended(&job->lines) || job->held_count > 0) {
        KC_TRY(kc_line_loop_advance(&job->lines, job->held_count > 0 ? job->retry_at : UINT64_MAX,
                                    decrypt_line, job, err));
        if (job->held_count > 0 && kc_ticks() >= job->retry_at)
            KC_TRY(retry(job, 0, err));
        KC_TRY(retry_on_news(job, err));
    }
    return KC_OK;
}

static kc_status set_duration(keycast_messages *messages, const kc_args *args, const char *name,
                              keycast_option option, kc_error *err)
{
    const char *text = kc_arg(args, name);
    uint64_t value = KEYCAST_UNLIMITED;
    if (text && strcmp(text, "unlimited") != 0)
        KC_TRY(kc_arg_duration(args, name, &value, err));
    return text ? kc_messages_set(messages, option, value, err) : KC_OK;
}

static kc_status configure(keycast_messages *messages, const kc_args *args, kc_error *err)
{
    uint64_t senders = 0;
    KC_TRY(set_duration(messages, args, "grace", KEYCAST_OPTION_GRACE, err));
    KC_TRY(set_duration(messages, args, "max-age", KEYCAST_OPTION_MAX_AGE, err));
    KC_TRY(kc_messages_set(messages, KEYCAST_OPTION_UNDATED, kc_flag(args, "undated"), err));
    KC_TRY(kc_arg_u64(args, "senders", 1, KC_MESSAGE_SENDERS_MAX, &senders, err));
    return senders ? kc_messages_set(messages, KEYCAST_OPTION_SENDERS, senders, err) : KC_OK;
}

kc_status kc_decrypt_lines(keycast_home *home, const kc_args *args, kc_error *err)
{
    decryption job = {.flags = kc_flag(args, "signed") ? KEYCAST_SIGNED : 0,
                      .json = kc_flag(args, "json")};
    kc_error ignored;
    if (!kc_flag(args, "group"))
        return kc_fail(err, KC_USAGE, "--lines needs --group GROUP");
    kc_status status = kc_line_loop_begin(&job.lines, home, args, kc_arg(args, "group"),
                                          kc_operand(args, 0), ENCODED_MAX, err);
    if (status == KC_OK)
        status = configure(job.lines.messages, args, err);
    if (status == KC_OK)
        status = decrypt_all(&job, err);
    if (job.held_count > 0 && status == KC_DENIED)
        retry(&job, SIZE_MAX, &ignored);
    kc_buf_free(&job.message);
    kc_buf_free(&job.newest.text);
    kc_buf_free(&job.retried.text);
    kc_buf_free(&job.held);
    return kc_line_loop_end(&job.lines, status, err);
}
