/*
 * One holder's share, as formats.md specifies it. A split shares a random key and encrypts the
 * secret under it. Its own one-time key signs every share, so a share can be checked alone.
 */
#ifndef KC_PROTO_SHARE_SHARE_H
#define KC_PROTO_SHARE_SHARE_H

#include "lib/family/core/family.h"
#include "lib/share/field.h"
#include "proto/derive.h"

#define KC_SPLIT_ID_BYTES 16
#define KC_SPLIT_ID_TEXT (2 * KC_SPLIT_ID_BYTES + 1)
#define KC_SPLIT_LABEL_DIGITS 8 /* of the ID, at the start of a line and in messages */
#define KC_KEY_CHECK_BYTES 16
#define KC_SHARE_SIZE_BYTES 3
#define KC_SHARE_CHECKSUM_BYTES 4
#define KC_SHARE_RECORD_MAX ((size_t)4 << 20)
/* The longest secret that travels inside the record. A longer one follows it in chunks. */
#define KC_SHARE_INLINE_MAX ((size_t)1 << 20)

/* What all shares of a split have in common. It points into the bytes that it was read from. */
typedef struct {
    kc_bytes header;
    uint8_t digest[KC_KEY_BYTES]; /* of the header; the split's ID is its start */
    bool wide;
    bool chunked;
    uint32_t threshold;
    uint32_t holders;
    kc_bytes descriptor; /* empty without expansion */
    kc_bytes signer;
    kc_bytes key_check;
    kc_bytes ciphertext;
} kc_split;

typedef struct {
    kc_split split;
    uint32_t holder; /* from 1 */
    kc_bytes values; /* 32 bytes for each row */
    kc_bytes signature;
} kc_share;

void kc_put_split(kc_buf *out, const kc_split *split);
kc_status kc_get_split(kc_reader *in, kc_split *split, kc_error *err);

/* Returns `out`. */
const char *kc_split_id_text(const kc_split *split, char out[KC_SPLIT_ID_TEXT]);
bool kc_split_equal(const kc_split *a, const kc_split *b);
kc_gf2n kc_split_field(const kc_split *split);
/* Gives NULL if the split is not expanded. */
kc_status kc_split_family(const kc_split *split, kc_family **family, kc_error *err);
void kc_split_key_check(const uint8_t key[KC_KEY_BYTES], kc_bytes signer,
                        uint8_t check[KC_KEY_BYTES]);
/* Encrypts or decrypts a chunk in place. A secret inside the record is chunk 0. */
void kc_split_cipher(const uint8_t key[KC_KEY_BYTES], uint64_t chunk, uint8_t *data, size_t size);
/* Appends the secret of a split that is not chunked. */
kc_status kc_split_secret(const kc_split *split, const uint8_t key[KC_KEY_BYTES], kc_buf *out,
                          kc_error *err);

/* Appends a record, which it signs. */
void kc_put_share(kc_buf *out, const kc_split *split, uint32_t holder, kc_bytes values,
                  const uint8_t signing[KC_SIGNING_SECRET_BYTES]);
bool kc_share_checksum_holds(kc_bytes record);
/* Checks the checksum and the form, which catches accidents. */
kc_status kc_share_parse(kc_bytes record, kc_share *share, kc_error *err);
/* Checks the signature. A share that passes is what the dealer of the split with its ID made. */
kc_status kc_share_verify(const kc_share *share, kc_error *err);

#endif
