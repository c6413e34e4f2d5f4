/* Members, present and past. A serial is a member's number in its group, from 0 and never reused.
 */
#ifndef KC_KEYSTORE_MEMBERS_H
#define KC_KEYSTORE_MEMBERS_H

#include "keystore/groups.h"

/* This many members share a statement, and with it the cost of starting the manifest's trigger. */
#define KC_MEMBERS_AT_ONCE 16

/* What the authority has heard from a member. */
typedef struct {
    uint64_t generation;   /* the generation that broadcasts reach it through */
    uint64_t confirmed;    /* the newest epoch that it holds */
    uint64_t seen;         /* when it last said so */
    uint32_t recovery_key; /* the mark of the one that it holds, or 0 */
} kc_progress_record;

typedef struct {
    uint32_t serial;
    const char *name;
    const uint8_t *identity;
    uint64_t joined, joined_at;
    kc_progress_record progress;
} kc_member_record;

/* A row's key. */
typedef struct {
    uint64_t owner;
    uint32_t serial;
} kc_member_id;

typedef void kc_member_fn(void *context, const kc_member_record *record);
typedef void kc_removal_fn(void *context, uint32_t serial, uint64_t epoch);

/* Neither counts until the group's record has the serial or the epoch. */
void kc_members_put(kc_keystore *keystore, uint64_t owner, const kc_member_record *records,
                    size_t count);
void kc_removal_put(kc_keystore *keystore, uint64_t owner, uint32_t serial, uint64_t epoch);

void kc_member_set_joined(kc_keystore *keystore, uint64_t owner, uint32_t serial, uint64_t joined);
void kc_progress_put(kc_keystore *keystore, uint64_t owner, uint32_t serial,
                     const kc_progress_record *progress);

/*
 * Gives the members with serials from `first` and below `end`, in order, and yields between
 * batches. Former members are not among them; see former_members.h.
 */
void kc_members_read(kc_keystore *keystore, uint64_t owner, uint32_t first, uint32_t end,
                     kc_member_fn *take, void *context);
/* Gives the removals that count, and yields. */
void kc_removals_read(kc_keystore *keystore, const kc_group_record *group, kc_removal_fn *take,
                      void *context);

#endif
