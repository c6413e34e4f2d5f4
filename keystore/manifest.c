#include "keystore/manifest.h"

#include <stdio.h>
#include <string.h>

#include "keystore/secrets.h"
#include "keystore/sql.h"

typedef enum {
    AT_START,
    AT_FIRST_USE, /* so that a start does not take longer as the table grows */
    NEVER,
} verification;

typedef struct {
    const char *table;
    verification when;
    const char *condition; /* starts with a column's name, if only some rows count */
    const char *scan;      /* finds those rows without reading the others */
} rule;

_Static_assert(KC_SECRET_EPOCH == 6 && KC_SECRET_MANIFEST == 8, "the rule for secrets has both");

#define SECRETS_WHERE(kinds) \
    "SELECT * FROM secrets WHERE owner IN (SELECT 0 UNION SELECT number FROM groups) AND " kinds

/*
 * Any other table is verified whole at the start. Which rows count is part of the stored format, so
 * it never changes for a released table.
 */
static const rule rules[] = {
    {"sqlite_schema", AT_START,
     .scan = "SELECT type, name, tbl_name, sql FROM sqlite_schema"
             " WHERE name NOT IN ('sqlite_stat1', 'sqlite_stat4')"},
    {"audit", .when = NEVER},   /* it has its hash chain, whose head is a secret */
    {"epochs", .when = NEVER},  /* times and sizes */
    {"packets", .when = NEVER}, /* they are signed */
    {"former_members", .when = AT_FIRST_USE},
    {"holdings", .when = AT_FIRST_USE},
    {"revoked_identities", .when = AT_FIRST_USE},
    /* An epoch's record is bound to its row, names its group, and is written once. */
    {"secrets", AT_START, "kind NOT IN (6, 8)",
     SECRETS_WHERE("kind < 6") " UNION ALL " SECRETS_WHERE("kind > 6 AND kind != 8")},
};

static const kc_secret_id manifest_id = {.kind = KC_SECRET_MANIFEST};

/* The sum that a scan adds to, in place of a table's index. */
#define SCANNED KC_TABLES_MAX

_Static_assert(KC_COUNT(rules) < 32, "each rule has a bit in `required`, and so has no rule");

/* KC_COUNT(rules) if the table has no rule of its own. */
static size_t place_of_rule(const char *table)
{
    size_t place = 0;
    while (place < KC_COUNT(rules) && strcmp(rules[place].table, table) != 0)
        place++;
    return place;
}

static rule rule_of(const char *table)
{
    const size_t place = place_of_rule(table);
    return place < KC_COUNT(rules) ? rules[place] : (rule){table, .when = AT_START};
}

static void put_value(kc_buf *row, sqlite3_value *value)
{
    const int type = sqlite3_value_type(value);
    uint8_t head[9] = {(uint8_t)type};
    kc_bytes bytes = {0};
    uint64_t number = 0;
    if (type == SQLITE_INTEGER) {
        number = (uint64_t)sqlite3_value_int64(value);
    } else if (type == SQLITE_FLOAT) {
        memcpy(&number, &(const double){sqlite3_value_double(value)}, sizeof number);
    } else {
        bytes.data = sqlite3_value_blob(value);
        number = bytes.size = bytes.data ? (size_t)sqlite3_value_bytes(value) : 0;
    }
    kc_store_be(head + 1, number, 8);
    kc_put(row, head, sizeof head);
    if (bytes.size > 0)
        kc_put(row, bytes.data, bytes.size);
}

/* sum_row(index, 1 or -1, the row's values...) */
static void sum_row(sqlite3_context *context, int count, sqlite3_value **values)
{
    kc_keystore *keystore = sqlite3_user_data(context);
    kc_manifest *manifest = &keystore->locked->now.manifest;
    const int index = sqlite3_value_int(values[0]);
    const uint64_t sign = (uint64_t)sqlite3_value_int64(values[1]);
    kc_row_sum *sum = index == SCANNED ? &keystore->locked->scanned : &manifest->sums[index];
    uint8_t hash[crypto_shorthash_siphashx24_BYTES];
    kc_buf_truncate(&keystore->row, 0);
    for (int i = 2; i < count; i++)
        put_value(&keystore->row, values[i]);
    if (keystore->row.failed) {
        kc_buf_free(&keystore->row);
        sqlite3_result_error_nomem(context);
        return;
    }
    crypto_shorthash_siphashx24(hash, keystore->row.data, keystore->row.size, manifest->key);
    sum->halves[0] += sign * kc_load_be(hash, 8);
    sum->halves[1] += sign * kc_load_be(hash + 8, 8);
}

bool kc_manifest_register(kc_keystore *keystore)
{
    return sqlite3_create_function_v2(keystore->db, "sum_row", -1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                      keystore, sum_row, NULL, NULL, NULL) == SQLITE_OK;
}

/* Runs the statements and frees them. */
static void run(kc_keystore *keystore, kc_buf *sql)
{
    kc_keystore_check_buf(keystore, sql);
    kc_sql_script(keystore, kc_buf_text(sql));
    kc_buf_free(sql);
}

static void put_rows(kc_buf *sql, const rule *table)
{
    if (table->scan)
        kc_put_format(sql, "%s", table->scan);
    else
        kc_put_format(sql, "SELECT * FROM main.\"%s\"", table->table);
}

/* Appends a call of sum_row() on all columns of `row`. */
static void put_call(kc_keystore *keystore, kc_buf *sql, const rule *table, uint32_t index,
                     int sign, const char *row)
{
    kc_buf rows = {0};
    sqlite3_stmt *columns = NULL;
    put_rows(&rows, table);
    kc_keystore_check_buf(keystore, &rows);
    if (sqlite3_prepare_v2(keystore->db, kc_buf_text(&rows), -1, &columns, NULL) != SQLITE_OK)
        kc_sql_fail(keystore);
    kc_put_format(sql, "sum_row(%u, %d", index, sign);
    for (int i = 0; i < sqlite3_column_count(columns); i++)
        kc_put_format(sql, ", %s.\"%s\"", row, sqlite3_column_name(columns, i));
    kc_put_format(sql, ")");
    sqlite3_finalize(columns);
    kc_buf_free(&rows);
}

static void scan(kc_keystore *keystore, const rule *table)
{
    kc_buf sql = {0};
    keystore->locked->scanned = (kc_row_sum){{0}};
    kc_put_format(&sql, "SELECT count(");
    put_call(keystore, &sql, table, SCANNED, 1, "stored");
    kc_put_format(&sql, ") FROM (");
    put_rows(&sql, table);
    kc_put_format(&sql, ") AS stored");
    run(keystore, &sql);
}

typedef void table_fn(kc_keystore *keystore, const rule *table, uint32_t index, const char *wanted);

/* Visits the schema first, since only its sum vouches for the list of tables. */
static void each_table(kc_keystore *keystore, table_fn *visit, const char *wanted)
{
    char name[64] = "", last[sizeof name];
    visit(keystore, &rules[0], 0, wanted);
    for (uint32_t index = 1;;) {
        memcpy(last, name, sizeof last);
        sqlite3_stmt *row = kc_sql_query(keystore,
                                         "SELECT name FROM sqlite_schema WHERE type = 'table' AND"
                                         " name > ? AND name NOT GLOB 'sqlite_*' ORDER BY name",
                                         KC_VALUES(KC_TEXT(last)));
        if (!kc_sql_next(keystore, row))
            return;
        if (snprintf(name, sizeof name, "%s", kc_sql_text(row, 0)) >= (int)sizeof name ||
            index == KC_TABLES_MAX)
            kc_keystore_damaged(keystore, "the list of tables");
        sqlite3_reset(row);
        const rule table = rule_of(name);
        if (table.when != NEVER && !kc_keystore_failed(keystore))
            visit(keystore, &table, index++, wanted);
    }
}

/* A forged index, or rows out of order, would mislead a search and not show in a scan. */
static bool is_well_formed(kc_keystore *keystore, const rule *table)
{
    sqlite3_stmt *row = kc_sql_query(keystore, "SELECT * FROM pragma_integrity_check(?)",
                                     KC_VALUES(KC_TEXT(table->table)));
    const bool good = kc_sql_next(keystore, row) && strcmp(kc_sql_text(row, 0), "ok") == 0;
    sqlite3_reset(row);
    return good;
}

/* `wanted` is a table's name, NULL for those of the start, or "" for all. */
static void verify(kc_keystore *keystore, const rule *table, uint32_t index, const char *wanted)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    const uint64_t bit = UINT64_C(1) << index;
    char what[96];
    if (manifest->verified & bit ||
        (table->when != AT_START && (!wanted || (*wanted && strcmp(wanted, table->table) != 0))))
        return;
    scan(keystore, table);
    snprintf(what, sizeof what, "the table '%s'", table->table);
    if (sodium_memcmp(&keystore->locked->scanned, &manifest->sums[index], sizeof(kc_row_sum)) ||
        (!table->scan && !is_well_formed(keystore, table)))
        kc_keystore_damaged(keystore, what);
    manifest->verified |= bit;
}

/* Listing the tables costs far more than reading a row, so this does without. */
bool kc_manifest_is_verified(const kc_keystore *keystore, const char *table)
{
    const kc_manifest *manifest = &keystore->locked->now.manifest;
    return manifest->required >> place_of_rule(table) & 1 ||
           (manifest->count > 0 &&
            manifest->verified == UINT64_MAX >> (KC_TABLES_MAX - manifest->count));
}

void kc_manifest_require(kc_keystore *keystore, const char *table)
{
    const size_t place = place_of_rule(table);
    if (kc_keystore_failed(keystore) || kc_manifest_is_verified(keystore, table))
        return;
    each_table(keystore, verify, table);
    if (place < KC_COUNT(rules) && !kc_keystore_failed(keystore))
        keystore->locked->now.manifest.required |= UINT32_C(1) << place;
}

void kc_manifest_take_findings(kc_keystore *keystore, const kc_keystore *reader)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    const kc_manifest *found = &reader->locked->now.manifest;
    if (kc_keystore_failed(reader) || found->data_version != manifest->data_version)
        return;
    manifest->verified |= found->verified;
    manifest->required |= found->required;
}

void kc_manifest_require_all(kc_keystore *keystore)
{
    kc_manifest_require(keystore, "");
}

static uint64_t data_version(kc_keystore *keystore)
{
    return kc_sql_scalar(keystore, "PRAGMA data_version", NULL);
}

static void verify_afresh(kc_keystore *keystore)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    manifest->data_version = data_version(keystore);
    manifest->verified = 0;
    manifest->required = 0;
    each_table(keystore, verify, NULL);
}

void kc_manifest_refresh(kc_keystore *keystore)
{
    const kc_manifest *manifest = &keystore->locked->now.manifest;
    if (manifest->in_force && manifest->data_version != data_version(keystore))
        verify_afresh(keystore);
}

static void get_stored(kc_keystore *keystore, kc_manifest *manifest)
{
    kc_buf secret = {0};
    kc_secret_get(keystore, manifest_id, &secret);
    kc_reader in = kc_reader_of(kc_buf_bytes(&secret));
    *manifest = (kc_manifest){.version = kc_get_u32(&in)};
    manifest->commits = kc_get_u64(&in);
    kc_get(&in, manifest->key, sizeof manifest->key);
    for (; !in.failed && in.size > 0 && manifest->count < KC_TABLES_MAX; manifest->count++)
        for (size_t half = 0; half < 2; half++)
            manifest->sums[manifest->count].halves[half] = kc_get_u64(&in);
    if (!kc_reader_done(&in) || manifest->count == 0 ||
        manifest->version != kc_schema_version(keystore))
        kc_keystore_damaged(keystore, "its manifest");
    kc_buf_free(&secret);
}

void kc_manifest_load(kc_keystore *keystore)
{
    get_stored(keystore, &keystore->locked->now.manifest);
    verify_afresh(keystore);
}

/* A new master key brings a new key for the sums, under which the tables are summed again. */
void kc_manifest_adopt(kc_keystore *keystore)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    kc_manifest stored;
    get_stored(keystore, &stored);
    manifest->commits = stored.commits;
    if (sodium_memcmp(stored.key, manifest->key, sizeof stored.key) != 0) {
        kc_manifest_load(keystore);
        manifest->in_force = true;
    } else if (sodium_memcmp(stored.sums, manifest->sums, stored.count * sizeof(kc_row_sum)) != 0) {
        kc_keystore_damaged(keystore, "a table that the log has changed");
    }
    sodium_memzero(&stored, sizeof stored);
}

void kc_manifest_store(kc_keystore *keystore)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    kc_buf secret = {0};
    /* The commits that deal with a loss must not hide it before they are complete. */
    if (kc_keystore_lost_commits(keystore) == 0)
        manifest->commits++;
    kc_put_u32(&secret, manifest->version);
    kc_put_u64(&secret, manifest->commits);
    kc_put(&secret, manifest->key, sizeof manifest->key);
    for (uint32_t i = 0; i < manifest->count; i++)
        for (size_t half = 0; half < 2; half++)
            kc_put_u64(&secret, manifest->sums[i].halves[half]);
    kc_keystore_check_buf(keystore, &secret);
    kc_secret_put(keystore, manifest_id, kc_buf_bytes(&secret));
    kc_buf_free(&secret);
}

static void take_sum(kc_keystore *keystore, const rule *table, uint32_t index, const char *wanted)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    (void)wanted;
    scan(keystore, table);
    manifest->sums[index] = keystore->locked->scanned;
    manifest->verified |= UINT64_C(1) << index;
    manifest->count = index + 1;
}

void kc_manifest_rebuild(kc_keystore *keystore)
{
    kc_manifest *manifest = &keystore->locked->now.manifest;
    randombytes_buf(manifest->key, sizeof manifest->key);
    manifest->version = (uint32_t)kc_schema_version(keystore);
    manifest->data_version = data_version(keystore);
    manifest->verified = 0;
    each_table(keystore, take_sum, NULL);
}

static void put_step(kc_keystore *keystore, kc_buf *sql, const rule *table, uint32_t index,
                     int sign)
{
    const char *row = sign > 0 ? "NEW" : "OLD";
    kc_put_format(sql, " SELECT ");
    put_call(keystore, sql, table, index, sign, row);
    if (table->condition)
        kc_put_format(sql, " WHERE %s.%s", row, table->condition);
    kc_put_format(sql, ";");
}

static void make_triggers(kc_keystore *keystore, const rule *table, uint32_t index,
                          const char *wanted)
{
    static const struct {
        const char *event;
        bool old, new;
    } triggers[] = {{"INSERT", false, true}, {"UPDATE", true, true}, {"DELETE", true, false}};
    kc_buf sql = {0};
    (void)wanted;
    for (size_t i = 0; index > 0 && i < KC_COUNT(triggers); i++) {
        kc_put_format(&sql,
                      "CREATE TEMP TRIGGER IF NOT EXISTS sum_%u_%zu AFTER %s ON main.\"%s\" BEGIN",
                      index, i, triggers[i].event, table->table);
        if (triggers[i].old)
            put_step(keystore, &sql, table, index, -1);
        if (triggers[i].new)
            put_step(keystore, &sql, table, index, 1);
        kc_put_format(&sql, " END;");
    }
    run(keystore, &sql);
}

void kc_manifest_follow(kc_keystore *keystore)
{
    each_table(keystore, make_triggers, NULL);
    keystore->locked->now.manifest.in_force = true;
}
