#include "client/operator/call.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "client/cli/stdio.h"
#include "client/operator/remote.h"
#include "host/address.h"
#include "host/clock.h"
#include "proto/error_code.h"
#include "proto/message.h"

enum {
    /* A daemon that is at work says so every second. */
    SILENCE_SECONDS = 15,
    BYTES_PER_MS = 16, /* a long request gets the time that it takes at this speed */
};

typedef struct {
    int fd;
    char state[PATH_MAX]; /* the directory, or for a remote server its address */
    kc_server_link remote;
    kc_output *output; /* one of these two is NULL */
    kc_buf *kept;
    kc_progress progress;
    uint64_t beats;
    bool done;
} call;

kc_buf kc_call_begin(const kc_args *args, const char *command, const char *group)
{
    kc_buf request = {0};
    kc_operation_begin(&request, command);
    kc_put_number_field(&request, "json", kc_flag(args, "json"));
    kc_put_text_field(&request, "group", group);
    kc_put_text_field(&request, "reason", kc_arg(args, "reason"));
    return request;
}

static kc_status unreachable(const call *link, kc_error *err)
{
    char path[PATH_MAX];
    if (errno == EACCES || errno == EPERM) {
        const int cause = errno;
        KC_TRY(kc_path_join(path, link->state, KC_CONTROL_SOCKET, err));
        errno = cause;
        kc_file_error(err, "use", path);
        return err->status = KC_DENIED;
    }
    return kc_fail(err, KC_UNAVAILABLE,
                   "no keycastd answers in %s (%s); start it, or name its directory with --state",
                   link->state, strerror(errno));
}

static kc_status connect_daemon(call *link, const kc_args *args, kc_error *err)
{
    const struct timeval patience = {SILENCE_SECONDS, 0};
    struct sockaddr_un address;
    KC_TRY(
        kc_default_directory(link->state, kc_arg(args, "state"), "KEYCAST_STATE", "server", err));
    const int directory = open(link->state, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return unreachable(link, err);
    kc_unix_address(&address, directory, link->state, KC_CONTROL_SOCKET);
    link->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool failed = link->fd < 0 ||
                        setsockopt(link->fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) ||
                        setsockopt(link->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) ||
                        connect(link->fd, (const struct sockaddr *)&address, sizeof address);
    const kc_status status = failed ? unreachable(link, err) : KC_OK;
    close(directory);
    return status;
}

static kc_status lost(const call *link, kc_error *err)
{
    return kc_fail_as(
        err, KC_UNAVAILABLE, KC_CODE_OUTCOME_UNKNOWN,
        "the keycastd %s %s stopped answering, so the command may or may not have taken "
        "effect; check before you repeat it",
        link->fd < 0 ? "at" : "in", link->state);
}

static kc_status receive(const call *link, void *data, size_t size, kc_error *err)
{
    size_t got = 0;
    return kc_read_full(link->fd, "", data, size, &got, err) == KC_OK && got == size
               ? KC_OK
               : lost(link, err);
}

static kc_status take_message(call *link, kc_reader in, kc_error *err)
{
    char notice[sizeof(kc_error)];
    const uint8_t type = kc_get_u8(&in);
    if (type == KC_MSG_PROGRESS) {
        const uint64_t done = kc_get_u64(&in);
        const uint64_t total = kc_get_u64(&in);
        kc_progress_update(&link->progress, total ? done : ++link->beats, total);
        return KC_OK;
    }
    kc_progress_end(&link->progress);
    link->done = type == KC_MSG_DONE;
    if (type == KC_MSG_ERROR)
        return kc_get_coded_error(&in, err);
    if (type == KC_MSG_NOTICE) {
        kc_get_string(&in, notice, sizeof notice);
        kc_say("%s", notice);
    }
    if (type != KC_MSG_DATA)
        return KC_OK;
    if (link->output)
        return kc_output_write(link->output, (kc_bytes){in.data, in.size}, err);
    kc_put(link->kept, in.data, in.size);
    return kc_buf_check(link->kept, err);
}

static kc_status next_message(call *link, kc_buf *message, kc_error *err)
{
    uint8_t length[4];
    KC_TRY(receive(link, length, sizeof length, err));
    const size_t size = (size_t)kc_load_be(length, sizeof length);
    kc_buf_truncate(message, 0);
    if (size == 0 || size > KC_REPLY_MAX || !kc_buf_extend(message, size))
        return kc_fail(err, KC_FAILED, "the answer of the keycastd in %s is malformed",
                       link->state);
    KC_TRY(receive(link, message->data, size, err));
    return take_message(link, kc_reader_of(kc_buf_bytes(message)), err);
}

/* If the daemon hangs up on a request, it may have said why. */
static kc_status exchange(call *link, const kc_args *args, const kc_buf *request, kc_error *err)
{
    uint8_t length[4];
    kc_buf message = {0};
    kc_status status = KC_OK;
    KC_TRY(kc_buf_check(request, err));
    KC_TRY(connect_daemon(link, args, err));
    kc_store_be(length, request->size, sizeof length);
    if ((kc_write_full(link->fd, "", length, sizeof length, err) != KC_OK ||
         kc_write_full(link->fd, "", request->data, request->size, err) != KC_OK) &&
        errno == EAGAIN)
        return lost(link, err);
    while (status == KC_OK && !link->done)
        status = next_message(link, &message, err);
    kc_buf_free(&message);
    return status;
}

static kc_status exchange_remotely(call *link, const kc_args *args, const kc_buf *request,
                                   kc_error *err)
{
    kc_server_link *remote = &link->remote;
    kc_operation operation;
    kc_status status = KC_OK;
    KC_TRY(kc_buf_check(request, err));
    KC_TRY(kc_operation_read(kc_buf_bytes(request), &operation, err));
    if (request->size > KC_REMOTE_OPERATION_MAX)
        return kc_fail(err, KC_FAILED, "a remote request is at most %zu MiB; send it in parts",
                       KC_REMOTE_OPERATION_MAX >> 20);
    KC_TRY(kc_remote_connect(args, operation.command, remote, err));
    snprintf(link->state, sizeof link->state, "%s", remote->address);
    kc_put(&remote->request, request->data, request->size);
    while (status == KC_OK && !link->done) {
        kc_buf message = {0};
        remote->deadline =
            kc_ticks() + SILENCE_SECONDS * UINT64_C(1000) + remote->request.size / BYTES_PER_MS;
        status = kc_link_wait(remote, &message, err) == KC_OK
                     ? take_message(link, kc_reader_of(kc_buf_bytes(&message)), err)
                     : lost(link, err);
        kc_buf_free(&message);
    }
    return status;
}

static kc_status finish(call *link, const kc_args *args, kc_buf *request, kc_status status,
                        kc_error *err)
{
    char name[KC_FIELD_NAME_SIZE];
    const char *new_field = kc_operation_finish(request, name);
    link->fd = -1;
    link->progress.label = "seconds at work";
    if (status == KC_OK)
        status = (kc_is_remote(args) ? exchange_remotely : exchange)(link, args, request, err);
    /* A daemon that knows no codes says this in words alone. */
    if (status == KC_FAILED && new_field && strstr(err->message, "request has format version 2"))
        status = kc_fail_as(err, KC_FAILED, KC_CODE_UNSUPPORTED,
                            "this keycastd is too old for --%s, so nothing was done; upgrade it",
                            new_field);
    kc_progress_end(&link->progress);
    if (link->fd >= 0)
        close(link->fd);
    kc_link_close(&link->remote);
    kc_buf_free(request);
    return status;
}

kc_status kc_call(const kc_args *args, kc_buf *request, kc_status status, bool binary,
                  kc_error *err)
{
    return kc_call_to(args, request, status, kc_arg(args, "output"), binary, err);
}

kc_status kc_call_to(const kc_args *args, kc_buf *request, kc_status status, const char *path,
                     bool binary, kc_error *err)
{
    kc_output output;
    if (status == KC_OK)
        status = kc_output_open(&output, path, binary, err);
    if (status != KC_OK) {
        kc_buf_free(request);
        return status;
    }
    status = finish(&(call){.output = &output}, args, request, status, err);
    return kc_output_close(&output, status, err);
}

kc_status kc_call_into(const kc_args *args, kc_buf *request, kc_status status, kc_buf *output,
                       kc_error *err)
{
    return finish(&(call){.kept = output}, args, request, status, err);
}

kc_status kc_call_plain(const kc_args *args, const char *command, const char *group, kc_error *err)
{
    kc_buf request = kc_call_begin(args, command, group);
    return kc_call(args, &request, KC_OK, false, err);
}
