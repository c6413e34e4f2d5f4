#include "keystore/members.h"

#include <string.h>

#include "keystore/sql.h"

#define PROGRESS_VALUES(progress)                                                                  \
    KC_NUMBER((progress).generation), KC_NUMBER((progress).confirmed), KC_NUMBER((progress).seen), \
        KC_NUMBER((progress).recovery_key)

#define ROW "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
#define FOUR(rows) rows ", " rows ", " rows ", " rows

enum {
    COLUMNS = 10,
};

_Static_assert(KC_MEMBERS_AT_ONCE == 4 * 4, "the longer statement has that many rows");

static void get_values(kc_value *values, uint64_t owner, const kc_member_record *record)
{
    const kc_value row[COLUMNS] = {KC_NUMBER(owner),
                                   KC_NUMBER(record->serial),
                                   KC_TEXT(record->name),
                                   KC_BLOB(record->identity, KC_KEY_BYTES),
                                   KC_NUMBER(record->joined),
                                   KC_NUMBER(record->joined_at),
                                   PROGRESS_VALUES(record->progress)};
    memcpy(values, row, sizeof row);
}

void kc_members_put(kc_keystore *keystore, uint64_t owner, const kc_member_record *records,
                    size_t count)
{
    kc_value values[KC_MEMBERS_AT_ONCE * COLUMNS];
    for (size_t done = 0, rows; done < count; done += rows) {
        rows = count - done >= KC_MEMBERS_AT_ONCE ? KC_MEMBERS_AT_ONCE : 1;
        for (size_t i = 0; i < rows; i++)
            get_values(&values[i * COLUMNS], owner, &records[done + i]);
        kc_sql_run(keystore,
                   rows > 1 ? "INSERT INTO members VALUES " FOUR(FOUR(ROW))
                            : "INSERT INTO members VALUES " ROW,
                   values);
    }
}

void kc_removal_put(kc_keystore *keystore, uint64_t owner, uint32_t serial, uint64_t epoch)
{
    kc_sql_run(keystore, "INSERT INTO removals VALUES (?, ?, ?)",
               KC_VALUES(KC_NUMBER(owner), KC_NUMBER(epoch), KC_NUMBER(serial)));
    kc_sql_run(
        keystore,
        "INSERT OR REPLACE INTO revoked_identities SELECT identity, owner, ?2, g.name, m.name"
        " FROM members AS m JOIN groups AS g ON number = owner WHERE owner = ?1 AND serial = ?3",
        KC_VALUES(KC_NUMBER(owner), KC_NUMBER(epoch), KC_NUMBER(serial)));
}

void kc_member_set_joined(kc_keystore *keystore, uint64_t owner, uint32_t serial, uint64_t joined)
{
    kc_sql_run(keystore, "UPDATE members SET joined = ? WHERE (owner, serial) = (?, ?)",
               KC_VALUES(KC_NUMBER(joined), KC_NUMBER(owner), KC_NUMBER(serial)));
}

void kc_progress_put(kc_keystore *keystore, uint64_t owner, uint32_t serial,
                     const kc_progress_record *progress)
{
    kc_sql_run(keystore,
               "UPDATE members SET (home, confirmed, seen, recovery_key) = (?, ?, ?, ?)"
               " WHERE (owner, serial) = (?, ?)",
               KC_VALUES(PROGRESS_VALUES(*progress), KC_NUMBER(owner), KC_NUMBER(serial)));
}

static bool next_member(kc_keystore *keystore, sqlite3_stmt *row, kc_member_record *record)
{
    if (!kc_sql_next(keystore, row))
        return false;
    *record = (kc_member_record){
        .serial = (uint32_t)kc_sql_number(row, 1),
        .name = kc_sql_text(row, 2),
        .identity = kc_sql_blob(row, 3).data,
        .joined = kc_sql_number(row, 4),
        .joined_at = kc_sql_number(row, 5),
        .progress = {kc_sql_number(row, 6), kc_sql_number(row, 7), kc_sql_number(row, 8),
                     (uint32_t)kc_sql_number(row, 9)},
    };
    if (kc_sql_blob(row, 3).size != KC_KEY_BYTES)
        kc_keystore_damaged(keystore, "a member");
    return !kc_keystore_failed(keystore);
}

void kc_members_read(kc_keystore *keystore, uint64_t owner, uint32_t first, uint32_t end,
                     kc_member_fn *take, void *context)
{
    kc_member_record record;
    for (uint32_t next = first, rows = KC_SQL_BATCH; rows == KC_SQL_BATCH;) {
        if (next > first)
            kc_keystore_yield(keystore);
        sqlite3_stmt *row = kc_sql_query(
            keystore,
            "SELECT * FROM members WHERE owner = ? AND serial >= ? AND serial < ? ORDER BY serial",
            KC_VALUES(KC_NUMBER(owner), KC_NUMBER(next), KC_NUMBER(end)));
        for (rows = 0; rows < KC_SQL_BATCH && next_member(keystore, row, &record); rows++) {
            next = record.serial + 1;
            take(context, &record);
        }
    }
}

void kc_removals_read(kc_keystore *keystore, const kc_group_record *group, kc_removal_fn *take,
                      void *context)
{
    for (uint64_t epoch = 0, serial = 0, rows = KC_SQL_BATCH; rows == KC_SQL_BATCH;) {
        sqlite3_stmt *row =
            kc_sql_query(keystore,
                         "SELECT epoch, serial FROM removals WHERE owner = ?"
                         " AND (epoch, serial) > (?, ?) AND epoch <= ? ORDER BY epoch, serial",
                         KC_VALUES(KC_NUMBER(group->number), KC_NUMBER(epoch), KC_NUMBER(serial),
                                   KC_NUMBER(group->epoch)));
        for (rows = 0; rows < KC_SQL_BATCH && kc_sql_next(keystore, row); rows++) {
            epoch = kc_sql_number(row, 0);
            serial = kc_sql_number(row, 1);
            if (serial < group->serials)
                take(context, (uint32_t)serial, epoch);
            else
                kc_keystore_damaged(keystore, "a revocation");
        }
        kc_keystore_yield(keystore);
    }
}
