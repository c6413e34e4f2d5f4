/* keycast-lab bounds: how few rows a family can have. */
#include "client/cli/stdio.h"
#include "client/lab/family_commands.h"
#include "client/lab/universal.h"
#include "lib/family/bounds.h"

#define TOWER_LEVELS_SHOWN 6

/* No rows means that none are known. */
static void report_rows(kc_report *report, const char *key, uint64_t rows)
{
    if (rows > 0)
        kc_report_number(report, key, rows);
    else
        kc_report_string(report, key, NULL);
}

static void report_theorems(kc_report *report, kc_need need)
{
    kc_report_list(report, "bounds");
    for (kc_bound_id id = 0; id < KC_BOUNDS; id++) {
        const kc_bound bound = kc_bound_of(id, need);
        kc_report_object(report, NULL);
        kc_report_string(report, "theorem", bound.theorem);
        kc_report_string(report, "side", bound.upper ? "upper" : "lower");
        report_rows(report, "rows", bound.rows);
        kc_report_string(report, "name", bound.name);
        kc_report_end(report);
    }
    kc_report_end(report);
}

static void report_tower(kc_report *report, kc_need need)
{
    kc_tower_level tower;
    kc_report_list(report, "tower");
    for (uint32_t level = 1; level <= TOWER_LEVELS_SHOWN && kc_tower_level_of(need, level, &tower);
         level++) {
        kc_report_object(report, NULL);
        kc_report_number(report, "level", level);
        kc_report_number(report, "field", tower.order);
        kc_report_number(report, "genus", tower.genus);
        kc_report_number(report, "points", tower.points);
        kc_report_number(report, "degree", tower.degree);
        kc_report_number(report, "dimension", tower.dimension);
        report_rows(report, "rows", tower.rows);
        kc_report_bool(report, "built", level <= KC_TOWER_LEVELS_BUILT);
        kc_report_end(report);
    }
    kc_report_end(report);
}

static kc_status run(const kc_args *args, kc_error *err)
{
    if (kc_flag(args, "kind"))
        return kc_lab_universal_bounds(args, err);
    kc_need need;
    kc_plan_options planning = {0};
    kc_family *family = NULL;
    KC_TRY(kc_lab_refuse(args, (const char *const[]){"epsilon", NULL}, "needs --kind", err));
    KC_TRY(kc_lab_read_need(args, &need, err));
    KC_TRY(kc_lab_read_construction(args, &planning.construction, err));
    /* The bounds hold for a need that is out of reach, too. */
    if (kc_family_plan(need, &planning, &family, NULL, err) == KC_FAILED)
        return KC_FAILED;
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, kc_flag(args, "json"));
    kc_report_object(&report, NULL);
    kc_report_number(&report, "columns", need.columns);
    kc_report_number(&report, "symbols", need.symbols);
    kc_report_number(&report, "strength", need.strength);
    kc_report_number(&report, "lower", kc_bounds_lower(need));
    report_rows(&report, "upper", kc_bounds_upper(need));
    report_rows(&report, "constructed", family ? kc_family_shape(family).rows : 0);
    kc_report_string(&report, "construction", family ? kc_family_name(family) : NULL);
    report_theorems(&report, need);
    report_tower(&report, need);
    kc_report_end(&report);
    kc_family_free(family);
    return kc_output_all(NULL, false, &out, err);
}

static const kc_option options[] = {
    KC_OPTIONS_FAMILY, KC_OPTION_STRENGTH, KC_OPTIONS_UNIVERSAL_BOUNDS, KC_OPTION_JSON, {0}};

const kc_command kc_lab_bounds = {
    "bounds", "", 0, 0, "bound the rows that a perfect or universal hash family needs",
    options,  run};
