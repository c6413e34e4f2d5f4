/*
 * A connection to PostgreSQL, for one thread at a time. Each statement is a transaction of its own,
 * so a node that stalls holds no lock.
 */
#ifndef KC_KEYSTORE_REPLICATION_POSTGRES_H
#define KC_KEYSTORE_REPLICATION_POSTGRES_H

#include "keystore/sql.h"

typedef struct pg_result kc_rows;

/* It connects when it is first used, and again after a failure: less often as those go on. */
typedef struct {
    const char *conninfo;
    uint32_t timeout; /* how long the database may be silent, in milliseconds */
    int cancel;       /* a wait fails once this descriptor is readable; -1 for none */

    struct pg_conn *connection;
    kc_rows *rows; /* of the last statement, and valid until the next */
    kc_error warning;
    kc_error refusal;                 /* why the last attempt to connect failed, if it did */
    uint64_t refused_since, retry_at; /* in ticks */
} kc_postgres;

/* The values of a statement's parameters, as in sql.h. */
#define KC_PARAMETERS(...) KC_VALUES(__VA_ARGS__, {0})

/* Refuses text that libpq cannot read, and text with a password in it. */
kc_status kc_postgres_check(const char *conninfo, kc_error *err);
void kc_postgres_close(kc_postgres *database);

/*
 * Success means that the statement is committed as durably as the database is set up to. A failure
 * is KC_UNAVAILABLE, and leaves that unknown. Without `values`, `sql` may be several statements,
 * whose rows cannot be read.
 */
kc_status kc_postgres_run(kc_postgres *database, const char *sql, const kc_value *values,
                          kc_error *err);

int kc_rows_count(const kc_rows *rows);
/* These read a bigint, a bytea and a text. What is absent or does not fit reads as zeros. */
uint64_t kc_rows_number(const kc_rows *rows, int row, int column);
kc_bytes kc_rows_blob(const kc_rows *rows, int row, int column);
void kc_rows_text(const kc_rows *rows, int row, int column, char *out, size_t capacity);
/* For a bytea of exactly `size` bytes. */
void kc_rows_copy(const kc_rows *rows, int row, int column, uint8_t *out, size_t size);

#endif
