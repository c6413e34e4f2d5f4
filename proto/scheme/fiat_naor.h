/*
 * Fiat-Naor broadcast encryption (Kim, "Perfect Hash Families", algorithm 5). The secret is split
 * into one share for each row. Each cell wraps its row's share under a key that every recipient in
 * the cell can derive and no single outsider can. See docs/schemes.md.
 */
#ifndef KC_SCHEME_FIAT_NAOR_H
#define KC_SCHEME_FIAT_NAOR_H

#include "proto/scheme/scheme.h"

/* The last of 2^16 leaves is never a recipient: its label keeps out the slots that have no leaf. */
#define KC_FIAT_NAOR_SLOTS UINT32_C(65535)

/* Slot s is bit s % 8 of byte s / 8. */
typedef struct {
    uint8_t bits[(KC_FIAT_NAOR_SLOTS + 1) / 8];
} kc_recipients;

static inline bool kc_recipients_has(const kc_recipients *audience, uint32_t slot)
{
    return slot < KC_FIAT_NAOR_SLOTS && (audience->bits[slot / 8] >> slot % 8 & 1);
}

/* Appends the slot's key set in wire form. The slot is below KC_FIAT_NAOR_SLOTS. */
void kc_fiat_naor_issue(const kc_source *source, uint32_t slot, kc_buf *out);

/* Adds the list of recipients, and a wrap for each cell that holds one. */
kc_status kc_fiat_naor_wrap(kc_source *source, kc_slots recipients,
                            const uint8_t secret[KC_KEY_BYTES], kc_packer *packer, kc_error *err);

/* Appends the wrapping key of the member's cell in each row. It must be in `audience`. */
kc_status kc_fiat_naor_keys(const kc_keyset *labels, kc_keyset *cells, uint32_t position,
                            const kc_recipients *audience, kc_buf *keys, kc_error *err);

#endif
