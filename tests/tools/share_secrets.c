/*
 * Splits, encodes and combines secrets that valgrind takes as undefined, so that it reports any
 * branch or address that depends on one. With an argument it also leaks on purpose.
 */
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "lib/share/bare.h"
#include "proto/share/base32.h"
#include "proto/share/share.h"

#ifdef HAVE_VALGRIND_MEMCHECK_H
#include <valgrind/memcheck.h>

/* Long enough for whole steps of every kernel, and a tail. */
#define SIZE 302

static bool encodes(const uint8_t share[SIZE])
{
    uint8_t decoded[SIZE];
    kc_buf text = {0};
    kc_put_base32(&text, (kc_bytes){share, SIZE});
    for (size_t i = 0; i < text.size; i++)
        text.data[i] = kc_base32_fold(text.data[i]);
    bool good = !text.failed && kc_base32_decode(text.data, decoded, SIZE);
    (void)VALGRIND_MAKE_MEM_DEFINED(&good, sizeof good);
    kc_buf_free(&text);
    return good;
}

static bool round_trip(const kc_gf2n *field, const char *leak)
{
    static const uint16_t points[] = {1, 77, 255};
    uint8_t terms[3 * SIZE], shares[3 * SIZE], secret[SIZE], text[SIZE] = {0};
    uint16_t weights[3];
    kc_bare_randomize(terms, SIZE, SIZE, 3);
    (void)VALGRIND_MAKE_MEM_UNDEFINED(terms, sizeof terms);
    for (size_t i = 0; i < 3; i++)
        kc_shamir_share(field, (kc_vectors){terms, SIZE, SIZE, 3}, points[i], shares + i * SIZE);
    kc_shamir_weights(field, points, 3, 0, weights);
    kc_gf2n_dot(field, (kc_vectors){shares, SIZE, SIZE, 3}, weights, secret);
    kc_split_cipher(secret, 0, text, sizeof text);
    if (leak && secret[0] & 1)
        puts(leak);
    (void)VALGRIND_MAKE_MEM_DEFINED(terms, sizeof terms);
    (void)VALGRIND_MAKE_MEM_DEFINED(secret, sizeof secret);
    return encodes(shares) && memcmp(secret, terms, SIZE) == 0;
}

int main(int argc, char **argv)
{
    const char *leak = argc > 1 ? argv[1] : NULL;
    const kc_gf2n wide = kc_gf2n_of(KC_MODULUS_WIDE);
    bool good = sodium_init() >= 0 && round_trip(&wide, leak);
    for (kc_kernel kernel = 0; good && kernel < KC_KERNELS; kernel++)
        if (kc_kernel_available(kernel)) {
            good = round_trip(&(kc_gf2n){KC_MODULUS_AES, 8, kernel}, leak) &&
                   round_trip(&(kc_gf2n){KC_MODULUS_GFSHARE, 8, kernel}, leak);
            puts(kc_kernel_name(kernel));
        }
    return !good;
}
#else
int main(void)
{
    return 77;
}
#endif
