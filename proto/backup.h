/* The format of a backup: a header, then the keystore's file encrypted. See formats.md. */
#ifndef KC_PROTO_BACKUP_H
#define KC_PROTO_BACKUP_H

#include <sodium.h>

#include "proto/derive.h"
#include "proto/stream.h"

#define KC_BACKUP_CHUNK 65536
#define KC_MASTER_ID_BYTES 8

/* Tells master keys apart, and is no secret. */
typedef struct {
    uint8_t bytes[KC_MASTER_ID_BYTES];
    char text[2 * KC_MASTER_ID_BYTES + 1];
} kc_master_id;

kc_master_id kc_master_id_of(const uint8_t key[KC_KEY_BYTES]);

typedef struct {
    uint64_t taken;
    kc_master_id master;
    kc_bytes seal; /* the keystore's record of its seal; empty if it had none */
    kc_bytes raw;  /* the whole header, once it is read */
} kc_backup_header;

typedef crypto_secretstream_xchacha20poly1305_state kc_backup_writer;

/* Appends the header. The writer is secret, so wipe it afterwards. */
void kc_backup_begin(kc_backup_writer *writer, uint64_t taken, kc_bytes seal,
                     const uint8_t master[KC_KEY_BYTES], kc_buf *out);
/* Appends KC_BACKUP_CHUNK bytes. A chunk with fewer, even none, ends the backup. */
void kc_backup_write(kc_backup_writer *writer, kc_bytes chunk, kc_buf *out);

/* `header` points into `storage`, which starts empty and which the caller frees either way. */
kc_status kc_backup_read_header(const kc_stream_io *io, kc_backup_header *header, kc_buf *storage,
                                kc_error *err);
/* Decrypts what follows the header. Only authentic chunks are written, but a failure can follow. */
kc_status kc_backup_read(const kc_backup_header *header, const uint8_t master[KC_KEY_BYTES],
                         const kc_stream_io *io, kc_error *err);

#endif
