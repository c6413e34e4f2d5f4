#include "keystore/fleet_tickets.h"

#include <stdio.h>
#include <string.h>

#include "keystore/sql.h"

#define HASH(hash) KC_BLOB(hash, KC_KEY_BYTES)

/* Both kinds as rows of one shape. ?1 is the owner. */
#define FLEET(index)                                                                            \
    "SELECT hash, name, serials, expires, flags, deadline, 1, created, uses, used, ephemeral, " \
    "tags FROM fleet_tickets " index " WHERE owner = ?1"
#define IN_FORCE                                                                           \
    "batch = (SELECT max(batch) FROM tickets WHERE (owner, name) = (t.owner, t.name) AND " \
    "batch <= (SELECT ticket_batch FROM groups WHERE number = t.owner))"
#define PLAIN(index)                                                                         \
    "SELECT hash, name, serials, expires, flags, deadline, 0, 0, 1, 0, 0, x'' FROM tickets " \
    "AS t " index " WHERE owner = ?1 AND " IN_FORCE
#define BY_HASH "INDEXED BY tickets_by_hash"
/* Left to itself, SQLite reads all of a group's tickets to find one name. */
#define BY_NAME "INDEXED BY fleet_tickets_by_name"
#define HAS_ID "hash BETWEEN ?2 AND ?3"

void kc_fleet_ticket_put(kc_keystore *keystore, uint64_t owner, const kc_fleet_ticket *ticket)
{
    const kc_ticket_record *record = &ticket->record;
    kc_sql_run(keystore,
               "INSERT INTO fleet_tickets SELECT number, ?2, ?3, serials, ?4, ?5, ?6,"
               " max(?7, coalesce((SELECT max(ticket) + 1 FROM expulsions), 0)), ?8, 0,"
               " ?9, ?10 FROM groups WHERE number = ?1 AND name NOT NULL AND held = 0",
               KC_VALUES(KC_NUMBER(owner), HASH(ticket->hash), KC_TEXT(record->name),
                         KC_NUMBER(record->expires), KC_NUMBER(record->flags),
                         KC_NUMBER(record->deadline), KC_NUMBER(ticket->created),
                         KC_NUMBER(ticket->uses), KC_NUMBER(ticket->ephemeral),
                         KC_BLOB(ticket->tags, ticket->tags_size)));
}

static bool get_ticket(kc_keystore *keystore, const char *sql, const kc_value *values,
                       kc_fleet_ticket *ticket)
{
    sqlite3_stmt *row = kc_sql_query(keystore, sql, values);
    if (!kc_sql_next(keystore, row))
        return false;
    const size_t size = kc_sql_blob(row, 11).size;
    ticket->record = (kc_ticket_record){.serials = (uint32_t)kc_sql_number(row, 2),
                                        .expires = kc_sql_number(row, 3),
                                        .flags = (uint32_t)kc_sql_number(row, 4),
                                        .deadline = kc_sql_number(row, 5)};
    snprintf(ticket->record.name, sizeof ticket->record.name, "%s", kc_sql_text(row, 1));
    ticket->fleet = kc_sql_number(row, 6) != 0;
    ticket->created = kc_sql_number(row, 7);
    ticket->uses = kc_sql_number(row, 8);
    ticket->used = kc_sql_number(row, 9);
    ticket->ephemeral = kc_sql_number(row, 10);
    ticket->tags_size = size <= sizeof ticket->tags ? size : 0;
    kc_sql_copy(keystore, row, 0, ticket->hash, sizeof ticket->hash);
    if (size > 0)
        kc_sql_copy(keystore, row, 11, ticket->tags, ticket->tags_size);
    sqlite3_reset(row);
    return !kc_keystore_failed(keystore);
}

bool kc_any_ticket_by_token(kc_keystore *keystore, uint64_t owner,
                            const uint8_t token[KC_TOKEN_BYTES], kc_fleet_ticket *ticket)
{
    uint8_t hash[KC_KEY_BYTES];
    kc_ticket_hash(hash, token);
    return get_ticket(keystore,
                      FLEET("") " AND hash = ?2 UNION ALL " PLAIN(BY_HASH) " AND hash = ?2",
                      KC_VALUES(KC_NUMBER(owner), HASH(hash)), ticket);
}

bool kc_any_ticket_by_name(kc_keystore *keystore, uint64_t owner, const char *name,
                           kc_fleet_ticket *ticket)
{
    return get_ticket(keystore,
                      PLAIN("") " AND name = ?2 UNION ALL " FLEET(BY_NAME) " AND name = ?2",
                      KC_VALUES(KC_NUMBER(owner), KC_TEXT(name)), ticket);
}

/* The plain ones come first, by name, and then the others by hash. */
bool kc_any_ticket_next(kc_keystore *keystore, uint64_t owner, kc_fleet_ticket *ticket)
{
    uint8_t hash[KC_KEY_BYTES] = {0};
    char name[KC_NAME_SIZE];
    memcpy(name, ticket->record.name, sizeof name);
    if (ticket->fleet)
        memcpy(hash, ticket->hash, sizeof hash);
    else if (get_ticket(keystore, PLAIN("") " AND name > ?2 ORDER BY name LIMIT 1",
                        KC_VALUES(KC_NUMBER(owner), KC_TEXT(name)), ticket))
        return true;
    return get_ticket(keystore, FLEET("") " AND hash > ?2 ORDER BY hash LIMIT 1",
                      KC_VALUES(KC_NUMBER(owner), HASH(hash)), ticket);
}

static void last_hash_of(uint8_t last[KC_KEY_BYTES], const uint8_t id[KC_TICKET_ID_BYTES])
{
    memset(last, 0xff, KC_KEY_BYTES);
    memcpy(last, id, KC_TICKET_ID_BYTES);
}

uint64_t kc_ticket_next_owner(kc_keystore *keystore, const uint8_t id[KC_TICKET_ID_BYTES],
                              uint64_t after)
{
    uint8_t last[KC_KEY_BYTES];
    last_hash_of(last, id);
    return kc_sql_scalar(
        keystore,
        "SELECT min(owner) FROM (SELECT owner FROM fleet_tickets INDEXED BY fleet_tickets_by_hash"
        " WHERE " HAS_ID " UNION ALL SELECT owner FROM tickets AS t " BY_HASH " WHERE " HAS_ID
        " AND " IN_FORCE ") WHERE +owner > ?1"
        " AND EXISTS (SELECT 1 FROM groups WHERE number = owner AND name NOT NULL)",
        KC_VALUES(KC_NUMBER(after), KC_BLOB(id, KC_TICKET_ID_BYTES), HASH(last)));
}

/* Deletes each fleet ticket that `sql` finds, from the owner in `values` or from all its groups. */
static void delete_found(kc_keystore *keystore, const char *sql, const kc_value *values, bool whole)
{
    for (kc_fleet_ticket ticket; get_ticket(keystore, sql, values, &ticket);) {
        const kc_value row[] = {HASH(ticket.hash), values[0], KC_NUMBER(whole)};
        kc_sql_run(keystore, "DELETE FROM fleet_tickets WHERE hash = ? AND (owner = ? OR ?)", row);
        if (!kc_sql_scalar(keystore, "SELECT 1 FROM fleet_tickets WHERE hash = ?", row))
            kc_sql_run(keystore, "DELETE FROM ticket_uses WHERE hash = ?", row);
    }
}

void kc_ticket_delete_by_id(kc_keystore *keystore, uint64_t owner,
                            const uint8_t id[KC_TICKET_ID_BYTES])
{
    uint8_t last[KC_KEY_BYTES];
    kc_fleet_ticket ticket;
    last_hash_of(last, id);
    const kc_value values[] = {KC_NUMBER(owner), KC_BLOB(id, KC_TICKET_ID_BYTES), HASH(last)};
    if (get_ticket(keystore, PLAIN(BY_HASH) " AND " HAS_ID, values, &ticket))
        kc_ticket_delete(keystore, owner, ticket.record.name);
    delete_found(keystore, FLEET("") " AND " HAS_ID, values, false);
}

void kc_fleet_ticket_delete(kc_keystore *keystore, uint64_t owner, const char *name)
{
    delete_found(keystore, FLEET(BY_NAME) " AND name = ?2",
                 KC_VALUES(KC_NUMBER(owner), KC_TEXT(name)), true);
}

void kc_fleet_tickets_purge(kc_keystore *keystore, uint64_t owner, uint64_t expired_before)
{
    delete_found(keystore, FLEET("") " AND expires < ?2",
                 KC_VALUES(KC_NUMBER(owner), KC_NUMBER(expired_before)), false);
}
