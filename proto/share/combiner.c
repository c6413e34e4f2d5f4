#include "proto/share/combiner.h"

#include <sodium.h>
#include <stdlib.h>

#include "lib/share/expand.h"
#include "lib/share/shamir.h"

struct kc_combiner {
    kc_buf header;
    kc_split split;
    kc_family *family;
    size_t share_size;
    kc_buf values; /* of each share, end to end */
    uint32_t count;
    uint32_t columns[KC_THRESHOLD_MAX];
};

void kc_combiner_free(kc_combiner *combiner)
{
    if (!combiner)
        return;
    kc_buf_free(&combiner->header);
    kc_buf_free(&combiner->values);
    kc_family_free(combiner->family);
    free(combiner);
}

static kc_status start(kc_combiner *combiner, const kc_split *split, kc_error *err)
{
    kc_put(&combiner->header, split->header.data, split->header.size);
    KC_TRY(kc_buf_check(&combiner->header, err));
    kc_reader in = kc_reader_of(kc_buf_bytes(&combiner->header));
    KC_TRY(kc_get_split(&in, &combiner->split, err));
    KC_TRY(kc_split_family(split, &combiner->family, err));
    combiner->share_size = (size_t)kc_expansion_rows(combiner->family) * KC_KEY_BYTES;
    return KC_OK;
}

kc_status kc_combiner_create(const kc_split *split, kc_combiner **combiner, kc_error *err)
{
    kc_combiner *made = calloc(1, sizeof *made);
    if (!made)
        return kc_no_memory(err);
    const kc_status status = start(made, split, err);
    if (status == KC_OK)
        *combiner = made;
    else
        kc_combiner_free(made);
    return status;
}

kc_status kc_combiner_add(kc_combiner *combiner, const kc_share *share, kc_error *err)
{
    char given[KC_SPLIT_ID_TEXT], wanted[KC_SPLIT_ID_TEXT];
    if (!kc_split_equal(&share->split, &combiner->split))
        return kc_fail(
            err, KC_FAILED, "the share belongs to a different split, %s; give a share of split %s",
            kc_split_id_text(&share->split, given), kc_split_id_text(&combiner->split, wanted));
    if (share->values.size != combiner->share_size)
        return kc_fail(err, KC_FAILED, "the share of holder %u does not fit its split's family",
                       share->holder);
    for (uint32_t i = 0; i < combiner->count; i++)
        if (combiner->columns[i] == share->holder - 1)
            return kc_fail(err, KC_FAILED,
                           "the share of holder %u was already given; give another holder's",
                           share->holder);
    if (combiner->count == combiner->split.threshold)
        return KC_OK;
    kc_put(&combiner->values, share->values.data, share->values.size);
    KC_TRY(kc_buf_check(&combiner->values, err));
    combiner->columns[combiner->count++] = share->holder - 1;
    return KC_OK;
}

uint32_t kc_combiner_count(const kc_combiner *combiner)
{
    return combiner->count;
}

static bool interpolate(const kc_combiner *combiner, uint8_t key[KC_KEY_BYTES])
{
    const kc_gf2n field = kc_split_field(&combiner->split);
    uint16_t points[KC_THRESHOLD_MAX], weights[KC_THRESHOLD_MAX];
    uint32_t row = 0;
    if (!kc_expansion_separate(combiner->family, combiner->columns, combiner->count, &row, points))
        return false;
    for (uint32_t i = 0; i < combiner->count; i++)
        points[i]++;
    kc_shamir_weights(&field, points, combiner->count, 0, weights);
    const kc_vectors shares = {combiner->values.data + (size_t)row * KC_KEY_BYTES,
                               combiner->share_size, KC_KEY_BYTES, combiner->count};
    kc_gf2n_dot(&field, shares, weights, key);
    return true;
}

kc_status kc_combiner_key(const kc_combiner *combiner, uint8_t key[KC_KEY_BYTES], kc_error *err)
{
    const kc_split *split = &combiner->split;
    uint8_t check[KC_KEY_BYTES];
    if (combiner->count < split->threshold)
        return kc_fail(err, KC_DENIED, "too few shares: %u of the %u needed; add %u more",
                       combiner->count, split->threshold, split->threshold - combiner->count);
    if (interpolate(combiner, key)) {
        kc_split_key_check(key, split->signer, check);
        if (sodium_memcmp(check, split->key_check.data, KC_KEY_CHECK_BYTES) == 0)
            return KC_OK;
    }
    sodium_memzero(key, KC_KEY_BYTES);
    return kc_fail(err, KC_FAILED, "the shares do not give their split's key; try other holders'");
}

kc_status kc_combiner_secret(const kc_combiner *combiner, kc_buf *out, kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    KC_TRY(kc_combiner_key(combiner, key, err));
    const kc_status status = kc_split_secret(&combiner->split, key, out, err);
    sodium_memzero(key, sizeof key);
    return status;
}
