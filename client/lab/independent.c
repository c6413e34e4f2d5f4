/* `build` and `verify` for --kind independent: k-wise independent families. */
#include "lib/hash/independent.h"
#include "client/lab/array_output.h"
#include "client/lab/family_commands.h"
#include "client/lab/hash_array.h"
#include "client/lab/universal.h"

static kc_status read_independence(const kc_args *args, uint32_t *k, kc_error *err)
{
    static const char *const others[] = {"epsilon", "as", "group", "construction", NULL};
    KC_TRY(kc_lab_refuse(args, others, "does not go with --kind independent", err));
    KC_TRY(kc_arg_required(args, "independence", err));
    return kc_arg_u32(args, "independence", 1, KC_INDEPENDENCE_MAX, k, err);
}

static kc_status build(const kc_args *args, kc_array *array, kc_buf *text, kc_error *err)
{
    kc_independent family = {0};
    uint64_t rows = 0;
    KC_TRY(read_independence(args, &family.k, err));
    KC_TRY(kc_arg_required(args, "columns", err));
    KC_TRY(kc_arg_required(args, "symbols", err));
    KC_TRY(kc_arg_u32(args, "columns", 2, UINT32_MAX, &family.columns, err));
    KC_TRY(kc_arg_u32(args, "symbols", 2, KC_UNIVERSAL_SYMBOLS_MAX, &family.symbols, err));
    KC_TRY(kc_independent_rows(family, &rows, err));
    KC_TRY(kc_array_create(rows, family.columns, array, err));
    KC_TRY(kc_independent_fill(family, array->entries, err));
    kc_put_format(text, "# %u-wise independent (%u; %u, %u) hash family\n", family.k, array->rows,
                  family.columns, family.symbols);
    kc_put_array(text, array);
    kc_array_output output;
    KC_TRY(kc_array_output_open(&output, args, err));
    kc_report_string(&output.fields, "kind", KC_KIND_NAME_INDEPENDENT);
    kc_report_string(&output.fields, "construction", "polynomials");
    kc_report_number(&output.fields, "independence", family.k);
    kc_report_number(&output.fields, "symbols", family.symbols);
    return kc_array_output_close(&output, kc_array_output_write(&output, text, err), err);
}

kc_status kc_lab_independent_build(const kc_args *args, kc_error *err)
{
    kc_array array = {0};
    kc_buf text = {0};
    const kc_status status = build(args, &array, &text, err);
    kc_array_free(&array);
    kc_buf_free(&text);
    return status;
}

static kc_status verify(const kc_args *args, kc_hash_array *given, kc_error *err)
{
    const char *path = kc_operand(args, 0);
    uint32_t k = 0, witness[KC_INDEPENDENCE_MAX];
    bool ok = false;
    KC_TRY(read_independence(args, &k, err));
    KC_TRY(kc_hash_array_read(path, &given->array, err));
    KC_TRY(kc_hash_array_settle(given, KC_KIND_STRONG, args, kc_input_name(path), err));
    const kc_independent family = {k, given->array.columns, given->symbols};
    KC_TRY(kc_independent_check(family, given->array.rows, given->array.entries,
                                kc_flag(args, "unlimited"), &ok, witness, err));
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_report_object(&report, NULL);
    kc_report_bool(&report, "ok", ok);
    if (!ok) {
        kc_report_list(&report, "witness");
        for (uint32_t i = 0; i < k; i++)
            kc_report_number(&report, NULL, witness[i] + 1);
        kc_report_end(&report);
    }
    kc_report_string(&report, "kind", KC_KIND_NAME_INDEPENDENT);
    kc_report_number(&report, "independence", k);
    kc_report_number(&report, "columns", family.columns);
    kc_report_number(&report, "symbols", family.symbols);
    kc_report_number(&report, "rows", given->array.rows);
    kc_report_end(&report);
    KC_TRY(kc_output_all(NULL, false, &out, err));
    return ok ? KC_OK
              : kc_fail(err, KC_FAILED,
                        "the family is not %u-wise independent: the columns of the witness do not "
                        "hold each tuple of symbols equally often",
                        k);
}

kc_status kc_lab_independent_verify(const kc_args *args, kc_error *err)
{
    kc_hash_array given = {0};
    const kc_status status = verify(args, &given, err);
    kc_array_free(&given.array);
    return status;
}
