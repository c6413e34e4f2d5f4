/* keycast-lab combine: a perfect hash family from the user's own. */
#include <string.h>

#include "client/lab/array_output.h"
#include "client/lab/family_commands.h"
#include "client/lab/hash_array.h"
#include "client/lab/same_file.h"
#include "lib/family/core/count.h"

#define INPUTS_MAX 3

typedef struct {
    const char *name;
    kc_array array; /* with symbols from 0 */
    uint32_t symbols;
} input;

typedef struct {
    const kc_args *args;
    uint32_t strength;
    input inputs[INPUTS_MAX];
    kc_array pairs, lower; /* of a Kronecker product */
    kc_array result;
} job;

/* An array with fewer columns than the strength must tell them all apart. */
static kc_status require(const job *j, const input *given, uint32_t strength, kc_error *err)
{
    strength = (uint32_t)kc_count_min(strength, given->array.columns);
    return strength < 2 ? KC_OK
                        : kc_lab_require_named(j->args, &given->array, given->name, strength, err);
}

static kc_status require_columns(const input *given, uint64_t columns, const input *other,
                                 kc_error *err)
{
    if (given->array.columns < columns)
        return kc_fail(err, KC_FAILED,
                       "%s has %u columns, but needs %u to go with the %u symbols of %s; give a "
                       "wider family, or change their order",
                       given->name, given->array.columns, (uint32_t)columns, other->symbols,
                       other->name);
    return KC_OK;
}

static kc_status stack(const kc_array *top, const kc_array *bottom, kc_array *result, kc_error *err)
{
    KC_TRY(kc_array_create((uint64_t)top->rows + bottom->rows, bottom->columns, result, err));
    for (size_t i = 0; i < (size_t)top->rows * result->columns; i++)
        result->entries[i] =
            top->entries[i / result->columns * top->columns + i % result->columns % top->columns];
    memcpy(result->entries + (size_t)top->rows * result->columns, bottom->entries,
           (size_t)bottom->rows * bottom->columns * sizeof(*bottom->entries));
    return KC_OK;
}

static kc_status by_product(job *j, kc_error *err)
{
    const input *outer = &j->inputs[0], *inner = &j->inputs[1];
    KC_TRY(require_columns(inner, outer->symbols, outer, err));
    KC_TRY(require(j, outer, j->strength, err));
    KC_TRY(require(j, inner, j->strength, err));
    return kc_array_product(&outer->array, &inner->array, &j->result, err);
}

static kc_status require_same_columns(const input *a, const input *b, kc_error *err)
{
    if (a->array.columns != b->array.columns)
        return kc_fail(err, KC_FAILED,
                       "%s has %u columns and %s has %u; give both the same columns", a->name,
                       a->array.columns, b->name, b->array.columns);
    return KC_OK;
}

/* Kim's theorem 2.19. Column (x, y) has H(y), and below it F(x, G(y)). */
static kc_status by_kronecker(job *j, kc_error *err)
{
    const input *f = &j->inputs[0], *g = &j->inputs[1], *h = &j->inputs[2];
    const uint32_t values = g->array.columns;
    KC_TRY(require_same_columns(g, h, err));
    KC_TRY(require_columns(f, 2 * (uint64_t)g->symbols, g, err));
    const uint64_t copies = f->array.columns / kc_count_max(g->symbols, 1);
    KC_TRY(require(j, f, j->strength, err));
    KC_TRY(require(j, g, j->strength - 1, err));
    KC_TRY(require(j, h, j->strength, err));
    KC_TRY(kc_array_create(g->array.rows, copies * values, &j->pairs, err));
    uint32_t *next = j->pairs.entries;
    for (uint32_t row = 0; row < j->pairs.rows; row++)
        for (uint32_t x = 0; x < copies; x++)
            for (uint32_t y = 0; y < values; y++)
                *next++ = x * g->symbols + g->array.entries[row * values + y];
    KC_TRY(kc_array_product(&j->pairs, &f->array, &j->lower, err));
    return stack(&h->array, &j->lower, &j->result, err);
}

static kc_status by_rows(job *j, kc_error *err)
{
    KC_TRY(require_same_columns(&j->inputs[0], &j->inputs[1], err));
    KC_TRY(stack(&j->inputs[0].array, &j->inputs[1].array, &j->result, err));
    return kc_lab_require_named(j->args, &j->result, "the concatenation", j->strength, err);
}

/* The alphabets are kept apart, and the array with fewer rows repeats them. */
static kc_status by_columns(job *j, kc_error *err)
{
    const kc_array *left = &j->inputs[0].array, *right = &j->inputs[1].array;
    KC_TRY(kc_array_create(kc_count_max(left->rows, right->rows),
                           (uint64_t)left->columns + right->columns, &j->result, err));
    uint32_t *next = j->result.entries;
    for (uint32_t row = 0; row < j->result.rows; row++) {
        for (uint32_t column = 0; column < left->columns; column++)
            *next++ = left->entries[row % left->rows * left->columns + column];
        for (uint32_t column = 0; column < right->columns; column++)
            *next++ =
                j->inputs[0].symbols + right->entries[row % right->rows * right->columns + column];
    }
    return kc_lab_require_named(j->args, &j->result, "the concatenation", j->strength, err);
}

static const char *const method_names[] = {"product", "kronecker", "rows", "columns", NULL};
static const struct {
    uint32_t inputs;
    kc_status (*make)(job *j, kc_error *err);
} methods[] = {{2, by_product}, {3, by_kronecker}, {2, by_rows}, {2, by_columns}};

static kc_status read_input(const kc_args *args, uint32_t index, input *given, kc_error *err)
{
    const char *path = kc_operand(args, index);
    given->name = kc_input_name(path);
    KC_TRY(kc_spare_input(args, path, "an input", err));
    KC_TRY(kc_hash_array_read(path, &given->array, err));
    return kc_array_renumber(&given->array, &given->symbols, err);
}

static kc_status combine(job *j, kc_error *err)
{
    const kc_args *args = j->args;
    kc_array_format format;
    uint32_t method = 0;
    KC_TRY(kc_arg_array_format(args, &format, err));
    KC_TRY(kc_arg_required(args, "by", err));
    KC_TRY(kc_arg_choice(args, "by", method_names, &method, err));
    KC_TRY(kc_lab_read_strength(args, &j->strength, err));
    if (args->count != methods[method].inputs)
        return kc_fail(err, KC_USAGE, "--by %s takes %u files, not %u", method_names[method],
                       methods[method].inputs, args->count);
    for (uint32_t i = 0; i < args->count; i++)
        KC_TRY(read_input(args, i, &j->inputs[i], err));
    KC_TRY(methods[method].make(j, err));
    if (j->result.columns < j->strength)
        return kc_fail(err, KC_USAGE,
                       "the strength %u is more than the result's %u columns; lower it",
                       j->strength, j->result.columns);
    return kc_lab_write_family(args, &j->result, j->strength, "combined by", method_names[method],
                               err);
}

static kc_status run(const kc_args *args, kc_error *err)
{
    job j = {.args = args};
    const kc_status status = combine(&j, err);
    for (size_t i = 0; i < INPUTS_MAX; i++)
        kc_array_free(&j.inputs[i].array);
    kc_array_free(&j.pairs);
    kc_array_free(&j.lower);
    kc_array_free(&j.result);
    return status;
}

static const kc_option options[] = {
    {"by", 0, "METHOD", "product or kronecker, or concatenate the rows or the columns"},
    KC_OPTION_STRENGTH,
    KC_OPTION_UNLIMITED,
    KC_OPTION_FORMAT,
    KC_OPTION_OUTPUT,
    {0},
};

const kc_command kc_lab_combine = {"combine",
                                   "FILE FILE [FILE]",
                                   2,
                                   INPUTS_MAX,
                                   "make a perfect hash family from your own",
                                   options,
                                   run};
