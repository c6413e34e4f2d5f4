/* The interface of the schemes in which one wrap gives a member the key. */
#ifndef KC_SCHEME_H
#define KC_SCHEME_H

#include "lib/cover/cover.h"
#include "proto/keyset.h"
#include "proto/packet.h"
#include "proto/source.h"

/* A slot, ready to be matched against wraps. */
typedef struct {
    const kc_layout *layout;
    uint32_t slot;
    uint16_t symbols[KC_LAYOUT_ROWS_MAX];
} kc_seat;

typedef struct {
    const char *name;
    uint8_t wrap_kind;
    uint8_t layout_kind;
    uint8_t keyset_kind;

    /* The authority's side. `issue` appends a slot's keys. Slots from `assigned` on are unused. */
    void (*issue)(kc_source *source, uint32_t slot, uint32_t position, kc_buf *keys);
    kc_status (*cover)(const kc_layout *layout, uint32_t assigned, kc_slots targets,
                       kc_slots excluded, kc_cover *cover, kc_error *err);
    void (*source_key)(kc_source *source, uint64_t id, uint8_t key[KC_KEY_BYTES]);

    /* The member's side. `member_key` takes an id that reaches it, and fails if keys are lacking.
     */
    bool (*reaches)(const kc_seat *seat, uint64_t id);
    bool (*member_key)(kc_keyset *set, uint32_t position, uint64_t id, uint8_t key[KC_KEY_BYTES]);
} kc_scheme;

extern const kc_scheme kc_scheme_or;
extern const kc_scheme kc_scheme_and;
extern const kc_scheme kc_scheme_subset_difference;

/* NULL for personal wraps and unknown kinds. */
const kc_scheme *kc_scheme_of_wrap(uint8_t kind);
/* The scheme that a layout's groups re-key with. */
const kc_scheme *kc_scheme_of_layout(uint8_t kind);

void kc_seat_init(kc_seat *seat, const kc_layout *layout, uint32_t slot);
/* The index of the packet's first wrap that reaches the seat. The generation is not compared. */
bool kc_seat_find(const kc_seat *seat, const kc_packet *packet, uint32_t *index);
bool kc_personal_find(uint32_t serial, const kc_packet *packet, uint32_t *index);

/* Appends the slot's key set in wire form. */
void kc_scheme_issue(const kc_scheme *scheme, kc_source *source, uint32_t slot, uint32_t position,
                     kc_buf *out);

#endif
