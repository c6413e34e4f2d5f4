/* The table of constructions. */
#include "lib/family/construction.h"

static const kc_construction *const table[] = {&kc_identity, &kc_reed_solomon};

const kc_construction *kc_construction_with_id(uint8_t id)
{
    for (size_t i = 0; i < KC_COUNT(table); i++)
        if (id != 0 && table[i]->id == id)
            return table[i];
    return NULL;
}
