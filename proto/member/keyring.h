/* Everything that a member holds for one group, and the rules by which it changes. No I/O. */
#ifndef KC_PROTO_MEMBER_KEYRING_H
#define KC_PROTO_MEMBER_KEYRING_H

#include "proto/bundle.h"
#include "proto/keyset.h"
#include "proto/packet.h"

#define KC_KEYRING_SETS 32 /* all four kinds, for eight generations */
#define KC_KEYS_RECORDS 255
#define KC_KEYRING_EPOCHS 65536

typedef struct {
    uint64_t number;
    uint64_t issued, starts, expires;
    uint8_t key[KC_KEY_BYTES];
} kc_held_epoch;

kc_held_epoch kc_held_epoch_of(const kc_epoch *epoch);

/* When it takes over from the epoch before. */
static inline uint64_t kc_held_epoch_begins(const kc_held_epoch *epoch)
{
    return epoch->starts ? epoch->starts : epoch->issued;
}

typedef struct kc_archive kc_archive;

/* Starts as {0}. After a call fails, only a change that sets `changed` may have been made. */
typedef struct {
    kc_membership membership;
    uint64_t confirmed_generation; /* through which broadcasts were last known to come */
    uint64_t seen;                 /* the newest epoch heard of, */
    uint64_t floor;                /* its floor */
    uint64_t generation;           /* and its generation */
    uint64_t excluded;             /* the member is out while this is above the newest epoch held */
    uint64_t used;                 /* the newest epoch that has been current */
    kc_buf epochs;                 /* kc_held_epoch, oldest first */
    kc_archive *archive;           /* further epochs, as a rule all older; or NULL */
    kc_keyset sets[KC_KEYRING_SETS];
    uint32_t set_count;
    kc_buf records; /* see keyring_record.h */
    bool changed;   /* it needs saving */
} kc_keyring;

void kc_keyring_free(kc_keyring *ring);

/* The epochs in memory, as an array. */
static inline kc_held_epoch *kc_keyring_loaded(const kc_keyring *ring)
{
    return (kc_held_epoch *)(void *)ring->epochs.data;
}

static inline size_t kc_keyring_loaded_count(const kc_keyring *ring)
{
    return ring->epochs.size / sizeof(kc_held_epoch);
}

/*
 * Takes in a bundle from the ring's own authority, or from any if the ring is empty. A newer
 * membership replaces an older one and keeps its epoch keys. On failure, drop the ring unsaved.
 */
kc_status kc_keyring_add_bundle(kc_keyring *ring, const kc_bundle *bundle, kc_error *err);
/* Takes in kc_keyset records. One that is held already stays as it is. */
kc_status kc_keyring_add_keysets(kc_keyring *ring, kc_bytes records, kc_error *err);
void kc_keyring_drop_set(kc_keyring *ring, kc_keyset *set);
/* Takes over `set`. A full ring drops its oldest set, and one that has this set frees it. */
void kc_keyring_take_set(kc_keyring *ring, kc_keyset *set);
/* The set that is needed least. The ring must have one. */
kc_keyset *kc_keyring_oldest_set(kc_keyring *ring);
/* The epoch must come from the authority. Another key for an epoch that is held is refused. */
kc_status kc_keyring_add_epoch(kc_keyring *ring, const kc_epoch *epoch, kc_error *err);
/* Takes in kc_epoch records. */
kc_status kc_keyring_add_epochs(kc_keyring *ring, kc_bytes records, kc_error *err);
/* Notes what an authentic header says, whether or not its key is held. */
void kc_keyring_hear(kc_keyring *ring, const kc_header *header);
/* Notes whether the server counts this member as one. Only it or a new membership undoes a no. */
void kc_keyring_set_member(kc_keyring *ring, bool member);
/* Notes that a whole broadcast had no key for this member. The key of a later epoch undoes it. */
void kc_keyring_left_out(kc_keyring *ring, uint64_t epoch);

/* Whether the epochs before `successor` are past keeping. */
bool kc_keyring_has_outlived(const kc_keyring *ring, const kc_held_epoch *successor);
/* Drops what is past keeping from `epochs`. The home does the same for the archive. */
void kc_keyring_drop_old_epochs(kc_keyring *ring);

/*
 * The epochs in order, from the oldest. An old one costs a reading from the archive, and is false
 * if that fails. The few that came late and are not yet in the archive are left out.
 */
size_t kc_keyring_epoch_count(const kc_keyring *ring);
bool kc_keyring_epoch_at(const kc_keyring *ring, size_t index, kc_held_epoch *epoch);

/* NULL if it is not held. An archived epoch is valid only until the next call. */
const kc_held_epoch *kc_keyring_epoch(const kc_keyring *ring, uint64_t number);
/* NULL if it is not held. */
kc_keyset *kc_keyring_set(kc_keyring *ring, uint8_t kind, uint64_t generation);

/* 0 if none is held. */
uint64_t kc_keyring_newest_epoch(const kc_keyring *ring);
uint64_t kc_keyring_newest_generation(const kc_keyring *ring);
bool kc_keyring_is_excluded(const kc_keyring *ring);

/*
 * The epoch to send under at `now`. It never goes back. KC_DENIED once the member is excluded;
 * KC_FAILED if the key has expired or is known to be held by a revoked member.
 */
kc_status kc_keyring_current(kc_keyring *ring, uint64_t now, const kc_held_epoch **epoch,
                             kc_error *err);

/* The first time after `now` at which a held key starts or expires; UINT64_MAX if there is none. */
uint64_t kc_keyring_next_change(const kc_keyring *ring, uint64_t now);

/* The stored form, which ends with a checksum. Free the ring even if reading fails. */
void kc_keyring_write(const kc_keyring *ring, kc_buf *out);
kc_status kc_keyring_read(kc_bytes bytes, kc_keyring *ring, kc_error *err);

#endif
