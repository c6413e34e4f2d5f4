/* The universal hashes beside libsodium's Poly1305, key set-up included. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/hash/mac.h"
#include "lib/hash/polynomial.h"

/* A message is this piece many times over, as when a file is read. */
#define PIECE_BYTES ((size_t)1 << 16)
#define ROUNDS 7

typedef enum {
    POLY1305,
    STRING_HASH,
    TOEPLITZ
} scheme;

typedef struct {
    const char *name;
    scheme scheme;
    uint32_t variant; /* a kc_word_field or a kc_biased_kind */
    bool portable;
    size_t pieces;
    double target; /* relative to Poly1305; 0 if there is none */
} row;

static const row rows[] = {
    {"Poly1305", POLY1305, 0, false, 1024, 0},
    {"GF(2^64) polynomial", STRING_HASH, KC_WORD_GF64, false, 1024, 1},
    {"LFSR Toeplitz", TOEPLITZ, KC_BIASED_LFSR, false, 1024, 0.5},
    {"Scalar-product Toeplitz", TOEPLITZ, KC_BIASED_SCALAR, false, 1024, 0},
    {"2^61-1 polynomial", STRING_HASH, KC_WORD_MERSENNE, false, 1024, 0},
    {"GF(2^64) polynomial, portable", STRING_HASH, KC_WORD_GF64, true, 256, 0},
    {"LFSR Toeplitz, portable", TOEPLITZ, KC_BIASED_LFSR, true, 256, 0},
    {"Legendre Toeplitz", TOEPLITZ, KC_BIASED_LEGENDRE, false, 1, 0},
};

static bool hash_message(const row *r, const uint8_t *key, const uint8_t *piece)
{
    const kc_clmul *clmul = r->portable ? kc_clmul_portable() : kc_clmul_best();
    uint8_t tag[KC_MAC_BYTES];
    if (r->scheme == POLY1305) {
        crypto_onetimeauth_state state;
        crypto_onetimeauth_init(&state, key);
        for (size_t i = 0; i < r->pieces; i++)
            crypto_onetimeauth_update(&state, piece, PIECE_BYTES);
        crypto_onetimeauth_final(&state, tag);
    } else if (r->scheme == STRING_HASH) {
        kc_string_hash hash;
        kc_string_hash_start(&hash, r->variant, clmul, kc_word_field_random(r->variant));
        for (size_t i = 0; i < r->pieces; i++)
            kc_string_hash_add(&hash, piece, PIECE_BYTES);
        kc_string_hash_finish(&hash);
    } else {
        kc_error err;
        kc_mac mac;
        if (kc_mac_start(&mac, r->variant, clmul, key, &err) != KC_OK)
            return false;
        for (size_t i = 0; i < r->pieces; i++)
            kc_mac_add(&mac, piece, PIECE_BYTES);
        kc_mac_finish(&mac, tag);
    }
    return true;
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void print_table(const double *speeds)
{
    printf("\nUniversal hashing (multiplier: %s)\n\n", kc_clmul_best()->name);
    puts("| Hash | Message, KiB | MB/s | Times Poly1305 | Target |");
    puts("| --- | --- | --- | --- | --- |");
    for (size_t i = 0; i < KC_COUNT(rows); i++) {
        const double ratio = speeds[i] / speeds[0];
        printf("| %s | %zu | %.*f | %.2g |", rows[i].name, rows[i].pieces * PIECE_BYTES / 1024,
               speeds[i] < 10 ? 2 : 0, speeds[i], ratio);
        if (rows[i].target > 0)
            printf(" %g: %s |\n", rows[i].target, ratio >= rows[i].target ? "met" : "MISSED");
        else
            puts(" - |");
    }
}

int main(void)
{
    static uint8_t piece[PIECE_BYTES];
    uint8_t key[KC_MAC_KEY_BYTES];
    double speeds[KC_COUNT(rows)] = {0};
    if (sodium_init() < 0)
        return EXIT_FAILURE;
    randombytes_buf(piece, sizeof piece);
    randombytes_buf(key, sizeof key);
    for (size_t run = 0; run < ROUNDS * KC_COUNT(rows); run++) {
        const size_t i = run % KC_COUNT(rows);
        const double start = seconds();
        if (!hash_message(&rows[i], key, piece))
            return EXIT_FAILURE;
        const double speed = (double)(rows[i].pieces * PIECE_BYTES) / 1e6 / (seconds() - start);
        speeds[i] = speed > speeds[i] ? speed : speeds[i];
    }
    print_table(speeds);
    return EXIT_SUCCESS;
}
