/* How commands read, write and talk. A path that is NULL or "-" means a standard stream. */
#ifndef KC_CLIENT_CLI_STDIO_H
#define KC_CLIENT_CLI_STDIO_H

#include <string.h>

#include "host/file.h"

/* One line on stderr, after the program's name. */
void kc_say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Starts as {.label = "..."}. Shown only on a terminal, and only once the work has taken a while.
 */
typedef struct {
    const char *label;
    uint64_t due;
    bool shown;
} kc_progress;

/* `total` is 0 if it is not known. */
void kc_progress_update(kc_progress *progress, uint64_t done, uint64_t total);
void kc_progress_end(kc_progress *progress);

static inline bool kc_is_standard_stream(const char *path)
{
    return !path || strcmp(path, "-") == 0;
}

const char *kc_input_name(const char *path);
kc_status kc_input_open(const char *path, int *fd, kc_error *err);
void kc_input_close(int fd);

/* Appends the whole input. With a `prompt` and a terminal, it reads one line without echo. */
kc_status kc_input_read(const char *path, const char *prompt, size_t limit, kc_buf *out,
                        kc_error *err);
/* The same, through kc_text_decode. */
kc_status kc_input_text(const char *path, const char *prompt, size_t limit, kc_buf *out,
                        kc_error *err);

typedef struct {
    int fd;
    const char *name;
    bool drafted;
    kc_draft draft;
} kc_output;

/* Refuses `binary` output to a terminal. */
kc_status kc_output_open(kc_output *output, const char *path, bool binary, kc_error *err);
kc_status kc_output_write(kc_output *output, kc_bytes bytes, kc_error *err);
/* Whether this process has written to the standard output that way. */
bool kc_output_used_stdout(void);
/* Keeps the file if `status` is KC_OK and drops it otherwise. Returns the overall status. */
kc_status kc_output_close(kc_output *output, kc_status status, kc_error *err);

/* Writes all of `contents` and frees it. */
kc_status kc_output_all(const char *path, bool binary, kc_buf *contents, kc_error *err);

#endif
