/*
 * Makes a line of lib/family/direct/catalogue.inc or supplement.inc:
 *
 *     family_catalogue array STRENGTH SYMBOLS ROWS         the most columns that it can find
 *     family_catalogue linear STRENGTH SYMBOLS DIMENSION   the fewest rows that it can find
 *
 * Or lines of cyclotomic.inc, for the fields up to ORDER that improve on the storable families:
 *
 *     family_catalogue affine|projective STRENGTH SYMBOLS ORDER
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/size.h"
#include "lib/family/core/count.h"
#include "lib/family/cyclotomy.h"
#include "lib/family/direct/catalogue.h"

#define WORK INT64_C(1500000000)
#define PROOF_WORK INT64_C(20000000000)
#define COLUMNS_MAX 512
#define SYMBOLS_MAX 64
#define PIECE_DIGITS 90

static void put_entry(kc_shape shape, kc_symmetry symmetry, const uint16_t *digits, size_t count)
{
    printf("{%u, %u, %u, %" PRIu64 ", {%u, %u}, \"", shape.strength, shape.symbols, shape.rows,
           shape.columns, symmetry.rows, symmetry.symbols);
    for (size_t i = 0; i < count; i++) {
        if (i % PIECE_DIGITS == PIECE_DIGITS * 2 / 3)
            fputs("\"\n \"", stdout);
        putchar(KC_CATALOGUE_DIGITS[digits[i]]);
    }
    puts("\"},");
}

static bool find_array(kc_shape goal, kc_effort *effort)
{
    kc_found found;
    (void)kc_search_grow(goal, effort, &found);
    const bool any = found.shape.columns > goal.symbols;
    if (any) {
        const uint32_t size = kc_orbit_size(found.symmetry);
        const size_t count = kc_size(found.shape.columns / size * goal.rows);
        for (size_t i = 0; i < count; i++)
            found.entries[i] = found.entries[i / goal.rows * size * goal.rows + i % goal.rows];
        put_entry(found.shape, found.symmetry, found.entries, count);
    }
    free(found.entries);
    return any;
}

static bool find_linear(uint32_t strength, uint32_t order, uint32_t dimension, kc_effort *effort)
{
    kc_gf *field = NULL;
    kc_error err;
    if (kc_gf_create(order, &field, &err) != KC_OK)
        return false;
    uint16_t coefficients[KC_LINEAR_ROWS_MAX * KC_LINEAR_ROWS_MAX];
    kc_linear_shape shape = {field, dimension, strength, KC_LINEAR_ROWS_MAX + 1, 0};
    kc_search_linear(&shape, effort, coefficients);
    kc_gf_free(field);
    if (shape.rows > KC_LINEAR_ROWS_MAX)
        return false;
    put_entry((kc_shape){shape.rows, kc_count_power(order, dimension), order, strength},
              (kc_symmetry){0, 0}, coefficients, (size_t)shape.rows * dimension);
    return true;
}

static bool improves(kc_shape shape)
{
    kc_family *family = NULL;
    kc_error err;
    if (kc_family_for_storage(shape.columns, shape.symbols, shape.strength, &family, &err) != KC_OK)
        return true;
    const bool fewer = shape.rows < kc_family_shape(family).rows;
    kc_family_free(family);
    return fewer;
}

/* After a success it skips ahead by a sixth, unless the proofs have grown costly. */
static bool find_cyclotomic(kc_cyclotomy size, uint32_t last)
{
    kc_effort effort = {PROOF_WORK, 0};
    bool any = false;
    for (size.order = size.symbols; size.order <= last && effort.work > 0; size.order++) {
        if ((size.order - 1) % kc_cyclotomy_classes(size) != 0 ||
            !kc_prime_power(size.order, NULL, NULL) || !improves(kc_cyclotomy_shape(size)) ||
            !kc_cyclotomy_prove(size, &effort))
            continue;
        printf("{%u, %u, %u, %u},\n", size.strength, size.symbols, size.order, size.projective);
        size.order += size.order / 6;
        any = true;
        if (effort.work < PROOF_WORK / 8 * 7)
            break;
    }
    return any;
}

int main(int argc, char **argv)
{
    uint32_t numbers[3] = {0};
    for (int i = 2; argc == 5 && i < argc; i++)
        numbers[i - 2] = (uint32_t)strtoul(argv[i], NULL, 10);
    const uint32_t strength = numbers[0], symbols = numbers[1], size = numbers[2];
    const bool projective = argc == 5 && strcmp(argv[1], "projective") == 0;
    const bool cyclotomic = projective || (argc == 5 && strcmp(argv[1], "affine") == 0);
    if (strength < 3 || strength > KC_SEARCH_STRENGTH_MAX || symbols < strength ||
        symbols > SYMBOLS_MAX || size < 2 ||
        size > (cyclotomic ? KC_CYCLOTOMY_ORDER_MAX : KC_LINEAR_ROWS_MAX)) {
        fputs("usage: family_catalogue array|linear|affine|projective STRENGTH SYMBOLS "
              "ROWS|DIMENSION|ORDER\n",
              stderr);
        return 2;
    }
    if (cyclotomic)
        return !find_cyclotomic((kc_cyclotomy){strength, symbols, 0, projective}, size);
    kc_effort effort = {WORK, 0};
    if (strcmp(argv[1], "linear") == 0)
        return !find_linear(strength, symbols, size, &effort);
    return !find_array((kc_shape){size, COLUMNS_MAX, symbols, strength}, &effort);
}
