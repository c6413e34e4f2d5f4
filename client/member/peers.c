/* pair and subgroup, and apply for their files. */
#include "client/member/peers.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/pair.h"
#include "lib/text/csv/member_list.h"

static void warn_if_stale(const kc_peer_terms *terms)
{
    if (terms->stale)
        kc_say("warning: group '%s' has changed since this home's roster was made, which may show "
               "a revoked member as one; run 'keycast sync' or apply a new roster",
               terms->group);
}

static void say_limit(const kc_peer_terms *terms)
{
    kc_say("this key resists up to %u other members in collusion, revoked ones included",
           terms->resilience);
    if (terms->revoked > terms->resilience)
        kc_say("warning: %u members of this generation are revoked; ask the operator to run "
               "'keycast rekey %s --new-generation'",
               terms->revoked, terms->group);
}

static kc_status print_pair(const kc_args *args, const kc_peer_terms *terms,
                            const uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    const bool json = kc_flag(args, "json");
    kc_buf out = {0}, text = {0};
    kc_report report = kc_report_to(&out, json);
    kc_put_application_key(&text, args, key);
    if (json) {
        kc_report_object(&report, NULL);
        kc_report_string(&report, "group", terms->group);
        kc_report_string(&report, "peer", kc_operand(args, 1));
        kc_report_number(&report, "generation", terms->generation);
        kc_report_number(&report, "resilience", terms->resilience);
    }
    kc_report_string(&report, json ? "key" : NULL, kc_buf_text(&text));
    kc_report_end(&report);
    out.failed |= text.failed;
    kc_buf_free(&text);
    return kc_output_all(kc_arg(args, "output"), false, &out, err);
}

static kc_status pair(keycast_home *home, const kc_args *args, kc_error *err)
{
    kc_pair_request request = {.name = kc_operand(args, 1), .offline = kc_flag(args, "offline")};
    uint8_t key[KC_KEY_BYTES];
    kc_peer_terms terms;
    kc_group_id id;
    KC_TRY(kc_arg_u64(args, "generation", 1, UINT64_MAX, &request.generation, err));
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    KC_TRY(kc_member_pair(home, id, &request, key, &terms, err));
    kc_warn_if_away(home);
    warn_if_stale(&terms);
    say_limit(&terms);
    const kc_status status = print_pair(args, &terms, key, err);
    sodium_memzero(key, sizeof key);
    return status;
}

static void report_subgroup(kc_report *report, const kc_subgroup_info *info)
{
    kc_report_object(report, NULL);
    kc_report_string(report, "group", info->terms.group);
    kc_report_string(report, "subgroup", info->id);
    kc_report_string(report, "sender", info->sender);
    kc_report_number(report, "epoch", info->epoch);
    kc_report_number(report, "generation", info->terms.generation);
    kc_report_end(report);
}

static kc_status announce(const kc_args *args, const kc_subgroup_info *info, kc_error *err)
{
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    warn_if_stale(&info->terms);
    if (info->paired)
        say_limit(&info->terms);
    else
        kc_say("this key resists all who are left out, unless a later joiner helps one of them");
    if (kc_flag(args, "json"))
        report_subgroup(&report, info);
    else
        kc_put_format(&out, "%s\n", info->id);
    return kc_output_all(NULL, false, &out, err);
}

/* `context` is a kc_buf of names, each in KC_NAME_SIZE bytes. */
static kc_status add_name(void *context, uint32_t line, const char *name, const uint8_t *key,
                          kc_error *err)
{
    char padded[KC_NAME_SIZE] = {0};
    (void)line;
    (void)key;
    memcpy(padded, name, strnlen(name, sizeof padded - 1));
    kc_put(context, padded, sizeof padded);
    return kc_buf_check(context, err);
}

static kc_status make_for(keycast_home *home, const kc_args *args, const kc_buf *names,
                          kc_error *err)
{
    const size_t count = names->size / KC_NAME_SIZE;
    kc_subgroup_info info;
    kc_group_id id;
    kc_buf file = {0};
    KC_TRY(kc_group_find(home, kc_operand(args, 0), &id, err));
    const char **list = calloc(count + 1, sizeof *list);
    if (!list)
        return kc_no_memory(err);
    for (size_t i = 0; i < count; i++)
        list[i] = kc_buf_text(names) + i * KC_NAME_SIZE;
    const kc_subgroup_order order = {kc_flag(args, "only") ? KC_SUBGROUP_ONLY : KC_SUBGROUP_EXCEPT,
                                     list, count, kc_flag(args, "offline")};
    kc_status status = kc_member_subgroup_make(home, id, &order, &file, &info, err);
    if (status == KC_OK)
        status = kc_output_all(kc_arg(args, "output"), true, &file, err);
    kc_buf_free(&file);
    free(list);
    KC_TRY(status);
    kc_warn_if_away(home);
    return announce(args, &info, err);
}

static kc_status subgroup(keycast_home *home, const kc_args *args, kc_error *err)
{
    const char *option = kc_flag(args, "only") ? "only" : "except";
    kc_buf names = {0};
    if (kc_flag(args, "only") == kc_flag(args, "except"))
        return kc_fail(err, KC_USAGE, "give either --except NAME,... or --only NAME,...");
    KC_TRY(kc_arg_required(args, "output", err));
    if (kc_is_standard_stream(kc_arg(args, "output")))
        return kc_fail(err, KC_USAGE, "the ID goes to the standard output, so -o needs a file");
    kc_status status = kc_name_list_split(kc_arg(args, option), add_name, &names, err);
    status =
        status == KC_OK ? make_for(home, args, &names, err) : kc_error_prefix(err, "--%s", option);
    kc_buf_free(&names);
    return status;
}

static kc_status report_roster(kc_report *report, const keycast_home *home, kc_group_id id,
                               kc_error *err)
{
    kc_peer_view view;
    const kc_status status = kc_peer_view_load(home, id, &view, err);
    const char *group = view.ring.membership.origin.group_name;
    if (status == KC_OK && report->json) {
        kc_report_object(report, NULL);
        kc_report_string(report, "group", group);
        kc_report_number(report, "roster", view.roster.epoch);
        kc_report_number(report, "generation", view.roster.generation);
        kc_report_end(report);
    } else if (status == KC_OK) {
        kc_put_format(report->out, "%s roster %" PRIu64 "\n", group, view.roster.epoch);
    }
    kc_peer_view_free(&view);
    return status;
}

kc_status kc_apply_peer_file(const keycast_home *home, const kc_args *args, kc_bytes input,
                             kc_error *err)
{
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_subgroup_info info;
    kc_group_id id;
    kc_status status = KC_OK;
    if (kc_member_apply_peer_file(home, input, &id, &info, err) != KC_OK)
        return kc_error_prefix(err, "%s", kc_input_name(kc_operand(args, 0)));
    kc_report_list(&report, NULL);
    if (!info.id[0])
        status = report_roster(&report, home, id, err);
    else if (report.json)
        report_subgroup(&report, &info);
    else
        kc_put_format(&out, "%s subgroup %s from %s\n", info.terms.group, info.id, info.sender);
    kc_report_end(&report);
    if (status == KC_OK)
        status = kc_output_all(NULL, false, &out, err);
    kc_buf_free(&out);
    return status;
}

KC_MEMBER_RUN(run_pair, pair)
KC_MEMBER_RUN(run_subgroup, subgroup)

static const kc_option pair_options[] = {
    {"generation", 0, "G", "the key of that generation, not the current one"},
    KC_OPTIONS_KEY,
    KC_OPTION_OFFLINE,
    KC_OPTIONS_SERVER,
    KC_OPTION_JSON,
    KC_OPTION_OUTPUT,
    {0},
};
static const kc_option subgroup_options[] = {
    {"except", 0, "NAME,...", "for all members but these"},
    {"only", 0, "NAME,...", "for these members and this one"},
    KC_OPTION_OUTPUT,
    KC_OPTION_OFFLINE,
    KC_OPTIONS_SERVER,
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_pair = {
    "pair", "GROUP NAME", 2, 2, "print the key shared with one member", pair_options, run_pair,
};
const kc_command kc_command_subgroup = {
    "subgroup", "GROUP", 1, 1, "make a key for some members", subgroup_options, run_subgroup,
};
