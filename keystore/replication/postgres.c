#include "keystore/replication/postgres.h"

#include <errno.h>
#include <inttypes.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

#include "host/clock.h"

enum {
    PARAMETERS_MAX = 12,
    TLS_READ_MS = 10,
    RETRY_MS_MAX = 2000,
    RETRIES_PER_OUTAGE = 16, /* a pause is this fraction of the outage so far */
    TYPE_BYTEA = 17,
    TYPE_BIGINT = 20,
    TYPE_TEXT = 25,
};

kc_status kc_postgres_check(const char *conninfo, kc_error *err)
{
    PQconninfoOption *options = PQconninfoParse(conninfo, NULL);
    bool has_password = false;
    if (!options)
        return kc_fail(err, KC_USAGE,
                       "it is no connection string; write one like 'host=db1,db2 dbname=keycast'");
    for (const PQconninfoOption *each = options; each->keyword; each++)
        has_password |= each->val && each->dispchar[0] == '*'; /* libpq's mark for a secret */
    PQconninfoFree(options);
    if (has_password)
        return kc_fail(err, KC_USAGE,
                       "other users could read a password there; put it in a file of the form of "
                       "~/.pgpass, and name that with passfile=FILE");
    return KC_OK;
}

void kc_postgres_close(kc_postgres *database)
{
    PQclear(database->rows);
    PQfinish(database->connection);
    database->rows = NULL;
    database->connection = NULL;
}

/* The database has a hand in the text, which goes to logs and terminals. */
static void put_first_line(kc_buf *out, const char *text)
{
    for (; *text && *text != '\n'; text++)
        kc_put_u8(out, (uint8_t)*text < ' ' || *text == '\x7f' ? '?' : (uint8_t)*text);
}

static kc_status fail_with(kc_buf *cause, kc_error *err)
{
    kc_error_set(err, KC_UNAVAILABLE, "cannot use the database: %s", kc_buf_text(cause));
    kc_buf_free(cause);
    return KC_UNAVAILABLE;
}

static kc_status unusable(const char *message, kc_error *err)
{
    kc_buf cause = {0};
    put_first_line(&cause, message);
    return fail_with(&cause, err);
}

/* libpq gives a line for each host that it tried, and indents its hints. Any may be the cause. */
static kc_status unreachable(const char *message, kc_error *err)
{
    static const char preamble[] = "connection to server at ";
    kc_buf cause = {0};
    for (const char *line = message; *line; line += strspn(line, "\n")) {
        if (*line != '\t') {
            const bool later = cause.size > 0 && strncmp(line, preamble, strlen(preamble)) == 0;
            kc_put_format(&cause, "%s", cause.size > 0 ? "; " : "");
            put_first_line(&cause, later ? line + strlen(preamble) : line);
        }
        line += strcspn(line, "\n");
    }
    return fail_with(&cause, err);
}

/* A commit whose wait for the synchronous replica is cancelled succeeds, with only a warning. */
static void on_warning(void *context, const char *message)
{
    unusable(message, &((kc_postgres *)context)->warning);
}

/*
 * libpq can leave the end of a TLS record of over 8 KiB with OpenSSL, where poll does not see it.
 * Proxies and poolers send such records, so under TLS this also reads when the socket is silent.
 */
static kc_status await(const kc_postgres *database, short events, uint32_t *silence, kc_error *err)
{
    struct pollfd waits[] = {{PQsocket(database->connection), events, 0},
                             {database->cancel, POLLIN, 0}};
    const uint32_t wait = PQsslInUse(database->connection) ? TLS_READ_MS : database->timeout;
    const int ready = poll(waits, KC_COUNT(waits), (int)wait);
    *silence = ready == 0 ? *silence + wait : 0;
    if (*silence >= database->timeout)
        return kc_fail(err, KC_UNAVAILABLE,
                       "the database did not answer within %" PRIu32 " ms; it may be cut off, or "
                       "be waiting for its synchronous replica",
                       database->timeout);
    if (ready < 0 && errno != EINTR)
        return unusable(strerror(errno), err);
    if (waits[1].revents)
        return unusable("this node is stopping", err);
    return PQconsumeInput(database->connection)
               ? KC_OK
               : unusable(PQerrorMessage(database->connection), err);
}

/* Rows arrive before their transaction commits, so this reads on until the database is idle. */
static kc_status collect(kc_postgres *database, int sent, kc_error *err)
{
    PGconn *connection = database->connection;
    uint32_t silence = 0;
    int unsent = sent ? PQflush(connection) : -1;
    for (; unsent > 0; unsent = PQflush(connection))
        KC_TRY(await(database, POLLIN | POLLOUT, &silence, err));
    if (unsent < 0)
        return unusable(PQerrorMessage(connection), err);
    for (;;) {
        while (PQisBusy(connection))
            KC_TRY(await(database, POLLIN, &silence, err));
        PGresult *result = PQgetResult(connection);
        if (!result)
            break;
        PQclear(database->rows);
        database->rows = result;
        if (PQresultStatus(result) != PGRES_TUPLES_OK && PQresultStatus(result) != PGRES_COMMAND_OK)
            return unusable(PQresultErrorMessage(result), err);
    }
    if (database->warning.status != KC_OK)
        *err = database->warning;
    return database->warning.status;
}

/* Each attempt costs the database a process, and may put a line in its log or in ours. */
static kc_status open_connection(kc_postgres *database, kc_error *err)
{
    const char *const keys[] = {"connect_timeout", "target_session_attrs",
                                "fallback_application_name", "dbname", NULL};
    const char *const values[] = {"2", "read-write", "keycastd", database->conninfo, NULL};
    if (database->refusal.status == KC_OK || kc_ticks() > database->retry_at + RETRY_MS_MAX)
        database->refused_since = kc_ticks();
    else if (kc_ticks() < database->retry_at)
        return (*err = database->refusal).status;
    PGconn *connection = database->connection = PQconnectdbParams(keys, values, 1);
    database->refusal.status = KC_OK;
    if (PQstatus(connection) == CONNECTION_OK && PQsetnonblocking(connection, 1) == 0)
        return KC_OK;
    const uint64_t now = kc_ticks(), pause = (now - database->refused_since) / RETRIES_PER_OUTAGE;
    database->retry_at = now + (pause < RETRY_MS_MAX ? pause : RETRY_MS_MAX);
    unreachable(PQerrorMessage(connection), &database->refusal);
    return (*err = database->refusal).status;
}

/*
 * A commit that waits for an absent replica keeps its locks. The lock's time-out keeps the retries
 * from piling up behind it, and the keepalives end the sessions of a machine that is gone.
 */
static kc_status connect_to(kc_postgres *database, kc_error *err)
{
    char settings[320];
    database->warning.status = KC_OK;
    KC_TRY(open_connection(database, err));
    PGconn *connection = database->connection;
    PQsetNoticeProcessor(connection, on_warning, database);
    snprintf(settings, sizeof settings,
             "SET synchronous_commit = on; SET client_min_messages = warning;"
             "SET default_transaction_isolation = 'read committed'; SET statement_timeout = 0;"
             "SET lock_timeout = %" PRIu32 "; SET tcp_keepalives_idle = 5;"
             "SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3",
             database->timeout * 3 / 4);
    return collect(database, PQsendQuery(connection, settings), err);
}

static int send_values(PGconn *connection, const char *sql, const kc_value *values)
{
    uint8_t numbers[PARAMETERS_MAX][8];
    const char *data[PARAMETERS_MAX];
    int sizes[PARAMETERS_MAX], binary[PARAMETERS_MAX], count = 0;
    Oid types[PARAMETERS_MAX];
    for (; count < PARAMETERS_MAX && values[count].type; count++) {
        const kc_value *value = &values[count];
        kc_bytes bytes = value->bytes;
        types[count] = TYPE_BYTEA;
        if (value->type == SQLITE_INTEGER) {
            kc_store_be(numbers[count], value->number, 8);
            bytes = (kc_bytes){numbers[count], 8};
            types[count] = TYPE_BIGINT;
        } else if (value->type == SQLITE_TEXT) {
            bytes.size = strlen((const char *)bytes.data);
            types[count] = TYPE_TEXT;
        }
        data[count] = bytes.data ? (const char *)bytes.data : "";
        sizes[count] = (int)bytes.size;
        binary[count] = 1;
    }
    return PQsendQueryParams(connection, sql, count, types, data, sizes, binary, 1);
}

static kc_status run(kc_postgres *database, const char *sql, const kc_value *values, kc_error *err)
{
    /* An idle connection has input only if the database has ended it. */
    if (database->connection &&
        poll(&(struct pollfd){PQsocket(database->connection), POLLIN, 0}, 1, 0) > 0)
        kc_postgres_close(database);
    if (!database->connection)
        KC_TRY(connect_to(database, err));
    PGconn *connection = database->connection;
    return collect(database,
                   values ? send_values(connection, sql, values) : PQsendQuery(connection, sql),
                   err);
}

kc_status kc_postgres_run(kc_postgres *database, const char *sql, const kc_value *values,
                          kc_error *err)
{
    const kc_status status = run(database, sql, values, err);
    if (status != KC_OK)
        kc_postgres_close(database);
    return status;
}

int kc_rows_count(const kc_rows *rows)
{
    return PQntuples(rows);
}

kc_bytes kc_rows_blob(const kc_rows *rows, int row, int column)
{
    if (row >= PQntuples(rows) || column >= PQnfields(rows))
        return (kc_bytes){(const uint8_t *)"", 0};
    return (kc_bytes){(const uint8_t *)PQgetvalue(rows, row, column),
                      (size_t)PQgetlength(rows, row, column)};
}

uint64_t kc_rows_number(const kc_rows *rows, int row, int column)
{
    const kc_bytes value = kc_rows_blob(rows, row, column);
    return value.size == 8 ? kc_load_be(value.data, 8) : 0;
}

void kc_rows_text(const kc_rows *rows, int row, int column, char *out, size_t capacity)
{
    const kc_bytes value = kc_rows_blob(rows, row, column);
    memset(out, 0, capacity);
    for (size_t i = 0; value.size < capacity && i < value.size; i++)
        out[i] = (char)(value.data[i] >= ' ' && value.data[i] <= '~' ? value.data[i] : '?');
}

void kc_rows_copy(const kc_rows *rows, int row, int column, uint8_t *out, size_t size)
{
    const kc_bytes value = kc_rows_blob(rows, row, column);
    memset(out, 0, size);
    if (value.size == size)
        memcpy(out, value.data, size);
}
