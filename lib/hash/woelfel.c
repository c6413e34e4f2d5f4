#include "lib/hash/woelfel.h"

#include <stdlib.h>

#include "lib/field/gf.h"
#include "lib/hash/ratio.h"

/* Each level divides the columns by at least 2. */
#define LEVELS_MAX 32

/*
 * A level starts with the rows of a partitioned universal family, (x1, x2) -> a x1 + x2, where x1
 * is one of `classes` and x2 one of `symbols`. The other rows come from the next level. With fewer
 * classes than symbols they keep x1 and hash x2 (lemma 3); otherwise they hash x1 (lemma 4).
 * The last row of all is the identity.
 */
typedef struct {
    uint32_t classes, symbols;
    uint32_t rows, copies;
    kc_gf *field;
} level;

struct kc_woelfel {
    uint32_t count;
    level levels[LEVELS_MAX];
};

bool kc_woelfel_exists(uint32_t columns, uint32_t symbols)
{
    return symbols >= 2 && columns % symbols == 0 && kc_prime_power(columns, NULL, NULL);
}

uint32_t kc_woelfel_rows(uint32_t columns, uint32_t symbols)
{
    return (columns - 1) / (uint32_t)kc_common_divisor(columns - 1, symbols - 1);
}

kc_status kc_woelfel_create(uint32_t columns, uint32_t symbols, kc_woelfel **family, kc_error *err)
{
    kc_woelfel *made = calloc(1, sizeof *made);
    if (!made)
        return kc_no_memory(err);
    while (columns > symbols && symbols > 1) {
        level *next = &made->levels[made->count++];
        *next = (level){.classes = columns / symbols, .symbols = symbols};
        next->rows = kc_woelfel_rows(columns, symbols);
        columns = next->classes < symbols ? symbols : next->classes;
        if (next->classes < symbols)
            symbols /= next->classes;
        next->rows -= kc_woelfel_rows(columns, symbols);
        next->copies = next->rows / columns;
        if (kc_gf_create(columns, &next->field, err) != KC_OK) {
            kc_woelfel_free(made);
            return err->status;
        }
    }
    *family = made;
    return KC_OK;
}

void kc_woelfel_free(kc_woelfel *family)
{
    for (uint32_t i = 0; family && i < family->count; i++)
        kc_gf_free(family->levels[i].field);
    free(family);
}

uint32_t kc_woelfel_symbol(const kc_woelfel *family, uint32_t row, uint32_t column)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < family->count; row -= family->levels[i++].rows) {
        const level *at = &family->levels[i];
        const uint32_t x1 = column / at->symbols, x2 = column % at->symbols;
        if (row < at->rows) {
            const uint32_t product = kc_gf_mul(at->field, row / at->copies, x1);
            return kept + kc_gf_add(at->field, product % at->symbols, x2);
        }
        column = at->classes < at->symbols ? x2 : x1;
        if (at->classes < at->symbols)
            kept += x1 * (at->symbols / at->classes);
    }
    return kept + column;
}

uint32_t kc_woelfel_copies(const kc_woelfel *family, uint32_t row)
{
    for (uint32_t i = 0; i < family->count; row -= family->levels[i++].rows)
        if (row < family->levels[i].rows)
            return family->levels[i].copies;
    return 1;
}
