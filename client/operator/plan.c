/* group plan: what each scheme costs, found by running its cover on seeded random revocations. */

#include "client/cli/stdio.h"
#include "client/operator/operator.h"
#include "proto/bundle.h"
#include "proto/issuer/layout_plan.h"
#include "proto/issuer/peers.h"
#include "proto/issuer/scheme.h"
#include "proto/scheme/scheme.h"

typedef struct {
    uint32_t capacity, strength, expected;
    bool peers, reserve;
    kc_report report;
    kc_progress progress;
} plan;

static kc_status draw(uint32_t capacity, uint32_t revoked, kc_cover_goal *goal, kc_error *err)
{
    if (!kc_slot_set_reserve(&goal->targets, capacity) ||
        !kc_slot_set_reserve(&goal->excluded, capacity))
        return kc_no_memory(err);
    for (uint64_t counter = 0; goal->excluded.count < revoked; counter++) {
        uint8_t hash[KC_KEY_BYTES];
        kc_derive_numbered(hash, (const uint8_t[KC_KEY_BYTES]){0}, KC_LABEL_PLAN, counter);
        kc_slot_set_add(&goal->excluded, (uint32_t)(kc_load_be(hash, 8) % capacity));
    }
    for (uint32_t slot = 0; slot < capacity; slot++)
        if (!kc_slot_set_has(&goal->excluded, slot))
            kc_slot_set_add(&goal->targets, slot);
    return KC_OK;
}

static uint64_t packets_for(size_t wraps)
{
    return (wraps + KC_PACKET_WRAPS - 1) / KC_PACKET_WRAPS;
}

static kc_status report_broadcast(plan *work, const kc_layout *layout, uint32_t revoked,
                                  kc_error *err)
{
    const kc_scheme *scheme = kc_scheme_of_layout(layout->kind);
    kc_cover_goal goal = {0};
    kc_kept_cells *kept = NULL;
    kc_cover cover = {0};
    kc_status status = draw(work->capacity, revoked, &goal, err);
    if (status == KC_OK)
        status = kc_layout_cover(layout, work->capacity, &goal, &kept, &cover, &scheme, err);
    const uint64_t wraps = cover.key_count + cover.missed_count;
    const uint64_t packets = packets_for(cover.key_count) + packets_for(cover.missed_count);
    kc_report_object(&work->report, NULL);
    kc_report_number(&work->report, "revocations", revoked);
    kc_report_string(&work->report, "scheme", scheme->name);
    kc_report_number(&work->report, "wraps", wraps);
    kc_report_number(&work->report, "bytes", wraps * KC_WRAP_BYTES + packets * KC_PACKET_OVERHEAD);
    kc_report_end(&work->report);
    kc_cover_free(&cover);
    kc_kept_cells_free(&kept);
    kc_cover_goal_free(&goal);
    return status;
}

static kc_status report_broadcasts(plan *work, const kc_layout *layout, kc_error *err)
{
    static const uint32_t counts[] = {0, 1, 10, 36, 100, 300, 1000, 10000};
    kc_status status = KC_OK;
    kc_report_list(&work->report, "broadcasts");
    for (size_t i = 0; i < KC_COUNT(counts) && counts[i] < work->capacity && !status; i++) {
        kc_progress_update(&work->progress, i, KC_COUNT(counts));
        status = report_broadcast(work, layout, counts[i], err);
    }
    kc_report_end(&work->report);
    return status;
}

/* Without the names and the address, which add their own lengths. */
static kc_status report_bundle(plan *work, kc_generation_secrets *secrets, kc_error *err)
{
    kc_buf keys = {0}, epoch = {0}, bundle = {0};
    kc_layout_issue(secrets, 0, 0, &keys);
    if (work->peers && secrets->layout.family)
        kc_peers_issue(secrets, 0, &keys);
    kc_epoch_write(&(const kc_epoch){0}, &epoch);
    kc_bundle_write(&(kc_bundle){.epochs = kc_buf_bytes(&epoch), .keysets = kc_buf_bytes(&keys)},
                    &bundle);
    kc_report_number(&work->report, "bundle_bytes", bundle.size);
    const bool failed = keys.failed || epoch.failed || bundle.failed;
    kc_buf_free(&keys);
    kc_buf_free(&epoch);
    kc_buf_free(&bundle);
    return failed ? kc_no_memory(err) : KC_OK;
}

static kc_status report_scheme(plan *work, const kc_scheme *scheme, uint32_t *wear, kc_error *err)
{
    kc_layout layout;
    kc_generation_secrets secrets;
    KC_TRY(kc_layout_plan(&layout, scheme->layout_kind, work->capacity, work->strength, err));
    if (layout.family && work->reserve)
        kc_layout_add_reserve(&layout);
    *wear = kc_layout_renewal_limit(&layout, work->capacity, work->peers);
    kc_status status =
        kc_generation_secrets_init(&secrets, 1, layout, (const uint8_t[KC_KEY_BYTES]){0}, err);
    kc_report_object(&work->report, scheme->name);
    if (status == KC_OK) {
        kc_report_family(&work->report, &secrets.layout);
        kc_report_bool(&work->report, "reserve", kc_layout_has_reserve(&secrets.layout));
        kc_report_number(&work->report, "revocations_per_generation", *wear);
        status = report_bundle(work, &secrets, err);
    }
    if (status == KC_OK)
        status = report_broadcasts(work, &secrets.layout, err);
    kc_report_end(&work->report);
    kc_generation_secrets_free(&secrets);
    return status;
}

static void recommend(plan *work, uint32_t wear)
{
    const char *reason =
        work->peers     ? "peer keys come from a family"
        : work->reserve ? "the reserve tree keeps broadcasts small once the cells are worn, and "
                          "only a family gives tracing, AND and Fiat-Naor"
        : work->expected < wear
            ? "one generation outlasts the expected revocations, and only a family gives "
              "tracing, AND and Fiat-Naor"
            : NULL;
    kc_report_string(&work->report, "recommended",
                     (reason ? kc_scheme_or : kc_scheme_subset_difference).name);
    kc_report_string(&work->report, "reason",
                     reason ? reason
                            : "the expected revocations would wear out a family before all "
                              "members have collected new keys, and without the reserve tree its "
                              "broadcasts would grow to a wrap for each");
}

static kc_status report_plan(plan *work, const kc_args *args, kc_error *err)
{
    uint32_t resilience = KC_DEFAULT_RESILIENCE, wear = 0, unused = 0;
    KC_TRY(kc_arg_u32(args, "capacity", 1, KC_MEMBERS_MAX, &work->capacity, err));
    KC_TRY(kc_arg_u32(args, "resilience", 1, KC_RESILIENCE_MAX, &resilience, err));
    work->strength = resilience + (work->peers ? 2 : 1);
    work->expected = (work->capacity + 99) / 100;
    KC_TRY(kc_arg_u32(args, "revocations", 0, UINT32_MAX, &work->expected, err));
    kc_report_object(&work->report, NULL);
    kc_report_number(&work->report, "capacity", work->capacity);
    kc_report_number(&work->report, "resilience", resilience);
    kc_report_number(&work->report, "expected_revocations", work->expected);
    kc_report_object(&work->report, "schemes");
    KC_TRY(report_scheme(work, &kc_scheme_or, &wear, err));
    KC_TRY(report_scheme(work, &kc_scheme_subset_difference, &unused, err));
    kc_report_end(&work->report);
    recommend(work, wear);
    kc_report_end(&work->report);
    return KC_OK;
}

static kc_status run_plan(const kc_args *args, kc_error *err)
{
    kc_buf out = {0};
    plan work = {
        .capacity = KC_DEFAULT_CAPACITY,
        .peers = kc_flag(args, "peers"),
        .reserve = !kc_flag(args, "no-reserve"),
        .report = kc_report_to(&out, kc_flag(args, "json")),
        .progress.label = "covering",
    };
    const kc_status status = report_plan(&work, args, err);
    kc_progress_end(&work.progress);
    if (status == KC_OK)
        return kc_output_all(NULL, false, &out, err);
    kc_buf_free(&out);
    return status;
}

static const kc_option options[] = {
    KC_OPTION_CAPACITY,
    KC_OPTION_RESILIENCE,
    {"revocations", 0, "R", "how many come before every member has connected (1% of N)"},
    KC_OPTION_PEERS,
    {"no-reserve", 0, NULL, "plan the OR scheme without its reserve tree"},
    KC_OPTION_JSON,
    {0},
};

const kc_command kc_command_group_plan = {
    "group plan", "", 0, 0, "compare the schemes' costs, with no server", options, run_plan,
};
