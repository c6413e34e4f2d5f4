/* encrypt and decrypt. */
#include <sodium.h>
#include <unistd.h>

#include "client/lib/crypt.h"
#include "client/lib/key.h"
#include "client/member/member.h"
#include "client/member/peers.h"
#include "lib/utf8.h"

/* A command's input and output, with progress. */
typedef struct {
    int input;
    const char *input_name;
    kc_output output;
    bool terminal;
    kc_progress progress;
    uint64_t done;
} transfer;

static kc_status read_input(void *context, uint8_t *data, size_t size, size_t *got, kc_error *err)
{
    transfer *job = context;
    KC_TRY(kc_read_full(job->input, job->input_name, data, size, got, err));
    job->done += *got;
    if (!job->terminal && job->done >> 20)
        kc_progress_update(&job->progress, job->done >> 20, 0);
    return KC_OK;
}

/* A character can straddle two chunks, so only control characters count as binary. */
static bool is_text(kc_bytes bytes)
{
    for (size_t at = 0, size = 0; at < bytes.size; at += size ? size : 1) {
        uint32_t character = 0;
        size = kc_utf8_next((const char *)bytes.data + at, bytes.size - at, &character);
        if (size > 0 && kc_is_control(character) && character != '\n' && character != '\r' &&
            character != '\t')
            return false;
    }
    return true;
}

static kc_status write_output(void *context, kc_bytes bytes, kc_error *err)
{
    transfer *job = context;
    if (job->terminal && !is_text(bytes))
        return kc_fail(err, KC_USAGE,
                       "refusing to write binary data to a terminal; redirect it or use -o FILE");
    return kc_output_write(&job->output, bytes, err);
}

static kc_status begin(transfer *job, const char *input, const kc_args *args, bool binary,
                       kc_error *err)
{
    *job = (transfer){.input_name = kc_input_name(input), .progress = {.label = "MiB read"}};
    KC_TRY(kc_input_open(input, &job->input, err));
    const kc_status status = kc_output_open(&job->output, kc_arg(args, "output"), binary, err);
    if (status != KC_OK)
        kc_input_close(job->input);
    job->terminal = isatty(job->output.fd);
    return status;
}

static kc_status end(transfer *job, kc_status status, kc_error *err)
{
    kc_progress_end(&job->progress);
    kc_input_close(job->input);
    return kc_output_close(&job->output, status, err);
}

static kc_status encrypt_input(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *subgroup = kc_arg(args, "subgroup");
    const bool offline = kc_flag(args, "offline");
    transfer job;
    const kc_stream_io io = {read_input, write_output, &job};
    kc_group_id id;
    kc_held_epoch epoch;
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    KC_TRY(begin(&job, kc_operand(args, 1), args, true, err));
    kc_status status = subgroup
                           ? kc_member_subgroup_current(home, id, subgroup, offline, &epoch, err)
                           : kc_member_current(home, id, offline, &epoch, err);
    kc_warn_if_away(home);
    if (status == KC_OK)
        status = subgroup ? kc_member_subgroup_encrypt(id, subgroup, &epoch, &io, err)
                          : kc_member_encrypt(id, &epoch, &io, err);
    sodium_memzero(&epoch, sizeof epoch);
    return end(&job, status, err);
}

static kc_status decrypt_input(keycast_home *home, const kc_args *args, kc_error *err)
{
    transfer job;
    const kc_stream_io io = {read_input, write_output, &job};
    KC_TRY(begin(&job, kc_operand(args, 0), args, false, err));
    return end(&job, kc_member_decrypt(home, kc_flag(args, "offline"), &io, err), err);
}

KC_MEMBER_RUN(run_encrypt, encrypt_input)
KC_MEMBER_RUN(run_decrypt, decrypt_input)

static const kc_option options[] = {KC_OPTION_OFFLINE, KC_OPTIONS_SERVER, KC_OPTION_OUTPUT, {0}};
static const kc_option encrypt_options[] = {
    KC_OPTION_SUBGROUP, KC_OPTION_OFFLINE, KC_OPTIONS_SERVER, KC_OPTION_OUTPUT, {0},
};

const kc_command kc_command_encrypt = {
    "encrypt",       "GROUP [FILE]", 1, 2, "encrypt for the group's members",
    encrypt_options, run_encrypt,
};
const kc_command kc_command_decrypt = {
    "decrypt", "[FILE]", 0, 1, "decrypt what was encrypted for this home", options, run_decrypt,
};
