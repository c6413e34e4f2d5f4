#include "keystore/merge.h"

#include <string.h>

#include "keystore/members.h"
#include "keystore/secrets.h"
#include "keystore/sql.h"

#define COLUMN_BLOB(row, column)                 \
    {                                            \
        SQLITE_BLOB, 0, kc_sql_blob(row, column) \
    }

void kc_merge_check(kc_keystore *keystore, kc_keystore *replaced)
{
    const kc_secret_id id = {.kind = KC_SECRET_SERVER};
    uint8_t keys[2][KC_KEY_BYTES];
    kc_secret_get_key(keystore, id, keys[0]);
    kc_secret_get_key(replaced, id, keys[1]);
    if (crypto_verify_32(keys[0], keys[1]) != 0)
        kc_keystore_fail(replaced, KC_FAILED, "it is another server's");
    sodium_memzero(keys, sizeof keys);
    kc_manifest_require_all(replaced);
}

bool kc_merge_find_group(kc_keystore *replaced, const uint8_t id[KC_GROUP_ID_BYTES],
                         kc_group_record *record)
{
    const uint64_t number =
        kc_sql_scalar(replaced, "SELECT number FROM groups WHERE id = ? AND name NOT NULL",
                      KC_VALUES(KC_BLOB(id, KC_GROUP_ID_BYTES)));
    return number != 0 && kc_group_get(replaced, number, record);
}

static void pass_on_failure(kc_keystore *keystore, const kc_keystore *replaced)
{
    if (kc_keystore_failed(replaced))
        kc_keystore_abort(keystore, &replaced->error);
}

/*
 * A restore gives out groups' numbers again, so a group is known by its id, or once it is deleted
 * by its number and name. The identities of a group that the backup lacks get the owner 0.
 */
void kc_merge_revoked_identities(kc_keystore *keystore, kc_keystore *replaced)
{
    sqlite3_stmt *row =
        kc_sql_query(replaced,
                     "SELECT r.identity, g.id, r.owner, r.epoch, r.group_name, r.name"
                     " FROM revoked_identities AS r LEFT JOIN groups AS g ON g.number = r.owner"
                     " WHERE g.epoch ISNULL OR g.epoch >= r.epoch",
                     NULL);
    while (!kc_keystore_failed(keystore) && kc_sql_next(replaced, row))
        kc_sql_run(keystore,
                   "INSERT OR IGNORE INTO revoked_identities (identity, owner, epoch, group_name,"
                   " name) VALUES (?1, coalesce((SELECT number FROM groups WHERE id = ?2), (SELECT"
                   " number FROM groups WHERE length(?2) = 0 AND (number, name) = (?3, ?5)), 0),"
                   " ?4, ?5, ?6)",
                   KC_VALUES(COLUMN_BLOB(row, 0), COLUMN_BLOB(row, 1),
                             KC_NUMBER(kc_sql_number(row, 2)), KC_NUMBER(kc_sql_number(row, 3)),
                             KC_TEXT(kc_sql_text(row, 4)), KC_TEXT(kc_sql_text(row, 5))));
    pass_on_failure(keystore, replaced);
}

void kc_merge_removals(kc_keystore *keystore, kc_group_record *group, kc_audit_entry *entry,
                       kc_buf *names)
{
    kc_manifest_require(keystore, "revoked_identities");
    sqlite3_stmt *row = kc_sql_query(
        keystore,
        "SELECT serial, name FROM members AS m WHERE owner = ?1"
        " AND serial NOT IN (SELECT serial FROM removals WHERE owner = ?1) AND EXISTS (SELECT 1"
        " FROM revoked_identities WHERE identity = m.identity AND owner = ?1 AND epoch > m.joined)",
        KC_VALUES(KC_NUMBER(group->number)));
    for (; kc_sql_next(keystore, row); group->removals++) {
        kc_audit_name(entry, names, kc_sql_text(row, 1));
        kc_removal_put(keystore, group->number, (uint32_t)kc_sql_number(row, 0), group->epoch);
    }
    kc_group_put(keystore, group);
}

static sqlite3_stmt *members_by_identity(kc_keystore *keystore, uint64_t owner)
{
    return kc_sql_query(keystore,
                        "SELECT identity, joined, serial, name FROM members WHERE owner = ?1 AND"
                        " serial NOT IN (SELECT serial FROM removals WHERE owner = ?1)"
                        " AND length(identity) = 32 ORDER BY identity",
                        KC_VALUES(KC_NUMBER(owner)));
}

void kc_merge_memberships(kc_keystore *keystore, const kc_group_record *group,
                          kc_keystore *replaced, const kc_group_record *later,
                          kc_audit_entry *entry, kc_buf *names)
{
    sqlite3_stmt *ours = members_by_identity(keystore, group->number);
    sqlite3_stmt *theirs = members_by_identity(replaced, later->number);
    for (int order = 0; (order > 0 || kc_sql_next(keystore, ours)) &&
                        (order < 0 || kc_sql_next(replaced, theirs));) {
        order = memcmp(kc_sql_blob(ours, 0).data, kc_sql_blob(theirs, 0).data, KC_KEY_BYTES);
        if (order != 0 || kc_sql_number(ours, 1) >= kc_sql_number(theirs, 1))
            continue;
        kc_audit_name(entry, names, kc_sql_text(ours, 3));
        kc_member_set_joined(keystore, group->number, (uint32_t)kc_sql_number(ours, 2),
                             group->epoch);
    }
    pass_on_failure(keystore, replaced);
}

/* A holder that joined after the backup has no serial here, until it returns and collects again. */
void kc_merge_holdings(kc_keystore *keystore, kc_keystore *replaced)
{
    kc_manifest_require(keystore, "holdings");
    sqlite3_stmt *row =
        kc_sql_query(replaced,
                     "SELECT d.split, d.name, h.holder, h.serial, h.collected, h.name,"
                     " h.identity, g.id FROM holdings AS h JOIN deals AS d"
                     " ON d.number = h.deal JOIN groups AS g ON g.number = d.owner",
                     NULL);
    while (!kc_keystore_failed(keystore) && kc_sql_next(replaced, row))
        kc_sql_run(
            keystore,
            "INSERT OR IGNORE INTO holdings SELECT owner, number, ?3, coalesce((SELECT serial"
            " FROM members WHERE (owner, serial, identity) = (d.owner, ?4, ?7)), ?9), ?5, ?6,"
            " ?7 FROM deals AS d WHERE owner = (SELECT number FROM groups WHERE id = ?8)"
            " AND name = ?2 AND split = ?1 AND NOT EXISTS (SELECT 1 FROM holdings"
            " WHERE (owner, deal, identity) = (d.owner, d.number, ?7))",
            KC_VALUES(COLUMN_BLOB(row, 0), KC_TEXT(kc_sql_text(row, 1)),
                      KC_NUMBER(kc_sql_number(row, 2)), KC_NUMBER(kc_sql_number(row, 3)),
                      KC_NUMBER(kc_sql_number(row, 4)), KC_TEXT(kc_sql_text(row, 5)),
                      COLUMN_BLOB(row, 6), COLUMN_BLOB(row, 7), KC_NUMBER(UINT32_MAX)));
    pass_on_failure(keystore, replaced);
}
