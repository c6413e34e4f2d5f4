/* operator invite, list, remove and confirm, and the LOGIN that starts each remote connection. */
#include "daemon/authority/operators.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/dispatch/access.h"
#include "daemon/dispatch/addresses.h"
#include "daemon/handlers/handlers.h"
#include "lib/text/quantity.h"
#include "proto/error_code.h"
#include "proto/login.h"

/* A port that listens everywhere is found under the name that members use. */
static void own_address(const kc_request *request, char out[KC_ADDRESS_SIZE])
{
    kc_endpoint endpoint = request->dispatcher->admin_listen, members;
    kc_error ignored;
    if (kc_endpoint_is_wildcard(&endpoint) &&
        kc_endpoint_parse(request->authority->address, &members, &ignored) == KC_OK)
        memcpy(endpoint.host, members.host, sizeof endpoint.host);
    kc_endpoint_text(&endpoint, out);
}

/* All nodes of a cluster are taken to have the same port for operators. */
static void list_addresses(const kc_request *request, kc_address_list *list)
{
    char text[KC_ADDRESS_SIZE];
    kc_address_list advertised;
    kc_error ignored;
    own_address(request, text);
    kc_address_list_add(list, text);
    kc_addresses_get(request->dispatcher, &advertised);
    for (uint32_t i = 0; i < advertised.count; i++) {
        kc_endpoint endpoint;
        if (kc_endpoint_parse(advertised.items[i], &endpoint, &ignored) != KC_OK)
            continue;
        endpoint.port = request->dispatcher->admin_listen.port;
        kc_address_list_add(list, kc_endpoint_text(&endpoint, text));
    }
}

static kc_status identify(kc_request *request, kc_operator *record, kc_error *err)
{
    kc_node *node = request->dispatcher->node;
    const kc_session *session = request->session;
    const kc_bytes token = kc_get_blob(&request->body);
    request->body.failed |= token.size != 0 && token.size != KC_TOKEN_BYTES;
    KC_TRY(kc_request_parsed(request, err));
    if (session->by_unseal_key && token.size == 0 && kc_dispatcher_is_sealed(request->dispatcher))
        return kc_operator_log_in_sealed(request->authority, session->identity, record, err);
    if (node)
        KC_TRY(kc_node_check(node, err));
    if (session->by_unseal_key)
        return kc_refuse_sealed_login(err);
    return kc_operator_log_in(request->authority, session->identity, token.size ? token.data : NULL,
                              record, err);
}

kc_status kc_handle_login_message(kc_request *request, kc_error *err)
{
    kc_session *session = request->session;
    kc_welcome welcome = {0};
    kc_operator record = {0};
    kc_buf body = {0};
    KC_TRY(identify(request, &record, err));
    if (!session->grant && !(session->grant = malloc(sizeof *session->grant)))
        return kc_no_memory(err);
    *session->grant = record.grant;
    memcpy(session->login, record.id, sizeof session->login);
    memcpy(session->name, record.name, sizeof session->name);
    memcpy(welcome.name, record.name, sizeof welcome.name);
    welcome.role = record.grant.role;
    kc_logins_unseal_key(&request->authority->logins, NULL, welcome.unseal_key);
    list_addresses(request, &welcome.addresses);
    kc_welcome_write(&welcome, &body);
    return kc_request_send(request, KC_MSG_WELCOME, &body, err);
}

/* A grant goes by the exact name, so it takes the spelling of a group that exists. */
static void spell_groups(kc_request *request, kc_grant *grant)
{
    for (uint32_t i = 0; i < grant->count; i++) {
        pthread_mutex_lock(&request->authority->mutex);
        const kc_group *group = kc_authority_find(request->authority, grant->groups[i]);
        if (group)
            memcpy(grant->groups[i], group->summary.record.name, KC_NAME_SIZE);
        pthread_mutex_unlock(&request->authority->mutex);
        if (!group)
            kc_request_notice(request, "there is no group '%s' yet", grant->groups[i]);
    }
}

static void report_operator(kc_report *report, const kc_operator *record)
{
    static const char *const states[] = {NULL, "invited", "active", "suspended"};
    kc_report_string(report, "name", record->name);
    kc_report_string(report, "role", kc_operator_role_name(record->grant.role));
    kc_report_string(report, "state", states[record->state]);
    kc_report_time(report, "invited", record->invited);
    kc_report_time(report, "expires", record->state == KC_OPERATOR_INVITED ? record->expires : 0);
    if (record->state == KC_OPERATOR_INVITED)
        kc_report_string(report, "public_key", NULL);
    else
        kc_report_base64(report, "public_key", (kc_bytes){record->identity, KC_KEY_BYTES});
    kc_report_list(report, "groups");
    for (uint32_t i = 0; i < record->grant.count; i++)
        kc_report_string(report, NULL, record->grant.groups[i]);
    kc_report_end(report);
}

/* It is a member's ticket for no group, and has the operator's name in place of the group's. */
static void print_ticket(kc_request *request, kc_ticket *ticket, const kc_operator *record)
{
    kc_buf text = {0};
    own_address(request, ticket->origin.address);
    memcpy(ticket->origin.server, request->authority->identity, KC_KEY_BYTES);
    memcpy(ticket->origin.group_name, record->name, KC_NAME_SIZE);
    kc_ticket_write(ticket, &text);
    if (request->report.json) {
        kc_report_object(&request->report, NULL);
        report_operator(&request->report, record);
        kc_report_string(&request->report, "ticket", kc_buf_text(&text));
        kc_report_end(&request->report);
    } else {
        kc_put_format(&request->output, "%s\n", kc_buf_text(&text));
    }
    request->output.failed |= text.failed;
    kc_buf_free(&text);
}

kc_status kc_handle_operator_invite(kc_request *request, kc_error *err)
{
    const kc_operation *operation = &request->operation;
    const uint64_t span = kc_number_field(operation, "expires", KC_DAY);
    kc_operator record = {0};
    kc_ticket ticket = {0};
    kc_bytes groups;
    kc_field(operation, "groups", &groups);
    KC_TRY(kc_name_field(operation, "name", "operator name", record.name, err));
    KC_TRY(kc_grant_read(&record.grant, kc_number_field(operation, "role", 0), groups, err));
    if (span == 0 || span > KC_DURATION_MAX)
        return kc_fail(err, KC_USAGE, "--expires must be more than 0, and at most 100 years");
    if (!request->dispatcher->admin_listen.host[0])
        return kc_fail(err, KC_FAILED,
                       "this keycastd has no port for operators; start it with --admin-listen");
    spell_groups(request, &record.grant);
    const kc_status status = kc_operator_invite(request->authority, kc_request_actor(request),
                                                &record, span, ticket.token, err);
    if (status == KC_OK)
        print_ticket(request, &ticket, &record);
    sodium_memzero(ticket.token, sizeof ticket.token);
    return status;
}

kc_status kc_handle_operator_list(kc_request *request, kc_error *err)
{
    kc_operator_list list = {0};
    const kc_status status = kc_operators_load(request->authority, &list, err);
    kc_report_list(&request->report, NULL);
    for (size_t i = 0; i < kc_operators_count(&list); i++) {
        kc_report_object(&request->report, NULL);
        report_operator(&request->report, kc_operator_at(&list, i));
        kc_report_end(&request->report);
    }
    kc_report_end(&request->report);
    kc_buf_free(&list.records);
    return status;
}

typedef kc_status change_fn(kc_request *request, kc_operator_list *list, kc_operator *record,
                            kc_error *err);

static kc_status change_named(kc_request *request, change_fn *change, kc_error *err)
{
    char name[KC_NAME_SIZE];
    kc_operator_list list = {0};
    KC_TRY(kc_name_field(&request->operation, "name", "operator name", name, err));
    kc_status status = kc_operators_load(request->authority, &list, err);
    kc_operator *record = kc_operator_named(&list, name);
    if (status == KC_OK && record)
        status = change(request, &list, record, err);
    else if (status == KC_OK && kc_request_flag(request, "if-present"))
        kc_request_notice(request, "there is no operator '%s', so nothing was done", name);
    else if (status == KC_OK)
        status = kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_OPERATOR,
                            "there is no operator '%s'; see 'keycast operator list'", name);
    kc_buf_free(&list.records);
    return status;
}

static kc_status remove_operator(kc_request *request, kc_operator_list *list, kc_operator *record,
                                 kc_error *err)
{
    const kc_operator removed = *record;
    if (kc_request_flag(request, "dry-run")) {
        kc_request_notice(request, "would remove operator '%s'", removed.name);
        return KC_OK;
    }
    kc_operators_drop(list, record);
    request->session->leaving = memcmp(removed.id, request->session->login, KC_KEY_BYTES) == 0;
    KC_TRY(kc_operators_store(request->authority, list, request->session->actor, "operator remove",
                              &removed, err));
    kc_request_notice(request, "removed operator '%s'", removed.name);
    if (removed.state != KC_OPERATOR_INVITED &&
        kc_operator_role_permits(removed.grant.role, false, KC_NEEDS_ENROL))
        kc_request_notice(request,
                          "the tickets, members and operators that it made stay; see 'keycast "
                          "audit --actor %s'",
                          removed.name);
    return KC_OK;
}

static kc_status confirm_operator(kc_request *request, kc_operator_list *list, kc_operator *record,
                                  kc_error *err)
{
    if (record->state != KC_OPERATOR_SUSPENDED) {
        kc_request_notice(request, "operator '%s' is not suspended", record->name);
        return KC_OK;
    }
    record->state = KC_OPERATOR_ACTIVE;
    return kc_operators_store(request->authority, list, request->session->actor, "operator confirm",
                              record, err);
}

kc_status kc_handle_operator_remove(kc_request *request, kc_error *err)
{
    return change_named(request, remove_operator, err);
}

kc_status kc_handle_operator_confirm(kc_request *request, kc_error *err)
{
    return change_named(request, confirm_operator, err);
}
