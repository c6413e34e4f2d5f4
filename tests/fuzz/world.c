#include "tests/fuzz/world.h"

#include <sched.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/handlers/handlers.h"
#include "keystore/sql.h"
#include "proto/envelope.h"
#include "proto/message.h"
#include "proto/scheme/peers.h"
#include "tests/support/rig.h"

static rig server;

void world_ask(const uint8_t *identity, kc_buf *message, kc_buf *replies)
{
    kc_session *session = kc_session_new(&server.mailbox);
    session->is_operator = !identity;
    session->is_remote = identity && message->size > 0 && message->data[0] == KC_MSG_LOGIN;
    if (identity)
        memcpy(session->identity, identity, KC_KEY_BYTES);
    kc_dispatch_submit(server.dispatcher, session, message);
    for (bool answered = false; !answered;) {
        kc_mail mail;
        kc_session *addressed = kc_mailbox_collect(&server.mailbox, &mail);
        if (!addressed) {
            sem_wait(&server.mail);
            continue;
        }
        if (addressed == session)
            kc_put(replies, mail.messages.data, mail.messages.size);
        if (mail.paused)
            kc_dispatch_resume(mail.paused);
        answered = addressed == session && mail.answered;
        kc_buf_free(&mail.messages);
        kc_session_release(addressed);
    }
    kc_session_release(session);
}

kc_status world_replies(kc_bytes replies, uint8_t type, kc_buf *bodies, kc_error *err)
{
    for (kc_reader in = kc_reader_of(replies);;) {
        kc_reader body = kc_reader_of(kc_get_blob(&in));
        const uint8_t found = kc_get_u8(&body);
        EXPECT(!body.failed);
        if (found == KC_MSG_DONE)
            return KC_OK;
        if (found == KC_MSG_ERROR) {
            const kc_status status = kc_get_error(&body, err);
            if (body.size > 0)
                kc_take(&body, kc_get_u16(&body)); /* the code that an operator is told */
            EXPECT(kc_reader_done(&body));
            return status;
        }
        if (found == type && bodies)
            kc_put(bodies, body.data, body.size);
    }
}

void world_request(const world *all, const char *command, const char *group, const char *fields,
                   kc_buf *out)
{
    char *copy = strdup(fields);
    kc_operation_begin(out, command);
    kc_put_text_field(out, "group", group);
    for (char *rest = copy; rest && *rest;) {
        char *name = strsep(&rest, " ");
        char *value = name + strcspn(name, "=:@$");
        const char kind = *value;
        kc_buf rows = {0};
        *value++ = '\0';
        for (const char *at = value; kind == '@' && *at; at++)
            kc_row_write(&rows, 0, (const char[]){*at, 0},
                         all->identities[(size_t)(*at - 'a') % KC_COUNT(all->identities)]);
        for (char *items = value; kind == '$' && items;)
            kc_put_string(&rows, strsep(&items, ","));
        if (kind == '=')
            kc_put_number_field(out, name, strtoull(value, NULL, 10));
        else
            kc_put_field(out, name, kind == ':' ? fuzz_string(value) : kc_buf_bytes(&rows));
        kc_buf_free(&rows);
    }
    free(copy);
}

void world_operate(world *all, const char *command, const char *group, const char *fields,
                   kc_buf *output)
{
    kc_buf request = {0}, replies = {0};
    kc_error err;
    world_request(all, command, group, fields, &request);
    world_ask(NULL, &request, &replies);
    EXPECT_OK(world_replies(kc_buf_bytes(&replies), KC_MSG_DATA, output, &err), &err);
    kc_buf_free(&replies);
}

void world_put_sync(const world_group *group, kc_buf *request)
{
    static const uint8_t zeros[KC_KEY_BYTES + 8];
    kc_put_u8(request, KC_MSG_SYNC);
    kc_put(request, group->id, sizeof group->id);
    kc_put(request, zeros, 8 + 8 + 1);
    kc_put_extension(request, KC_EXTENSION_TIME, (kc_bytes){zeros, 8 + 8 + 1});
    kc_put_extension(request, KC_EXTENSION_CLAIM, (kc_bytes){zeros, sizeof zeros});
    kc_put_extension(request, KC_EXTENSION_RECOVERY, (kc_bytes){zeros, sizeof zeros});
    kc_put_extension(request, KC_EXTENSION_ADDRESSES, (kc_bytes){zeros, KC_ADDRESS_DIGEST_BYTES});
}

static void open_bundle(const world *all, size_t who, kc_bytes envelope, kc_buf *contents,
                        kc_keyring *ring)
{
    uint8_t signer[KC_KEY_BYTES];
    kc_bundle bundle;
    kc_error err;
    EXPECT_OK(
        kc_envelope_open(envelope, all->identities[who], all->secrets[who], signer, contents, &err),
        &err);
    EXPECT_OK(kc_bundle_read(kc_buf_bytes(contents), &bundle, &err), &err);
    EXPECT_OK(kc_keyring_add_bundle(ring, &bundle, &err), &err);
}

static void enrol(world *all, world_group *group, const char *bundle_fields)
{
    kc_keyring ring = {0};
    world_operate(all, "member add", group->name, "rows@abcdef", NULL);
    world_operate(all, "bundle", group->name, bundle_fields, &group->envelope);
    open_bundle(all, WORLD_SELF, kc_buf_bytes(&group->envelope), &group->bundle, &ring);
    kc_keyring_write(&ring, &group->keyring);
    memcpy(group->id, ring.membership.origin.group, sizeof group->id);
    memcpy(group->signing, kc_authority_find(server.authority, group->name)->keys->signing,
           sizeof group->signing);
    kc_keyring_free(&ring);
}

static void change(world *all, world_group *group, const char *command, const char *fields)
{
    kc_buf packets = {0};
    world_operate(all, command, group->name, fields, NULL);
    world_operate(all, "broadcast", group->name, "", &packets);
    kc_put_blob(&group->broadcasts, kc_buf_bytes(&packets));
    kc_epoch_write(&kc_authority_find(server.authority, group->name)->keys->newest, &group->keys);
    kc_buf_free(&packets);
}

static void send_to_subset(world *all, world_group *group, const char *fields)
{
    kc_buf output = {0};
    world_operate(all, "send", group->name, fields, &output);
    kc_put(&group->keys, output.data, KC_HEADER_BYTES + KC_KEY_BYTES);
    kc_buf_consume(&output, KC_HEADER_BYTES + KC_KEY_BYTES);
    kc_put_blob(&group->sends, kc_buf_bytes(&output));
    kc_buf_free(&output);
}

static void make_subgroups(world *all)
{
    uint8_t verifying[KC_KEY_BYTES];
    kc_buf envelope = {0}, contents = {0}, file = {0};
    kc_keyring ring = {0};
    kc_peer_roster roster;
    kc_error err;
    world_operate(all, "roster", "peers", "", &all->roster);
    world_operate(all, "bundle", "peers", "name:b", &envelope);
    open_bundle(all, WORLD_PEER, kc_buf_bytes(&envelope), &contents, &ring);
    kc_peers_signing(ring.membership.personal, verifying, all->peer_signing);
    EXPECT_OK(kc_peer_roster_read(kc_buf_bytes(&all->roster), ring.membership.origin.group,
                                  ring.membership.authority, &roster, &err),
              &err);
    for (kc_subgroup_kind kind = KC_SUBGROUP_EXCEPT; kind <= KC_SUBGROUP_ONLY; kind++) {
        const uint32_t slot = kc_peer_named(&roster, kind == KC_SUBGROUP_ONLY ? "a" : "c")->slot;
        const kc_subgroup_request request = {kind, {&slot, 1}, kc_keyring_epoch(&ring, ring.seen)};
        EXPECT_OK(kc_subgroup_make(&ring, &roster, &request, &file, &err), &err);
        kc_put_blob(&all->subgroups, kc_buf_bytes(&file));
        kc_buf_free(&file);
    }
    kc_peer_roster_free(&roster);
    kc_keyring_free(&ring);
    kc_buf_free(&envelope);
    kc_buf_free(&contents);
}

void world_open(world *all)
{
    world_group *tree = &all->groups[WORLD_TREE], *family = &all->groups[WORLD_FAMILY];
    for (size_t i = 0; i < WORLD_PEOPLE; i++) {
        if (sodium_is_zero(all->secrets[i], KC_KEY_BYTES))
            randombytes_buf(all->secrets[i], KC_KEY_BYTES);
        crypto_scalarmult_base(all->identities[i], all->secrets[i]);
    }
    all->directory = server.directory;
    tree->name = "fleet";
    family->name = "peers";
    rig_open(&server, KC_LAYOUT_TREE, 7, 1);
    world_operate(all, "group create", family->name, "capacity=9 resilience=1 peers=1", NULL);
    enrol(all, tree, "name:a");
    enrol(all, family, "name:a fiat-naor=1");
    make_subgroups(all);
    for (size_t i = 0; i < WORLD_GROUPS; i++) {
        change(all, &all->groups[i], "revoke", "rows@f");
        change(all, &all->groups[i], "rekey", "");
        send_to_subset(all, &all->groups[i], "rows@a");
    }
    send_to_subset(all, family, "rows@abcd scheme:or");
    send_to_subset(all, family, "rows@ab scheme:and");
    send_to_subset(all, family, "rows@abc scheme:fiat-naor");
}

void world_start(void)
{
    const kc_dispatcher_options options = {.state = server.directory, .handlers = kc_handlers};
    kc_error err;
    EXPECT_OK(kc_dispatcher_open(&options, &server.dispatcher, &err), &err);
    server.authority = server.dispatcher->authority;
    strcpy(server.authority->address, "127.0.0.1:1"); /* NOLINT: it fits */
    server.dispatcher->admin_listen = (kc_endpoint){"127.0.0.1", 2};
}

void world_settle(void)
{
    const kc_lanes *lanes = &server.dispatcher->lanes;
    for (bool busy = true; busy; sched_yield()) {
        pthread_mutex_lock(&server.authority->mutex);
        busy = lanes->urgent.count + lanes->asked.count + lanes->timed.count > 0 ||
               lanes->idle + 1 < lanes->started;
        pthread_mutex_unlock(&server.authority->mutex);
    }
}

void world_hold(const char *group)
{
    pthread_mutex_lock(&server.authority->mutex);
    kc_authority_find(server.authority, group)->record.held = KC_HELD_RESTORED;
    pthread_mutex_unlock(&server.authority->mutex);
}

int64_t world_changes(void)
{
    kc_error err;
    if (!server.authority)
        return -1;
    kc_keystore *keystore = server.authority->keystore;
    kc_keystore_begin(keystore);
    const int64_t count = sqlite3_total_changes64(keystore->db);
    EXPECT_OK(kc_keystore_end(keystore, &err), &err);
    return count;
}

void world_stop(void)
{
    kc_mail mail;
    kc_dispatcher_close(server.dispatcher);
    server.dispatcher = NULL;
    server.authority = NULL;
    for (kc_session *session; (session = kc_mailbox_collect(&server.mailbox, &mail));) {
        kc_buf_free(&mail.messages);
        kc_session_release(session);
    }
}

void world_sign(uint8_t *data, size_t size, const uint8_t signing[KC_SIGNING_SECRET_BYTES])
{
    if (size >= KC_SIGNATURE_BYTES)
        crypto_sign_detached(data + size - KC_SIGNATURE_BYTES, NULL, data,
                             size - KC_SIGNATURE_BYTES, signing);
}

void world_sign_packets(const world *all, uint8_t *data, size_t size)
{
    kc_reader in = kc_reader_of((kc_bytes){data, size});
    kc_error ignored;
    for (kc_packet packet; kc_packet_read(&in, &packet, &ignored) == KC_OK;
         data += packet.bytes.size)
        for (size_t i = 0; i < WORLD_GROUPS; i++)
            if (memcmp(packet.header.group, all->groups[i].id, KC_GROUP_ID_BYTES) == 0)
                world_sign(data, packet.bytes.size, all->groups[i].signing);
}

void world_mend_keyring(uint8_t *data, size_t size)
{
    if (size >= KC_KEY_BYTES)
        crypto_generichash(data + size - KC_KEY_BYTES, KC_KEY_BYTES, data, size - KC_KEY_BYTES,
                           NULL, 0);
}
