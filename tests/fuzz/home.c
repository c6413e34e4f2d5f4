/* A member's home, offline: its own files, what it is told or applies, and what it decrypts. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/commands.h"
#include "client/lib/apply.h"
#include "client/lib/archive_file.h"
#include "client/lib/crypt.h"
#include "client/lib/exchange.h"
#include "client/lib/groups.h"
#include "client/lib/identities.h"
#include "client/lib/join.h"
#include "client/lib/key.h"
#include "client/lib/messages.h"
#include "client/lib/pair.h"
#include "client/lib/recovery.h"
#include "client/lib/subgroups.h"
#include "proto/envelope.h"
#include "proto/issuer/send_digests.h"
#include "proto/member/addresses.h"
#include "proto/member/keyring_recovery.h"
#include "proto/segments.h"
#include "tests/fuzz/world.h"

/* From STORED on, the input takes the place of one of the home's files. */
enum {
    APPLY,
    BUNDLE,
    STREAM,
    PLAINTEXT,
    ANSWER, /* to a SYNC: its messages, as blobs */
    FED,    /* to a handle for messages */
    LINES,
    STORED,
    PARSERS = STORED + 6
};

static world all;
static keycast_home *home;
static kc_buf snapshot, answer_seed;
static uint8_t recovery_key[KC_KEY_BYTES], recovery_secret[KC_SIGNING_SECRET_BYTES];
static kc_subgroup_info subgroup;

static kc_group_id id_of(size_t group)
{
    return kc_group_id_of(all.groups[group].id);
}

static kc_status use_home(kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    kc_peer_terms terms;
    kc_held_epoch held;
    kc_group_id id;
    KC_TRY(kc_home_identity(home, false, err));
    KC_TRY(kc_group_find(home, "peers", &id, err));
    KC_TRY(kc_member_pair(home, id, &(kc_pair_request){"b", 0, true}, key, &terms, err));
    return kc_member_subgroup_current(home, id, subgroup.id, true, &held, err);
}

/* Whatever a home takes in, it can read its keyrings afterwards. */
static kc_status leaves_home_sound(kc_status status)
{
    keycast_groups groups;
    kc_error err;
    EXPECT_OK(kc_groups_list(home, &groups, &err), &err);
    EXPECT_OK(groups.damage.status, &groups.damage);
    kc_groups_free(&groups);
    return status;
}

static kc_status apply(kc_bytes file, kc_error *err)
{
    kc_buf applied = {0};
    const kc_status status = kc_member_apply(home, file, &applied, err);
    kc_buf_free(&applied);
    return leaves_home_sound(status);
}

static kc_status take_answer(kc_bytes messages, kc_error *err)
{
    kc_exchange exchange = {.home = home, .id = id_of(WORLD_TREE)};
    kc_answer answer = {0};
    kc_status status = KC_OK;
    kc_address_list addresses;
    kc_keyring ring;
    kc_error later;
    bool done = false, again = false;
    for (kc_reader in = kc_reader_of(messages);
         in.size > 0 && !in.failed && !done && status == KC_OK;)
        status = kc_answer_add(&answer, kc_get_blob(&in), &done, err);
    status = kc_exchange_end_sync(&exchange, &answer, status, &again, err);
    kc_answer_free(&answer);
    EXPECT_OK(kc_home_load(home, exchange.id, &ring, &later), &later);
    kc_addresses_known(&ring, &addresses);
    kc_keyring_free(&ring);
    return status;
}

static kc_status feed(kc_bytes packets, kc_error *err)
{
    keycast_messages *messages = NULL;
    EXPECT_OK(kc_messages_start(home, id_of(WORLD_FAMILY), true, &messages, err), err);
    const kc_status status = kc_messages_feed(messages, packets, err);
    keycast_messages_free(messages);
    return leaves_home_sound(status);
}

static kc_status on_lines(const char *command, kc_bytes lines, kc_error *err)
{
    scratch_write("lines", lines);
    return scratch_command((const kc_command_set *const[]){&kc_member_commands, NULL}, command,
                           err);
}

static kc_status apply_bundle(kc_bytes bundle, kc_error *err)
{
    kc_buf envelope = {0};
    EXPECT_OK(kc_envelope_encrypt(bundle, all.identities[WORLD_SELF],
                                  all.groups[WORLD_FAMILY].signing, &envelope, err),
              err);
    const kc_status status = apply(kc_buf_bytes(&envelope), err);
    kc_buf_free(&envelope);
    return status;
}

static kc_status decrypt(kc_bytes stream, kc_buf *plain, kc_error *err)
{
    kc_stream_memory memory = {.input = kc_reader_of(stream)};
    const kc_stream_io io = kc_stream_in_memory(&memory);
    kc_message_source source;
    const kc_status status = kc_member_decrypt(home, NULL, KEYCAST_OFFLINE, &io, &source, err);
    *plain = memory.output;
    return status;
}

static kc_status read_stream(const fuzz_input *input, kc_error *err)
{
    const size_t header = KC_FORMAT_BYTES + 1 + KC_GROUP_ID_BYTES + 8 + 4;
    kc_buf plain = {0};
    if (input->mend && input->bytes.size > header)
        world_sign_packets(&all, input->data + header, input->bytes.size - header);
    const kc_status status = decrypt(input->bytes, &plain, err);
    fuzz_expect_written(&plain, fuzz_string(status == KC_OK ? "plain" : ""));
    return status;
}

static kc_buf encrypt(kc_stream_header header, const uint8_t *key, kc_bytes plain)
{
    kc_stream_memory memory = {.input = kc_reader_of(plain)};
    const kc_stream_io io = kc_stream_in_memory(&memory);
    kc_error err;
    memcpy(header.group, all.groups[WORLD_FAMILY].id, sizeof header.group);
    EXPECT_OK(kc_stream_encrypt(&header, key, &io, &err), &err);
    return memory.output;
}

static kc_buf encrypt_for_group(kc_bytes plain)
{
    kc_held_epoch held;
    kc_error err;
    EXPECT_OK(kc_member_current(home, id_of(WORLD_FAMILY), true, &held, &err), &err);
    return encrypt((kc_stream_header){.mode = KC_STREAM_EPOCH, .epoch = held.number}, held.key,
                   plain);
}

/* The input stands at the end of a chunk, or runs over into the next. */
static kc_status round_trip(kc_bytes tail, kc_error *err)
{
    kc_buf plain = {0}, again = {0};
    memset(kc_buf_extend(&plain, KC_STREAM_CHUNK - 4), 0, KC_STREAM_CHUNK - 4);
    kc_put(&plain, tail.data, tail.size);
    kc_buf stream = encrypt_for_group(kc_buf_bytes(&plain));
    EXPECT_OK(decrypt(kc_buf_bytes(&stream), &again, err), err);
    fuzz_expect_written(&again, kc_buf_bytes(&plain));
    kc_buf_free(&stream);
    kc_buf_free(&plain);
    return KC_OK;
}

static kc_bytes stored_file(uint32_t parser, char path[PATH_MAX])
{
    char name[NAME_MAX + 1] = "";
    kc_reader in = kc_reader_of(kc_buf_bytes(&snapshot));
    kc_bytes contents = {0};
    for (uint32_t i = STORED; i <= parser; i++) {
        kc_get_string(&in, name, sizeof name);
        contents = kc_get_blob(&in);
    }
    EXPECT(!in.failed && (in.size == 0) == (parser == PARSERS - 1));
    snprintf(path, PATH_MAX, "home/%s", name);
    return contents;
}

static void mend(const fuzz_input *input)
{
    uint8_t group[KC_GROUP_ID_BYTES];
    kc_recovery_notice notice;
    if (kc_recovery_notice_read(input->bytes, &notice) && notice.succession.bytes.size > 0)
        kc_succession_sign(input->data + (notice.succession.bytes.data - input->data),
                           notice.succession.bytes.size, recovery_secret);
    else if (kc_is_peer_roster(input->bytes, group))
        world_sign(input->data, input->bytes.size, all.groups[WORLD_FAMILY].signing);
    else if (kc_is_subgroup(input->bytes, group))
        world_sign(input->data, input->bytes.size, all.peer_signing);
    else if (input->bytes.size > 4 && memcmp(input->data, "KCRG", 4) == 0)
        world_mend_keyring(input->data, input->bytes.size);
    else
        world_sign_packets(&all, input->data, input->bytes.size);
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    char path[PATH_MAX];
    scratch_restore(home->path, kc_buf_bytes(&snapshot));
    home->has_identity = false;
    if (input->mend && input->parser != STREAM)
        mend(input);
    switch (input->parser) {
    case APPLY:
        return apply(input->bytes, err);
    case BUNDLE:
        return apply_bundle(input->bytes, err);
    case STREAM:
        return read_stream(input, err);
    case PLAINTEXT:
        return round_trip(input->bytes, err);
    case ANSWER:
        return take_answer(input->bytes, err);
    case FED:
        return feed(input->bytes, err);
    case LINES:
        return on_lines("decrypt --group peers --lines --offline --json --hold 0s -o @text @lines",
                        input->bytes, err);
    default:
        stored_file(input->parser, path);
        scratch_write(path, input->bytes);
        return use_home(err);
    }
}

static void trust_recovery_key(kc_error *err)
{
    kc_recovery_trust trust = {.has_key = true};
    kc_edit edit;
    crypto_sign_keypair(recovery_key, recovery_secret);
    memcpy(trust.key, recovery_key, sizeof trust.key);
    EXPECT_OK(kc_edit_begin(&edit, home, id_of(WORLD_TREE), false, err), err);
    EXPECT_OK(kc_edit_end(&edit, kc_keyring_set_trust(&edit.ring, &trust, err), err), err);
}

static void add_archive(kc_error *err)
{
    char path[PATH_MAX];
    kc_buf file = {0};
    kc_archive_write_header((const uint8_t[KC_ARCHIVE_ID_BYTES]){0}, &file);
    kc_archive_write_entry(all.groups[WORLD_FAMILY].id, &(kc_held_epoch){.number = 1}, &file);
    EXPECT_OK(kc_home_path(home, id_of(WORLD_FAMILY), KC_ARCHIVE_SUFFIX, path, err), err);
    EXPECT_OK(kc_file_write(path, kc_buf_bytes(&file), true, err), err);
    kc_buf_free(&file);
}

/* The home makes its own identity, and then the world takes it for WORLD_SELF. */
static void make_home(kc_error *err)
{
    char path[PATH_MAX];
    kc_group_id id;
    kc_buf sync = {0};
    EXPECT_OK(kc_home_open(scratch_path("home", path), &home, err), err);
    EXPECT_OK(kc_home_identity(home, true, err), err);
    memcpy(all.secrets[WORLD_SELF], home->secret, KC_KEY_BYTES);
    setenv("KEYCAST_HOME", path, 1);
    world_open(&all);
    world_put_sync(&all.groups[WORLD_TREE], &sync);
    world_ask(all.identities[WORLD_SELF], &sync, &answer_seed);
    world_stop();
    for (size_t i = 0; i < WORLD_GROUPS; i++)
        EXPECT_OK(kc_member_join(home, kc_buf_bytes(&all.groups[i].envelope), NULL, &id, err), err);
    kc_reader files = kc_reader_of(kc_buf_bytes(&all.subgroups));
    EXPECT_OK(kc_member_take_roster(home, id, kc_buf_bytes(&all.roster), err), err);
    EXPECT_OK(kc_member_subgroup_take(home, id, kc_get_blob(&files), &subgroup, err), err);
    trust_recovery_key(err);
    add_archive(err);
    scratch_snapshot(home->path, &snapshot);
}

/* A send as release 1.0 made it, and with signed contents. */
static void seed_send(const world_group *group, const kc_epoch *key, kc_bytes packets,
                      kc_error *err)
{
    kc_stream_header header = {KC_STREAM_SEND, {0}, key->header.epoch, packets};
    kc_buf seed = encrypt(header, key->key, fuzz_string("plain")), signed_packets = {0};
    uint8_t hash[KC_KEY_BYTES];
    fuzz_seed_buf(STREAM, &seed);
    EXPECT(kc_segment_add(&(kc_segment_hasher){0}, fuzz_string("plain"), hash));
    kc_put(&signed_packets, packets.data, packets.size);
    EXPECT_OK(kc_send_add_digests(&signed_packets, key, (kc_bytes){hash, sizeof hash},
                                  group->signing, err),
              err);
    header.data = kc_buf_bytes(&signed_packets);
    seed = encrypt(header, key->key, fuzz_string("plain"));
    fuzz_seed_buf(STREAM, &seed);
    kc_buf_free(&signed_packets);
}

static void seed_succession(void)
{
    static const uint8_t point[KC_KEY_BYTES] = {9};
    uint8_t bytes[KC_SUCCESSION_MAX], room[KC_RECOVERY_NOTICE_MAX];
    const kc_succession fields = {.group = all.groups[WORLD_TREE].id,
                                  .sequence = 1,
                                  .epoch = 8,
                                  .server = point,
                                  .authority = point,
                                  .exchange = point,
                                  .addresses = fuzz_string("127.0.0.1:1 [::1]:2")};
    const kc_bytes succession = {bytes, kc_succession_write(&fields, bytes)};
    kc_buf seed = {0};
    kc_succession_sign(bytes, succession.size, recovery_secret);
    const kc_bytes notice = {room, kc_recovery_notice_write(fields.group,
                                                            (kc_bytes){recovery_key, KC_KEY_BYTES},
                                                            succession, room)};
    fuzz_seed(APPLY, notice);
    kc_put_message(&seed, KC_MSG_RECOVERY, notice);
    kc_put_message(&seed, KC_MSG_ADDRESSES, (kc_bytes){0});
    fuzz_seed_buf(ANSWER, &seed);
}

static void seed_streams(const world_group *group, kc_error *err)
{
    kc_stream_memory memory = {.input = kc_reader_of(fuzz_string("plain"))};
    const kc_stream_io io = kc_stream_in_memory(&memory);
    kc_reader keys = kc_reader_of(kc_buf_bytes(&group->keys));
    kc_reader sends = kc_reader_of(kc_buf_bytes(&group->sends));
    kc_buf seed = encrypt_for_group(fuzz_string("plain"));
    kc_held_epoch held;
    fuzz_seed_buf(STREAM, &seed);
    EXPECT_OK(kc_member_subgroup_current(home, id_of(WORLD_FAMILY), subgroup.id, true, &held, err),
              err);
    EXPECT_OK(kc_member_subgroup_encrypt(id_of(WORLD_FAMILY), subgroup.id, &held, &io, err), err);
    fuzz_seed_buf(STREAM, &memory.output);
    for (kc_epoch key; kc_epoch_read(&keys, &key, err) == KC_OK;) {
        if (key.header.purpose == KC_PURPOSE_SEND)
            seed_send(group, &key, kc_get_blob(&sends), err);
    }
}

static void prepare(void)
{
    char path[PATH_MAX];
    kc_error err;
    make_home(&err);
    EXPECT_OK(on_lines("encrypt peers --lines --offline --sign -o @sealed @lines",
                       fuzz_string("one\ntwo\n"), &err),
              &err);
    scratch_seed(LINES, "sealed");
    seed_streams(&all.groups[WORLD_FAMILY], &err);
    for (size_t i = 0; i < WORLD_GROUPS; i++)
        fuzz_seed_each(APPLY, kc_buf_bytes(&all.groups[i].broadcasts));
    fuzz_seed_each(APPLY, kc_buf_bytes(&all.subgroups));
    fuzz_seed(APPLY, kc_buf_bytes(&all.roster));
    fuzz_seed(BUNDLE, kc_buf_bytes(&all.groups[WORLD_FAMILY].bundle));
    fuzz_seed_each(FED, kc_buf_bytes(&all.groups[WORLD_FAMILY].broadcasts));
    fuzz_seed_buf(ANSWER, &answer_seed);
    seed_succession();
    fuzz_seed(PLAINTEXT, fuzz_string("tail"));
    for (uint32_t parser = STORED; parser < PARSERS; parser++)
        fuzz_seed(parser, stored_file(parser, path));
}

const fuzz_target fuzz_home = {"home", PARSERS, prepare, run};
