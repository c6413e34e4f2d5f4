/* Members' and operators' requests to a real authority. An input is a run of them, as blobs. */
#include <sodium.h>
#include <string.h>

#include "proto/issuer/leak.h"
#include "proto/member/take_over.h"
#include "proto/message.h"
#include "proto/operation.h"
#include "proto/share/dealer.h"
#include "proto/signed_header.h"
#include "tests/fuzz/world.h"

enum {
    REQUESTS_MAX = 6,
    AFFORDABLE = 64,
    HELD = 1, /* the second parser meets a group as a restore leaves it */
};

/* Only these commands are let through, since others may name files. Each line is a seed. */
static const struct {
    const char *command, *group, *fields;
} operations[] = {
    {"status", NULL, "json=1"},
    {"group list", NULL, "json=0"},
    {"group create", "new", "capacity=4 resilience=2 layout=1 peers=0 lifetime=0 retain=9 json=1"},
    {"group set", "peers", "max-members=8 lifetime=5000 retain=1"},
    {"group show", "peers", "json=1"},
    {"group delete", "fleet", ""},
    {"invite", "fleet", "list:g\nh\n file:names expires=1000 json=1"},
    {"member add", "peers", "rows@fg allow-revoked=1"},
    {"member list", "fleet", "revoked=1 behind=0"},
    {"member confirm", "peers", "rows@a"},
    {"bundle", "peers", "name:a fiat-naor=1"},
    {"revoke", "peers", "rows@ab all-but=1 and=1"},
    {"revoke", "fleet", "list:name\nc\n"},
    {"rekey", "peers", "new-generation=1"},
    {"broadcast", "fleet", "epoch=3"},
    {"send", "peers", "rows@ac scheme:fiat-naor"},
    {"send", "fleet", "rows@bc scheme:auto"},
    {"roster", "peers", ""},
    {"trace", "peers", NULL},
    {"secret deal", "fleet", "name:t secret:text threshold=2 room=8 replace=0"},
    {"secret redeal", "peers", "name:s threshold=3"},
    {"secret forget", "peers", "name:s force=1"},
    {"secret delete", "peers", "name:s"},
    {"secret list", "peers", "json=1"},
    {"secret holders", "peers", "name:s"},
    {"secret export", "peers", "name:s member:a"},
    {"seal begin", NULL, "replace=0"},
    {"seal", NULL, NULL},
    {"seal undo", NULL, NULL},
    {"unseal", NULL, NULL},
    {"audit", "peers", "after=1 since=0 until=9999999999999 name:a action:send json=1"},
    {"audit", NULL, "check=1"},
    {"backup", NULL, ""},
    {"operator list", NULL, "json=1"},
    {"operator remove", NULL, "name:a if-present=1 dry-run=1"},
    {"revoke", "fleet", "rows@az if-present=1 dry-run=1 reason:why"},
    {"group confirm", "peers", NULL},
    {"master-key show", NULL, ""},
    {"master-key rotate", NULL, "hand-out=0"},
    {"master-key retire", NULL, NULL},
    {"clock accept", NULL, NULL},
    {"cluster status", NULL, NULL},
    {"group set --scheme", "fleet", "layout=1 no-reserve=1"},
    {"invite", "fleet", "uses=3 also$peers tags$site,oslo ephemeral=5000 approve=1"},
    {"invite", "fleet", "list:x,y\ng,h\n column:y header=1 no-comments=1 if-absent=1 tags$a,b"},
    {"ticket list", "fleet", "json=1"},
    {"ticket list --all", NULL, ""},
    {"ticket cancel", NULL, NULL},
    {"member list --pending", "fleet", "json=1"},
    {"member approve", "fleet", "list:w\n"},
    {"member reject", "fleet", "list:w\n dry-run=0"},
    {"member show", NULL, "name:b json=1"},
    {"member tag", "fleet", "name:b tags$site,,rack,7"},
    {"member add", "fleet", "rows@ag if-absent=1"},
    {"member list", "fleet", "where$site,oslo"},
    {"revoke", "fleet", "where$site,oslo"},
    {"revoke --everywhere", "fleet", "rows@b dry-run=0"},
    {"send", "fleet", "all=1 hashes:0123456789abcdef0123456789abcdef"},
    {"send", "fleet", "where$site,oslo"},
    {"operator invite", NULL, "name:ann role=2 groups$fleet,later expires=1000"},
    {"operator confirm", NULL, NULL},
    {"recovery export", NULL, ""},
    {"recovery create", NULL, NULL},
    {"recovery request", NULL, NULL},
    {"recovery take-over", NULL, NULL},
};

static world all;
static struct {
    kc_ticket named, fleet, login;
} tickets;
static kc_buf snapshot;
static int64_t clean; /* SQLite's count of changes while the keystore is as in the snapshot */

/* Every input meets the same keystore. */
static void reset(void)
{
    if (world_changes() == clean)
        return;
    world_stop();
    scratch_restore(all.directory, kc_buf_bytes(&snapshot));
    world_start();
    for (size_t i = 0; i < WORLD_GROUPS; i++)
        world_operate(&all, "group show", all.groups[i].name, "", NULL);
    clean = world_changes();
}

static bool is_costly(const kc_operation *operation, const char *field, uint64_t cheap,
                      uint64_t limit)
{
    const uint64_t value = kc_number_field(operation, field, 0);
    return value > cheap && value <= limit;
}

/* Sizes past the limits get through, and large ones within the limits do not. */
static bool is_admitted(kc_bytes request)
{
    kc_operation operation;
    kc_error err;
    if (kc_operation_read(request, &operation, &err) != KC_OK || !operation.command[0])
        return true;
    if (is_costly(&operation, "capacity", AFFORDABLE, KC_MEMBERS_MAX) ||
        is_costly(&operation, "resilience", 4, KC_RESILIENCE_MAX) ||
        is_costly(&operation, "room", AFFORDABLE, UINT32_MAX))
        return false;
    for (size_t i = 0; i < KC_COUNT(operations); i++)
        if (strcmp(operation.command, operations[i].command) == 0)
            return true;
    return false;
}

static kc_status ask(const uint8_t *identity, kc_bytes request, kc_error *err)
{
    kc_buf message = {0}, replies = {0};
    kc_put(&message, request.data, request.size);
    world_ask(identity, &message, &replies);
    const kc_status status = world_replies(kc_buf_bytes(&replies), 0, NULL, err);
    kc_buf_free(&replies);
    return status;
}

/* An empty request stands for a restart, which must find the keystore sound. */
static kc_status run_operator(const fuzz_input *input, kc_error *err)
{
    kc_reader in = kc_reader_of(input->bytes);
    kc_status status = KC_OK;
    reset();
    if (input->parser == HELD) {
        world_hold("peers");
        clean = INT64_MAX;
    }
    for (int count = 0; count < REQUESTS_MAX && in.size > 0 && !in.failed; count++) {
        const kc_bytes request = kc_get_blob(&in);
        if (request.size == 0 && !in.failed) {
            world_stop();
            world_start();
            clean = INT64_MAX;
        } else if (is_admitted(request)) {
            status = ask(NULL, request, err);
            EXPECT(status == KC_OK || !strstr(err->message, "keystore.db"));
        }
    }
    world_settle();
    return status;
}

/* A request starts with who sends it. Until a join, outsiders get only the proof for it. */
static kc_status run_member(const fuzz_input *input, kc_error *err)
{
    kc_reader in = kc_reader_of(input->bytes);
    kc_status status = KC_OK;
    bool joined = false;
    reset();
    for (int count = 0; count < REQUESTS_MAX && in.size > 0 && !in.failed; count++) {
        const size_t who = kc_get_u8(&in) % WORLD_PEOPLE;
        const kc_bytes request = kc_take(&in, kc_get_u16(&in));
        status = ask(all.identities[who], request, err);
        if (status != KC_OK || request.data[0] == KC_MSG_PING || request.data[0] == KC_MSG_PROVE ||
            request.data[0] == KC_MSG_LOGIN)
            continue;
        joined |= request.data[0] == KC_MSG_JOIN;
        EXPECT(joined || who < WORLD_REVOKED);
    }
    world_settle();
    return status;
}

static kc_ticket invite(const char *command, const char *group, const char *fields)
{
    kc_buf line = {0};
    kc_ticket ticket;
    kc_error err;
    world_operate(&all, command, group, fields, &line);
    EXPECT_OK(kc_ticket_read(kc_buf_bytes(&line), &ticket, &err), &err);
    kc_buf_free(&line);
    return ticket;
}

static void wait_for_approval(const char *name)
{
    const kc_ticket ticket = invite("invite", "fleet", "uses=2 approve=1");
    kc_buf join = {0};
    kc_error err;
    kc_put_u8(&join, KC_MSG_JOIN);
    kc_put(&join, all.groups[WORLD_TREE].id, KC_GROUP_ID_BYTES);
    kc_put(&join, ticket.token, sizeof ticket.token);
    kc_put_extension(&join, KC_EXTENSION_NAME, fuzz_string(name));
    EXPECT(ask((const uint8_t[KC_KEY_BYTES]){9}, kc_buf_bytes(&join), &err) == KC_UNAVAILABLE);
    kc_buf_free(&join);
}

static void open_world(void)
{
    world_open(&all);
    world_stop();
    world_start();
    tickets.named = invite("invite", "peers", "rows@g");
    tickets.fleet = invite("invite", "peers", "uses=2 also$fleet tags$a,b ephemeral=9000000");
    tickets.login = invite("operator invite", NULL, "name:a role=1");
    wait_for_approval("w");
    world_operate(&all, "member tag", "fleet", "name:b tags$site,oslo", NULL);
    world_operate(&all, "secret deal", "peers", "name:s secret:text threshold=2", NULL);
    world_operate(&all, "secret export", "peers", "name:s member:b", NULL);
    world_operate(&all, "secret export", "peers", "name:s member:c", NULL);
    world_operate(&all, "rekey", "fleet", "new-generation=1", NULL);
    world_stop();
    scratch_snapshot(all.directory, &snapshot);
}

static void seed_whole(uint8_t who, kc_buf *request)
{
    kc_buf seed = {0};
    kc_put_u8(&seed, who);
    kc_put_u16(&seed, (uint16_t)request->size);
    kc_put(&seed, request->data, request->size);
    kc_buf_free(request);
    fuzz_seed_buf(0, &seed);
}

static void seed_member(uint8_t who, uint8_t type, size_t group, kc_buf *fields)
{
    kc_buf request = {0};
    kc_put_u8(&request, type);
    kc_put(&request, all.groups[group].id, KC_GROUP_ID_BYTES);
    kc_put(&request, fields->data, fields->size);
    kc_buf_free(fields);
    seed_whole(who, &request);
}

/* A SYNC with each form of proof. */
static void seed_proofs(const world_group *group)
{
    uint8_t signed_header[KC_SIGNED_HEADER_BYTES];
    kc_reader broadcasts = kc_reader_of(kc_buf_bytes(&group->broadcasts));
    kc_reader packets = kc_reader_of(kc_get_blob(&broadcasts));
    kc_packet packet;
    EXPECT(kc_packet_parse(&packets, &packet));
    kc_signed_header_write(&packet.header, group->signing, signed_header);
    const kc_bytes proofs[] = {{signed_header, sizeof signed_header}, packet.bytes};
    for (size_t i = 0; i < KC_COUNT(proofs); i++) {
        kc_buf request = {0};
        world_put_sync(group, &request);
        kc_put_extension(&request, KC_EXTENSION_PROOF, proofs[i]);
        seed_whole(WORLD_SELF, &request);
    }
}

static void seed_fleet_requests(void)
{
    kc_buf fields = {0};
    for (int tag = KC_EXTENSION_NAME; tag <= KC_EXTENSION_HOST_NAME; tag++) {
        kc_put(&fields, tickets.fleet.token, KC_TOKEN_BYTES);
        kc_put_extension(&fields, (uint8_t)tag, fuzz_string("host"));
        seed_member(WORLD_STRANGER, KC_MSG_JOIN, WORLD_FAMILY, &fields);
    }
    kc_put_u8(&fields, 1);
    kc_put_u32(&fields, 1);
    kc_put_u64(&fields, 0);
    seed_member(WORLD_SELF, KC_MSG_SENDERS, WORLD_TREE, &fields);
    kc_put_u8(&fields, KC_MSG_LOGIN);
    kc_put_blob(&fields, (kc_bytes){tickets.login.token, KC_TOKEN_BYTES});
    seed_whole(WORLD_STRANGER, &fields);
}

static void prepare_member(void)
{
    kc_buf fields = {0};
    open_world();
    seed_fleet_requests();
    for (size_t group = 0; group < WORLD_GROUPS; group++) {
        seed_proofs(&all.groups[group]);
        kc_put_u64(&fields, 2);
        kc_put_u64(&fields, 1);
        kc_put_u8(&fields, KC_SYNC_SUBSCRIBE);
        seed_member(WORLD_SELF, KC_MSG_SYNC, group, &fields);
        kc_put_u64(&fields, 3);
        seed_member(WORLD_SELF, KC_MSG_FETCH, group, &fields);
        seed_member(WORLD_PEER, KC_MSG_LEAVE, group, &fields);
    }
    seed_member(WORLD_REVOKED, KC_MSG_PING, WORLD_TREE, &fields);
    kc_put(&fields, tickets.named.token, KC_TOKEN_BYTES);
    seed_member(WORLD_STRANGER, KC_MSG_JOIN, WORLD_FAMILY, &fields);
    kc_put(&fields, tickets.named.token, KC_TOKEN_BYTES);
    seed_member(WORLD_STRANGER, KC_MSG_PROVE, WORLD_FAMILY, &fields);
    kc_put(&fields, (const uint8_t[17]){0}, 17);
    kc_put_extension(&fields, KC_EXTENSION_TIME, (kc_bytes){(const uint8_t[17]){0}, 17});
    seed_member(WORLD_SELF, KC_MSG_SYNC, WORLD_FAMILY, &fields);
    kc_put_u64(&fields, 1);
    kc_put_u8(&fields, KC_KEYS_FIAT_NAOR);
    seed_member(WORLD_SELF, KC_MSG_KEYS, WORLD_FAMILY, &fields);
    kc_put_u64(&fields, 0);
    seed_member(WORLD_SELF, KC_MSG_ROSTER, WORLD_FAMILY, &fields);
    kc_put_string(&fields, "s");
    seed_member(WORLD_SELF, KC_MSG_SHARE, WORLD_FAMILY, &fields);
}

/* Appends a request with one field, which it frees, or with none. */
static void put_request(kc_buf *seed, const char *command, const char *field, kc_buf *value)
{
    kc_buf request = {0};
    world_request(&all, command, strcmp(command, "trace") == 0 ? "peers" : NULL, "", &request);
    if (field)
        kc_put_field(&request, field, kc_buf_bytes(value));
    kc_put_blob(seed, kc_buf_bytes(&request));
    kc_buf_free(&request);
    kc_buf_free(value);
}

static void seed_trace(kc_error *err)
{
    kc_buf seed = {0}, keys = {0};
    EXPECT_OK(kc_leak_read(kc_buf_bytes(&all.groups[WORLD_FAMILY].keyring), &keys, err), err);
    put_request(&seed, "trace", "keys", &keys);
    fuzz_seed_buf(0, &seed);
}

/* Seals, restarts, unseals, and puts the key's file back. */
static void seed_sealing(kc_error *err)
{
    kc_buf output = {0}, records[2] = {0}, shares = {0}, seed = {0};
    kc_dealer *dealer = NULL;
    reset();
    world_operate(&all, "seal begin", NULL, "", &output);
    kc_reader in = kc_reader_of(kc_buf_bytes(&output));
    kc_get_blob(&in);
    const kc_bytes master = kc_get_blob(&in);
    EXPECT_OK(kc_dealer_create((kc_deal_terms){2, 2, 0}, &master, &dealer, err), err);
    for (uint32_t i = 0; i < 2; i++) {
        EXPECT_OK(kc_dealer_record(dealer, i + 1, &records[i], err), err);
        kc_put_blob(&shares, kc_buf_bytes(&records[i]));
    }
    put_request(&seed, "seal", "shares", &shares);
    kc_put_blob(&seed, (kc_bytes){0});
    put_request(&seed, "unseal", "share", &records[0]);
    put_request(&seed, "unseal", "share", &records[1]);
    put_request(&seed, "seal undo", NULL, &shares);
    kc_dealer_free(dealer);
    kc_buf_free(&output);
    fuzz_seed_buf(0, &seed);
}

static void seed_custody(void)
{
    kc_buf seed = {0}, request = {0}, key = {0};
    reset();
    world_operate(&all, "master-key rotate", NULL, "hand-out=1", &key);
    world_request(&all, "master-key rotate", NULL, "hand-out=1", &request);
    kc_put_blob(&seed, kc_buf_bytes(&request));
    kc_buf_free(&request);
    put_request(&seed, "master-key retire", "key", &key);
    put_request(&seed, "status", NULL, &key);
    fuzz_seed_buf(0, &seed);
    world_request(&all, "group confirm", "peers", "file:names list:a\nb\nz\n yes=1", &request);
    kc_put_blob(&seed, kc_buf_bytes(&request));
    kc_buf_free(&request);
    fuzz_seed_buf(HELD, &seed);
}

/* Sets a recovery key. A take-over signs a fresh random request, so no input can complete one. */
static void seed_recovery(void)
{
    uint8_t key[KC_KEY_BYTES], secret[KC_SIGNING_SECRET_BYTES];
    kc_buf seed = {0}, file = {0};
    kc_error err;
    crypto_sign_keypair(key, secret);
    reset();
    world_operate(&all, "recovery export", NULL, "", &file);
    kc_take_over_sign(&file, secret);
    put_request(&seed, "recovery create", "successions", &file);
    EXPECT_OK(run_operator(&(const fuzz_input){.bytes = kc_buf_bytes(&seed)}, &err), &err);
    world_operate(&all, "recovery request", NULL, "", &file);
    kc_take_over_sign(&file, secret);
    put_request(&seed, "recovery take-over", "successions", &file);
    put_request(&seed, "recovery request", NULL, &file);
    fuzz_seed_buf(0, &seed);
}

static void seed_tagged_import(void)
{
    kc_buf seed = {0}, request = {0}, tags = {0}, column = {0};
    kc_put_string(&tags, "site");
    kc_put_string(&tags, "rome");
    kc_put_blob(&column, kc_buf_bytes(&tags));
    world_request(&all, "member add", "fleet", "rows@g", &request);
    kc_put_field(&request, "tags", kc_buf_bytes(&column));
    kc_put_blob(&seed, kc_buf_bytes(&request));
    kc_buf_free(&tags);
    kc_buf_free(&column);
    kc_buf_free(&request);
    fuzz_seed_buf(0, &seed);
}

static void prepare_operator(void)
{
    kc_buf request = {0}, seed = {0};
    kc_error err;
    open_world();
    for (size_t i = 0; i < KC_COUNT(operations); i++) {
        if (!operations[i].fields)
            continue;
        world_request(&all, operations[i].command, operations[i].group, operations[i].fields,
                      &request);
        kc_put_blob(&seed, kc_buf_bytes(&request));
        kc_buf_free(&request);
        fuzz_seed_buf(0, &seed);
    }
    seed_trace(&err);
    seed_sealing(&err);
    seed_custody();
    seed_recovery();
    seed_tagged_import();
}

const fuzz_target fuzz_member = {"member", 1, prepare_member, run_member};
const fuzz_target fuzz_operator = {"operator", 2, prepare_operator, run_operator};
