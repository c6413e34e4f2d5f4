/* master-key show, rotate and retire. */
#include <sys/stat.h>

#include "client/cli/stdio.h"
#include "client/operator/operator.h"

enum {
    KEY_FILE_MAX = 4096,
};

static kc_status run_show(const kc_args *args, kc_error *err)
{
    return kc_call_plain(args, "master-key show", NULL, err);
}

static kc_status run_rotate(const kc_args *args, kc_error *err)
{
    const char *path = kc_arg(args, "output");
    struct stat info;
    if (path && kc_flag(args, "json"))
        return kc_fail(err, KC_USAGE, "with --output the key is the result, so leave out --json");
    if (!kc_is_standard_stream(path) && stat(path, &info) == 0 && S_ISREG(info.st_mode) &&
        info.st_size > 0)
        return kc_fail(err, KC_FAILED,
                       "%s exists, and older backups may need it; choose another name", path);
    kc_buf request = kc_call_begin(args, "master-key rotate", NULL);
    kc_put_number_field(&request, "hand-out", path != NULL);
    return kc_call(args, &request, KC_OK, path != NULL, err);
}

static kc_status run_retire(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "master-key retire", NULL);
    kc_buf key = {0};
    const kc_status status = kc_input_read(kc_operand(args, 0), NULL, KEY_FILE_MAX, &key, err);
    kc_put_field(&request, "key", kc_buf_bytes(&key));
    kc_buf_free(&key);
    return kc_call(args, &request, status, false, err);
}

static const kc_option rotate_options[] = {
    {"output", 'o', "FILE", "write the new key here, and leave the daemon's file alone"},
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_master_key_show = {
    "master-key show", "", 0, 0, "tell which master key is in use", kc_json_only, run_show,
};
const kc_command kc_command_master_key_rotate = {
    "master-key rotate", "",         0, 0, "move the keystore to a new master key",
    rotate_options,      run_rotate,
};
const kc_command kc_command_master_key_retire = {
    "master-key retire", "FILE",     1, 1, "shut out the old key, given the new one",
    kc_json_only,        run_retire,
};
