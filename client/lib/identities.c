#include "client/lib/identities.h"

#include <dirent.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "proto/envelope.h"
#include "proto/registry.h"

#define DEFAULT_FILE "identity"
#define PREFIX "identity-"

enum {
    IDENTITY_MAX = 4096,
    TAG_BYTES = 16,
    NAME_SIZE = sizeof PREFIX + (size_t)2 * TAG_BYTES,
};

static const kc_format identity_format = {KC_MAGIC_IDENTITY, 1, "member identity"};

static kc_status parse_identity(keycast_home *home, kc_bytes bytes, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    uint8_t expected[KC_KEY_BYTES];
    KC_TRY(kc_get_magic(&in, &identity_format, err));
    kc_get(&in, home->secret, KC_KEY_BYTES);
    kc_get(&in, home->identity, KC_KEY_BYTES);
    if (!kc_reader_done(&in) || crypto_scalarmult_base(expected, home->secret) != 0 ||
        crypto_verify_32(expected, home->identity) != 0)
        return kc_fail(err, KC_FAILED, "the identity is damaged");
    return KC_OK;
}

static kc_status read_identity(keycast_home *home, const char *path, kc_error *err)
{
    kc_buf contents = {0};
    home->has_identity = false;
    kc_status status = kc_file_read(path, IDENTITY_MAX, &contents, err);
    if (status == KC_OK && parse_identity(home, kc_buf_bytes(&contents), err) != KC_OK)
        status = kc_fail(err, KC_FAILED, "%s: %s; restore it from a backup, or enrol a new home",
                         path, err->message);
    kc_buf_free(&contents);
    return status;
}

/* The home must be locked. */
static kc_status write_identity(const keycast_home *home, int lock, const char *path, kc_error *err)
{
    kc_buf contents = {0};
    kc_put_magic(&contents, &identity_format);
    kc_put(&contents, home->secret, KC_KEY_BYTES);
    kc_put(&contents, home->identity, KC_KEY_BYTES);
    const kc_status status = kc_home_store(lock, path, &contents, kc_file_exists(path), err);
    kc_buf_free(&contents);
    return status;
}

static kc_status create_identity(keycast_home *home, const char *path, kc_error *err)
{
    int lock = -1;
    KC_TRY(kc_make_directory(home->path, err));
    KC_TRY(kc_home_lock(home, &lock, err));
    crypto_box_keypair(home->identity, home->secret);
    const kc_status status = kc_file_exists(path) ? KC_OK : write_identity(home, lock, path, err);
    kc_home_unlock(lock);
    return status;
}

kc_status kc_home_identity(keycast_home *home, bool create, kc_error *err)
{
    char path[PATH_MAX];
    if (home->has_identity && !create)
        return KC_OK;
    home->has_identity = false;
    KC_TRY(kc_path_join(path, home->path, DEFAULT_FILE, err));
    /* The process that made the file may have died before it was durable. */
    if (create)
        KC_TRY(kc_file_exists(path) ? kc_sync_parent(path, err) : create_identity(home, path, err));
    KC_TRY(read_identity(home, path, err));
    home->has_identity = true;
    return KC_OK;
}

/* `subject` is the token of the ticket that it was made for, or a former default's public key. */
static kc_status path_of(const keycast_home *home, kc_bytes subject, char path[PATH_MAX],
                         kc_error *err)
{
    uint8_t tag[KC_KEY_BYTES];
    char name[NAME_SIZE] = PREFIX;
    kc_derive(tag, (const uint8_t[KC_KEY_BYTES]){0}, KC_LABEL_IDENTITY_FILE, subject);
    sodium_bin2hex(name + strlen(PREFIX), sizeof name - strlen(PREFIX), tag, TAG_BYTES);
    return kc_path_join(path, home->path, name, err);
}

static kc_status ticket_path(const keycast_home *home, const kc_ticket *ticket, char path[PATH_MAX],
                             kc_error *err)
{
    return path_of(home, (kc_bytes){ticket->token, KC_TOKEN_BYTES}, path, err);
}

/* Tries the identity that is chosen. KC_DENIED asks for the next. */
typedef kc_status trial_fn(const keycast_home *home, void *context, kc_error *err);

/* A file that cannot be read hides no other, and is reported if none fits. */
static kc_status try_each(keycast_home *home, trial_fn *trial, void *context, kc_error *err)
{
    char path[PATH_MAX];
    kc_error damage = {0};
    kc_status status = KC_DENIED;
    if (kc_home_identity(home, false, &damage) == KC_OK)
        status = trial(home, context, err);
    DIR *directory = status == KC_DENIED ? opendir(home->path) : NULL;
    for (const struct dirent *entry = NULL;
         directory && status == KC_DENIED && (entry = readdir(directory));)
        if (strncmp(entry->d_name, PREFIX, strlen(PREFIX)) == 0 &&
            kc_path_join(path, home->path, entry->d_name, &damage) == KC_OK &&
            read_identity(home, path, &damage) == KC_OK)
            status = trial(home, context, err);
    if (directory)
        closedir(directory);
    if (status != KC_DENIED || damage.status == KC_OK)
        return status;
    *err = damage;
    return damage.status;
}

static kc_status has_public_key(const keycast_home *home, void *context, kc_error *err)
{
    if (memcmp(home->identity, context, KC_KEY_BYTES) == 0)
        return KC_OK;
    return kc_fail(err, KC_DENIED, "the home %s lacks that identity", home->path);
}

kc_status kc_identity_choose(keycast_home *home, const uint8_t public_key[KC_KEY_BYTES],
                             kc_error *err)
{
    uint8_t wanted[KC_KEY_BYTES];
    memcpy(wanted, public_key, sizeof wanted);
    /* Another process may have changed the default since this one read it. */
    home->has_identity = home->has_identity && memcmp(home->identity, wanted, sizeof wanted) == 0;
    return try_each(home, has_public_key, wanted, err);
}

typedef struct {
    kc_bytes envelope;
    uint8_t signer[KC_KEY_BYTES];
    kc_buf *contents;
} opening;

static kc_status opens_envelope(const keycast_home *home, void *context, kc_error *err)
{
    opening *work = context;
    kc_buf_free(work->contents);
    return kc_envelope_open(work->envelope, home->identity, home->secret, work->signer,
                            work->contents, err);
}

kc_status kc_identity_open_envelope(keycast_home *home, kc_bytes envelope,
                                    uint8_t signer[KC_KEY_BYTES], kc_buf *contents, kc_error *err)
{
    opening work = {.envelope = envelope, .contents = contents};
    home->has_identity = false;
    KC_TRY(try_each(home, opens_envelope, &work, err));
    memcpy(signer, work.signer, sizeof work.signer);
    return KC_OK;
}

kc_status kc_identity_of_ticket(keycast_home *home, const kc_ticket *ticket, bool *found,
                                kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(ticket_path(home, ticket, path, err));
    *found = kc_file_exists(path);
    if (!*found)
        return KC_OK;
    /* The process that made the file may have died before it was durable. */
    KC_TRY(kc_sync_parent(path, err));
    return read_identity(home, path, err);
}

static void generate(keycast_home *home)
{
    home->has_identity = false;
    crypto_box_keypair(home->identity, home->secret);
}

/* Another process with the same ticket may have been quicker, and may have joined already. */
static kc_status replace_for_ticket(keycast_home *home, int lock, const kc_ticket *ticket,
                                    kc_error *err)
{
    char path[PATH_MAX];
    uint8_t unfit[KC_KEY_BYTES];
    bool found = false;
    memcpy(unfit, home->identity, sizeof unfit);
    KC_TRY(kc_identity_of_ticket(home, ticket, &found, err));
    if (found && memcmp(home->identity, unfit, sizeof unfit) != 0)
        return KC_OK;
    /* Another of the ticket's groups may still know the home by the identity that gives way. */
    if (found) {
        KC_TRY(path_of(home, (kc_bytes){home->identity, KC_KEY_BYTES}, path, err));
        KC_TRY(write_identity(home, lock, path, err));
    }
    KC_TRY(ticket_path(home, ticket, path, err));
    generate(home);
    return write_identity(home, lock, path, err);
}

kc_status kc_identity_make_for_ticket(keycast_home *home, const kc_ticket *ticket, kc_error *err)
{
    int lock = -1;
    KC_TRY(kc_home_lock(home, &lock, err));
    const kc_status status = replace_for_ticket(home, lock, ticket, err);
    kc_home_unlock(lock);
    return status;
}

/* The new default is read from `source`, or generated if that is NULL. */
static kc_status replace_default(keycast_home *home, int lock, const char *source, kc_error *err)
{
    char path[PATH_MAX], kept[PATH_MAX];
    KC_TRY(kc_path_join(path, home->path, DEFAULT_FILE, err));
    KC_TRY(read_identity(home, path, err));
    KC_TRY(path_of(home, (kc_bytes){home->identity, KC_KEY_BYTES}, kept, err));
    KC_TRY(write_identity(home, lock, kept, err));
    if (source)
        KC_TRY(read_identity(home, source, err));
    else
        generate(home);
    return write_identity(home, lock, path, err);
}

static kc_status change_default(keycast_home *home, const char *source, kc_error *err)
{
    int lock = -1;
    KC_TRY(kc_home_identity(home, true, err));
    KC_TRY(kc_home_lock(home, &lock, err));
    const kc_status status = replace_default(home, lock, source, err);
    kc_home_unlock(lock);
    return status;
}

kc_status kc_identity_adopt(keycast_home *home, const kc_ticket *ticket, kc_error *err)
{
    char path[PATH_MAX];
    KC_TRY(ticket_path(home, ticket, path, err));
    return change_default(home, path, err);
}

kc_status kc_identity_renew(keycast_home *home, kc_error *err)
{
    return change_default(home, NULL, err);
}
