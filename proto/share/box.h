/* A share in a sealed box, which only its custodian's identity opens. See formats.md. */
#ifndef KC_PROTO_SHARE_BOX_H
#define KC_PROTO_SHARE_BOX_H

#include "proto/share/share.h"

/* What a split's secret is. It tells a holder how the share is used. */
typedef enum {
    KC_SPLIT_OF_SECRET = 1,
    KC_SPLIT_OF_MASTER_KEY = 2,
    KC_SPLIT_OF_RECOVERY_KEY = 3,
} kc_split_purpose;

#define KC_SHARE_TITLE_SIZE 81

typedef struct {
    uint8_t purpose;
    char title[KC_SHARE_TITLE_SIZE]; /* the dealer's words for the secret; may be empty */
    kc_bytes record;
} kc_boxed_share;

kc_status kc_box_make(const kc_boxed_share *share, const uint8_t custodian[KC_KEY_BYTES],
                      kc_buf *box, kc_error *err);
/* The identity that the box is for. NULL if it is too short to be a box. */
const uint8_t *kc_box_custodian(kc_bytes box);
/* `share` points into `contents`. KC_DENIED if the box is for another identity. */
kc_status kc_box_open(kc_bytes box, const uint8_t identity[KC_KEY_BYTES],
                      const uint8_t secret[KC_KEY_BYTES], kc_buf *contents, kc_boxed_share *share,
                      kc_error *err);

/* Appends the box as text, and a line end. */
void kc_put_box_line(kc_buf *out, kc_bytes box);
bool kc_has_box_line(const kc_buf *text);
/* Appends the first box in decoded text. Its line may have been wrapped or quoted. */
kc_status kc_box_line_read(const kc_buf *text, kc_buf *box, kc_error *err);

#endif
