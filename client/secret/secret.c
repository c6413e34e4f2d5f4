#include "client/secret/secret.h"

#include <sodium.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/utf8.h"
#include "lib/family/core/family.h"
#include "lib/share/expand.h"
#include "lib/share/shamir.h"

kc_status kc_secret_terms(const kc_args *args, uint32_t holders, kc_deal_terms *terms,
                          kc_error *err)
{
    kc_expansion expansion;
    *terms = (kc_deal_terms){.holders = holders};
    KC_TRY(kc_arg_required(args, "threshold", err));
    if (holders == 0)
        KC_TRY(kc_arg_required(args, "shares", err));
    KC_TRY(kc_arg_u32(args, "threshold", 2, KC_THRESHOLD_MAX, &terms->threshold, err));
    KC_TRY(kc_arg_u32(args, "shares", 2, KC_HOLDERS_MAX, &terms->holders, err));
    KC_TRY(kc_arg_u32(args, "base", 2, KC_WIDE_POINTS, &terms->base, err));
    KC_TRY(kc_expansion_plan(terms->threshold, terms->holders, terms->base, &expansion, err));
    kc_family_free(expansion.family);
    return KC_OK;
}

bool kc_secret_is_typed(const char *path)
{
    return kc_is_standard_stream(path) && isatty(STDIN_FILENO);
}

kc_status kc_secret_read(const char *path, size_t limit, kc_buf *secret, kc_error *err)
{
    KC_TRY(kc_input_read(path, "Secret", limit, secret, err));
    if (!kc_secret_is_typed(path))
        return KC_OK;
    if (secret->size == 0)
        return kc_fail(err, KC_FAILED, "no secret was typed; type one, or name a file");
    kc_buf again = {0};
    kc_status status = kc_input_read(path, "Secret, again", limit, &again, err);
    if (status == KC_OK &&
        (again.size != secret->size || sodium_memcmp(again.data, secret->data, again.size) != 0))
        status =
            kc_fail(err, KC_FAILED, "the two secrets differ; nothing was written, so try again");
    kc_buf_free(&again);
    return status;
}

static bool is_text(kc_bytes bytes)
{
    for (size_t at = 0, length = 0; at < bytes.size; at += length) {
        uint32_t character = 0;
        length = kc_utf8_next((const char *)bytes.data + at, bytes.size - at, &character);
        const bool blank = character == '\n' || character == '\r' || character == '\t';
        if (length == 0 || (character < ' ' && !blank) || (character >= 0x7f && character < 0xa0))
            return false;
    }
    return true;
}

kc_status kc_secret_write(const char *path, kc_buf *secret, kc_error *err)
{
    const bool shown = kc_is_standard_stream(path) && isatty(STDOUT_FILENO);
    if (shown && secret->size > 0 && secret->data[secret->size - 1] != '\n')
        kc_put_u8(secret, '\n');
    return kc_output_all(path, !shown || !is_text(kc_buf_bytes(secret)), secret, err);
}

uint64_t kc_secret_size(int fd)
{
    struct stat info;
    return fstat(fd, &info) == 0 && S_ISREG(info.st_mode) ? (uint64_t)info.st_size : 0;
}

void kc_secret_prepare(void)
{
    struct rlimit files;
    prctl(PR_SET_DUMPABLE, 0);
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}
