/* A recipe as bytes. docs/reference/families.md specifies the format. */
#include <string.h>

#include "lib/family/core/construction.h"

#define FORMAT_VERSION 1
#define STEPS_MAX 24

static const uint8_t magic[] = {'K', 'C', 'H', 'F'};

typedef struct {
    uint8_t *data;
    size_t size;
    uint32_t steps;
} writer;

static bool put_number(writer *out, uint32_t value)
{
    do {
        if (out->size == KC_DESCRIPTOR_MAX)
            return false;
        out->data[out->size++] = (uint8_t)((value & 0x7f) | (value > 0x7f ? 0x80 : 0));
        value >>= 7;
    } while (value > 0);
    return true;
}

static bool put_recipe(writer *out, const kc_recipe *recipe)
{
    const kc_construction *construction = recipe->construction;
    bool fits = construction->id != 0 && ++out->steps <= STEPS_MAX &&
                put_number(out, construction->id) && put_number(out, recipe->strength);
    for (size_t i = 0; fits && i < construction->args; i++)
        fits = put_number(out, recipe->args[i]);
    for (size_t i = 0; fits && i < construction->parts; i++)
        fits = put_recipe(out, recipe->parts[i]);
    return fits;
}

size_t kc_family_descriptor(const kc_family *family, uint8_t descriptor[KC_DESCRIPTOR_MAX])
{
    memcpy(descriptor, magic, sizeof(magic));
    descriptor[sizeof(magic)] = FORMAT_VERSION;
    writer out = {descriptor, sizeof(magic) + 1, 0};
    return put_recipe(&out, &family->recipe) ? out.size : 0;
}

bool kc_recipe_storable(const kc_recipe *recipe)
{
    uint8_t descriptor[KC_DESCRIPTOR_MAX];
    writer out = {descriptor, sizeof(magic) + 1, 0};
    return put_recipe(&out, recipe);
}

typedef struct {
    const kc_construction *const *known;
    const uint8_t *next, *end;
    kc_recipe steps[STEPS_MAX];
    size_t count;
} reader;

static kc_status damaged(kc_error *err, const char *cause)
{
    return kc_fail(err, KC_FAILED, "the family's descriptor is damaged: %s; get a fresh copy",
                   cause);
}

static kc_status get_number(reader *in, uint32_t *number, kc_error *err)
{
    uint64_t value = 0;
    for (uint32_t shift = 0; shift < 32; shift += 7) {
        if (in->next == in->end)
            return damaged(err, "it is cut short");
        const uint8_t byte = *in->next++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (value > UINT32_MAX || (byte == 0 && shift > 0))
            break;
        if (byte < 0x80) {
            *number = (uint32_t)value;
            return KC_OK;
        }
    }
    return damaged(err, "a number is malformed");
}

static const kc_construction *with_id(const kc_construction *const *known, uint32_t id)
{
    while (*known && (id == 0 || (*known)->id != id))
        known++;
    return *known;
}

static kc_status get_recipe(reader *in, const kc_recipe **result, kc_error *err)
{
    if (in->count == STEPS_MAX)
        return damaged(err, "it has too many steps");
    kc_recipe *recipe = &in->steps[in->count++];
    uint32_t id = 0;
    KC_TRY(get_number(in, &id, err));
    recipe->construction = with_id(in->known, id);
    if (!recipe->construction)
        return kc_fail(err, KC_FAILED,
                       "the family's descriptor names construction %u, which this version does not "
                       "know; upgrade Keycast",
                       id);
    KC_TRY(get_number(in, &recipe->strength, err));
    for (size_t i = 0; i < recipe->construction->args; i++)
        KC_TRY(get_number(in, &recipe->args[i], err));
    for (size_t i = 0; i < recipe->construction->parts; i++)
        KC_TRY(get_recipe(in, &recipe->parts[i], err));
    if (!kc_recipe_measure(recipe))
        return damaged(err, "its parameters make no family");
    *result = recipe;
    return KC_OK;
}

kc_status kc_descriptor_open(const kc_construction *const *known, const uint8_t *descriptor,
                             size_t size, kc_family **family, kc_error *err)
{
    if (size <= sizeof(magic) || memcmp(descriptor, magic, sizeof(magic)) != 0)
        return damaged(err, "it does not start with KCHF and a version");
    if (descriptor[sizeof(magic)] != FORMAT_VERSION)
        return kc_fail(err, KC_FAILED,
                       "the family's descriptor has version %u and this program reads version %u; "
                       "upgrade Keycast",
                       descriptor[sizeof(magic)], FORMAT_VERSION);
    if (size > KC_DESCRIPTOR_MAX)
        return damaged(err, "it is too long");
    reader in = {.known = known, .next = descriptor + sizeof(magic) + 1, .end = descriptor + size};
    const kc_recipe *recipe = NULL;
    KC_TRY(get_recipe(&in, &recipe, err));
    if (in.next != in.end)
        return damaged(err, "bytes follow its end");
    return kc_recipe_build(recipe, family, err);
}
