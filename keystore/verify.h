/* Verifying the keystore through a second connection, so that other work goes on meanwhile. */
#ifndef KC_KEYSTORE_VERIFY_H
#define KC_KEYSTORE_VERIFY_H

#include "keystore/keystore.h"

/* Checks every page and authenticated row. Call it outside a transaction. */
kc_status kc_keystore_verify(kc_keystore *keystore, kc_error *err);
/* The same; `reader` stays in the read transaction that it has verified. Close it either way. */
kc_status kc_keystore_open_verified(kc_keystore *keystore, kc_keystore **reader, kc_error *err);
/*
 * kc_keystore_begin, for a transaction that reads a table which is verified at its first use. That
 * takes long for a large one, so it is done beforehand.
 */
void kc_keystore_begin_reading(kc_keystore *keystore, const char *table);

#endif
