/* backup, restore and group confirm. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/stdio.h"
#include "client/operator/operator.h"
#include "client/operator/remote.h"
#include "proto/registry.h"

#define DAEMON "keycastd"

/* A slip of the hand must not put a backup in the place of the keystore or the master key. */
static kc_status check_target(const char *path, kc_error *err)
{
    char magic[sizeof KC_MAGIC_BACKUP] = "";
    struct stat info;
    size_t size = 0;
    int fd = -1;
    if (kc_is_standard_stream(path) || stat(path, &info) != 0 || !S_ISREG(info.st_mode) ||
        info.st_size == 0)
        return KC_OK;
    KC_TRY(kc_input_open(path, &fd, err));
    const kc_status status = kc_read_full(fd, path, magic, sizeof magic - 1, &size, err);
    kc_input_close(fd);
    if (status != KC_OK || strcmp(magic, KC_MAGIC_BACKUP) == 0)
        return status;
    return kc_fail(err, KC_FAILED, "%s exists and is not a backup; choose another name", path);
}

static kc_status run_backup(const kc_args *args, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    kc_buf request = kc_call_begin(args, "backup", NULL);
    return kc_call_to(args, &request, check_target(path, err), path, true, err);
}

/* The keycastd beside this program is of the same version, so it is tried first. */
static kc_status become_daemon(int request, kc_error *err)
{
    char path[PATH_MAX + sizeof DAEMON] = "", number[16];
    snprintf(number, sizeof number, "%d", request);
    if (readlink("/proc/self/exe", path, PATH_MAX - 1) > 0 && strrchr(path, '/')) {
        memcpy(strrchr(path, '/') + 1, DAEMON, sizeof DAEMON);
        execl(path, DAEMON, KC_RESTORE_OPTION, number, (char *)NULL);
    }
    execlp(DAEMON, DAEMON, KC_RESTORE_OPTION, number, (char *)NULL);
    return kc_fail(err, KC_FAILED,
                   "cannot run " DAEMON ", which does the restoring: %s; install it",
                   strerror(errno));
}

/* Only the daemon knows the keystore, so this process turns into one that takes the request. */
static kc_status hand_over(const kc_buf *request, kc_error *err)
{
    KC_TRY(kc_buf_check(request, err));
    const int fd = memfd_create("request", 0);
    if (fd < 0)
        return kc_file_error(err, "create", "the request");
    kc_status status = kc_write_full(fd, "the request", request->data, request->size, err);
    if (status == KC_OK)
        status = lseek(fd, 0, SEEK_SET) == 0 ? become_daemon(fd, err)
                                             : kc_file_error(err, "read", "the request");
    close(fd);
    return status;
}

static bool is_stdin(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

static kc_status run_restore(const kc_args *args, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    char state[PATH_MAX];
    int fd = -1;
    if (kc_is_remote(args))
        return kc_fail(err, KC_USAGE, "a restore runs on the server's own machine, with --state");
    KC_TRY(kc_default_directory(state, kc_arg(args, "state"), "KEYCAST_STATE", "server", err));
    if (is_stdin(path) + is_stdin(kc_arg(args, "master-key")) + is_stdin(kc_arg(args, "old-key")) >
        1)
        return kc_fail(err, KC_USAGE,
                       "only one of the backup and the keys can be the standard input");
    KC_TRY(kc_input_open(path, &fd, err));
    fcntl(fd, F_SETFD, 0);
    kc_buf request = kc_call_begin(args, "restore", NULL);
    kc_put_text_field(&request, "state", state);
    kc_put_text_field(&request, "file", kc_input_name(path));
    kc_put_number_field(&request, "descriptor", (uint64_t)fd);
    kc_put_text_field(&request, "master-key", kc_arg(args, "master-key"));
    kc_put_text_field(&request, "old-key", kc_arg(args, "old-key"));
    kc_add_flag(&request, args, "check");
    kc_add_flag(&request, args, "trust-clock");
    const kc_status status = hand_over(&request, err);
    kc_buf_free(&request);
    kc_input_close(fd);
    return status;
}

static kc_status run_confirm(const kc_args *args, kc_error *err)
{
    const char *names = kc_arg(args, "from"), *roster = kc_arg(args, "roster");
    if (names && roster)
        return kc_fail(err, KC_USAGE, "give --from or --roster, not both");
    kc_buf request = kc_call_begin(args, "group confirm", kc_operand(args, 0));
    kc_add_flag(&request, args, "yes");
    const kc_status status = names    ? kc_add_name_file(&request, args, names, err)
                             : roster ? kc_add_roster_file(&request, args, roster, err)
                                      : KC_OK;
    return kc_call(args, &request, status, false, err);
}

static const kc_option restore_options[] = {
    {"master-key", 0, "FILE", "the key that keycastd is started with"},
    {"old-key", 0, "FILE", "the key of the backup, if that is another"},
    {"check", 0, NULL, "only test the backup and the key"},
    {"trust-clock", 0, NULL, "go on although the clock has gone back"},
    KC_OPTION_JSON,
    {0},
};
static const kc_option confirm_options[] = {
    {"from", 0, "FILE", "the names that stay; all others are revoked"},
    {"roster", 0, "FILE", "the same, as rows of name,public_key"},
    KC_OPTIONS_LIST,
    {"yes", 'y', NULL, "keep every member, or pass over rows that match none"},
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_backup = {
    "backup", "FILE", 1, 1, "write an encrypted copy of the keystore", NULL, run_backup,
};
const kc_command kc_command_restore = {
    "restore", "FILE", 1, 1, "put a backup in the keystore's place", restore_options, run_restore,
};
const kc_command kc_command_group_confirm = {
    "group confirm", "GROUP",     1, 1, "check a restored group's members, and serve it",
    confirm_options, run_confirm,
};
