/* The commands for perfect hash families and codes, and what they share. */
#ifndef KC_CLIENT_LAB_FAMILY_COMMANDS_H
#define KC_CLIENT_LAB_FAMILY_COMMANDS_H

#include "client/cli/command.h"
#include "client/lab/array_text.h"
#include "lib/code/from_family.h"
#include "lib/text/report.h"

extern const kc_command kc_lab_plan, kc_lab_build, kc_lab_combine, kc_lab_design, kc_lab_bounds,
    kc_lab_verify, kc_lab_code, kc_lab_decode;

/* clang-format off */
#define KC_OPTION_STRENGTH {"strength", 't', "t", "how many columns some row must tell apart"}
#define KC_OPTIONS_FAMILY \
    {"columns", 'n', "n", "the least number of columns"}, \
    {"symbols", 'm', "m", "the most symbols"}, \
    {"construction", 0, "NAME", "the last step to take; keycast-lab(1) lists the names"}
#define KC_OPTIONS_SEARCH \
    {"effort", 0, "E", "0 for no search, 1 for known ones, more for fresh ones too (1)"}, \
    {"seed", 0, "S", "of the fresh searches (0)"}
#define KC_OPTIONS_PROPERTY \
    {"property", 0, "NAME", "cover-free, frameproof, secure-frameproof or identifiable-parent"}, \
    {"coalition", 'w', "w", "with --property: the most conspirators"}, \
    {"transpose", 0, NULL, "a word on each line, not in each column"}
#define KC_OPTION_UNLIMITED {"unlimited", 0, NULL, "finish an exact check, however long it takes"}
/* clang-format on */

/* By kc_property, and then NULL. */
extern const char *const kc_property_names[];

/* Fails if one of `names`, which ends with NULL, was given. `reason` follows the option's name. */
kc_status kc_lab_refuse(const kc_args *args, const char *const *names, const char *reason,
                        kc_error *err);
kc_status kc_lab_read_strength(const kc_args *args, uint32_t *strength, kc_error *err);
kc_status kc_lab_read_need(const kc_args *args, kc_need *need, kc_error *err);
kc_status kc_lab_read_property(const kc_args *args, kc_code_kind *kind, kc_error *err);
/* `name` becomes NULL when --construction is absent. */
kc_status kc_lab_read_construction(const kc_args *args, const char **name, kc_error *err);

/* Sets `options` by --effort and --seed. */
kc_status kc_lab_read_search(const kc_args *args, kc_plan_options *options, kc_error *err);
/* As kc_lab_plan_family, with a given last step or NULL. */
kc_status kc_lab_plan_with(const kc_args *args, kc_need need, const char *construction,
                           kc_family **family, kc_plan_choices *choices, kc_error *err);
/* Plans by --construction, --effort and --seed, and shows progress. `choices` may be NULL. */
kc_status kc_lab_plan_family(const kc_args *args, kc_need need, kc_family **family,
                             kc_plan_choices *choices, kc_error *err);

/* Checks by --unlimited, and shows progress. A job that is too large fails, with `advice`. */
kc_status kc_lab_check(const kc_args *args, const kc_array *array, kc_check check,
                       const char *advice, kc_verdict *verdict, kc_error *err);
/* Fails, naming the witness, if the verdict is a refutation. */
kc_status kc_lab_judge(kc_property property, const kc_verdict *verdict, kc_error *err);
/* Fails unless the array is proved perfect. */
kc_status kc_lab_require_perfect(const kc_args *args, const kc_array *array, uint32_t strength,
                                 kc_error *err);

/* The same for an array that is not the first operand. */
kc_status kc_lab_require_named(const kc_args *args, const kc_array *array, const char *name,
                               uint32_t strength, kc_error *err);
/* Renumbers a proved family and writes it. The heading names it by `how` and `what`. */
kc_status kc_lab_write_family(const kc_args *args, kc_array *array, uint32_t strength,
                              const char *how, const char *what, kc_error *err);

/* The array of the code or design that --from and the operand give. It is not yet checked. */
kc_status kc_lab_read_given(const kc_args *args, kc_array *array, kc_error *err);

/* `context` is a kc_progress. */
void kc_lab_show_fraction(void *context, double fraction);

#endif
