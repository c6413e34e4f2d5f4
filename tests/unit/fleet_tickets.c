/* Each join and each invitation looks a name up, with the keystore held. SQLite counts the work. */
#include "keystore/fleet_tickets.h"

#include <sodium.h>
#include <stdio.h>

#include "keystore/sql.h"
#include "tests/support/rig.h"
#include "tests/unit/unit.h"

enum {
    OWNER = 1,
    TICKETS = 2000,
};

static int count_step(void *steps)
{
    ++*(uint32_t *)steps;
    return 0;
}

static void a_name_is_found_without_reading_every_ticket(void **state)
{
    kc_fleet_ticket ticket = {0};
    uint32_t steps = 0;
    kc_error err;
    rig server;
    (void)state;
    rig_open(&server, KC_LAYOUT_TREE, 10, 2);
    kc_keystore *keystore = server.authority->keystore;
    kc_keystore_begin(keystore);
    for (uint32_t i = 0; i < TICKETS; i++) {
        snprintf(ticket.record.name, sizeof ticket.record.name, "n%u", i);
        randombytes_buf(ticket.hash, sizeof ticket.hash);
        kc_fleet_ticket_put(keystore, OWNER, &ticket);
    }
    assert_true(kc_any_ticket_by_name(keystore, OWNER, "n7", &ticket));
    sqlite3_progress_handler(keystore->db, 1, count_step, &steps);
    kc_fleet_ticket_delete(keystore, OWNER, "n7");
    assert_false(kc_any_ticket_by_name(keystore, OWNER, "n7", &ticket));
    sqlite3_progress_handler(keystore->db, 0, NULL, NULL);
    assert_ok(kc_keystore_end(keystore, &err), err);
    assert_in_range(steps, 1, TICKETS / 2);
    rig_close(&server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_is_found_without_reading_every_ticket),
    };
    return RUN_TESTS(tests);
}
