/* member add, which admits members by their public keys. */
#include <inttypes.h>

#include "daemon/authority/candidate.h"
#include "daemon/authority/rekey.h"
#include "daemon/dispatch/access.h"
#include "daemon/dispatch/named_members.h"
#include "daemon/handlers/handlers.h"
#include "keystore/verify.h"
#include "lib/text/public_key.h"
#include "proto/error_code.h"

enum {
    ROWS_PER_TURN = 4096,
};

typedef struct {
    const kc_request *request;
    kc_group *group;
    kc_buf lines;   /* a u32 for each row so far */
    kc_reader tags; /* a blob for each row, or nothing */
    kc_buf newcomers;
    bool allow_revoked, if_absent;
    uint64_t returned; /* rows whose key was a revoked member's */
} intake;

static kc_status refuse_repeat(const intake *work, uint32_t serial, const char *what, kc_error *err)
{
    const kc_group *group = work->group;
    const char *name = kc_member_name(&group->members, serial);
    if (serial < group->record.serials)
        return kc_fail_as(
            err, KC_FAILED, KC_CODE_MEMBER_EXISTS,
            "the %s is that of '%s', which is in group '%s' already; nothing was added", what, name,
            group->record.name);
    kc_reader lines = kc_reader_of(kc_buf_bytes(&work->lines));
    kc_take(&lines, 4 * (size_t)(serial - group->record.serials));
    return kc_fail(err, KC_FAILED, "the %s repeats line %" PRIu32 " ('%s'); nothing was added",
                   what, kc_get_u32(&lines), name);
}

static kc_status check_revocation(intake *work, const uint8_t identity[KC_KEY_BYTES], kc_error *err)
{
    kc_revoked_identity revocation;
    if (work->lines.size % (4 * (size_t)ROWS_PER_TURN) == 0)
        kc_keystore_yield(work->group->keystore);
    const bool revoked = kc_revoked_identity_get(work->group->keystore, identity, &revocation);
    work->returned += revoked;
    if (!revoked || work->allow_revoked)
        return KC_OK;
    if (!kc_request_covers(work->request, revocation.group))
        return kc_fail(
            err, KC_FAILED,
            "the public key was revoked from another group or left it; nothing was "
            "added. Get a new key from 'keycast id --new' there, or add --allow-revoked");
    return kc_fail(err, KC_FAILED,
                   "the public key is that of '%s', which was revoked from group '%s' or left it, "
                   "and any copy of its home has the secret key; nothing was added. Get a new key "
                   "from 'keycast id --new' there, or add --allow-revoked",
                   revocation.name, revocation.group);
}

static kc_status add_row(intake *work, const kc_row *row, kc_error *err)
{
    kc_members *members = &work->group->members;
    if (!row->identity || kc_public_key_is_weak(row->identity))
        return kc_fail(err, KC_FAILED, "the public key is missing or unfit; nothing was added");
    const uint32_t named = kc_members_named(members, row->name);
    const uint32_t identified = kc_members_identified(members, row->identity);
    const kc_bytes tags = work->tags.size > 0 ? kc_get_blob(&work->tags) : (kc_bytes){0};
    if (work->tags.failed)
        return kc_fail(err, KC_USAGE, "the tags are malformed");
    /* The same name with another key is another machine, and stays an error. */
    if (work->if_absent && named == identified && kc_is_present(members, named) &&
        named < work->group->record.serials)
        return KC_OK;
    if (kc_is_present(members, named))
        return refuse_repeat(work, named, "name", err);
    if (kc_is_present(members, identified))
        return refuse_repeat(work, identified, "public key", err);
    KC_TRY(kc_group_check_room(work->group, 1, err));
    KC_TRY(check_revocation(work, row->identity, err));
    kc_put_u32(&work->lines, row->line);
    KC_TRY(kc_buf_check(&work->lines, err));
    KC_TRY(kc_tags_check(tags, false, err));
    kc_newcomer_write(&work->newcomers, members->count, 0, tags);
    char name[KC_NAME_SIZE];
    return kc_members_add(members, kc_members_spelling(members, row->name, name), row->identity,
                          err);
}

static kc_status add_rows(kc_request *request, intake *work, kc_error *err)
{
    kc_reader rows;
    KC_TRY(kc_request_rows(request, &rows, err));
    kc_status status = KC_OK;
    kc_error unread;
    kc_keystore_begin_reading(work->group->keystore, "revoked_identities");
    for (kc_row row; status == KC_OK && rows.size > 0;) {
        status = kc_row_read(&rows, &row, err);
        if (status == KC_OK && add_row(work, &row, err) != KC_OK)
            status = kc_request_row_error(request, &row, err);
    }
    if (kc_keystore_end(work->group->keystore, &unread) == KC_OK)
        return status;
    *err = unread;
    return unread.status;
}

kc_status kc_handle_member_add(kc_request *request, kc_error *err)
{
    kc_group *group = request->group;
    const uint32_t before = group->members.count;
    kc_bytes tags;
    kc_field(&request->operation, "tags", &tags);
    intake work = {.request = request,
                   .group = group,
                   .tags = kc_reader_of(tags),
                   .if_absent = kc_request_flag(request, "if-absent"),
                   .allow_revoked = kc_request_flag(request, "allow-revoked")};
    const kc_change change = {.audit = {.actor = request->session->actor, .action = "member add"},
                              .stage = kc_newcomers_stage,
                              .context = &work.newcomers};
    kc_status status = add_rows(request, &work, err);
    kc_buf_free(&work.lines);
    if (status == KC_OK && group->members.count > before)
        status = kc_group_rekey(group, &change, err);
    else
        kc_members_truncate(&group->members, before);
    kc_buf_free(&work.newcomers);
    KC_TRY(status);
    if (work.returned)
        kc_request_notice(request,
                          "warning: %" PRIu64 " of these public keys belonged to revoked members; "
                          "whoever holds their secret keys is a member again",
                          work.returned);
    kc_report_change(request, "added", group->members.count - before);
    return KC_OK;
}
