#include "client/operator/fields.h"

#include <inttypes.h>
#include <string.h>

#include "client/cli/stdio.h"
#include "lib/text/csv/member_list.h"
#include "lib/text/tags.h"

#define LIST_MAX (KC_OPERATION_MAX - 2 * PATH_MAX)

void kc_add_flag(kc_buf *request, const kc_args *args, const char *name)
{
    if (kc_flag(args, name))
        kc_put_number_field(request, name, 1);
}

kc_status kc_add_number(kc_buf *request, const kc_args *args, const char *name, uint64_t least,
                        uint64_t most, kc_error *err)
{
    uint64_t value = 0;
    KC_TRY(kc_arg_u64(args, name, least, most, &value, err));
    if (kc_flag(args, name))
        kc_put_number_field(request, name, value);
    return KC_OK;
}

kc_status kc_add_duration(kc_buf *request, const kc_args *args, const char *name,
                          const char *endless, kc_error *err)
{
    const char *text = kc_arg(args, name);
    uint64_t value = 0;
    if (!text)
        return KC_OK;
    if (!endless || strcmp(text, endless) != 0) {
        KC_TRY(kc_arg_duration(args, name, &value, err));
        if (value == 0)
            return kc_fail(err, KC_USAGE, "--%s must be more than 0", name);
    }
    kc_put_number_field(request, name, value);
    return KC_OK;
}

static kc_status keep_row(void *context, uint32_t line, const char *name, const uint8_t *key,
                          kc_error *err)
{
    kc_row_write(context, line, name, key);
    return kc_buf_check(context, err);
}

static kc_status add_and_free(kc_buf *request, const char *field, kc_buf *value, kc_status status)
{
    if (status == KC_OK)
        kc_put_field(request, field, kc_buf_bytes(value));
    kc_buf_free(value);
    return status;
}

kc_status kc_add_tag_list(kc_buf *request, const char *field, const char *const *texts,
                          size_t count, bool may_be_empty, kc_error *err)
{
    kc_buf tags = {0};
    kc_tag tag;
    kc_status status = KC_OK;
    for (size_t i = 0; i < count && (status = kc_tag_parse(texts[i], &tag, err)) == KC_OK; i++)
        kc_tag_write(&tag, &tags);
    if (status == KC_OK)
        status = kc_buf_check(&tags, err);
    if (status == KC_OK)
        status = kc_tags_check(kc_buf_bytes(&tags), may_be_empty, err);
    if (status == KC_OK && count > 0)
        kc_put_field(request, field, kc_buf_bytes(&tags));
    kc_buf_free(&tags);
    return status;
}

kc_status kc_add_tags(kc_buf *request, const kc_args *args, const char *option, const char *field,
                      kc_error *err)
{
    const char *texts[KC_REPEATS_MAX];
    if (kc_add_tag_list(request, field, texts, kc_arg_values(args, option, texts), false, err) !=
        KC_OK)
        return kc_error_prefix(err, "--%s", option);
    return KC_OK;
}

kc_status kc_add_groups(kc_buf *request, const kc_args *args, const char *option, const char *field,
                        kc_error *err)
{
    const char *groups[KC_REPEATS_MAX];
    const size_t count = kc_arg_values(args, option, groups);
    kc_buf names = {0};
    for (size_t i = 0; i < count; i++)
        KC_TRY(kc_name_check(groups[i], "group name", err));
    for (size_t i = 0; i < count; i++)
        kc_put_string(&names, groups[i]);
    return count > 0 ? add_and_free(request, field, &names, kc_buf_check(&names, err)) : KC_OK;
}

static kc_status read_list_options(const kc_args *args, kc_list_options *options, kc_error *err)
{
    *options = (kc_list_options){.column = kc_arg(args, "column"),
                                 .no_comments = kc_flag(args, "no-comments")};
    if (kc_flag(args, "no-header") && (kc_flag(args, "header") || options->column))
        return kc_fail(err, KC_USAGE, "--no-header goes with neither --header nor --column");
    if (kc_flag(args, "header"))
        options->header = KC_HEADER_PRESENT;
    if (kc_flag(args, "no-header"))
        options->header = KC_HEADER_ABSENT;
    return options->column ? kc_name_check(options->column, "heading", err) : KC_OK;
}

/* The daemon reads it, since only it can tell a title from a member's name. */
kc_status kc_add_name_file(kc_buf *request, const kc_args *args, const char *path, kc_error *err)
{
    kc_buf raw = {0};
    kc_list_options options;
    KC_TRY(read_list_options(args, &options, err));
    kc_add_flag(request, args, "header");
    kc_add_flag(request, args, "no-header");
    kc_add_flag(request, args, "no-comments");
    kc_put_text_field(request, "column", options.column);
    kc_put_text_field(request, "file", kc_input_name(path));
    return add_and_free(request, "list", &raw, kc_input_read(path, NULL, LIST_MAX, &raw, err));
}

typedef struct {
    kc_buf rows, tags;
    kc_buf row_tags; /* of the row that comes next */
    bool tagged;
    uint64_t unfit; /* cells that make no tag */
    kc_error first_unfit;
} roster;

/* Release 1.0 took any further column, so a cell that makes no tag is no error. */
static void keep_cell(void *context, uint32_t line, const char *heading, const char *text)
{
    roster *self = context;
    const size_t before = self->row_tags.size;
    kc_error err;
    kc_tag tag;
    if (kc_tag_make(heading, text, &tag, &err) == KC_OK) {
        kc_tag_write(&tag, &self->row_tags);
        if (kc_tags_check(kc_buf_bytes(&self->row_tags), false, &err) == KC_OK)
            return;
    }
    kc_buf_truncate(&self->row_tags, before);
    kc_error_prefix(&err, "line %u", line);
    if (self->unfit++ == 0)
        self->first_unfit = err;
}

static kc_status keep_member(void *context, uint32_t line, const char *name, const uint8_t *key,
                             kc_error *err)
{
    roster *self = context;
    KC_TRY(kc_buf_check(&self->row_tags, err));
    self->tagged |= self->row_tags.size > 0;
    kc_put_blob(&self->tags, kc_buf_bytes(&self->row_tags));
    kc_buf_truncate(&self->row_tags, 0);
    KC_TRY(kc_buf_check(&self->tags, err));
    return keep_row(&self->rows, line, name, key, err);
}

static kc_status add_roster(kc_buf *request, const kc_args *args, const char *path, bool tags,
                            kc_error *err)
{
    kc_buf raw = {0};
    roster found = {0};
    kc_list_options options;
    KC_TRY(read_list_options(args, &options, err));
    options.cell = tags ? keep_cell : NULL;
    kc_status status = kc_input_read(path, NULL, KC_BUF_MAX - 1, &raw, err);
    if (status == KC_OK &&
        kc_member_list_read(kc_buf_bytes(&raw), &options, keep_member, &found, err) != KC_OK)
        status = kc_error_prefix(err, "%s", kc_input_name(path));
    if (status == KC_OK && found.unfit > 0)
        kc_say("warning: %" PRIu64 " cells make no tag and are left out; the first is on %s",
               found.unfit, found.first_unfit.message);
    if (found.tagged)
        kc_put_field(request, "tags", kc_buf_bytes(&found.tags));
    kc_buf_free(&raw);
    kc_buf_free(&found.tags);
    kc_buf_free(&found.row_tags);
    kc_put_text_field(request, "file", kc_input_name(path));
    return add_and_free(request, "rows", &found.rows, status);
}

kc_status kc_add_roster_file(kc_buf *request, const kc_args *args, const char *path, kc_error *err)
{
    return add_roster(request, args, path, false, err);
}

kc_status kc_add_tagged_roster(kc_buf *request, const kc_args *args, const char *path,
                               kc_error *err)
{
    return add_roster(request, args, path, !kc_flag(args, "no-tags"), err);
}

kc_status kc_add_name_list(kc_buf *request, const char *list, kc_error *err)
{
    kc_buf rows = {0};
    return add_and_free(request, "rows", &rows, kc_name_list_split(list, keep_row, &rows, err));
}

kc_status kc_add_names(kc_buf *request, const kc_args *args, kc_error *err)
{
    const char *path = kc_arg(args, "from");
    kc_buf rows = {0};
    kc_status status = KC_OK;
    if ((args->count > 1) == (path != NULL))
        return kc_fail(err, KC_USAGE,
                       "name the members either after the group or with --from FILE");
    if (path)
        return kc_add_name_file(request, args, path, err);
    for (uint32_t i = 1; i < args->count && status == KC_OK; i++)
        if ((status = kc_name_check(args->operands[i], "member name", err)) == KC_OK)
            status = keep_row(&rows, 0, args->operands[i], NULL, err);
    return add_and_free(request, "rows", &rows, status);
}
