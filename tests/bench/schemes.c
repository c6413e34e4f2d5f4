/* Times the schemes in a group of 10,000 with resilience 8, without the daemon or a stream. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lib/trace/trace.h"
#include "proto/leak.h"
#include "proto/scheme/fiat_naor.h"
#include "proto/scheme/peers.h"
#include "proto/scheme/send.h"
#include "proto/scheme/subgroup.h"

enum {
    MEMBERS = 10000,
    RESILIENCE = 8,
    MEMBER = 4321
};

typedef struct {
    kc_source source;
    kc_keyring ring; /* of the slot MEMBER */
    uint8_t signing[KC_SIGNING_SECRET_BYTES];
    uint32_t slots[MEMBERS];
    kc_buf bytes;
    double start;
} bench;

static double milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

/* `target` is 0 if there is none. The next step's time starts here. */
static void report(bench *run, const char *what, size_t bytes, double target)
{
    const double taken = milliseconds() - run->start;
    printf("| %s | %.2f | %zu | ", what, taken, bytes);
    if (target > 0)
        printf("under %.0f ms | %s |\n", target, taken < target ? "yes" : "NO");
    else
        printf("| |\n");
    run->start = milliseconds();
}

static kc_status take_keys(bench *run, const char *what, kc_error *err)
{
    KC_TRY(kc_keyring_add_keysets(&run->ring, kc_buf_bytes(&run->bytes), err));
    report(run, what, run->bytes.size, 0);
    kc_buf_free(&run->bytes);
    return KC_OK;
}

static kc_status prepare(bench *run, uint32_t strength, kc_error *err)
{
    const uint8_t seed[KC_KEY_BYTES] = {1};
    kc_layout layout;
    KC_TRY(kc_layout_plan(&layout, KC_LAYOUT_FAMILY, MEMBERS, strength, err));
    KC_TRY(kc_source_init(&run->source, 1, layout, seed, err));
    crypto_sign_keypair(run->ring.membership.authority, run->signing);
    run->ring.membership.serial = MEMBER;
    run->start = milliseconds();
    return KC_OK;
}

static kc_slots pick_half(bench *run)
{
    uint32_t count = 0;
    for (uint32_t slot = 0; slot < MEMBERS; slot++) {
        const uint32_t wanted = MEMBERS / 2 - count - (slot < MEMBER);
        if (slot == MEMBER || randombytes_uniform(MEMBERS - slot - (slot < MEMBER)) < wanted)
            run->slots[count++] = slot;
    }
    return (kc_slots){run->slots, count};
}

static kc_status time_fiat_naor(bench *run, kc_error *err)
{
    kc_epoch sent = {.header = {.purpose = KC_PURPOSE_SEND}}, opened;
    uint64_t lacking = 0;
    const kc_slots recipients = pick_half(run);
    KC_TRY(prepare(run, RESILIENCE + 1, err));
    kc_scheme_issue(&kc_scheme_or, &run->source, MEMBER, 0, &run->bytes);
    KC_TRY(take_keys(run, "Issue one member's cell keys", err));
    kc_fiat_naor_issue(&run->source, MEMBER, &run->bytes);
    KC_TRY(take_keys(run, "Issue one member's Fiat-Naor keys", err));
    kc_epoch_generate(&sent);
    kc_packer packer = kc_packer_start(&sent.header, &run->bytes);
    KC_TRY(kc_fiat_naor_wrap(&run->source, recipients, sent.key, &packer, err));
    KC_TRY(kc_packer_finish(&packer, run->signing, err));
    report(run, "Fiat-Naor: send to a random 5,000", run->bytes.size, 1000);
    KC_TRY(kc_send_open(&run->ring, kc_buf_bytes(&run->bytes), &opened, &lacking, err));
    report(run, "Fiat-Naor: open", run->bytes.size, 50);
    kc_buf_free(&run->bytes);
    return KC_OK;
}

static kc_status time_tracing(bench *run, kc_error *err)
{
    const kc_shape shape = run->source.layout.shape;
    bool *leaked = calloc((size_t)shape.rows * shape.symbols, sizeof *leaked);
    kc_tracing result = {0};
    kc_leak_of_keyring(&run->ring, &run->bytes);
    const size_t size = run->bytes.size;
    kc_status status =
        leaked ? kc_leak_place(&run->source, &run->bytes, leaked, err) : kc_no_memory(err);
    if (status == KC_OK)
        status = kc_trace(run->source.layout.family, MEMBERS, leaked, &result, err);
    if (status == KC_OK && (result.count != 1 || result.sources[0].slot != MEMBER))
        status = kc_fail(err, KC_FAILED, "tracing missed the source");
    report(run, "Trace one member's keys", size, 0);
    kc_tracing_free(&result);
    free(leaked);
    return status;
}

static kc_status time_subgroup(bench *run, const kc_peer_roster *roster, kc_subgroup_kind kind,
                               const char *what, kc_error *err)
{
    static const uint32_t named[] = {17, 1200, 2500, 3333, 5001, 7777, 8090, 9999};
    const kc_held_epoch epoch = {.number = 1};
    const kc_subgroup_request request = {kind, {named, KC_COUNT(named)}, &epoch};
    KC_TRY(kc_subgroup_make(&run->ring, roster, &request, &run->bytes, err));
    report(run, what, run->bytes.size, 0);
    kc_buf_free(&run->bytes);
    return KC_OK;
}

static kc_status time_peers(bench *run, kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    KC_TRY(prepare(run, RESILIENCE + 2, err));
    kc_peers_issue(&run->source, MEMBER, &run->bytes);
    KC_TRY(take_keys(run, "Issue one member's peer keys", err));
    kc_peers_application(run->ring.sets, 17, "", key);
    report(run, "Derive a pair's key", 0, 0);
    kc_peer_roster roster = {.generation = 1, .count = MEMBERS};
    roster.peers = calloc(MEMBERS, sizeof *roster.peers);
    if (!roster.peers)
        return kc_no_memory(err);
    for (uint32_t slot = 0; slot < MEMBERS; slot++)
        roster.peers[slot] = (kc_peer){.slot = slot, .serial = slot};
    kc_status status =
        time_subgroup(run, &roster, KC_SUBGROUP_EXCEPT, "Make a subgroup of all but 8", err);
    if (status == KC_OK)
        status = time_subgroup(run, &roster, KC_SUBGROUP_ONLY, "Make a subgroup with 8", err);
    kc_peer_roster_free(&roster);
    return status;
}

static void reset(bench *run)
{
    kc_source_free(&run->source);
    kc_keyring_free(&run->ring);
    kc_buf_free(&run->bytes);
}

int main(void)
{
    bench run = {0};
    kc_error err;
    if (sodium_init() < 0)
        return 1;
    printf("## Key schemes, 10,000 members, resilience 8\n\n"
           "| Step | ms | Bytes | Target | Met |\n| --- | --- | --- | --- | --- |\n");
    kc_status status = time_fiat_naor(&run, &err);
    if (status == KC_OK)
        status = time_tracing(&run, &err);
    reset(&run);
    if (status == KC_OK)
        status = time_peers(&run, &err);
    reset(&run);
    printf("\n");
    if (status != KC_OK)
        (void)fprintf(stderr, "%s\n", err.message);
    return (int)status;
}
