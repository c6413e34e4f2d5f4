/* What PostgreSQL says of the cluster, from a mock that answers any rows, and its address. */
#include <stdlib.h>
#include <string.h>

#include "keystore/replication/nodes.h"
#include "tests/fuzz/fuzz.h"

enum {
    HEAD,
    NODES,
    CONNINFO,
    PARSERS
};

#ifdef HAVE_POSTGRES
#include <libpq-fe.h>

enum {
    COLUMNS_MAX = 24,
    HEAD_COLUMNS = 20,
    NODE_COLUMNS = 7,
};

static const uint8_t master[KC_KEY_BYTES] = {1};
static kc_bytes table; /* a u8 count of columns, and then each value as a u8 size and its bytes */

kc_status __wrap_kc_postgres_run(kc_postgres *database, const char *sql, const kc_value *values,
                                 kc_error *err);

kc_status __wrap_kc_postgres_run(kc_postgres *database, const char *sql, const kc_value *values,
                                 kc_error *err)
{
    PGresAttDesc described[COLUMNS_MAX] = {0};
    kc_reader in = kc_reader_of(table);
    const int columns = kc_get_u8(&in) % COLUMNS_MAX;
    (void)sql;
    (void)values;
    (void)err;
    PQclear(database->rows);
    database->rows = PQmakeEmptyPGresult(NULL, PGRES_TUPLES_OK);
    EXPECT(PQsetResultAttrs(database->rows, columns, described));
    for (int i = 0; columns > 0 && in.size > 0 && !in.failed; i++) {
        const kc_bytes value = kc_take(&in, kc_get_u8(&in));
        EXPECT(PQsetvalue(database->rows, i / columns, i % columns, (char *)value.data,
                          (int)value.size));
    }
    return KC_OK;
}

/* These texts reach the log and operators' terminals. */
static void expect_printable(const char *text)
{
    for (; *text; text++)
        EXPECT(*text >= ' ' && *text <= '~');
}

static kc_status read_head(kc_postgres *database, kc_error *err)
{
    kc_head head = {0};
    const kc_status status = kc_log_head(database, &head, err);
    expect_printable(head.term.holder);
    expect_printable(head.master.text);
    expect_printable(head.founder);
    expect_printable(head.fault);
    kc_buf_free(&head.seal);
    return status;
}

/* The database lacks the master key, so no address of its making gets through. */
static kc_status read_nodes(kc_postgres *database, kc_error *err)
{
    kc_node_list nodes;
    KC_TRY(kc_nodes_exchange(database, &(const kc_node_record){.name = "a"}, master, &nodes, err));
    for (uint32_t i = 0; i < nodes.count; i++) {
        expect_printable(nodes.items[i].name);
        expect_printable(nodes.items[i].version);
        EXPECT(nodes.items[i].addresses.count == 0);
    }
    return KC_OK;
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    kc_postgres database = {0};
    char *text = strndup((const char *)input->data, input->bytes.size);
    table = input->bytes;
    const kc_status status = input->parser == HEAD    ? read_head(&database, err)
                             : input->parser == NODES ? read_nodes(&database, err)
                                                      : kc_postgres_check(text, err);
    kc_postgres_close(&database);
    free(text);
    return status;
}

static void seed_row(uint32_t parser, uint8_t columns)
{
    kc_buf seed = {0};
    kc_put_u8(&seed, columns);
    for (uint8_t i = 0; i < columns; i++) {
        kc_put_u8(&seed, 8);
        kc_put_u64(&seed, 1);
    }
    fuzz_seed_buf(parser, &seed);
}

static void prepare(void)
{
    seed_row(HEAD, HEAD_COLUMNS);
    seed_row(NODES, NODE_COLUMNS);
    fuzz_seed(CONNINFO, fuzz_string("host=db1,db2 user='key cast' sslmode=verify-full"));
    fuzz_seed(CONNINFO, fuzz_string("postgresql://keycast@db1:5/keys?passfile=%2Fa"));
}
#else
static kc_status run(const fuzz_input *input, kc_error *err)
{
    (void)input;
    (void)err;
    return KC_OK;
}

static void prepare(void)
{
}
#endif

const fuzz_target fuzz_database = {"database", PARSERS, prepare, run};
