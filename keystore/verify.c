#include "keystore/verify.h"

#include "keystore/sql.h"

enum {
    SMALL_KEYSTORE_PAGES = 256, /* any table of it is verified in a few milliseconds */
};

kc_status kc_keystore_open_verified(kc_keystore *keystore, kc_keystore **reader, kc_error *err)
{
    KC_TRY(kc_keystore_new(keystore->path, reader, err));
    kc_keystore *source = *reader;
    KC_TRY(kc_keystore_connect(source, SQLITE_OPEN_READONLY, err));
    kc_keystore_take_turn(keystore);
    source->locked->now.master = keystore->locked->now.master;
    kc_sql_script(source, "BEGIN");
    kc_schema_version(source); /* the first read fixes the moment */
    KC_TRY(kc_keystore_end_turn(keystore, err));
    kc_schema_check_pages(source);
    kc_manifest_load(source);
    kc_manifest_require_all(source);
    if (kc_keystore_failed(source))
        *err = source->error;
    return source->error.status;
}

kc_status kc_keystore_verify(kc_keystore *keystore, kc_error *err)
{
    kc_keystore *reader = NULL;
    const kc_status status = kc_keystore_open_verified(keystore, &reader, err);
    kc_keystore_close(reader);
    return status;
}

static void verify_with(kc_keystore *keystore, kc_keystore *reader, const char *table)
{
    kc_error ignored;
    kc_keystore_begin(keystore);
    reader->locked->now.manifest = keystore->locked->now.manifest;
    kc_sql_script(reader, "BEGIN");
    kc_schema_version(reader); /* the first read fixes the moment */
    if (kc_keystore_end(keystore, &ignored) != KC_OK)
        return;
    kc_manifest_require(reader, table);
    kc_keystore_begin(keystore);
    kc_manifest_take_findings(keystore, reader);
    kc_keystore_end(keystore, &ignored);
}

/* After a failure here the table is still unverified, and its first reading says why. */
void kc_keystore_begin_reading(kc_keystore *keystore, const char *table)
{
    kc_keystore *reader = NULL;
    kc_error ignored;
    kc_keystore_begin(keystore);
    if (kc_manifest_is_verified(keystore, table) ||
        kc_sql_scalar(keystore, "PRAGMA page_count", NULL) <= SMALL_KEYSTORE_PAGES)
        return;
    kc_keystore_end(keystore, &ignored);
    pthread_mutex_lock(&keystore->verifying);
    if (kc_keystore_new(keystore->path, &reader, &ignored) == KC_OK &&
        kc_keystore_connect(reader, SQLITE_OPEN_READONLY, &ignored) == KC_OK)
        verify_with(keystore, reader, table);
    kc_keystore_close(reader);
    pthread_mutex_unlock(&keystore->verifying);
    kc_keystore_begin(keystore);
}
