/* Cell keys, which the OR and AND schemes share. A slot holds one for each row. */
#ifndef KC_SCHEME_CELLS_H
#define KC_SCHEME_CELLS_H

#include "proto/scheme/scheme.h"

void kc_cells_issue(kc_source *source, uint32_t slot, uint32_t position, kc_buf *keys);

/* Fails for a position before the one that the set was issued at. */
bool kc_cells_key(kc_keyset *set, uint32_t row, uint32_t position, uint8_t key[KC_KEY_BYTES]);

#endif
