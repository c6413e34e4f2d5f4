/* Options and operands as the fields of a request. An absent option adds no field. */
#ifndef KC_CLIENT_OPERATOR_FIELDS_H
#define KC_CLIENT_OPERATOR_FIELDS_H

#include "client/operator/call.h"

/* clang-format off */
/* Every command that reads a list of members takes these. */
#define KC_OPTIONS_LIST \
    {"header", 0, NULL, "the list starts with a header"}, \
    {"no-header", 0, NULL, "every row of the list is a member"}, \
    {"column", 0, "HEADING", "the list's column of names"}, \
    {"no-comments", 0, NULL, "# starts no comment in the list"}
#define KC_OPTIONS_NAME_FILE {"from", 0, "FILE", "the names, one a row"}, KC_OPTIONS_LIST
#define KC_OPTION_WHERE {"where", 0, "KEY=VALUE" KC_REPEATS, "the members that have all these tags"}
/* clang-format on */

/* The field has the option's name. `endless`, if not NULL, is a word that stands for 0. */
void kc_add_flag(kc_buf *request, const kc_args *args, const char *name);
kc_status kc_add_number(kc_buf *request, const kc_args *args, const char *name, uint64_t least,
                        uint64_t most, kc_error *err);
kc_status kc_add_duration(kc_buf *request, const kc_args *args, const char *name,
                          const char *endless, kc_error *err);

/* Tags as KEY=VALUE. With `may_be_empty`, one without a value stands for its removal. */
kc_status kc_add_tag_list(kc_buf *request, const char *field, const char *const *texts,
                          size_t count, bool may_be_empty, kc_error *err);
/* Every value of an option that may be repeated, as one field of tags or of groups' names. */
kc_status kc_add_tags(kc_buf *request, const kc_args *args, const char *option, const char *field,
                      kc_error *err);
kc_status kc_add_groups(kc_buf *request, const kc_args *args, const char *option, const char *field,
                        kc_error *err);

/* Names for the daemon's kc_request_rows. A path of "-" is the standard input. */
kc_status kc_add_name_file(kc_buf *request, const kc_args *args, const char *path, kc_error *err);
kc_status kc_add_roster_file(kc_buf *request, const kc_args *args, const char *path, kc_error *err);
/* The same, with its further columns as the field "tags": a blob of tags for each row. */
kc_status kc_add_tagged_roster(kc_buf *request, const kc_args *args, const char *path,
                               kc_error *err);
/* From an argument such as a,b,c. */
kc_status kc_add_name_list(kc_buf *request, const char *list, kc_error *err);
/* From the operands after the group, or else from --from. */
kc_status kc_add_names(kc_buf *request, const kc_args *args, kc_error *err);

#endif
