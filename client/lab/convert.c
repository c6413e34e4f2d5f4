/* keycast-lab convert | compose: one array from others. */
#include <inttypes.h>

#include "client/cli/stdio.h"
#include "client/lab/hash_commands.h"
#include "client/lab/hash_forms.h"
#include "client/lab/universal.h"

/* Measures the family as the kind that `form` needs, and fails if it does not have that form. */
static kc_status check_form(const kc_hash_array *family, kc_form form, kc_measurement *result,
                            kc_error *err)
{
    const kc_kind kind = kc_form_kind(form);
    const kc_universal_goal goal = kc_hash_array_goal(family, kind);
    if (kc_universal_possible(goal, err) != KC_OK)
        return err->status = KC_FAILED;
    KC_TRY(kc_hash_array_measure(family, kind, result, err));
    return form > KC_FORM_CODE ? kc_hash_array_judge(result, kind, kc_universal_epsilon(goal), err)
                               : KC_OK;
}

static kc_status convert(const kc_args *args, kc_hash_array *family, kc_buf *out, kc_error *err)
{
    kc_form from = KC_FORM_FAMILY, to = KC_FORM_FAMILY;
    KC_TRY(kc_arg_form(args, "from", &from, err));
    KC_TRY(kc_arg_form(args, "to", &to, err));
    if (!kc_flag(args, "from") && !kc_flag(args, "to"))
        return kc_fail(err, KC_USAGE, "give --from, --to or both");
    const char *name = kc_input_name(kc_operand(args, 0));
    KC_TRY(kc_hash_array_read(kc_operand(args, 0), &family->array, err));
    if (kc_form_to_family(from, &family->array, err) != KC_OK)
        return kc_error_prefix(err, "%s", name);
    KC_TRY(kc_hash_array_settle(family, kc_form_kind(from == KC_FORM_DIFFERENCE_MATRIX ? from : to),
                                args, name, err));
    kc_measurement result;
    if ((from > KC_FORM_CODE && check_form(family, from, &result, err) != KC_OK) ||
        check_form(family, to, &result, err) != KC_OK)
        return kc_error_prefix(err, "%s cannot be converted", name);
    return kc_form_put(out, to, family, result.epsilon, err);
}

static kc_status run_convert(const kc_args *args, kc_error *err)
{
    kc_hash_array family = {0};
    kc_buf out = {0};
    kc_status status = convert(args, &family, &out, err);
    if (status == KC_OK)
        status = kc_output_all(kc_arg(args, "output"), false, &out, err);
    kc_buf_free(&out);
    kc_array_free(&family.array);
    return status;
}

/* Stinson, theorem 5.6. The second family's symbols stay as they are, for they may be a group's. */
static kc_status compose(const kc_args *args, kc_array *first, kc_array *second, kc_array *result,
                         kc_error *err)
{
    uint32_t symbols = 0;
    KC_TRY(kc_hash_array_read(kc_operand(args, 0), first, err));
    KC_TRY(kc_hash_array_read(kc_operand(args, 1), second, err));
    KC_TRY(kc_array_renumber(first, &symbols, err));
    if (symbols > second->columns)
        return kc_fail(err, KC_FAILED,
                       "%s has %" PRIu32 " symbols but %s has only %" PRIu32
                       " columns; the second family needs a column for each symbol of the first",
                       kc_input_name(kc_operand(args, 0)), symbols,
                       kc_input_name(kc_operand(args, 1)), second->columns);
    return kc_array_product(first, second, result, err);
}

static kc_status run_compose(const kc_args *args, kc_error *err)
{
    kc_array first = {0}, second = {0}, result = {0};
    kc_status status = compose(args, &first, &second, &result, err);
    if (status == KC_OK) {
        kc_buf out = {0};
        kc_put_array(&out, &result);
        status = kc_output_all(kc_arg(args, "output"), false, &out, err);
    }
    kc_array_free(&first);
    kc_array_free(&second);
    kc_array_free(&result);
    return status;
}

const kc_command kc_lab_convert = {
    .name = "convert",
    .operands = "[FILE]",
    .most = 1,
    .summary = "turn a universal family into the equivalent code or design, or back",
    .options =
        (const kc_option[]){
            {"from", 0, "FORM",
             "family (the default), code, design, difference-matrix or orthogonal-array"},
            {"to", 0, "FORM", "one of the same"},
            {"symbols", 0, "M", "the symbols, if the array does not use all"},
            KC_OPTION_GROUP,
            KC_OPTION_OUTPUT,
            {0}},
    .run = run_convert,
};

const kc_command kc_lab_compose = {
    .name = "compose",
    .operands = "FIRST SECOND",
    .least = 2,
    .most = 2,
    .summary = "hash with one universal family and then with another",
    .options = (const kc_option[]){KC_OPTION_OUTPUT, {0}},
    .run = run_compose,
};
