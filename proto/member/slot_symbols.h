/*
 * One slot's symbols in a group's family, computed with no heap and no table. lib/family/core/
 * gives the same values, quickly enough for all slots of a group. protocol.md specifies them.
 */
#ifndef KC_PROTO_MEMBER_SLOT_SYMBOLS_H
#define KC_PROTO_MEMBER_SLOT_SYMBOLS_H

#include "lib/base/buffer.h"

typedef struct {
    uint32_t rows, symbols;
    uint32_t degree;         /* of the slots' polynomials; 0 in the identity family */
    uint32_t characteristic; /* of the field, which has `symbols` elements */
    uint32_t overflow;       /* in GF(p^k), the element x^k */
} kc_group_family;

/* Reads a whole descriptor. False unless it is of a family that groups can have. */
bool kc_group_family_read(kc_bytes descriptor, kc_group_family *family);

/* `row` must be one of the family's. */
uint32_t kc_slot_symbol(const kc_group_family *family, uint32_t slot, uint32_t row);

#endif
