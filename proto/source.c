#include "proto/source.h"

#include <sodium.h>
#include <string.h>

static kc_link *links_of(kc_source *source)
{
    return (kc_link *)(source->seed + KC_KEY_BYTES);
}

kc_status kc_source_init(kc_source *source, uint64_t generation, kc_layout layout,
                         const uint8_t seed[KC_KEY_BYTES], kc_error *err)
{
    const size_t size = (size_t)layout.shape.rows * layout.shape.symbols * sizeof(kc_link);
    *source = (kc_source){.generation = generation, .layout = layout};
    source->seed = sodium_malloc(KC_KEY_BYTES + size);
    if (!source->seed)
        return kc_no_memory(err);
    memset(mempcpy(source->seed, seed, KC_KEY_BYTES), 0, size);
    source->links = (kc_bytes){source->seed + KC_KEY_BYTES, size};
    return KC_OK;
}

kc_status kc_source_restore_links(kc_source *source, kc_bytes links, kc_error *err)
{
    if (links.size != source->links.size)
        return kc_fail(err, KC_FAILED, "the stored cell keys do not fit their family");
    if (links.size > 0)
        memcpy(links_of(source), links.data, links.size);
    return KC_OK;
}

void kc_source_free(kc_source *source)
{
    kc_layout_free(&source->layout);
    sodium_free(source->seed);
    *source = (kc_source){0};
}

void kc_source_cell_key(kc_source *source, uint32_t cell, uint32_t position,
                        uint8_t key[KC_KEY_BYTES])
{
    kc_link *link = links_of(source) + cell;
    uint32_t at = 0;
    if (!kc_link_recall(link, position, key, &at))
        kc_derive_numbered(key, source->seed, "cell", cell);
    kc_chain_advance(link, key, at, position);
}
