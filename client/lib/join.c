#include "client/lib/join.h"

#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/groups.h"
#include "client/lib/identities.h"
#include "client/lib/redeem.h"
#include "client/lib/sync.h"
#include "lib/text/spelling.h"
#include "proto/envelope.h"

/* A group, and the key that vouches for it: its server's on a channel, its authority's in a file.
 */
typedef struct {
    const kc_origin *origin;
    const uint8_t *signer; /* NULL on a channel */
} claim;

static bool same_key(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, KC_KEY_BYTES) == 0;
}

static bool same_id(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, KC_GROUP_ID_BYTES) == 0;
}

static bool same_name(const kc_origin *a, const kc_origin *b)
{
    return strcmp(a->group_name, b->group_name) == 0;
}

/* Nobody but a known group's own authority may take over its id or its name. */
static kc_status check_rival(const kc_group_info *held, claim next, kc_error *err)
{
    if (!same_id(held->id.bytes, next.origin->group) && !same_name(&held->origin, next.origin))
        return KC_OK;
    /* A server that gave no proof may only have claimed its authority, so its key must agree. */
    if (same_key(held->origin.server, next.origin->server) &&
        (!next.signer || same_key(held->authority, next.signer)))
        return KC_OK;
    return kc_fail(err, KC_FAILED,
                   "this home has a group '%s' from another authority; use another home, or run "
                   "'keycast forget %s' if that group is gone",
                   held->origin.group_name, held->id_text);
}

/* Gives the home's groups, to be freed either way. */
static kc_status check_claim(const keycast_home *home, claim next, keycast_groups *groups,
                             kc_error *err)
{
    const kc_group_id id = kc_group_id_of(next.origin->group);
    kc_group_info info;
    KC_TRY(kc_groups_list(home, groups, err));
    if (kc_home_has(home, id))
        KC_TRY(kc_group_describe(home, id, &info, err));
    for (size_t i = 0; i < groups->count; i++)
        KC_TRY(check_rival(&groups->items[i], next, err));
    return KC_OK;
}

/* An authority has one group of each name, so a new one means that the old one was deleted. */
static kc_status retire_namesakes(const keycast_home *home, const keycast_groups *groups,
                                  const kc_origin *origin, kc_error *err)
{
    for (size_t i = 0; i < groups->count; i++) {
        const kc_group_info *held = &groups->items[i];
        kc_edit edit;
        if (!same_name(&held->origin, origin) || same_id(held->id.bytes, origin->group))
            continue;
        KC_TRY(kc_edit_begin(&edit, home, held->id, false, err));
        kc_keyring_set_member(&edit.ring, false);
        KC_TRY(kc_edit_end(&edit, KC_OK, err));
    }
    return KC_OK;
}

static kc_status check_bundle(const keycast_home *home, const kc_membership *membership,
                              const uint8_t *authority, kc_error *err)
{
    if (authority && !same_key(authority, membership->authority))
        return kc_fail(err, KC_FAILED,
                       "group '%s' does not have the authority that was asked for; check the key, "
                       "and where the bundle came from",
                       membership->origin.group_name);
    if (!same_key(home->identity, membership->identity))
        return kc_fail(err, KC_DENIED, "the bundle is that of another member; ask for this home's");
    return KC_OK;
}

/* `address`, unless NULL, is where the server is from now on. */
static kc_status install(const keycast_home *home, const kc_bundle *bundle,
                         const keycast_groups *groups, const char *address, kc_error *err)
{
    const kc_origin *origin = &bundle->membership.origin;
    const kc_group_id id = kc_group_id_of(origin->group);
    kc_edit edit;
    if (!kc_home_has(home, id))
        KC_TRY(retire_namesakes(home, groups, origin, err));
    KC_TRY(kc_edit_begin(&edit, home, id, true, err));
    const kc_status status = kc_keyring_add_bundle(&edit.ring, bundle, err);
    if (address)
        memcpy(edit.ring.membership.origin.address, address, KC_ADDRESS_SIZE);
    return kc_edit_end(&edit, status, err);
}

static kc_status redeem(keycast_home *home, kc_redemption *work, kc_error *err)
{
    kc_error ignored;
    KC_TRY(kc_redeem(work, err));
    KC_TRY(check_bundle(home, &work->bundle.membership, NULL, err));
    KC_TRY(install(home, &work->bundle, work->groups, work->exchange.link.address, err));
    kc_redemption_finish(work);
    /* The sync confirms the bundle. The join stands without it, and the next one does the same. */
    if (kc_exchange_sync_all(&work->exchange, &ignored) != KC_OK)
        kc_link_close(&work->exchange.link);
    return KC_OK;
}

/* A home may be in some of a ticket's groups already, and under another identity in each. */
static bool is_member(keycast_home *home, const kc_redemption *work, const char *name)
{
    const kc_origin *origin = &work->ticket->origin;
    const kc_group_id id = kc_group_id_of(origin->group);
    kc_group_info info;
    kc_error ignored;
    return kc_home_has(home, id) && kc_group_describe(home, id, &info, &ignored) == KC_OK &&
           !info.excluded && (!name || kc_name_equal(name, info.member)) &&
           (!work->pin || same_key(work->pin, info.authority) ||
            same_key(work->pin, info.origin.server)) &&
           kc_member_sync_all(home, id, &ignored) == KC_OK;
}

static kc_status check_standing(const keycast_home *home, kc_group_id id, kc_error *err)
{
    kc_group_info info;
    KC_TRY(kc_group_describe(home, id, &info, err));
    if (info.excluded)
        return kc_fail(err, KC_DENIED,
                       "this membership of group '%s' has ended; ask for a new ticket or bundle",
                       info.origin.group_name);
    return KC_OK;
}

static kc_status join_group(keycast_home *home, kc_redemption *work, kc_joining *joining,
                            kc_error *err)
{
    const kc_ticket *ticket = work->ticket;
    const kc_group_id id = kc_group_id_of(ticket->origin.group);
    keycast_groups groups;
    work->groups = &groups;
    kc_status status = check_claim(home, (claim){&ticket->origin, NULL}, &groups, err);
    if (status == KC_OK && (ticket->also_count == 0 || !is_member(home, work, joining->name)))
        status = redeem(home, work, err);
    work->groups = NULL;
    kc_groups_free(&groups);
    KC_TRY(status);
    KC_TRY(check_standing(home, id, err));
    joining->ids[joining->count++] = id;
    return KC_OK;
}

static void put_name(kc_buf *extensions, const char *name)
{
    char host[KC_NAME_SIZE] = "";
    kc_error ignored;
    if (name)
        kc_put_extension(extensions, KC_EXTENSION_NAME,
                         (kc_bytes){(const uint8_t *)name, strlen(name)});
    else if (gethostname(host, KC_NAME_MAX) == 0 && kc_name_check(host, "name", &ignored) == KC_OK)
        kc_put_extension(extensions, KC_EXTENSION_HOST_NAME,
                         (kc_bytes){(const uint8_t *)host, strlen(host)});
}

/* The first group vouches for the server. A further one that refuses keeps the home from no other.
 */
static kc_status join_groups(keycast_home *home, kc_ticket *ticket, kc_redemption *work,
                             kc_joining *joining, kc_error *err)
{
    kc_status status = KC_OK;
    kc_error failure;
    KC_TRY(join_group(home, work, joining, err));
    work->pin = NULL;
    for (uint32_t i = 0; i < ticket->also_count; i++) {
        memcpy(ticket->origin.group, ticket->also[i].id, sizeof ticket->origin.group);
        memcpy(ticket->origin.group_name, ticket->also[i].name, sizeof ticket->origin.group_name);
        if (join_group(home, work, joining, &failure) == KC_OK)
            continue;
        kc_link_close(&work->exchange.link);
        if (status == KC_OK) {
            *err = failure;
            status = kc_error_prefix(err, "group '%s'", ticket->origin.group_name);
        }
    }
    return status;
}

static kc_status join_by_ticket(keycast_home *home, kc_bytes text, kc_joining *joining,
                                kc_error *err)
{
    kc_ticket ticket = {0};
    kc_buf extensions = {0};
    kc_redemption work = {.ticket = &ticket, .pin = joining->authority, .exchange.home = home};
    put_name(&extensions, joining->name);
    work.extensions = kc_buf_bytes(&extensions);
    kc_ticket_read_addresses(text, &work.addresses);
    kc_status status = kc_buf_check(&extensions, err);
    if (status == KC_OK)
        status = kc_ticket_read(text, &ticket, err);
    if (status == KC_OK)
        status = join_groups(home, &ticket, &work, joining, err);
    kc_redemption_free(&work);
    kc_buf_free(&extensions);
    sodium_memzero(&ticket, sizeof ticket);
    return status;
}

static kc_status open_bundle(keycast_home *home, kc_bytes envelope, kc_buf *contents,
                             kc_bundle *bundle, kc_error *err)
{
    uint8_t signer[KC_KEY_BYTES];
    if (kc_home_identity(home, false, err) != KC_OK)
        return kc_error_prefix(err,
                               "the file opens only in the home whose 'keycast id' was enrolled");
    KC_TRY(kc_identity_open_envelope(home, envelope, signer, contents, err));
    KC_TRY(kc_bundle_read(kc_buf_bytes(contents), bundle, err));
    if (!same_key(signer, bundle->membership.authority))
        return kc_fail(err, KC_FAILED,
                       "the bundle is not signed by the authority of its group; ask for a new one");
    return KC_OK;
}

static kc_status join_by_bundle(keycast_home *home, kc_bytes envelope, const uint8_t *authority,
                                bool known_only, kc_group_id *id, kc_error *err)
{
    keycast_groups groups = {0};
    kc_buf contents = {0};
    kc_bundle bundle = {0};
    const kc_membership *membership = &bundle.membership;
    kc_status status = open_bundle(home, envelope, &contents, &bundle, err);
    *id = kc_group_id_of(membership->origin.group);
    if (status == KC_OK && known_only && !kc_home_has(home, *id))
        status =
            kc_fail(err, KC_FAILED, "this is a bundle of a new group, '%s'; use 'keycast join'",
                    membership->origin.group_name);
    if (status == KC_OK)
        status = check_bundle(home, membership, authority, err);
    if (status == KC_OK)
        status =
            check_claim(home, (claim){&membership->origin, membership->authority}, &groups, err);
    if (status == KC_OK)
        status = install(home, &bundle, &groups, home->server[0] ? home->server : NULL, err);
    sodium_memzero(&bundle, sizeof bundle);
    kc_buf_free(&contents);
    kc_groups_free(&groups);
    return status;
}

kc_status kc_member_enrol(keycast_home *home, kc_bytes input, kc_joining *joining, kc_error *err)
{
    if (!kc_is_envelope(input))
        return join_by_ticket(home, input, joining, err);
    KC_TRY(join_by_bundle(home, input, joining->authority, false, &joining->ids[0], err));
    KC_TRY(check_standing(home, joining->ids[0], err));
    joining->count = 1;
    return KC_OK;
}

kc_status kc_member_join(keycast_home *home, kc_bytes input, const uint8_t *authority,
                         kc_group_id *id, kc_error *err)
{
    kc_joining joining = {.authority = authority};
    const kc_status status = kc_member_enrol(home, input, &joining, err);
    *id = joining.ids[0];
    return status;
}

kc_status kc_member_renew(keycast_home *home, kc_bytes envelope, kc_group_id *id, kc_error *err)
{
    return join_by_bundle(home, envelope, NULL, true, id, err);
}
