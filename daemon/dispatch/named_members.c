#include "daemon/dispatch/named_members.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "keystore/tags.h"
#include "lib/text/csv/member_list.h"
#include "proto/error_code.h"
#include "proto/registry.h"

static bool is_member(void *context, const char *name)
{
    const kc_members *members = &((const kc_request *)context)->group->members;
    return kc_name_is_present(members, name);
}

static kc_status keep_row(void *context, uint32_t line, const char *name, const uint8_t *key,
                          kc_error *err)
{
    kc_request *request = context;
    kc_row_write(&request->rows, line, name, key);
    return kc_buf_check(&request->rows, err);
}

static kc_status name_file(const kc_request *request, kc_error *err)
{
    char file[PATH_MAX];
    return kc_text_field(&request->operation, "file", file, sizeof file)
               ? kc_error_prefix(err, "%s", file)
               : err->status;
}

static kc_status read_list(kc_request *request, kc_bytes list, kc_error *err)
{
    const kc_operation *operation = &request->operation;
    char column[KC_NAME_SIZE];
    kc_error remark = {0};
    const kc_list_options options = {
        .header = kc_number_field(operation, "header", 0)      ? KC_HEADER_PRESENT
                  : kc_number_field(operation, "no-header", 0) ? KC_HEADER_ABSENT
                                                               : KC_HEADER_GUESS,
        .column = kc_text_field(operation, "column", column, sizeof column) ? column : NULL,
        .no_comments = kc_number_field(operation, "no-comments", 0) != 0,
        .admits = strcmp(operation->command, "invite") == 0,
        .ticket_prefix = KC_MAGIC_TICKET,
        .remark = &remark,
    };
    KC_TRY(kc_name_list_read(list, &options, is_member, keep_row, request, err));
    if (remark.status != KC_OK)
        kc_request_notice(request, "%s", remark.message);
    return KC_OK;
}

kc_status kc_request_rows(kc_request *request, kc_reader *rows, kc_error *err)
{
    kc_bytes bytes;
    if (kc_field(&request->operation, "list", &bytes)) {
        if (request->rows.size == 0 && read_list(request, bytes, err) != KC_OK)
            return name_file(request, err);
        bytes = kc_buf_bytes(&request->rows);
    } else {
        kc_field(&request->operation, "rows", &bytes);
    }
    *rows = kc_reader_of(bytes);
    return bytes.size > 0 ? KC_OK : kc_fail(err, KC_USAGE, "no member is named");
}

kc_status kc_request_row_error(const kc_request *request, const kc_row *row, kc_error *err)
{
    kc_row_error(row, err);
    return name_file(request, err);
}

bool kc_request_selects(const kc_request *request)
{
    kc_bytes tags;
    return kc_field(&request->operation, "where", &tags) || kc_request_flag(request, "all");
}

kc_status kc_request_selection(const kc_request *request, uint8_t **selected, kc_error *err)
{
    const kc_group *group = request->group;
    const uint32_t serials = group->members.count;
    uint32_t conditions = 0;
    kc_bytes tags;
    if (!(*selected = calloc((size_t)serials + 1, 1)))
        return kc_no_memory(err);
    if (kc_field(&request->operation, "where", &tags) && tags.size == 0)
        return kc_fail(err, KC_USAGE, "--where names no tag");
    KC_TRY(kc_tags_check(tags, false, err));
    kc_reader in = kc_reader_of(tags);
    kc_keystore_begin(group->keystore);
    for (kc_tag tag; kc_tag_next(&in, &tag); conditions++)
        kc_tags_match(group->keystore, group->record.number, &tag, *selected, serials);
    KC_TRY(kc_keystore_end(group->keystore, err));
    for (uint32_t serial = 0; serial < serials; serial++)
        (*selected)[serial] = (*selected)[serial] == conditions;
    return KC_OK;
}

static kc_status select_present(const kc_request *request, uint8_t **selected, kc_error *err)
{
    const kc_group *group = request->group;
    bool any = false;
    KC_TRY(kc_request_selection(request, selected, err));
    for (uint32_t serial = 0; serial < group->members.count; serial++) {
        (*selected)[serial] = (*selected)[serial] && kc_is_present(&group->members, serial);
        any |= (*selected)[serial] != 0;
    }
    /* With --all-but, an empty selection would revoke everyone. */
    if (any || (kc_request_flag(request, "if-present") && !kc_request_flag(request, "all-but")))
        return KC_OK;
    return kc_fail_as(err, KC_FAILED, KC_CODE_UNKNOWN_MEMBER,
                      "no member of group '%s' is selected; see 'keycast member list'",
                      group->record.name);
}

kc_status kc_request_members(kc_request *request, uint8_t **named, kc_error *err)
{
    kc_reader rows = {0};
    kc_row row;
    if (kc_request_selects(request))
        return select_present(request, named, err);
    if (!(*named = calloc((size_t)request->group->members.count + 1, 1)))
        return kc_no_memory(err);
    KC_TRY(kc_request_rows(request, &rows, err));
    for (uint32_t serial = 0; rows.size > 0; (*named)[serial] = 1) {
        KC_TRY(kc_row_read(&rows, &row, err));
        if (kc_group_member(request->group, row.name, &serial, err) != KC_OK)
            return kc_request_row_error(request, &row, err);
    }
    return KC_OK;
}
