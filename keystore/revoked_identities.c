#include "keystore/revoked_identities.h"

#include <stdio.h>

#include "keystore/sql.h"

bool kc_revoked_identity_get(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                             kc_revoked_identity *record)
{
    kc_manifest_require(keystore, "revoked_identities");
    sqlite3_stmt *row = kc_sql_query(keystore,
                                     "SELECT group_name, name, epoch FROM revoked_identities AS r"
                                     " WHERE identity = ? AND NOT EXISTS (SELECT 1 FROM groups"
                                     " WHERE number = r.owner AND epoch < r.epoch)"
                                     " ORDER BY owner DESC, epoch DESC LIMIT 1",
                                     KC_VALUES(KC_BLOB(identity, KC_KEY_BYTES)));
    if (!kc_sql_next(keystore, row))
        return false;
    snprintf(record->group, sizeof record->group, "%s", kc_sql_text(row, 0));
    snprintf(record->name, sizeof record->name, "%s", kc_sql_text(row, 1));
    record->epoch = kc_sql_number(row, 2);
    return true;
}

/* A departure is of use only while its epoch is kept. */
void kc_departure_put(kc_keystore *keystore, const kc_group_record *group, uint64_t time)
{
    const kc_value values[] = {KC_NUMBER(group->number), KC_NUMBER(group->epoch), KC_NUMBER(time)};
    kc_sql_run(keystore,
               "DELETE FROM departures WHERE owner = ?1"
               " AND epoch < (SELECT min(number) FROM epochs WHERE owner = ?1)",
               values);
    kc_sql_run(keystore, "INSERT OR REPLACE INTO departures VALUES (?, ?, ?)", values);
}

bool kc_identity_expelled_since(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                                uint64_t time)
{
    kc_manifest_require(keystore, "revoked_identities");
    return kc_sql_scalar(keystore,
                         "SELECT 1 FROM revoked_identities AS r JOIN epochs AS e"
                         " ON (e.owner, e.number) = (r.owner, r.epoch) WHERE identity = ?"
                         " AND issued >= ? AND NOT EXISTS (SELECT 1 FROM departures AS d"
                         " WHERE (d.owner, d.epoch) = (r.owner, r.epoch))",
                         KC_VALUES(KC_BLOB(identity, KC_KEY_BYTES), KC_NUMBER(time))) != 0;
}
