/* The keys of `keycast-lab hash`, and field elements as text. hashing.md specifies both. */
#ifndef KC_CLIENT_LAB_HASH_KEY_H
#define KC_CLIENT_LAB_HASH_KEY_H

#include "lib/base/buffer.h"
#include "lib/hash/polynomial.h"
#include "lib/hash/prime_hash.h"

#define KC_HASH_KEY_WORDS_MAX 1024

/* The fields after those of kc_word_field. */
enum {
    KC_KEY_MERSENNE31 = KC_WORD_MERSENNE + 1,
    KC_KEY_MERSENNE89,
};

typedef struct {
    uint32_t field;
    uint32_t count;
    uint64_t words[KC_HASH_KEY_WORDS_MAX];
    uint64_t high[KC_HASH_KEY_WORDS_MAX]; /* the words' bits from 64 on */
} kc_hash_key;

/* By field, and then NULL. */
extern const char *const kc_word_field_names[];

/* The exponent for prime_hash.h, or 0 if the field is a kc_word_field. */
uint32_t kc_key_exponent(uint32_t field);
/* Stores an element big-endian, and returns its size: 12 bytes for 2^89 - 1, and otherwise 8. */
size_t kc_word_store(uint32_t field, kc_wide word, uint8_t bytes[16]);
/* One line, in decimal. */
void kc_word_put(kc_buf *out, kc_wide word);

void kc_hash_key_put(kc_buf *out, const kc_hash_key *key);
/* `text` is decoded text. */
kc_status kc_hash_key_parse(kc_bytes text, kc_hash_key *key, kc_error *err);
/* A trimmed line that holds one element, in decimal. */
kc_status kc_word_parse(kc_bytes line, uint32_t field, kc_wide *word, kc_error *err);

#endif
