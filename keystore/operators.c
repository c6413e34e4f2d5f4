#include "keystore/operators.h"

#include <string.h>

#include "proto/registry.h"

static const kc_format format = {KC_MAGIC_OPERATORS, 1, "list of operators"};

void kc_operators_drop(kc_operator_list *list, const kc_operator *record)
{
    const size_t index = (size_t)(record - kc_operator_at(list, 0));
    memmove(kc_operator_at(list, index), record + 1,
            (kc_operators_count(list) - index - 1) * sizeof *record);
    kc_buf_truncate(&list->records, list->records.size - sizeof *record);
}

static kc_status read_record(kc_reader *in, kc_operator *record, kc_error *err)
{
    kc_get_string(in, record->name, sizeof record->name);
    const uint8_t state = kc_get_u8(in);
    const uint8_t role = kc_get_u8(in);
    const kc_bytes groups = kc_get_blob(in);
    kc_get(in, record->id, sizeof record->id);
    kc_get(in, record->identity, sizeof record->identity);
    record->invited = kc_get_u64(in);
    record->expires = kc_get_u64(in);
    record->deadline = kc_get_u64(in);
    if (in->failed || state < KC_OPERATOR_INVITED || state > KC_OPERATOR_SUSPENDED ||
        kc_name_check(record->name, "name", err) != KC_OK ||
        kc_grant_read(&record->grant, role, groups, err) != KC_OK)
        return kc_fail(err, KC_FAILED, "the list of operators is damaged");
    record->state = (kc_operator_state)state;
    return KC_OK;
}

kc_status kc_operators_parse(kc_bytes bytes, kc_operator_list *list, kc_error *err)
{
    kc_reader in = kc_reader_of(bytes);
    if (in.size > 0)
        KC_TRY(kc_get_magic(&in, &format, err));
    while (in.size > 0) {
        kc_operator record = {0};
        if (kc_operators_count(list) == KC_OPERATORS_MAX)
            return kc_fail(err, KC_FAILED, "the list of operators is too long");
        KC_TRY(read_record(&in, &record, err));
        kc_put(&list->records, &record, sizeof record);
    }
    return kc_buf_check(&list->records, err);
}

void kc_operators_get(kc_keystore *keystore, kc_operator_list *list)
{
    kc_buf bytes = {0};
    kc_error err;
    kc_setting_get(keystore, KC_SETTING_OPERATORS, &bytes);
    if (kc_buf_check(&bytes, &err) != KC_OK ||
        kc_operators_parse(kc_buf_bytes(&bytes), list, &err) != KC_OK) {
        kc_keystore_abort(keystore, &err);
        kc_buf_free(&list->records);
    }
    kc_buf_free(&bytes);
}

static void write_record(kc_buf *out, const kc_operator *record)
{
    kc_buf groups = {0};
    kc_grant_write_groups(&record->grant, &groups);
    kc_put_string(out, record->name);
    kc_put_u8(out, (uint8_t)record->state);
    kc_put_u8(out, (uint8_t)record->grant.role);
    kc_put_blob(out, kc_buf_bytes(&groups));
    kc_put(out, record->id, sizeof record->id);
    kc_put(out, record->identity, sizeof record->identity);
    kc_put_u64(out, record->invited);
    kc_put_u64(out, record->expires);
    kc_put_u64(out, record->deadline);
    out->failed |= groups.failed;
    kc_buf_free(&groups);
}

void kc_operators_put(kc_keystore *keystore, const kc_operator_list *list)
{
    kc_buf bytes = {0};
    kc_put_magic(&bytes, &format);
    for (size_t i = 0; i < kc_operators_count(list); i++)
        write_record(&bytes, kc_operator_at(list, i));
    bytes.failed |= list->records.failed;
    kc_keystore_check_buf(keystore, &bytes);
    kc_setting_put(keystore, KC_SETTING_OPERATORS, kc_buf_bytes(&bytes));
    kc_buf_free(&bytes);
}

size_t kc_operators_suspend(kc_keystore *keystore)
{
    kc_operator_list list = {0};
    size_t changed = 0;
    kc_operators_get(keystore, &list);
    for (size_t i = kc_operators_count(&list); i-- > 0;) {
        kc_operator *record = kc_operator_at(&list, i);
        changed += record->state != KC_OPERATOR_SUSPENDED;
        if (record->state == KC_OPERATOR_INVITED)
            kc_operators_drop(&list, record);
        else
            record->state = KC_OPERATOR_SUSPENDED;
    }
    if (changed > 0)
        kc_operators_put(keystore, &list);
    kc_buf_free(&list.records);
    return changed;
}
