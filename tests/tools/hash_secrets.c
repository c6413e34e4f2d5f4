/*
 * Runs the keyed hashes and the visual shuffle on secrets that valgrind takes as undefined, so that
 * it reports any branch or address that depends on one. With an argument it also leaks on purpose.
 */
#include <sodium.h>
#include <stdio.h>

#include "lib/hash/mac.h"
#include "lib/hash/polynomial.h"
#include "lib/visual/visual.h"

#ifdef HAVE_VALGRIND_MEMCHECK_H
#include <valgrind/memcheck.h>

static void make_secret(void *data, size_t size)
{
    randombytes_buf(data, size);
    (void)VALGRIND_MAKE_MEM_UNDEFINED(data, size);
}

/* The scalar product runs all of the LFSR's code, less its one public test of the key. */
static kc_status hash_with(const kc_clmul *clmul, kc_error *err)
{
    uint8_t key[KC_MAC_KEY_BYTES], message[5000], tag[KC_MAC_BYTES];
    make_secret(key, sizeof key);
    make_secret(message, sizeof message);
    for (kc_biased_kind kind = KC_BIASED_LEGENDRE; kind <= KC_BIASED_SCALAR; kind++) {
        kc_mac mac;
        KC_TRY(kc_mac_start(&mac, kind, clmul, key, err));
        kc_mac_add(&mac, message, kind == KC_BIASED_SCALAR ? sizeof message : 2);
        kc_mac_finish(&mac, tag);
    }
    for (kc_word_field field = KC_WORD_GF64; field <= KC_WORD_MERSENNE; field++) {
        kc_string_hash hash;
        kc_string_hash_start(&hash, field, clmul, kc_load_le64(key) >> 4);
        kc_string_hash_add(&hash, message, sizeof message);
        kc_string_hash_finish(&hash);
        const uint64_t coefficients[] = {kc_load_le64(key) >> 4, kc_load_le64(key + 8) >> 4};
        kc_independent_hash(field, coefficients, 2, kc_load_le64(message) >> 4);
    }
    return KC_OK;
}

int main(int argc, char **argv)
{
    kc_error err;
    kc_visual scheme;
    uint64_t colour, keys[16], columns[16];
    if (sodium_init() < 0 || hash_with(kc_clmul_best(), &err) != KC_OK ||
        hash_with(kc_clmul_portable(), &err) != KC_OK || kc_visual_base(5, &scheme, &err) != KC_OK)
        return 1;
    make_secret(&colour, sizeof colour);
    make_secret(keys, sizeof keys);
    kc_visual_pixel(&scheme, colour & 1, keys, columns);
    if (argc > 1 && columns[0] & 1)
        puts(argv[1]);
    return 0;
}
#else
int main(void)
{
    return 77;
}
#endif
