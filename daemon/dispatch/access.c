#include "daemon/dispatch/access.h"

#include <limits.h>
#include <string.h>

#include "daemon/dispatch/dispatcher.h"
#include "proto/error_code.h"

static bool is_well_formed(char kind, kc_bytes value)
{
    if (kind == '#')
        return value.size == 8;
    return kind == '*' ||
           (value.size < PATH_MAX && (value.size == 0 || !memchr(value.data, 0, value.size)));
}

kc_status kc_access_check_fields(const kc_request *request, kc_error *err)
{
    const kc_handler *handler = request->handler;
    const char *common = handler->flags & KC_IN_GROUP ? "#json reason group" : "#json reason";
    char name[KC_FIELD_NAME_SIZE];
    for (kc_reader in = kc_reader_of(request->operation.fields); in.size > 0;) {
        kc_bytes first;
        kc_get_string(&in, name, sizeof name);
        const kc_bytes value = kc_get_blob(&in);
        char kind = kc_field_kind(common, name);
        if (!kind && !(kind = kc_field_kind(handler->fields, name)))
            return kc_fail_as(err, KC_USAGE, KC_CODE_UNSUPPORTED,
                              "this keycastd's '%s' does not know '%s', so nothing was done; "
                              "upgrade it",
                              handler->command, name);
        kc_field(&request->operation, name, &first);
        if (!is_well_formed(kind, value) || first.data != value.data)
            return kc_fail(err, KC_USAGE, "the request's '%s' is malformed, or comes twice", name);
    }
    return KC_OK;
}

bool kc_request_covers(const kc_request *request, const char *group)
{
    const kc_grant *grant = request->session->grant;
    return grant ? kc_grant_covers(grant, group) : !request->session->is_remote;
}

kc_status kc_request_require_group(const kc_request *request, const char *group, kc_error *err)
{
    if (kc_request_covers(request, group))
        return KC_OK;
    return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN,
                      "group '%s' is not among the groups of operator '%s'; ask an admin", group,
                      request->session->name);
}

kc_status kc_request_require_all_groups(const kc_request *request, const char *what, kc_error *err)
{
    /* No group has the empty name, so only a role for all groups covers it. */
    if (kc_request_covers(request, ""))
        return KC_OK;
    return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN,
                      "%s concerns all groups, and operator '%s' has only some; ask an admin", what,
                      request->session->name);
}

static kc_status check_role(const kc_request *request, kc_error *err)
{
    const kc_handler *handler = request->handler;
    const kc_grant *grant = request->session->grant;
    char group[KC_NAME_SIZE];
    kc_bytes named;
    if (handler->permission == KC_NEEDS_LOCAL)
        return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN,
                          "'%s' works only on the server's own machine", handler->command);
    if (!kc_operator_role_permits(grant->role, grant->count > 0, handler->permission))
        return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN,
                          "operator '%s' has the role '%s'%s, which does not allow '%s'",
                          request->session->name, kc_operator_role_name(grant->role),
                          grant->count > 0 ? " for some groups" : "", handler->command);
    if (kc_field(&request->operation, "group", &named)) {
        KC_TRY(kc_name_field(&request->operation, "group", "group name", group, err));
        return kc_request_require_group(request, group, err);
    }
    if (grant->count == 0 || handler->flags & (KC_IN_GROUP | KC_FILTERS_GROUPS))
        return KC_OK;
    return kc_request_require_all_groups(request, handler->command, err);
}

kc_status kc_access_check(kc_request *request, kc_error *err)
{
    if (request->handler->permission == KC_NEEDS_UNDECLARED)
        return kc_fail_as(err, KC_DENIED, KC_CODE_FORBIDDEN, "nobody may run '%s'",
                          request->handler->command);
    if (!request->session->is_remote)
        return KC_OK;
    KC_TRY(kc_access_check_login(request, err));
    return check_role(request, err);
}

kc_status kc_access_check_login(const kc_request *request, kc_error *err)
{
    const kc_session *session = request->session;
    const kc_permission permission = request->handler->permission;
    if (!session->is_remote || !session->is_operator)
        return KC_OK;
    if (!session->by_unseal_key)
        return kc_login_is_valid(&request->authority->logins, session->login)
                   ? KC_OK
                   : kc_fail_as(err, KC_DENIED, KC_CODE_NOT_LOGGED_IN,
                                "operator '%s' was removed or suspended", session->name);
    /* Such a login rests on rows that nothing had vouched for. */
    if (!kc_dispatcher_is_sealed(request->dispatcher))
        return kc_refuse_sealed_login(err);
    if (permission == KC_NEEDS_LOGIN || permission == KC_NEEDS_UNSEAL)
        return KC_OK;
    return kc_refuse_sealed(err);
}

kc_status kc_access_check_port(const kc_request *request, kc_error *err)
{
    const bool logs_in = request->handler->message == KC_MSG_LOGIN;
    if (logs_in == request->session->is_remote)
        return KC_OK;
    if (logs_in)
        return kc_fail(err, KC_USAGE,
                       "the members' port does not know logins; use that of --admin-listen");
    return kc_fail(err, KC_FAILED,
                   "this is the operators' port; an operator's ticket is for 'keycast login'");
}

kc_status kc_access_name_actor(kc_request *request, kc_error *err)
{
    kc_session *session = request->session;
    char reason[KC_REASON_MAX + 1];
    KC_TRY(kc_reason_field(&request->operation, reason, err));
    kc_buf_free(&session->actor_text);
    kc_put_format(&session->actor_text, "%s%s%s", session->name, *reason ? "\n" : "", reason);
    session->actor = kc_buf_text(&session->actor_text);
    return kc_buf_check(&session->actor_text, err);
}

kc_status kc_refuse_sealed(kc_error *err)
{
    return kc_fail_as(err, KC_UNAVAILABLE, KC_CODE_SEALED,
                      "the server is sealed; open it with 'keycast unseal'");
}

kc_status kc_refuse_sealed_login(kc_error *err)
{
    return kc_fail(err, KC_UNAVAILABLE, "the server was sealed a moment ago; try again");
}

kc_status kc_refuse_unknown_group(const char *name, kc_error *err)
{
    return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_GROUP,
                      "there is no group '%s'; see 'keycast group list'", name);
}
