/*
 * A group's members in memory, by serial, name and identity. One that was removed stays here until
 * it is forgotten, so serials have gaps.
 */
#ifndef KC_DAEMON_AUTHORITY_MEMBERS_H
#define KC_DAEMON_AUTHORITY_MEMBERS_H

#include "keystore/groups.h"
#include "lib/cover/slot_set.h"
#include "lib/text/name.h"
#include "proto/derive.h"

#define KC_NOBODY UINT32_MAX
#define KC_SERIALS_MAX (UINT32_C(1) << 30)

/* Values in a member's `generation` that are no generation. */
#define KC_NO_GENERATION 0 /* broadcasts reach it by its personal key */
#define KC_REMOVED UINT64_MAX

typedef struct {
    uint8_t identity[KC_KEY_BYTES];
    uint64_t joined, joined_at;
    uint64_t removed;         /* the epoch that left it out, or 0 */
    uint64_t confirmed, seen; /* the newest epoch that it said it holds, and when */
    uint64_t offer;           /* the newest generation in which it has a slot, or 0 */
    uint64_t generation;      /* through which it is reached; the generations keep it */
    uint32_t serial;
    uint32_t offer_slot, confirmed_slot;
    uint32_t recovery_key; /* the mark of the one that it said it holds, or 0 */
    uint32_t name;         /* where it starts in `names` */
    bool dirty;            /* its progress is not yet stored */
} kc_member;

/* Starts as {0}. */
typedef struct {
    kc_member *rows; /* in the order of their serials */
    uint32_t known;  /* rows */
    uint32_t count;  /* serials given out */
    uint32_t present, room;
    uint64_t forgotten_to; /* the epoch up to which removed members were last looked at */
    kc_buf names;
    uint32_t *by_name, *by_identity; /* hash tables of 2 * room entries */
    uint8_t salt[16];
} kc_members;

void kc_members_free(kc_members *members);

/* Makes room for this many rows at once, if it can. */
void kc_members_expect(kc_members *members, uint32_t rows);
/* Appends a member with no generation, whose serial is the old count. */
kc_status kc_members_add(kc_members *members, const char *name,
                         const uint8_t identity[KC_KEY_BYTES], kc_error *err);
/* Passes over the serials below `count`, whose members are forgotten. */
void kc_members_skip(kc_members *members, uint32_t count);
/* Drops these rows, which are of removed members, and gives their memory back. */
void kc_members_forget(kc_members *members, const kc_slot_set *rows);
/* Undoes the additions from serial `count` on. */
void kc_members_truncate(kc_members *members, uint32_t count);
/* Only for a group that has no generations in memory yet; otherwise use kc_group_remove. */
void kc_members_remove(kc_members *members, uint32_t serial, uint64_t epoch);

/*
 * These belong in a transaction. `get` appends the stored members from serial `count` on, as if
 * none were removed, and yields. `get_progress` is false if the row is gone or is another member's.
 */
void kc_members_get(kc_members *members, kc_keystore *keystore, const kc_group_record *group);
bool kc_members_get_progress(kc_members *members, kc_keystore *keystore, uint64_t owner,
                             uint32_t serial);

/*
 * The latest member with this name or identity, present or not, else KC_NOBODY. A name matches in
 * any spelling. Release 1.0 may have admitted two spellings; each then finds its own member.
 */
uint32_t kc_members_named(const kc_members *members, const char *name);
uint32_t kc_members_identified(const kc_members *members, const uint8_t identity[KC_KEY_BYTES]);

/* NULL for KC_NOBODY and for a forgotten member. Valid until a member is added or forgotten. */
kc_member *kc_member_at(const kc_members *members, uint32_t serial);

/* KC_REMOVED for all but present members. */
static inline uint64_t kc_member_generation(const kc_members *members, uint32_t serial)
{
    const kc_member *member = kc_member_at(members, serial);
    return member ? member->generation : KC_REMOVED;
}
/* How to store a new name: as an earlier member spelt it, or else normalised. Returns `out`. */
const char *kc_members_spelling(const kc_members *members, const char *name,
                                char out[KC_NAME_SIZE]);

/* Takes KC_NOBODY. */
static inline bool kc_is_present(const kc_members *members, uint32_t serial)
{
    return kc_member_generation(members, serial) != KC_REMOVED;
}

static inline bool kc_name_is_present(const kc_members *members, const char *name)
{
    return kc_is_present(members, kc_members_named(members, name));
}

/* Valid until a member is added. */
static inline const char *kc_member_name(const kc_members *members, uint32_t serial)
{
    return kc_buf_text(&members->names) + kc_member_at(members, serial)->name;
}

#endif
