/* send: chooses the recipients. send_contents.c hashes and encrypts. */

#include "client/operator/operator.h"
#include "client/operator/send_contents.h"

static kc_status add_recipients(kc_buf *request, const kc_args *args, kc_error *err)
{
    static const char *const schemes[] = {"auto", "or", "and", "fiat-naor", NULL};
    const char *list = kc_arg(args, "to"), *path = kc_arg(args, "to-file");
    uint32_t scheme = 0;
    KC_TRY(kc_arg_choice(args, "scheme", schemes, &scheme, err));
    kc_put_text_field(request, "scheme", schemes[scheme]);
    const bool selects = kc_flag(args, "all") || kc_flag(args, "where");
    if (kc_flag(args, "all") + kc_flag(args, "where") + (list != NULL) + (path != NULL) != 1)
        return kc_fail(err, KC_USAGE,
                       "give either --to NAME,... or --to-file FILE, or --where or --all");
    kc_add_flag(request, args, "all");
    if (selects)
        return kc_add_tags(request, args, "where", "where", err);
    if (list)
        return kc_add_name_list(request, list, err) == KC_OK ? KC_OK : kc_error_prefix(err, "--to");
    if (kc_is_standard_stream(path) && kc_is_standard_stream(kc_operand(args, 1)))
        return kc_fail(err, KC_USAGE,
                       "the names and the message cannot both come from the standard input; put "
                       "one of them in a file");
    return kc_add_name_file(request, args, path, err);
}

static kc_status run_send(const kc_args *args, kc_error *err)
{
    kc_buf request = kc_call_begin(args, "send", kc_operand(args, 0)), answer = {0};
    kc_transfer job;
    if (add_recipients(&request, args, err) != KC_OK ||
        kc_transfer_begin(&job, kc_operand(args, 1), args, true, err) != KC_OK) {
        kc_buf_free(&request);
        return err->status;
    }
    kc_send_contents contents;
    kc_status status = kc_send_contents_hash(&contents, &job, &request, err);
    status = kc_call_into(args, &request, status, &answer, err);
    if (status == KC_OK)
        status = kc_send_contents_encrypt(&contents, kc_buf_bytes(&answer), err);
    kc_send_contents_free(&contents);
    kc_buf_free(&answer);
    return kc_transfer_end(&job, status, err);
}

static const kc_option send_options[] = {
    {"to", 0, "NAME,...", "the recipients"},
    {"to-file", 0, "FILE", "the recipients, one a row"},
    KC_OPTIONS_LIST,
    KC_OPTION_WHERE,
    {"all", 0, NULL, "all present members"},
    {"scheme", 0, "NAME", "auto, or; 'and' and fiat-naor resist only W colluders"},
    KC_OPTION_OUTPUT,
    {0},
};

const kc_command kc_command_send = {
    "send", "GROUP [FILE]", 1, 2, "encrypt for some of the members", send_options, run_send,
};
const kc_command kc_command_member_send = {
    "member send", "GROUP [FILE]", 1, 2, "the same as send", send_options, run_send,
};
