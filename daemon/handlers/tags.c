/* member tag, and tags in reports. */
#include "keystore/tags.h"
#include "daemon/handlers/fleet.h"

static void put_tag_list(kc_buf *text, kc_bytes tags)
{
    kc_reader in = kc_reader_of(tags);
    for (kc_tag tag; kc_tag_next(&in, &tag);)
        kc_put_format(text, "%s%s=%s", text->size > 0 ? "," : "", tag.key, tag.value);
}

void kc_report_tags(kc_report *report, kc_bytes tags)
{
    kc_reader in = kc_reader_of(tags);
    kc_buf text = {0};
    if (report->json) {
        kc_report_object(report, "tags");
        for (kc_tag tag; kc_tag_next(&in, &tag);)
            kc_report_string(report, tag.key, tag.value);
        kc_report_end(report);
        return;
    }
    put_tag_list(&text, tags);
    kc_report_string(report, "tags", text.size > 0 ? kc_buf_text(&text) : NULL);
    report->out->failed |= text.failed;
    kc_buf_free(&text);
}

void kc_report_member_tags(kc_report *report, const kc_group *group, uint32_t serial)
{
    kc_buf tags = {0};
    kc_tags_get(group->keystore, group->record.number, serial, &tags);
    kc_report_tags(report, kc_buf_bytes(&tags));
    report->out->failed |= tags.failed;
    kc_buf_free(&tags);
}

static void store(const kc_request *request, uint32_t serial, kc_bytes tags, kc_buf *result)
{
    const kc_group *group = request->group;
    kc_audit_entry entry = {request->session->actor, "tag", .group = group->record.name};
    kc_buf names = {0}, detail = {0};
    kc_tags_put(group->keystore, group->record.number, serial, tags);
    if (kc_tags_get(group->keystore, group->record.number, serial, result) > KC_TAGS_MAX)
        kc_keystore_fail(group->keystore, KC_FAILED,
                         "a member may have %d tags at most; remove one with KEY=", KC_TAGS_MAX);
    put_tag_list(&detail, tags);
    entry.detail = kc_buf_text(&detail);
    kc_audit_name(&entry, &names, kc_member_name(&group->members, serial));
    kc_audit_put(group->keystore, &entry);
    kc_buf_free(&names);
    kc_buf_free(&detail);
}

kc_status kc_handle_member_tag(kc_request *request, kc_error *err)
{
    const kc_group *group = request->group;
    char name[KC_NAME_SIZE];
    uint32_t serial = 0;
    kc_bytes tags;
    kc_buf result = {0};
    KC_TRY(kc_name_field(&request->operation, "name", "member name", name, err));
    KC_TRY(kc_group_member(group, name, &serial, err));
    kc_field(&request->operation, "tags", &tags);
    KC_TRY(kc_tags_check(tags, true, err));
    kc_keystore_begin(group->keystore);
    store(request, serial, tags, &result);
    if (request->report.json) {
        kc_report_object(&request->report, NULL);
        kc_report_string(&request->report, "name", kc_member_name(&group->members, serial));
        kc_report_tags(&request->report, kc_buf_bytes(&result));
        kc_report_end(&request->report);
    }
    kc_buf_free(&result);
    return kc_keystore_end(group->keystore, err);
}
