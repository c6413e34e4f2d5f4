#include "keystore/revocation_orders.h"

#include "keystore/sql.h"

static void drop_finished(kc_keystore *keystore)
{
    kc_sql_run(keystore,
               "DELETE FROM revocation_orders WHERE NOT EXISTS (SELECT 1 FROM pending_orders"
               " WHERE pending_orders.number = revocation_orders.number)",
               NULL);
}

void kc_order_put(kc_keystore *keystore, kc_revocation_order *order)
{
    kc_sql_run(keystore, "INSERT INTO revocation_orders VALUES (NULL, ?, ?, ?)",
               KC_VALUES(KC_TEXT(kc_buf_text(&order->actor)),
                         KC_BLOB((const uint8_t *)kc_buf_text(&order->names), order->names.size),
                         KC_BLOB((const uint8_t *)kc_buf_text(&order->identities),
                                 order->identities.size)));
    order->number = (uint64_t)sqlite3_last_insert_rowid(keystore->db);
    kc_sql_run(keystore,
               "INSERT INTO pending_orders SELECT number, ? FROM groups WHERE name NOT NULL",
               KC_VALUES(KC_NUMBER(order->number)));
}

bool kc_order_get(kc_keystore *keystore, uint64_t owner, kc_revocation_order *order)
{
    kc_buf *const parts[] = {&order->actor, &order->names, &order->identities};
    sqlite3_stmt *row =
        kc_sql_query(keystore,
                     "SELECT actor, names, identities, number FROM pending_orders"
                     " JOIN revocation_orders USING (number) WHERE owner = ? ORDER BY number",
                     KC_VALUES(KC_NUMBER(owner)));
    if (!kc_sql_next(keystore, row))
        return false;
    order->number = kc_sql_number(row, 3);
    for (size_t i = 0; i < KC_COUNT(parts); i++) {
        const kc_bytes part = kc_sql_blob(row, (int)i);
        kc_put(parts[i], part.data, part.size);
        kc_keystore_check_buf(keystore, parts[i]);
    }
    return !kc_keystore_failed(keystore);
}

void kc_order_finish(kc_keystore *keystore, uint64_t owner, uint64_t number)
{
    kc_sql_run(keystore, "DELETE FROM pending_orders WHERE (owner, number) = (?, ?)",
               KC_VALUES(KC_NUMBER(owner), KC_NUMBER(number)));
    drop_finished(keystore);
}

void kc_order_free(kc_revocation_order *order)
{
    kc_buf_free(&order->actor);
    kc_buf_free(&order->names);
    kc_buf_free(&order->identities);
}

bool kc_order_names(kc_keystore *keystore, const uint8_t identity[KC_KEY_BYTES])
{
    return kc_sql_scalar(keystore,
                         "SELECT 1 FROM revocation_orders AS o WHERE instr(identities, ?)"
                         " AND EXISTS (SELECT 1 FROM pending_orders WHERE number = o.number)",
                         KC_VALUES(KC_BLOB(identity, KC_KEY_BYTES))) != 0;
}
