#include "keystore/ticket_uses.h"

#include <stdio.h>

#include "keystore/sql.h"

#define HASH(hash) KC_BLOB(hash, KC_KEY_BYTES)

#define USES "SELECT hash, identity, name, asked, state FROM ticket_uses AS u "
#define APPLICANTS                                                                        \
    USES "INDEXED BY applicants WHERE state < 3 AND EXISTS (SELECT 1 FROM fleet_tickets " \
         "WHERE (owner, hash) = (?1, u.hash))"

_Static_assert(KC_USE_WAITING == 1 && KC_USE_JOINED == 3, "the queries and an index have both");

static bool get_use(kc_keystore *keystore, const char *sql, const kc_value *values,
                    kc_ticket_use *use)
{
    kc_ticket_use found;
    sqlite3_stmt *row = kc_sql_query(keystore, sql, values);
    if (!kc_sql_next(keystore, row))
        return false;
    kc_sql_copy(keystore, row, 0, found.hash, sizeof found.hash);
    kc_sql_copy(keystore, row, 1, found.identity, sizeof found.identity);
    snprintf(found.name, sizeof found.name, "%s", kc_sql_text(row, 2));
    found.asked = kc_sql_number(row, 3);
    found.state = (kc_use_state)kc_sql_number(row, 4);
    sqlite3_reset(row);
    *use = found;
    return !kc_keystore_failed(keystore);
}

void kc_use_get(kc_keystore *keystore, kc_ticket_use *use)
{
    use->state = KC_USE_NONE;
    get_use(keystore, USES "WHERE (hash, identity) = (?, ?)",
            KC_VALUES(HASH(use->hash), HASH(use->identity)), use);
}

static bool counts(kc_use_state state)
{
    return state != KC_USE_NONE && state != KC_USE_REJECTED;
}

void kc_use_move(kc_keystore *keystore, kc_ticket_use *use, kc_use_state state)
{
    if (state == use->state)
        return;
    if (counts(state) != counts(use->state))
        kc_sql_run(keystore,
                   counts(state) ? "UPDATE fleet_tickets SET used = used + 1 WHERE hash = ?"
                                 : "UPDATE fleet_tickets SET used = used - 1 WHERE hash = ?",
                   KC_VALUES(HASH(use->hash)));
    use->state = state;
    kc_sql_run(keystore, "INSERT OR REPLACE INTO ticket_uses VALUES (?, ?, ?, ?, ?)",
               KC_VALUES(HASH(use->hash), HASH(use->identity), KC_TEXT(use->name),
                         KC_NUMBER(use->asked), KC_NUMBER(state)));
}

bool kc_applicant_by_name(kc_keystore *keystore, uint64_t owner, const char *name,
                          kc_ticket_use *use)
{
    return get_use(keystore, APPLICANTS " AND name = ?2",
                   KC_VALUES(KC_NUMBER(owner), KC_TEXT(name)), use);
}

bool kc_applicant_next(kc_keystore *keystore, uint64_t owner, kc_ticket_use *use)
{
    return get_use(
        keystore,
        APPLICANTS " AND (name, hash, identity) > (?2, ?3, ?4)"
                   " ORDER BY name, hash, identity LIMIT 1",
        KC_VALUES(KC_NUMBER(owner), KC_TEXT(use->name), HASH(use->hash), HASH(use->identity)), use);
}

uint64_t kc_uses_waiting(kc_keystore *keystore, const uint8_t hash[KC_KEY_BYTES])
{
    return kc_sql_scalar(keystore,
                         "SELECT count(*) FROM ticket_uses INDEXED BY waiting_uses"
                         " WHERE state = 1 AND hash = ?",
                         KC_VALUES(HASH(hash)));
}
