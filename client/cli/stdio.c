#include "client/cli/stdio.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "host/clock.h"
#include "lib/text/text.h"

void kc_say(const char *format, ...)
{
    kc_error line;
    char text[sizeof line.message];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    kc_error_set(&line, KC_OK, "%s", text);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, line.message);
}

void kc_progress_update(kc_progress *progress, uint64_t done, uint64_t total)
{
    const uint64_t now = kc_ticks();
    if (progress->due == 0)
        progress->due = isatty(STDERR_FILENO) ? now + 1000 : UINT64_MAX;
    if (now < progress->due)
        return;
    progress->due = now + 200;
    progress->shown = true;
    if (total)
        fprintf(stderr, "\r\033[K%s: %.0f%%", progress->label,
                100.0 * (double)done / (double)total);
    else
        fprintf(stderr, "\r\033[K%s: %" PRIu64, progress->label, done);
}

void kc_progress_end(kc_progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}

const char *kc_input_name(const char *path)
{
    return kc_is_standard_stream(path) ? "the standard input" : path;
}

kc_status kc_input_open(const char *path, int *fd, kc_error *err)
{
    *fd = kc_is_standard_stream(path) ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    return *fd >= 0 ? KC_OK : kc_file_error(err, "read", path);
}

void kc_input_close(int fd)
{
    if (fd > STDIN_FILENO)
        close(fd);
}

static void interrupt(int number)
{
    (void)number;
}

/* Ctrl-C interrupts the read instead of ending the process, so that the echo comes back on. */
static kc_status read_hidden_line(const char *prompt, size_t limit, kc_buf *out, kc_error *err)
{
    struct termios saved;
    struct sigaction previous;
    if (tcgetattr(STDIN_FILENO, &saved) != 0)
        return kc_file_error(err, "prompt on", "the terminal");
    struct termios hidden = saved;
    hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
    sigaction(SIGINT, &(const struct sigaction){.sa_handler = interrupt}, &previous);
    tcsetattr(STDIN_FILENO, TCSANOW, &hidden);
    fprintf(stderr, "%s: ", prompt);
    uint8_t byte = 0;
    ssize_t count = 0;
    size_t size = 0;
    while ((count = read(STDIN_FILENO, &byte, 1)) == 1 && byte != '\n' && size++ < limit)
        kc_put_u8(out, byte);
    tcsetattr(STDIN_FILENO, TCSANOW, &saved);
    sigaction(SIGINT, &previous, NULL);
    if (count < 0)
        return kc_fail(err, KC_FAILED, "interrupted");
    /* A terminal silently drops what is typed past its line buffer. */
    if (size > limit || size >= 4095)
        return kc_fail(err, KC_FAILED, "the line is too long for a prompt; pass it in a file");
    return kc_buf_check(out, err);
}

kc_status kc_input_read(const char *path, const char *prompt, size_t limit, kc_buf *out,
                        kc_error *err)
{
    if (!kc_is_standard_stream(path))
        return kc_file_read(path, limit, out, err);
    if (prompt && isatty(STDIN_FILENO))
        return read_hidden_line(prompt, limit, out, err);
    return kc_read_all(STDIN_FILENO, kc_input_name(path), limit, out, err);
}

kc_status kc_input_text(const char *path, const char *prompt, size_t limit, kc_buf *out,
                        kc_error *err)
{
    kc_buf raw = {0};
    kc_status status = kc_input_read(path, prompt, limit, &raw, err);
    if (status == KC_OK && kc_text_decode(kc_buf_bytes(&raw), out, NULL, err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    kc_buf_free(&raw);
    return status;
}

kc_status kc_output_open(kc_output *output, const char *path, bool binary, kc_error *err)
{
    struct stat info;
    output->fd = STDOUT_FILENO;
    output->name = kc_is_standard_stream(path) ? "the standard output" : path;
    output->drafted = false;
    if (kc_is_standard_stream(path) || strcmp(path, "/dev/stdout") == 0) {
        if (binary && isatty(STDOUT_FILENO))
            return kc_fail(
                err, KC_USAGE,
                "refusing to write binary data to a terminal; redirect it or use -o FILE");
        return KC_OK;
    }
    /* A device or a pipe is written to, not replaced. */
    if (stat(path, &info) == 0 && !S_ISREG(info.st_mode)) {
        output->fd = open(path, O_WRONLY | O_CLOEXEC);
        return output->fd >= 0 ? KC_OK : kc_file_error(err, "write", path);
    }
    KC_TRY(kc_draft_open(&output->draft, path, err));
    output->fd = output->draft.fd;
    output->drafted = true;
    return KC_OK;
}

static bool used_stdout;

bool kc_output_used_stdout(void)
{
    return used_stdout;
}

kc_status kc_output_write(kc_output *output, kc_bytes bytes, kc_error *err)
{
    used_stdout |= !output->drafted && output->fd == STDOUT_FILENO && bytes.size > 0;
    if (output->drafted)
        return kc_draft_append(&output->draft, bytes, err);
    return kc_write_full(output->fd, output->name, bytes.data, bytes.size, err);
}

kc_status kc_output_close(kc_output *output, kc_status status, kc_error *err)
{
    if (output->drafted && status == KC_OK)
        return kc_draft_commit(&output->draft, true, err);
    if (output->drafted)
        kc_draft_abandon(&output->draft);
    else if (output->fd != STDOUT_FILENO && close(output->fd) != 0 && status == KC_OK)
        return kc_file_error(err, "write", output->name);
    return status;
}

kc_status kc_output_all(const char *path, bool binary, kc_buf *contents, kc_error *err)
{
    kc_output output;
    kc_status status = kc_buf_check(contents, err);
    if (status == KC_OK)
        status = kc_output_open(&output, path, binary, err);
    if (status == KC_OK)
        status =
            kc_output_close(&output, kc_output_write(&output, kc_buf_bytes(contents), err), err);
    kc_buf_free(contents);
    return status;
}
