/* keycast-lab plan: the family with the fewest rows, and why. */
#include <stdio.h>

#include "client/cli/stdio.h"
#include "client/lab/family_commands.h"
#include "lib/family/bounds.h"

#define LABEL_MAX 128

static void report_family(kc_report *report, const kc_family *family)
{
    const kc_shape shape = kc_family_shape(family);
    kc_report_number(report, "rows", shape.rows);
    kc_report_number(report, "columns", shape.columns);
    kc_report_number(report, "symbols", shape.symbols);
    kc_report_number(report, "strength", shape.strength);
    kc_report_string(report, "construction", kc_family_name(family));
    kc_report_string(report, "reason", kc_family_basis(family));
}

/* The parts of part 2 are 2.1, 2.2 and so on. */
static void report_parts(kc_report *report, const kc_family *family, const char *prefix)
{
    const kc_family *part = NULL;
    for (uint32_t i = 0; (part = kc_family_part(family, i)) != NULL; i++) {
        char label[LABEL_MAX];
        (void)snprintf(label, sizeof label, "%.100s%s%u", prefix, *prefix ? "." : "", i + 1);
        kc_report_object(report, NULL);
        kc_report_string(report, "part", label);
        report_family(report, part);
        kc_report_end(report);
        report_parts(report, part, label);
    }
}

static void report_choices(kc_report *report, const kc_plan_choices *list)
{
    kc_report_list(report, "considered");
    for (uint32_t i = 0; i < list->count; i++) {
        kc_report_object(report, NULL);
        kc_report_number(report, "rows", list->choices[i].rows);
        kc_report_string(report, "name", list->choices[i].construction);
        kc_report_end(report);
    }
    kc_report_end(report);
}

static kc_status run(const kc_args *args, kc_error *err)
{
    kc_need need;
    kc_family *family = NULL;
    kc_plan_choices choices;
    KC_TRY(kc_lab_read_need(args, &need, err));
    KC_TRY(kc_lab_plan_family(args, need, &family, &choices, err));
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_report_object(&report, NULL);
    report_family(&report, family);
    kc_report_number(&report, "lower", kc_bounds_lower(need));
    if (report.json || kc_family_part(family, 0)) {
        kc_report_list(&report, "parts");
        report_parts(&report, family, "");
        kc_report_end(&report);
    }
    report_choices(&report, &choices);
    kc_report_end(&report);
    kc_family_free(family);
    return kc_output_all(NULL, false, &out, err);
}

static const kc_option options[] = {
    KC_OPTIONS_FAMILY, KC_OPTION_STRENGTH, KC_OPTIONS_SEARCH, KC_OPTION_JSON, {0}};

const kc_command kc_lab_plan = {
    "plan",  "", 0, 0, "choose the perfect hash family with the fewest rows, and explain it",
    options, run};
