#include "lib/visual/visual.h"

#include <inttypes.h>

#include "lib/family/plan.h"

static kc_status too_many_subpixels(uint32_t threshold, uint32_t sheets, kc_error *err)
{
    return kc_fail(err, KC_USAGE,
                   "%" PRIu32 " of %" PRIu32 " sheets need more than %d subpixels for each pixel, "
                   "too faint to see; lower the threshold or the sheets",
                   threshold, sheets, KC_VISUAL_SUBPIXELS_MAX);
}

/* White has the even sets of sheets and black the odd ones, so only white has a clear subpixel. */
kc_status kc_visual_base(uint32_t threshold, kc_visual *scheme, kc_error *err)
{
    if (threshold < 2)
        return kc_fail(err, KC_USAGE, "the threshold must be at least 2");
    if (threshold > KC_VISUAL_THRESHOLD_MAX)
        return too_many_subpixels(threshold, threshold, err);
    *scheme = (kc_visual){.sheets = threshold,
                          .threshold = threshold,
                          .subpixels = UINT32_C(1) << (threshold - 1),
                          .difference = 1};
    for (uint32_t i = 0; i < scheme->subpixels; i++) {
        scheme->white[i] = (uint64_t)i << 1 | (uint64_t)__builtin_parity(i);
        scheme->black[i] = scheme->white[i] ^ 1;
    }
    return KC_OK;
}

kc_status kc_visual_widen(const kc_visual *base, const kc_family *family, uint32_t sheets,
                          kc_visual *scheme, kc_error *err)
{
    const kc_shape shape = kc_family_shape(family);
    if (sheets > KC_VISUAL_SHEETS_MAX || sheets > shape.columns || shape.symbols > base->sheets ||
        shape.strength < base->threshold)
        return kc_fail(err, KC_USAGE, "the family does not fit %" PRIu32 " of %" PRIu32 " sheets",
                       base->threshold, sheets);
    if (shape.rows > KC_VISUAL_SUBPIXELS_MAX / base->subpixels)
        return too_many_subpixels(base->threshold, sheets, err);
    *scheme = (kc_visual){.sheets = sheets,
                          .threshold = base->threshold,
                          .subpixels = shape.rows * base->subpixels,
                          .difference = base->difference};
    for (uint32_t i = 0; i < scheme->subpixels; i++) {
        for (uint32_t sheet = 0; sheet < sheets; sheet++) {
            const uint32_t source = kc_family_symbol(family, i / base->subpixels, sheet);
            scheme->white[i] |= (base->white[i % base->subpixels] >> source & 1) << sheet;
            scheme->black[i] |= (base->black[i % base->subpixels] >> source & 1) << sheet;
        }
    }
    return KC_OK;
}

kc_status kc_visual_choose(uint32_t threshold, uint32_t sheets, uint32_t effort, kc_visual *scheme,
                           kc_error *err)
{
    kc_visual base;
    kc_family *family = NULL;
    KC_TRY(kc_visual_base(threshold, &base, err));
    const kc_need need = {sheets, threshold, threshold};
    if (kc_family_plan(need, &(kc_plan_options){.effort = effort}, &family, NULL, err) != KC_OK)
        return err->status == KC_USAGE ? too_many_subpixels(threshold, sheets, err) : err->status;
    const kc_status status = kc_visual_widen(&base, family, sheets, scheme, err);
    kc_family_free(family);
    return status;
}

uint32_t kc_visual_square(kc_visual *scheme)
{
    const uint32_t count = scheme->subpixels;
    const uint64_t all = UINT64_MAX >> (64 - scheme->sheets);
    uint32_t side = 1;
    while (side * side < count)
        side++;
    const uint32_t copies = side * side / count;
    scheme->subpixels = side * side;
    scheme->difference *= copies;
    for (uint32_t i = count; i < scheme->subpixels; i++) {
        scheme->white[i] = i < copies * count ? scheme->white[i - count] : all;
        scheme->black[i] = i < copies * count ? scheme->black[i - count] : all;
    }
    return side;
}

/* The keys are below 2^63. */
static void order(uint64_t *keys, uint64_t *columns, uint32_t low, uint32_t high)
{
    const uint64_t swap = 0 - ((keys[high] - keys[low]) >> 63);
    const uint64_t key = (keys[low] ^ keys[high]) & swap;
    const uint64_t column = (columns[low] ^ columns[high]) & swap;
    keys[low] ^= key;
    keys[high] ^= key;
    columns[low] ^= column;
    columns[high] ^= column;
}

void kc_visual_pixel(const kc_visual *scheme, uint64_t is_black, uint64_t *keys, uint64_t *columns)
{
    const uint32_t count = scheme->subpixels;
    for (uint32_t i = 0; i < count; i++) {
        keys[i] >>= 1;
        columns[i] = scheme->white[i] ^ ((scheme->white[i] ^ scheme->black[i]) & (0 - is_black));
    }
    /* A bitonic sorting network. Places past the end act as the largest keys, and stay. */
    for (uint32_t run = 1; run < count; run *= 2) {
        for (uint32_t gap = run; gap > 0; gap /= 2) {
            const uint32_t flip = gap == run ? 2 * run - 1 : gap;
            for (uint32_t low = 0; low < count; low = (low + 1 + gap) & ~gap)
                if ((low ^ flip) < count)
                    order(keys, columns, low, low ^ flip);
        }
    }
}
