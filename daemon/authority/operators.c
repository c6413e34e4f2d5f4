#include "daemon/authority/operators.h"

#include <sodium.h>
#include <string.h>

#include "keystore/audit.h"
#include "lib/text/spelling.h"
#include "proto/error_code.h"
#include "proto/registry.h"

kc_status kc_operators_load(kc_authority *authority, kc_operator_list *list, kc_error *err)
{
    kc_keystore_begin(authority->keystore);
    kc_operators_get(authority->keystore, list);
    list->suspensions = authority->logins.suspensions;
    if (!kc_keystore_failed(authority->keystore))
        kc_logins_follow(&authority->logins, list);
    if (kc_operators_count(list) > 0)
        kc_logins_load_unseal_key(&authority->logins, authority->keystore);
    return kc_keystore_end(authority->keystore, err);
}

kc_operator *kc_operator_named(const kc_operator_list *list, const char *name)
{
    for (size_t i = 0; i < kc_operators_count(list); i++)
        if (kc_name_equal(kc_operator_at(list, i)->name, name))
            return kc_operator_at(list, i);
    return NULL;
}

static void describe(const kc_grant *grant, kc_buf *out)
{
    kc_put_format(out, "role %s", kc_operator_role_name(grant->role));
    for (uint32_t i = 0; i < grant->count; i++)
        kc_put_format(out, "%s'%s'", i ? ", " : " for ", grant->groups[i]);
}

kc_status kc_operators_store(kc_authority *authority, const kc_operator_list *list,
                             const char *actor, const char *action, const kc_operator *record,
                             kc_error *err)
{
    kc_keystore *keystore = authority->keystore;
    kc_buf names = {0}, detail = {0};
    describe(&record->grant, &detail);
    kc_audit_entry entry = {actor, action, .detail = kc_buf_text(&detail)};
    kc_audit_name(&entry, &names, record->name);
    kc_keystore_begin(keystore);
    /* A group's lane may have suspended everyone since the list was read. */
    if (list->suspensions != authority->logins.suspensions)
        kc_keystore_fail(keystore, KC_UNAVAILABLE,
                         "the operators were suspended meanwhile; try again");
    kc_operators_put(keystore, list);
    kc_audit_put(keystore, &entry);
    if (!kc_keystore_failed(keystore)) {
        kc_logins_load_unseal_key(&authority->logins, keystore);
        kc_logins_follow(&authority->logins, list);
    }
    kc_buf_free(&names);
    kc_buf_free(&detail);
    return kc_keystore_end(keystore, err);
}

static void id_of_token(uint8_t id[KC_KEY_BYTES], const uint8_t token[KC_TOKEN_BYTES])
{
    kc_derive(id, (const uint8_t[KC_KEY_BYTES]){0}, KC_LABEL_OPERATOR_TOKEN,
              (kc_bytes){token, KC_TOKEN_BYTES});
}

/* The audit log has these names for the daemon itself and for the local socket's users. */
static kc_status check_name(const char *name, kc_error *err)
{
    if (strcmp(name, "keycastd") == 0 || strcmp(name, "schedule") == 0 ||
        strncmp(name, "uid ", 4) == 0)
        return kc_fail(err, KC_USAGE, "the audit log uses the name '%s'; choose another", name);
    return KC_OK;
}

static kc_status make_room(kc_operator_list *list, kc_actor actor, const char *name, kc_error *err)
{
    const kc_operator *former = kc_operator_named(list, name);
    if (former && former->state != KC_OPERATOR_INVITED)
        return kc_fail_as(err, KC_FAILED, KC_CODE_OPERATOR_EXISTS,
                          "'%s' is an operator already; remove it first, or choose another name",
                          name);
    if (former) {
        kc_actor_notice(actor, "the earlier ticket of '%s' is cancelled", name);
        kc_operators_drop(list, former);
    }
    if (kc_operators_count(list) == KC_OPERATORS_MAX)
        return kc_fail(err, KC_FAILED, "a server has at most %d operators; remove one",
                       KC_OPERATORS_MAX);
    return KC_OK;
}

kc_status kc_operator_invite(kc_authority *authority, kc_actor actor, kc_operator *record,
                             uint64_t span, uint8_t token[KC_TOKEN_BYTES], kc_error *err)
{
    const kc_time time = kc_clock_read(&authority->clock);
    kc_operator_list list = {0};
    KC_TRY(check_name(record->name, err));
    randombytes_buf(token, KC_TOKEN_BYTES);
    id_of_token(record->id, token);
    record->state = KC_OPERATOR_INVITED;
    record->invited = time.now;
    record->expires = time.now + span;
    record->deadline = time.running + span;
    kc_status status = kc_operators_load(authority, &list, err);
    if (status == KC_OK)
        status = make_room(&list, actor, record->name, err);
    kc_put(&list.records, record, sizeof *record);
    if (status == KC_OK)
        status = kc_operators_store(authority, &list, actor.name, "operator invite", record, err);
    kc_buf_free(&list.records);
    return status;
}

static kc_operator *identified(const kc_operator_list *list, const uint8_t identity[KC_KEY_BYTES])
{
    for (size_t i = 0; i < kc_operators_count(list); i++) {
        kc_operator *each = kc_operator_at(list, i);
        if (each->state != KC_OPERATOR_INVITED && crypto_verify_32(each->identity, identity) == 0)
            return each;
    }
    return NULL;
}

static kc_status find(const kc_operator_list *list, const uint8_t identity[KC_KEY_BYTES],
                      kc_operator *record, kc_error *err)
{
    const kc_operator *found = identified(list, identity);
    if (!found)
        return kc_fail_as(err, KC_DENIED, KC_CODE_NOT_LOGGED_IN,
                          "this home is no operator's, or the operator was removed; ask an admin "
                          "for a ticket, and run 'keycast login'");
    *record = *found;
    return KC_OK;
}

/* The same identity may come again with its ticket, since the first answer may have been lost. */
static kc_status redeem(kc_authority *authority, const kc_operator_list *list,
                        const uint8_t identity[KC_KEY_BYTES], const uint8_t token[KC_TOKEN_BYTES],
                        kc_error *err)
{
    const kc_time time = kc_clock_read(&authority->clock);
    const kc_operator *own = identified(list, identity);
    kc_operator *record = NULL;
    uint8_t id[KC_KEY_BYTES];
    id_of_token(id, token);
    for (size_t i = 0; i < kc_operators_count(list); i++)
        if (crypto_verify_32(kc_operator_at(list, i)->id, id) == 0)
            record = kc_operator_at(list, i);
    if (!record)
        return kc_fail_as(err, KC_DENIED, KC_CODE_UNKNOWN_TICKET,
                          "the ticket is refused: it is not known, or was replaced or cancelled; "
                          "ask for a new one");
    if (record == own)
        return KC_OK;
    if (record->state != KC_OPERATOR_INVITED)
        return kc_fail(err, KC_DENIED, "the ticket of '%s' has been used already; tell an admin",
                       record->name);
    if (time.now >= record->expires || time.running >= record->deadline)
        return kc_fail(err, KC_DENIED, "the ticket of '%s' has expired; ask for a new one",
                       record->name);
    if (own)
        return kc_fail(err, KC_DENIED, "this identity is that of operator '%s' already", own->name);
    record->state = KC_OPERATOR_ACTIVE;
    memcpy(record->identity, identity, KC_KEY_BYTES);
    return kc_operators_store(authority, list, record->name, "login", record, err);
}

kc_status kc_operator_log_in(kc_authority *authority, const uint8_t identity[KC_KEY_BYTES],
                             const uint8_t *token, kc_operator *record, kc_error *err)
{
    kc_operator_list list = {0};
    kc_status status = kc_operators_load(authority, &list, err);
    if (status == KC_OK && token)
        status = redeem(authority, &list, identity, token, err);
    if (status == KC_OK)
        status = find(&list, identity, record, err);
    kc_buf_free(&list.records);
    if (status != KC_OK || record->state == KC_OPERATOR_ACTIVE)
        return status;
    return kc_fail_as(err, KC_DENIED, KC_CODE_NOT_LOGGED_IN,
                      "operator '%s' is suspended, since the server was restored or has lost "
                      "history; an admin must run 'keycast operator confirm'",
                      record->name);
}

kc_status kc_operator_log_in_sealed(kc_authority *authority, const uint8_t identity[KC_KEY_BYTES],
                                    kc_operator *record, kc_error *err)
{
    kc_operator_list list = {0};
    kc_status status = kc_operators_parse(kc_buf_bytes(&authority->logins.at_start), &list, err);
    if (status == KC_OK)
        status = find(&list, identity, record, err);
    kc_buf_free(&list.records);
    return status;
}
