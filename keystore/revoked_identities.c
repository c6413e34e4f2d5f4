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

/* One that is older than every ticket for many machines refuses none of them. */
void kc_expulsion_put(kc_keystore *keystore, const kc_group_record *group)
{
    kc_sql_run(keystore,
               "DELETE FROM expulsions WHERE ticket < coalesce((SELECT min(created)"
               " FROM fleet_tickets WHERE name = ''), 1 << 62)",
               NULL);
    kc_sql_run(keystore,
               "INSERT OR REPLACE INTO expulsions SELECT ?, ?, created FROM fleet_tickets"
               " WHERE name = '' ORDER BY created DESC LIMIT 1",
               KC_VALUES(KC_NUMBER(group->number), KC_NUMBER(group->epoch)));
}

bool kc_identity_expelled_since(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES],
                                uint64_t created)
{
    kc_manifest_require(keystore, "revoked_identities");
    return kc_sql_scalar(keystore,
                         "SELECT 1 FROM revoked_identities CROSS JOIN expulsions"
                         " USING (owner, epoch) WHERE identity = ? AND ticket >= ?",
                         KC_VALUES(KC_BLOB(identity, KC_KEY_BYTES), KC_NUMBER(created))) != 0;
}
