/* trace: reads leaked keys, and has the daemon name their sources. */

#include <sys/stat.h>

#include "client/cli/stdio.h"
#include "client/lib/groups.h"
#include "client/operator/operator.h"
#include "proto/issuer/leak.h"

/* The copy is evidence: it is only read, and its server is never called. */
static kc_status read_home(const char *path, const char *group, kc_buf *keys, kc_error *err)
{
    keycast_home *home = NULL;
    kc_keyring ring = {0};
    kc_group_id id;
    kc_status status = kc_home_open(path, &home, err);
    if (status == KC_OK && kc_group_find(home, group, &id, err) != KC_OK)
        status = kc_fail(err, KC_FAILED,
                         "%s has no single readable keyring of group '%.128s'; give the home's own "
                         "directory, or one .keyring file from it",
                         path, group);
    if (status == KC_OK)
        status = kc_home_load(home, id, &ring, err);
    if (status == KC_OK)
        kc_leak_of_keyring(&ring, keys);
    kc_keyring_free(&ring);
    kc_home_close(home);
    return status == KC_OK ? kc_buf_check(keys, err) : status;
}

static kc_status read_leak(const char *path, const char *group, kc_buf *keys, kc_error *err)
{
    struct stat info;
    kc_buf raw = {0};
    if (!kc_is_standard_stream(path) && stat(path, &info) == 0 && S_ISDIR(info.st_mode))
        return read_home(path, group, keys, err);
    kc_status status = kc_input_read(path, NULL, KC_BUNDLE_MAX, &raw, err);
    if (status == KC_OK && kc_leak_read(kc_buf_bytes(&raw), keys, err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    kc_buf_free(&raw);
    return status;
}

static kc_status run_trace(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "trace", kc_operand(args, 0)), keys = {0};
    const kc_status status = read_leak(kc_operand(args, 1), kc_operand(args, 0), &keys, err);
    kc_put_field(&request, "keys", kc_buf_bytes(&keys));
    kc_buf_free(&keys);
    return kc_call(args, &request, status, false, err);
}

const kc_command kc_command_trace = {
    "trace", "GROUP [FILE]", 1, 2, "name the sources of leaked keys", kc_json_only, run_trace,
};
