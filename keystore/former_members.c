#include "keystore/former_members.h"

#include <stdio.h>

#include "keystore/sql.h"

void kc_former_member_move(kc_keystore *keystore, uint64_t owner, uint32_t serial, uint64_t removed)
{
    const kc_value values[] = {KC_NUMBER(owner), KC_NUMBER(serial), KC_NUMBER(removed)};
    if (kc_sql_run(keystore,
                   "INSERT INTO former_members SELECT owner, serial, name, identity, joined, ?3,"
                   " seen FROM members WHERE (owner, serial) = (?1, ?2)",
                   values) != 1)
        kc_keystore_damaged(keystore, "a member");
    /* Only the member's row says that its ticket is spent. */
    kc_sql_run(keystore,
               "DELETE FROM tickets WHERE owner = ?1 AND serials <= ?2 AND name ="
               " (SELECT name FROM members WHERE (owner, serial) = (?1, ?2))",
               values);
    kc_sql_run(keystore,
               "UPDATE fleet_tickets INDEXED BY fleet_tickets_by_name SET expires = 0"
               " WHERE owner = ?1 AND serials <= ?2 AND name ="
               " (SELECT name FROM members WHERE (owner, serial) = (?1, ?2))",
               values);
    kc_sql_run(keystore, "DELETE FROM tags WHERE (owner, serial) = (?, ?)", values);
    kc_sql_run(keystore, "DELETE FROM members WHERE (owner, serial) = (?, ?)", values);
    kc_sql_run(keystore, "DELETE FROM removals WHERE (owner, serial, epoch) = (?, ?, ?)", values);
}

bool kc_former_member_get(kc_keystore *keystore, uint64_t owner, uint32_t least,
                          kc_former_member *member)
{
    kc_manifest_require(keystore, "former_members");
    sqlite3_stmt *row =
        kc_sql_query(keystore,
                     "SELECT serial, name, identity, joined, removed, seen FROM former_members"
                     " WHERE owner = ? AND serial >= ? ORDER BY serial LIMIT 1",
                     KC_VALUES(KC_NUMBER(owner), KC_NUMBER(least)));
    if (!kc_sql_next(keystore, row))
        return false;
    *member = (kc_former_member){
        .serial = (uint32_t)kc_sql_number(row, 0),
        .joined = kc_sql_number(row, 3),
        .removed = kc_sql_number(row, 4),
        .seen = kc_sql_number(row, 5),
    };
    snprintf(member->name, sizeof member->name, "%s", kc_sql_text(row, 1));
    kc_sql_copy(keystore, row, 2, member->identity, sizeof member->identity);
    return !kc_keystore_failed(keystore);
}
