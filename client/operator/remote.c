#include "client/operator/remote.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "client/lib/identities.h"
#include "proto/error_code.h"
#include "proto/message.h"

#define LOGIN_FILE "login"

enum {
    LOGIN_FILE_MAX = 8192,
};

bool kc_is_remote(const kc_args *args)
{
    const char *setting = getenv("KEYCAST_REMOTE");
    /* A state directory in the arguments is the more particular wish. */
    return kc_flag(args, "remote") ||
           (setting && *setting && strcmp(setting, "0") != 0 && !kc_flag(args, "state"));
}

static kc_status load(keycast_home *home, kc_login *login, kc_error *err)
{
    char path[PATH_MAX];
    kc_buf bytes = {0};
    KC_TRY(kc_path_join(path, home->path, LOGIN_FILE, err));
    if (!kc_file_exists(path))
        return kc_fail_as(err, KC_DENIED, KC_CODE_NOT_LOGGED_IN,
                          "the home %s has no login; ask an admin for a ticket, and run 'keycast "
                          "login'",
                          home->path);
    kc_status status = kc_file_read(path, LOGIN_FILE_MAX, &bytes, err);
    if (status == KC_OK && kc_login_read(kc_buf_bytes(&bytes), login, err) != KC_OK)
        status = kc_error_prefix(err, "%s", path);
    kc_buf_free(&bytes);
    return status == KC_OK ? kc_identity_choose(home, login->identity, err) : status;
}

/* With `refresh`, it leaves alone a file that is up to date, or is another login's by now. */
static kc_status store(const keycast_home *home, const kc_login *login, bool refresh, kc_error *err)
{
    char path[PATH_MAX];
    kc_buf bytes = {0}, held = {0};
    kc_login former;
    int lock = -1;
    KC_TRY(kc_path_join(path, home->path, LOGIN_FILE, err));
    KC_TRY(kc_home_lock(home, &lock, err));
    kc_login_write(login, &bytes);
    kc_status status = kc_buf_check(&bytes, err);
    const bool due =
        !refresh || (kc_file_read(path, LOGIN_FILE_MAX, &held, err) == KC_OK &&
                     kc_login_read(kc_buf_bytes(&held), &former, err) == KC_OK &&
                     memcmp(former.identity, login->identity, KC_KEY_BYTES) == 0 &&
                     (held.size != bytes.size || memcmp(held.data, bytes.data, held.size) != 0));
    if (status == KC_OK && due)
        status = kc_home_store(lock, path, &bytes, true, err);
    kc_home_unlock(lock);
    kc_buf_free(&bytes);
    kc_buf_free(&held);
    return status;
}

static kc_status await_welcome(kc_server_link *link, kc_welcome *welcome, kc_error *err)
{
    kc_status status = KC_OK;
    bool welcomed = false;
    for (uint8_t type = 0; status == KC_OK && type != KC_MSG_DONE;) {
        kc_buf message = {0};
        status = kc_link_wait(link, &message, err);
        kc_reader in = kc_reader_of(kc_buf_bytes(&message));
        type = kc_get_u8(&in);
        welcomed |= type == KC_MSG_WELCOME;
        if (type == KC_MSG_WELCOME)
            status = kc_welcome_read(&in, welcome, err);
        else if (type == KC_MSG_ERROR)
            status = kc_get_coded_error(&in, err);
        kc_buf_free(&message);
    }
    return status != KC_OK || welcomed ? status
                                       : kc_fail(err, KC_FAILED, "the server sent no welcome");
}

/* `token` is empty unless this is the first login. */
static kc_status greet(kc_server_link *link, const keycast_home *home, const kc_origin *origin,
                       const kc_address_list *others, kc_bytes token, kc_welcome *welcome,
                       kc_error *err)
{
    kc_buf fields = {0};
    kc_link_close(link);
    KC_TRY(kc_link_open(link, home, origin, others, err));
    kc_put_blob(&fields, token);
    kc_link_request(link, KC_MSG_LOGIN, NULL, kc_buf_bytes(&fields));
    kc_buf_free(&fields);
    return await_welcome(link, welcome, err);
}

/* A copy of the home from before the login must not have it, so it gets an identity of its own. */
static kc_status choose_identity(keycast_home *home, const kc_ticket *ticket, kc_error *err)
{
    bool found = false;
    KC_TRY(kc_home_identity(home, true, err));
    KC_TRY(kc_identity_of_ticket(home, ticket, &found, err));
    return found ? KC_OK : kc_identity_make_for_ticket(home, ticket, err);
}

kc_status kc_remote_log_in(keycast_home *home, const kc_ticket *ticket, kc_login *login,
                           kc_error *err)
{
    kc_server_link link = {0};
    if (!sodium_is_zero(ticket->origin.group, KC_GROUP_ID_BYTES))
        return kc_fail(err, KC_FAILED, "this ticket is a member's; use it with 'keycast join'");
    KC_TRY(choose_identity(home, ticket, err));
    memcpy(login->identity, home->identity, KC_KEY_BYTES);
    memcpy(login->server_key, ticket->origin.server, KC_KEY_BYTES);
    memcpy(login->address, home->server[0] ? home->server : ticket->origin.address,
           KC_ADDRESS_SIZE);
    const kc_status status = greet(&link, home, &ticket->origin, &(const kc_address_list){0},
                                   (kc_bytes){ticket->token, KC_TOKEN_BYTES}, &login->welcome, err);
    kc_link_close(&link);
    return status == KC_OK ? store(home, login, false, err) : status;
}

/* Tries each known address until one answers to `key`. */
static kc_status search(kc_server_link *link, const keycast_home *home, const kc_login *login,
                        const uint8_t key[KC_KEY_BYTES], kc_welcome *welcome, kc_error *err)
{
    kc_origin origin = {0};
    memcpy(origin.server, key, KC_KEY_BYTES);
    memcpy(origin.address, login->address, KC_ADDRESS_SIZE);
    return greet(link, home, &origin, &login->welcome.addresses, (kc_bytes){0}, welcome, err);
}

/*
 * A thief of the server's disk has the unseal key. So nothing that is learnt under it is kept, and
 * nothing is sent under it but `status` and `unseal`.
 */
static kc_status find_server(kc_server_link *link, keycast_home *home, const char *command,
                             kc_error *err)
{
    const bool unseals = strcmp(command, "unseal") == 0;
    kc_login login;
    kc_welcome welcome;
    kc_error ignored;
    KC_TRY(load(home, &login, err));
    const uint8_t *unseal_key = login.welcome.unseal_key;
    /* In a cluster, one node may serve while another waits for shares. */
    kc_status status =
        unseals ? search(link, home, &login, unseal_key, &welcome, err) : KC_UNAVAILABLE;
    if (status != KC_UNAVAILABLE)
        return status;
    status = search(link, home, &login, login.server_key, &welcome, err);
    if (status == KC_OK) {
        login.welcome = welcome;
        /* A home that cannot be written still works, with the addresses that it has. */
        store(home, &login, true, &ignored);
    }
    if (status != KC_UNAVAILABLE || unseals ||
        search(link, home, &login, unseal_key, &welcome, &ignored) != KC_OK)
        return status;
    if (strcmp(command, "status") == 0)
        return KC_OK;
    return kc_fail_as(err, KC_UNAVAILABLE, KC_CODE_SEALED,
                      "the server is sealed; open it with 'keycast unseal'");
}

kc_status kc_remote_connect(const kc_args *args, const char *command, kc_server_link *link,
                            kc_error *err)
{
    keycast_home *home = NULL;
    if (kc_flag(args, "state"))
        return kc_fail(err, KC_USAGE, "give --remote or --state, not both");
    prctl(PR_SET_DUMPABLE, 0);
    kc_status status = kc_home_open(kc_arg(args, "home"), &home, err);
    if (status == KC_OK)
        status = kc_home_set_server(home, kc_arg(args, "server"), err);
    if (status == KC_OK)
        status = find_server(link, home, command, err);
    kc_home_close(home);
    return status;
}
