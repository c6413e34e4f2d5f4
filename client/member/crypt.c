/* encrypt and decrypt. */
#include <inttypes.h>
#include <sodium.h>

#include "client/cli/transfer.h"
#include "client/lib/crypt.h"
#include "client/lib/key.h"
#include "client/member/lines.h"
#include "client/member/member.h"
#include "client/member/peers.h"

static kc_status encrypt_input(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *subgroup = kc_arg(args, "subgroup");
    const bool offline = kc_flag(args, "offline");
    kc_transfer job;
    const kc_stream_io io = kc_transfer_io(&job);
    kc_group_id id;
    kc_held_epoch epoch;
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    KC_TRY(kc_transfer_begin(&job, kc_operand(args, 1), args, true, err));
    kc_status status = subgroup
                           ? kc_member_subgroup_current(home, id, subgroup, offline, &epoch, err)
                           : kc_member_current(home, id, offline, &epoch, err);
    kc_warn_if_away(home);
    if (status == KC_OK)
        status = subgroup ? kc_member_subgroup_encrypt(id, subgroup, &epoch, &io, err)
                          : kc_member_encrypt(id, &epoch, &io, err);
    sodium_memzero(&epoch, sizeof epoch);
    return kc_transfer_end(&job, status, err);
}

static kc_status describe_source(const keycast_home *home, const kc_message_source *source,
                                 kc_error *err)
{
    kc_group_info info;
    KC_TRY(kc_group_describe(home, source->group, &info, err));
    if (source->mode == KC_STREAM_EPOCH)
        kc_say("group '%s' (id %s), epoch %" PRIu64, info.origin.group_name, info.id_text,
               source->epoch);
    else
        kc_say("group '%s' (id %s), %s", info.origin.group_name, info.id_text,
               source->mode == KC_STREAM_SUBGROUP ? "for a subgroup"
               : source->is_signed                ? "signed by the authority"
                                                  : "sent with no signature");
    return KC_OK;
}

static kc_status decrypt_input(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_transfer job;
    const kc_stream_io io = kc_transfer_io(&job);
    KC_TRY(kc_transfer_begin(&job, kc_operand(args, 0), args, false, err));
    const uint32_t flags = (kc_flag(args, "offline") ? KEYCAST_OFFLINE : 0) |
                           (kc_flag(args, "fresh") ? KEYCAST_FRESH : 0) |
                           (kc_flag(args, "signed") ? KEYCAST_SIGNED : 0);
    kc_message_source source;
    kc_status status = kc_member_decrypt(home, kc_arg(args, "group"), flags, &io, &source, err);
    if (source.mode != KC_STREAM_SEND)
        kc_warn_if_away(home);
    else if (home->warning.status != KC_OK)
        kc_say("warning: %s", home->warning.message);
    if (status == KC_OK && source.is_former)
        kc_say("warning: the group was taken over since this was sent, so a thief of the former "
               "server could have written it; --signed refuses such messages");
    else if (status == KC_OK && source.mode == KC_STREAM_SEND && !source.is_signed)
        kc_say("warning: release 1.0 sent this message and did not sign its contents, so any of "
               "its recipients could have replaced them; --signed refuses such messages");
    if (status == KC_OK && kc_flag(args, "verbose"))
        status = describe_source(home, &source, err);
    return kc_transfer_end(&job, status, err);
}

static kc_status run_either(const kc_args *args, kc_member_action lines, kc_member_action stream,
                            kc_error *err)
{
    if (kc_flag(args, "lines"))
        return kc_in_home(args, err, lines);
    KC_TRY(kc_refuse_line_options(args, err));
    return kc_in_home(args, err, stream);
}

static kc_status run_encrypt(const kc_args *args, kc_error *err)
{
    return run_either(args, kc_encrypt_lines, encrypt_input, err);
}

static kc_status run_decrypt(const kc_args *args, kc_error *err)
{
    return run_either(args, kc_decrypt_lines, decrypt_input, err);
}

static const kc_option options[] = {
    {"group", 0, "GROUP", "refuse a message of any other group"},
    {"signed", 0, NULL, "refuse what no signature covers"},
    {"verbose", 0, NULL, "name the message's group on the standard error"},
    {"fresh", 0, NULL, "refuse what a revoked member could have written"},
    KC_OPTIONS_DECRYPT_LINES,
    KC_OPTION_OFFLINE,
    KC_OPTIONS_SERVER,
    KC_OPTION_OUTPUT,
    {0},
};
static const kc_option encrypt_options[] = {
    KC_OPTION_SUBGROUP, KC_OPTIONS_ENCRYPT_LINES, KC_OPTION_OFFLINE,
    KC_OPTIONS_SERVER,  KC_OPTION_OUTPUT,         {0},
};

const kc_command kc_command_encrypt = {
    "encrypt",       "GROUP [FILE]", 1, 2, "encrypt for the group's members",
    encrypt_options, run_encrypt,
};
const kc_command kc_command_decrypt = {
    "decrypt", "[FILE]", 0, 1, "decrypt what was encrypted for this home", options, run_decrypt,
};
