/* The line of text that a sheet of `keycast-lab visual` carries. visual.md specifies it. */
#ifndef KC_CLIENT_LAB_SHEET_LABEL_H
#define KC_CLIENT_LAB_SHEET_LABEL_H

#include <stdint.h>

#include "lib/visual/access.h"

#define KC_SHEET_LABEL_BYTES 256

typedef struct {
    uint8_t split[8];
    uint32_t number; /* from 1 */
    uint32_t threshold, sheets, side;
    kc_access access; /* has no sets for a threshold scheme */
} kc_sheet_label;

void kc_sheet_label_format(const kc_sheet_label *label, char text[KC_SHEET_LABEL_BYTES]);
kc_status kc_sheet_label_parse(const char *text, kc_sheet_label *label, kc_error *err);

#endif
