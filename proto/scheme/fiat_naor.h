/*
 * Fiat-Naor broadcast encryption (Kim, "Perfect Hash Families", algorithm 5). The secret is split
 * into one share for each row. Each cell wraps its row's share under a key that every recipient in
 * the cell can derive and no single outsider can. See docs/internals/formats.md.
 */
#ifndef KC_PROTO_SCHEME_FIAT_NAOR_H
#define KC_PROTO_SCHEME_FIAT_NAOR_H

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

#endif
