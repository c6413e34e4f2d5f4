#include "lib/share/shamir.h"

void kc_shamir_share(const kc_gf2n *field, kc_vectors terms, uint16_t point, uint8_t *out)
{
    uint16_t powers[KC_THRESHOLD_MAX];
    powers[0] = 1;
    for (uint32_t i = 1; i < terms.count; i++)
        powers[i] = kc_gf2n_multiply(field, powers[i - 1], point);
    kc_gf2n_dot(field, terms, powers, out);
}

void kc_shamir_weights(const kc_gf2n *field, const uint16_t *points, uint32_t count,
                       uint16_t target, uint16_t *weights)
{
    for (uint32_t i = 0; i < count; i++) {
        uint16_t above = 1, below = 1;
        for (uint32_t j = 0; j < count; j++) {
            if (j == i)
                continue;
            above = kc_gf2n_multiply(field, above, target ^ points[j]);
            below = kc_gf2n_multiply(field, below, points[i] ^ points[j]);
        }
        weights[i] = kc_gf2n_multiply(field, above, kc_gf2n_invert(field, below));
    }
}
