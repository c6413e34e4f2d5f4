/* Finds each request's handler and lane, and checks that its sender may make it. */
#include <stdlib.h>
#include <string.h>

#include "daemon/authority/hold.h"
#include "daemon/authority/orders.h"
#include "daemon/dispatch/access.h"
#include "daemon/dispatch/admission.h"
#include "daemon/dispatch/dispatcher.h"
#include "daemon/dispatch/recovery.h"
#include "daemon/dispatch/refusals.h"
#include "proto/error_code.h"

/* A member's message can match only a member's handler, and likewise for operators. */
static const kc_handler *find_handler(const kc_dispatcher *dispatcher, const char *command,
                                      uint8_t message)
{
    for (const kc_handler *handler = dispatcher->handlers; handler->run; handler++)
        if (command ? handler->command && strcmp(handler->command, command) == 0
                    : !handler->command && handler->message == message)
            return handler;
    return NULL;
}

static kc_status parse(kc_request *request, kc_error *err)
{
    const kc_bytes message = kc_buf_bytes(&request->message);
    if (!request->session->is_operator) {
        request->body = kc_reader_of(message);
        const uint8_t type = kc_get_u8(&request->body);
        if (!(request->handler = find_handler(request->dispatcher, NULL, type)))
            return kc_fail(err, KC_USAGE, "this server does not know requests of type %u", type);
        KC_TRY(kc_access_check_port(request, err));
        KC_TRY(kc_refusals_check(request, err));
        if (request->handler->flags & KC_IN_GROUP)
            kc_take(&request->body, KC_GROUP_ID_BYTES);
        return kc_request_parsed(request, err);
    }
    KC_TRY(kc_operation_read(message, &request->operation, err));
    if (!(request->handler = find_handler(request->dispatcher, request->operation.command, 0)))
        return kc_fail_as(err, KC_USAGE, KC_CODE_UNSUPPORTED,
                          "this keycastd has no command '%s'; upgrade it",
                          request->operation.command);
    request->report = kc_report_to(&request->output, kc_request_flag(request, "json"));
    KC_TRY(kc_access_check(request, err));
    KC_TRY(kc_access_check_fields(request, err));
    return kc_access_name_actor(request, err);
}

/* A stranger gets the same answer whether or not the group exists. */
static kc_status no_member(kc_error *err)
{
    return kc_fail(err, KC_DENIED,
                   "this home is not a member of the group: it was revoked or left, or the group "
                   "is gone; ask for a new ticket");
}

static kc_status find_group(kc_request *request, kc_error *err)
{
    char name[KC_NAME_SIZE];
    kc_group *group = request->authority->groups;
    if (request->session->is_operator) {
        KC_TRY(kc_name_field(&request->operation, "group", "group name", name, err));
        group = kc_authority_find(request->authority, name);
        if (!group ||
            (request->group_number && request->group_number != group->summary.record.number))
            return kc_refuse_unknown_group(name, err);
    } else {
        while (group &&
               memcmp(group->summary.record.id, request->message.data + 1, KC_GROUP_ID_BYTES) != 0)
            group = group->next;
        if (!group)
            return no_member(err);
    }
    request->group = group;
    request->group_number = group->summary.record.number;
    return KC_OK;
}

static void find_next_group(kc_request *request)
{
    request->group = NULL;
    for (kc_group *group = request->authority->groups; group; group = group->next) {
        const kc_group_record *record = &group->summary.record;
        if (record->number >= request->visit_from &&
            (!request->group || record->number < request->group->summary.record.number) &&
            kc_request_covers(request, record->name))
            request->group = group;
    }
}

static kc_status route(kc_request *request, kc_error *err)
{
    kc_authority *authority = request->authority;
    const uint32_t flags = request->handler->flags;
    if (request->dispatcher->node && !(flags & KC_WHILE_SEALED))
        KC_TRY(kc_node_check(request->dispatcher->node, err));
    if (authority->sealed && !(flags & KC_WHILE_SEALED))
        return kc_refuse_sealed(err);
    if (flags & KC_AT_ONCE) {
        kc_dispatch_run(request);
        return KC_OK;
    }
    pthread_mutex_lock(&authority->mutex);
    if (request->visit_from)
        find_next_group(request);
    kc_status status =
        flags & KC_IN_GROUP && !request->visit_from ? find_group(request, err) : KC_OK;
    if (request->dispatcher->lanes.stopping)
        status = kc_fail(err, KC_UNAVAILABLE, "the server is shutting down");
    if (status == KC_OK)
        kc_lane_add(request->dispatcher,
                    request->group ? kc_lane_of(request->group)
                                   : &request->dispatcher->lanes.server,
                    request);
    pthread_mutex_unlock(&authority->mutex);
    return status;
}

void kc_dispatch_resume(kc_request *paused)
{
    kc_error err;
    paused->fate = KC_FATE_ANSWERED;
    if (route(paused, &err) != KC_OK)
        kc_request_finish(paused, err.status, &err);
}

void kc_dispatch_submit(kc_dispatcher *dispatcher, kc_session *session, kc_buf *message)
{
    kc_error err = {.status = KC_FAILED, .message = "the server is out of memory"};
    kc_request *request = calloc(1, sizeof *request);
    if (!request) {
        kc_buf_free(message);
        kc_session_answer(session, &err);
        return;
    }
    request->dispatcher = dispatcher;
    request->authority = dispatcher->authority;
    request->session = kc_session_hold(session);
    request->message = *message;
    *message = (kc_buf){0};
    if (parse(request, &err) != KC_OK || route(request, &err) != KC_OK)
        kc_request_finish(request, err.status, &err);
}

static kc_status check_group(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    const bool is_operator = request->session->is_operator;
    const uint32_t flags = request->handler->flags;
    if (group->deleted)
        return is_operator ? kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_GROUP,
                                        "group '%s' was deleted", group->record.name)
                           : no_member(err);
    /*
     * What the operator does comes after the joins that were let through before it. A revocation
     * does not wait for them, and they are checked again when their turn comes.
     */
    if (is_operator && !(flags & KC_URGENT))
        kc_admission_settle(group);
    KC_TRY(kc_group_load(group, err));
    KC_TRY(kc_orders_carry_out(group, err));
    if (!is_operator)
        KC_TRY(kc_recovery_check_channel(request, err));
    if (!is_operator || flags & KC_GIVES_KEYS)
        KC_TRY(kc_hold_check(&group->record, err));
    return is_operator || flags & KC_STRANGERS ? KC_OK : kc_request_identify(request, err);
}

kc_status kc_request_identify(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    request->serial = kc_members_identified(&group->members, request->session->identity);
    if (!kc_is_present(&group->members, request->serial))
        return no_member(err);
    request->session->known = true;
    kc_ephemerals_hear(&kc_lane_of(group)->ephemerals, request->group, request->serial);
    return KC_OK;
}

void kc_dispatch_run(kc_request *request)
{
    kc_error err;
    kc_status status = kc_access_check_login(request, &err);
    if (status == KC_OK && request->group)
        status = check_group(request, &err);
    if (status == KC_OK)
        status = request->handler->run(request, &err);
    if (request->fate != KC_FATE_WAITING)
        kc_request_finish(request, status, &err);
}
