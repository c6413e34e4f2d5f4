/* Times are Unix milliseconds. `owner` is a group's number. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "host/file.h"
#include "keystore/audit.h"
#include "keystore/cipher.h"
#include "proto/registry.h"

enum {
    APPLICATION_ID = KC_MAGIC_KEYSTORE,
};

#define OWNER "owner INTEGER NOT NULL REFERENCES groups ON DELETE CASCADE, "

/*
 * Long work commits in pieces, so the group's own row says what counts: members from `serials`
 * on, removals and packets past `epoch`, and tickets past `ticket_batch` are leftovers of work
 * that never finished.
 * A group without a name was deleted, and its rows are being purged.
 */
static const char version_1[] =
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;"

    "CREATE TABLE secrets (owner INTEGER NOT NULL, kind INTEGER NOT NULL, number INTEGER NOT NULL,"
    " sealed BLOB NOT NULL, PRIMARY KEY (owner, kind, number)) STRICT;"

    "CREATE TABLE groups (number INTEGER PRIMARY KEY AUTOINCREMENT, id BLOB NOT NULL UNIQUE,"
    " name TEXT UNIQUE, created INTEGER, layout INTEGER, resilience INTEGER, features INTEGER,"
    " capacity INTEGER, max_members INTEGER, lifetime INTEGER, retain INTEGER, epoch INTEGER,"
    " floor INTEGER, generation INTEGER, serials INTEGER, held INTEGER,"
    " ticket_batch INTEGER NOT NULL DEFAULT 0, removals INTEGER, checksum INTEGER) STRICT;"

    "CREATE TABLE members (" OWNER "serial INTEGER, name TEXT NOT NULL, identity BLOB NOT NULL,"
    " joined INTEGER, joined_at INTEGER, home INTEGER, confirmed INTEGER, seen INTEGER,"
    " checksum INTEGER, PRIMARY KEY (owner, serial)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE removals (" OWNER "epoch INTEGER, serial INTEGER,"
    " checksum INTEGER, PRIMARY KEY (owner, epoch, serial)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE generations (" OWNER "number INTEGER, layout BLOB NOT NULL, position INTEGER,"
    " slots INTEGER, checksum INTEGER, PRIMARY KEY (owner, number)) STRICT, WITHOUT ROWID;"

    /* A row gives `count` slots in a run to as many serials in a run. */
    "CREATE TABLE slots (" OWNER "generation INTEGER, slot INTEGER, serial INTEGER, count INTEGER,"
    " position INTEGER, checksum INTEGER, PRIMARY KEY (owner, generation, slot))"
    " STRICT, WITHOUT ROWID;"

    "CREATE TABLE epochs (" OWNER "number INTEGER, issued INTEGER, begins INTEGER, wraps INTEGER,"
    " bytes INTEGER, PRIMARY KEY (owner, number)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE packets (" OWNER "epoch INTEGER NOT NULL, piece INTEGER NOT NULL,"
    " bytes BLOB NOT NULL, PRIMARY KEY (owner, epoch, piece)) STRICT;"

    "CREATE TABLE tickets (" OWNER "batch INTEGER, name TEXT, hash BLOB NOT NULL,"
    " serials INTEGER, expires INTEGER, PRIMARY KEY (owner, name, batch)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX tickets_by_expiry ON tickets (owner, expires);"
    "CREATE INDEX tickets_by_batch ON tickets (owner, batch);"
    "CREATE INDEX tickets_by_hash ON tickets (hash);"

    "CREATE TABLE deals (number INTEGER PRIMARY KEY AUTOINCREMENT, " OWNER "name TEXT NOT NULL,"
    " split BLOB NOT NULL, threshold INTEGER, holders INTEGER, dealt INTEGER, forgotten INTEGER,"
    " UNIQUE (owner, name)) STRICT;"

    "CREATE TABLE holdings (" OWNER "deal INTEGER, holder INTEGER, serial INTEGER,"
    " collected INTEGER, name TEXT NOT NULL, identity BLOB NOT NULL,"
    " PRIMARY KEY (owner, deal, holder)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX holdings_by_name ON holdings (owner, deal, name);"
    "CREATE INDEX holdings_by_identity ON holdings (owner, deal, identity);"

    "CREATE TABLE audit (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, actor TEXT NOT NULL,"
    " action TEXT NOT NULL, group_name TEXT NOT NULL, epoch INTEGER NOT NULL,"
    " count INTEGER NOT NULL, names TEXT NOT NULL, detail TEXT NOT NULL, hash BLOB NOT NULL)"
    " STRICT;";

/*
 * The manifest takes the place of the checksums; see manifest.h. groups.h and deals.h explain the
 * new columns.
 */
static const char version_2[] = "ALTER TABLE groups DROP COLUMN checksum;"
                                "ALTER TABLE members DROP COLUMN checksum;"
                                "ALTER TABLE removals DROP COLUMN checksum;"
                                "ALTER TABLE generations DROP COLUMN checksum;"
                                "ALTER TABLE slots DROP COLUMN checksum;"
                                "ALTER TABLE groups ADD COLUMN resumed INTEGER NOT NULL DEFAULT 0;"
                                "ALTER TABLE deals ADD COLUMN frozen INTEGER NOT NULL DEFAULT 0;"
                                "UPDATE deals SET frozen = 1 WHERE dealt < (SELECT max(time) FROM "
                                "audit WHERE action = 'restore');";

/* revoked_identities.h and tickets.h explain these. A revoked identity outlasts its `owner`. */
static const char version_3[] =
    "CREATE TABLE revoked_identities (identity BLOB, owner INTEGER, epoch INTEGER,"
    " group_name TEXT NOT NULL, name TEXT NOT NULL, PRIMARY KEY (identity, owner, epoch))"
    " STRICT, WITHOUT ROWID;"
    "CREATE INDEX revoked_identities_by_epoch ON revoked_identities (owner, epoch);"
    "INSERT OR IGNORE INTO revoked_identities SELECT m.identity, r.owner, r.epoch, g.name, m.name"
    " FROM removals AS r JOIN members AS m USING (owner, serial)"
    " JOIN groups AS g ON g.number = r.owner WHERE r.epoch <= g.epoch AND g.name NOTNULL;"
    "ALTER TABLE tickets ADD COLUMN flags INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE tickets ADD COLUMN deadline INTEGER NOT NULL DEFAULT 0;";

/* See former_members.h. Such a member has no row in `members` or `removals`. */
static const char version_4[] =
    "CREATE TABLE former_members (" OWNER "serial INTEGER, name TEXT NOT NULL,"
    " identity BLOB NOT NULL, joined INTEGER, removed INTEGER, seen INTEGER,"
    " PRIMARY KEY (owner, serial)) STRICT, WITHOUT ROWID;";

/* See members.h. */
static const char version_5[] =
    "ALTER TABLE members ADD COLUMN recovery_key INTEGER NOT NULL DEFAULT 0;";

/*
 * See fleet_tickets.h, ticket_uses.h, tags.h, ephemeral_members.h, revocation_orders.h and
 * revoked_identities.h.
 */
static const char version_6[] =
    "CREATE TABLE fleet_tickets (" OWNER "hash BLOB, name TEXT NOT NULL, serials INTEGER,"
    " expires INTEGER, flags INTEGER, deadline INTEGER, created INTEGER, uses INTEGER,"
    " used INTEGER, ephemeral INTEGER, tags BLOB NOT NULL, PRIMARY KEY (owner, hash))"
    " STRICT, WITHOUT ROWID;"
    "CREATE INDEX fleet_tickets_by_hash ON fleet_tickets (hash);"
    "CREATE INDEX fleet_tickets_by_name ON fleet_tickets (owner, name);"
    "CREATE INDEX fleet_tickets_by_expiry ON fleet_tickets (owner, expires);"

    "CREATE TABLE ticket_uses (hash BLOB, identity BLOB, name TEXT NOT NULL, asked INTEGER,"
    " state INTEGER, PRIMARY KEY (hash, identity)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX applicants ON ticket_uses (name) WHERE state < 3;"
    "CREATE INDEX waiting_uses ON ticket_uses (hash) WHERE state = 1;"

    "CREATE TABLE tags (" OWNER "serial INTEGER, key TEXT, value TEXT NOT NULL,"
    " PRIMARY KEY (owner, serial, key)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX tags_by_value ON tags (owner, key, value);"

    "CREATE TABLE ephemeral_members (" OWNER "serial INTEGER, silence INTEGER, heard INTEGER,"
    " PRIMARY KEY (owner, serial)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE departures (" OWNER "epoch INTEGER, time INTEGER, PRIMARY KEY (owner, epoch))"
    " STRICT, WITHOUT ROWID;"

    "CREATE TABLE revocation_orders (number INTEGER PRIMARY KEY, actor TEXT NOT NULL,"
    " names BLOB NOT NULL, identities BLOB NOT NULL) STRICT;"
    "CREATE TABLE pending_orders (" OWNER "number INTEGER, PRIMARY KEY (owner, number))"
    " STRICT, WITHOUT ROWID;";

/* See revoked_identities.h. */
static const char version_7[] =
    "CREATE TABLE expulsions (owner INTEGER, epoch INTEGER, ticket INTEGER,"
    " PRIMARY KEY (owner, epoch)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX expulsions_by_ticket ON expulsions (ticket);"
    "CREATE INDEX nameless_tickets ON fleet_tickets (created) WHERE name = '';"
    "INSERT INTO expulsions SELECT owner, number, issued FROM epochs AS e"
    " WHERE issued >= (SELECT min(created) FROM fleet_tickets WHERE name = '')"
    " AND EXISTS (SELECT 1 FROM revoked_identities WHERE (owner, epoch) = (e.owner, e.number))"
    " AND NOT EXISTS (SELECT 1 FROM departures WHERE (owner, epoch) = (e.owner, e.number));"
    "DROP TABLE departures;";

/* Step i takes a keystore from version i to i + 1. A released step never changes. */
static const struct {
    const char *sql;
    void (*then)(kc_keystore *keystore); /* for what SQL cannot do, or NULL */
} steps[] = {
    {version_1, NULL}, {version_2, kc_cipher_migrate},
    {version_3, NULL}, {version_4, NULL},
    {version_5, NULL}, {version_6, NULL},
    {version_7, NULL},
};

static void migrate(kc_keystore *keystore, uint64_t from, uint64_t to)
{
    char stamp[96];
    for (uint64_t version = from; version < to; version++) {
        /* A query that has rows left would keep a step from dropping a table. */
        for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(keystore->db, each));)
            sqlite3_reset(each);
        kc_sql_script(keystore, steps[version].sql);
        if (steps[version].then)
            steps[version].then(keystore);
    }
    sqlite3_snprintf(sizeof stamp, stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                     APPLICATION_ID, (int)to);
    kc_sql_script(keystore, stamp);
}

/* Later schemas need the master key, so a new keystore reaches them when it is first unlocked. */
kc_status kc_schema_create(const char *path, kc_error *err)
{
    kc_keystore draft = {0};
    sqlite3_int64 size = 0;
    uint8_t *image = NULL;
    if (sqlite3_open(":memory:", &draft.db) == SQLITE_OK)
        migrate(&draft, 0, 1);
    if (draft.db && !kc_keystore_failed(&draft))
        image = sqlite3_serialize(draft.db, "main", &size, 0);
    const kc_status status = image
                                 ? kc_file_write(path, (kc_bytes){image, (size_t)size}, false, err)
                                 : kc_no_memory(err);
    sqlite3_free(image);
    sqlite3_close(draft.db);
    return status;
}

static bool answers(kc_keystore *keystore, const char *pragma, const char *expected)
{
    sqlite3_stmt *row = kc_sql_query(keystore, pragma, NULL);
    const bool same = kc_sql_next(keystore, row) && strcmp(kc_sql_text(row, 0), expected) == 0;
    sqlite3_reset(row);
    return same;
}

void kc_schema_check_pages(kc_keystore *keystore)
{
    if (!answers(keystore, "PRAGMA quick_check(1)", "ok"))
        kc_keystore_damaged(keystore, "a page");
}

uint64_t kc_schema_version(kc_keystore *keystore)
{
    return kc_sql_scalar(keystore, "PRAGMA user_version", NULL);
}

static bool has_rows(kc_keystore *keystore)
{
    return kc_sql_scalar(keystore,
                         "SELECT 1 FROM settings UNION ALL SELECT 1 FROM members UNION ALL"
                         " SELECT 1 FROM removals UNION ALL SELECT 1 FROM generations UNION ALL"
                         " SELECT 1 FROM slots UNION ALL SELECT 1 FROM tickets UNION ALL"
                         " SELECT 1 FROM deals UNION ALL SELECT 1 FROM holdings",
                         NULL) != 0;
}

/* A new manifest vouches for every row, so all are checked first, as far as their schema allows. */
static void upgrade(kc_keystore *keystore, uint64_t version)
{
    const bool blank = kc_keystore_is_blank(keystore);
    char detail[64];
    kc_schema_check_pages(keystore);
    if (version == 1)
        kc_checksum_verify(keystore);
    else
        kc_manifest_require_all(keystore);
    if (blank && has_rows(keystore))
        kc_keystore_damaged(keystore, "the server's key");
    migrate(keystore, version, KC_COUNT(steps));
    snprintf(detail, sizeof detail, "from schema %" PRIu64 " to %zu", version, KC_COUNT(steps));
    if (!blank)
        kc_audit_put(keystore, &(kc_audit_entry){"keycastd", "migrate", .detail = detail});
    kc_manifest_rebuild(keystore);
}

bool kc_schema_is_current(kc_keystore *keystore)
{
    return kc_schema_version(keystore) == KC_COUNT(steps);
}

void kc_schema_unlock(kc_keystore *keystore)
{
    const uint64_t version = kc_schema_version(keystore);
    if (version > 1)
        kc_manifest_load(keystore);
    if (version < KC_COUNT(steps) && !keystore->keeps_schema && !kc_keystore_failed(keystore))
        upgrade(keystore, version);
    kc_manifest_follow(keystore);
}

kc_status kc_schema_check(kc_keystore *keystore, kc_error *err)
{
    kc_keystore_take_turn(keystore);
    const uint64_t version = kc_schema_version(keystore);
    if (kc_sql_scalar(keystore, "PRAGMA application_id", NULL) != APPLICATION_ID || version == 0)
        kc_keystore_damaged(keystore, "its header");
    if (version > KC_COUNT(steps))
        kc_keystore_fail(keystore, KC_FAILED,
                         "the keystore %s has version %" PRIu64
                         ", which is newer than this program "
                         "reads; upgrade Keycast",
                         keystore->path, version);
    if (!answers(keystore, "PRAGMA journal_mode = WAL", "wal"))
        kc_keystore_fail(keystore, KC_FAILED,
                         "the keystore %s cannot have a write-ahead log; keep it on a local disk",
                         keystore->path);
    kc_sql_script(keystore, "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                            "PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY;"
                            "PRAGMA journal_size_limit = 16777216");
    /* In KiB. An index is filled at one page for each value of a tag, and those should all fit. */
    kc_sql_script(keystore, "PRAGMA cache_size = -8192");
    /* Without it, the row that a REPLACE deletes would stay in its table's sum. */
    kc_sql_script(keystore, "PRAGMA recursive_triggers = ON");
    /* The first read after the switch makes the log's file. */
    kc_schema_version(keystore);
    return kc_keystore_end_turn(keystore, err);
}
