/* The bare kernels beside ISA-L's encoder: five shares from three terms that stay in the cache. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifdef HAVE_ISAL
#include <isa-l/erasure_code.h>
#endif

#include "lib/share/bare.h"

#define SIZE ((size_t)1 << 16)
#define STRIDE (SIZE + 64)

enum {
    TERMS = 3,
    SHARES = 5,
    PASSES = 256,
    ROUNDS = 7,
};

typedef void encoder(const kc_gf2n *field, const uint8_t *terms, uint8_t *shares);

static void with_kernel(const kc_gf2n *field, const uint8_t *terms, uint8_t *shares)
{
    for (size_t i = 0; i < SHARES; i++)
        kc_shamir_share(field, (kc_vectors){terms, STRIDE, SIZE, TERMS}, (uint16_t)(i + 1),
                        shares + i * STRIDE);
}

#ifdef HAVE_ISAL
/* ISA-L's field is gfshare's. */
static void with_isal(const kc_gf2n *field, const uint8_t *terms, uint8_t *shares)
{
    uint8_t matrix[SHARES * TERMS], tables[32 * SHARES * TERMS];
    uint8_t *in[TERMS], *out[SHARES];
    for (size_t k = 0; k < TERMS; k++)
        in[k] = (uint8_t *)terms + k * STRIDE;
    for (size_t i = 0; i < SHARES; i++) {
        out[i] = shares + i * STRIDE;
        uint16_t power = 1;
        for (size_t k = 0; k < TERMS; k++) {
            matrix[i * TERMS + k] = (uint8_t)power;
            power = kc_gf2n_multiply(field, power, (uint16_t)(i + 1));
        }
    }
    ec_init_tables(TERMS, SHARES, matrix, tables);
    ec_encode_data(SIZE, TERMS, SHARES, tables, in, out);
}
#endif

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Prints the best rate in gigabytes of secret a second. False if the shares are wrong. */
static bool measure(const char *name, encoder *encode, kc_kernel kernel, uint8_t *space)
{
    const kc_gf2n field = {KC_MODULUS_GFSHARE, 8, kernel};
    uint8_t *expected = space + TERMS * STRIDE, *shares = expected + SHARES * STRIDE;
    double best = 0;
    memset(shares, 0, SHARES * STRIDE);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        const double start = seconds();
        for (uint32_t pass = 0; pass < PASSES; pass++)
            encode(&field, space, shares);
        const double rate = (double)(PASSES * SIZE) / (seconds() - start) / 1e9;
        best = rate > best ? rate : best;
    }
    const bool right = memcmp(shares, expected, SHARES * STRIDE) == 0;
    printf("| %s | %.2f%s |\n", name, best, right ? "" : ", WRONG SHARES");
    return right;
}

int main(void)
{
    const size_t size = (TERMS + 2 * SHARES) * STRIDE;
    uint8_t *space = sodium_init() < 0 ? NULL : aligned_alloc(64, size);
    bool right = true;
    if (!space)
        return 1;
    memset(space, 0, size);
    kc_bare_randomize(space, STRIDE, SIZE, TERMS);
    with_kernel(&(kc_gf2n){KC_MODULUS_GFSHARE, 8, KC_KERNEL_PORTABLE}, space,
                space + TERMS * STRIDE);
    puts("\nSharing kernels, 3 of 5\n\n| Kernel | GB of secret a second |\n| --- | --- |");
    for (kc_kernel kernel = 0; kernel < KC_KERNELS; kernel++)
        if (kc_kernel_available(kernel))
            right &= measure(kc_kernel_name(kernel), with_kernel, kernel, space);
#ifdef HAVE_ISAL
    right &= measure("ISA-L", with_isal, KC_KERNEL_PORTABLE, space);
#else
    puts("| ISA-L | skipped: it was not found when this was configured |");
#endif
    free(space);
    return !right;
}
