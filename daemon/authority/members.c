#include "daemon/authority/members.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/spelling.h"

void kc_members_free(kc_members *members)
{
    free(members->rows);
    free(members->by_name);
    kc_buf_free(&members->names);
    *members = (kc_members){0};
}

/*
 * The low bits of a hash choose a place. An entry has its row there instead, and keeps the high
 * bits, so a search seldom looks at a row that it does not want.
 */
static uint32_t low_bits(const kc_members *members)
{
    return 2 * members->room - 1;
}

/* Members choose their identities, so the hash is keyed. */
static uint32_t hash_of(const kc_members *members, const void *key, size_t size)
{
    uint8_t hash[crypto_shorthash_BYTES];
    crypto_shorthash(hash, key, size, members->salt);
    return (uint32_t)kc_load_be(hash, 4);
}

/* All spellings of a name have one hash, but each has an entry of its own. */
static uint32_t hash_of_name(const kc_members *members, const char *name)
{
    char space[KC_NORMAL_NAME_SIZE];
    const char *normal = kc_name_normal(name, space);
    return hash_of(members, normal, strlen(normal));
}

/* Moves `place` on to an entry that may have this hash and gives its row, or to a free place. */
static uint32_t seek(const kc_members *members, const uint32_t *table, uint32_t hash,
                     uint32_t *place)
{
    const uint32_t low = low_bits(members);
    for (*place &= low; table[*place] != KC_NOBODY; *place = (*place + 1) & low)
        if ((table[*place] ^ hash) <= low)
            return table[*place] & low;
    return KC_NOBODY;
}

static const char *name_in(const kc_members *members, uint32_t row)
{
    return kc_buf_text(&members->names) + members->rows[row].name;
}

static uint32_t row_of_identity(const kc_members *members, const uint8_t identity[KC_KEY_BYTES],
                                uint32_t hash, uint32_t *place)
{
    for (*place = hash;; ++*place) {
        const uint32_t row = seek(members, members->by_identity, hash, place);
        if (row == KC_NOBODY || memcmp(members->rows[row].identity, identity, KC_KEY_BYTES) == 0)
            return row;
    }
}

static void enter(kc_members *members, uint32_t row)
{
    const char *name = name_in(members, row);
    const uint8_t *identity = members->rows[row].identity;
    const uint32_t name_hash = hash_of_name(members, name);
    const uint32_t identity_hash = hash_of(members, identity, KC_KEY_BYTES);
    uint32_t place = name_hash, other;
    while ((other = seek(members, members->by_name, name_hash, &place)) != KC_NOBODY &&
           strcmp(name_in(members, other), name) != 0)
        place++;
    members->by_name[place] = (name_hash & ~low_bits(members)) | row;
    row_of_identity(members, identity, identity_hash, &place);
    members->by_identity[place] = (identity_hash & ~low_bits(members)) | row;
}

static void enter_all(kc_members *members)
{
    memset(members->by_name, 0xff, 4 * (size_t)members->room * sizeof *members->by_name);
    for (uint32_t row = 0; row < members->known; row++)
        enter(members, row);
}

/* Only growth can fail. */
static bool resize(kc_members *members, size_t room)
{
    kc_member *rows = reallocarray(members->rows, room, sizeof *rows);
    if (rows)
        members->rows = rows;
    uint32_t *tables = rows ? reallocarray(members->by_name, 4 * room, sizeof *tables) : NULL;
    if (!tables && room > members->room)
        return false;
    members->room = (uint32_t)room;
    if (tables)
        members->by_name = tables;
    members->by_identity = members->by_name + 2 * room;
    randombytes_buf(members->salt, sizeof members->salt);
    enter_all(members);
    return true;
}

static size_t room_for(uint32_t rows)
{
    size_t room = 16;
    while (room < rows)
        room *= 2;
    return room;
}

void kc_members_expect(kc_members *members, uint32_t rows)
{
    if (rows > members->room && rows <= KC_SERIALS_MAX)
        resize(members, room_for(rows));
}

kc_status kc_members_add(kc_members *members, const char *name,
                         const uint8_t identity[KC_KEY_BYTES], kc_error *err)
{
    kc_member member = {.serial = members->count, .name = (uint32_t)members->names.size};
    if (members->count == KC_SERIALS_MAX)
        return kc_fail(err, KC_FAILED, "the group has used up its serials; create a new group");
    if (members->known == members->room && !resize(members, room_for(members->known + 1)))
        return kc_no_memory(err);
    kc_put(&members->names, name, strlen(name) + 1);
    if (members->names.failed) {
        members->names.failed = false;
        return kc_no_memory(err);
    }
    memcpy(member.identity, identity, KC_KEY_BYTES);
    members->count++;
    members->present++;
    members->rows[members->known] = member;
    enter(members, members->known++);
    return KC_OK;
}

void kc_members_skip(kc_members *members, uint32_t count)
{
    if (count > members->count)
        members->count = count;
}

static void pack_names(kc_members *members)
{
    kc_buf names = {0};
    for (uint32_t row = 0; row < members->known; row++)
        kc_put(&names, name_in(members, row), strlen(name_in(members, row)) + 1);
    if (names.failed) {
        kc_buf_free(&names);
        return;
    }
    kc_buf_free(&members->names);
    members->names = names;
    for (uint32_t row = 0, start = 0; row < members->known; row++) {
        members->rows[row].name = start;
        start += (uint32_t)strlen(name_in(members, row)) + 1;
    }
}

void kc_members_forget(kc_members *members, const kc_slot_set *rows)
{
    uint32_t kept = 0;
    for (uint32_t row = 0; row < members->known; row++)
        if (!kc_slot_set_has(rows, row))
            members->rows[kept++] = members->rows[row];
    members->known = kept;
    pack_names(members);
    resize(members, room_for(kept));
}

void kc_members_truncate(kc_members *members, uint32_t count)
{
    if (count >= members->count)
        return;
    members->known -= members->count - count;
    members->present -= members->count - count;
    members->count = count;
    kc_buf_truncate(&members->names, members->rows[members->known].name);
    enter_all(members);
}

void kc_members_remove(kc_members *members, uint32_t serial, uint64_t epoch)
{
    kc_member *member = kc_member_at(members, serial);
    if (!member || member->generation == KC_REMOVED)
        return;
    member->generation = KC_REMOVED;
    member->removed = epoch;
    members->present--;
}

/* A member's row is its serial, less the forgotten members before it. Most come after them all. */
kc_member *kc_member_at(const kc_members *members, uint32_t serial)
{
    if (serial >= members->count)
        return NULL;
    const uint32_t forgotten = members->count - members->known;
    uint32_t low = serial > forgotten ? serial - forgotten : 0;
    uint32_t high = serial < members->known ? serial + 1 : members->known;
    for (uint32_t row = low; low < high; row = low + (high - low) / 2) {
        if (members->rows[row].serial == serial)
            return &members->rows[row];
        if (members->rows[row].serial < serial)
            low = row + 1;
        else
            high = row;
    }
    return NULL;
}

static uint32_t serial_in(const kc_members *members, uint32_t row)
{
    return row == KC_NOBODY ? KC_NOBODY : members->rows[row].serial;
}

uint32_t kc_members_named(const kc_members *members, const char *name)
{
    uint32_t found = KC_NOBODY;
    if (members->room == 0)
        return found;
    const uint32_t hash = hash_of_name(members, name);
    for (uint32_t place = hash, row;
         (row = seek(members, members->by_name, hash, &place)) != KC_NOBODY; place++) {
        const uint32_t serial = serial_in(members, row);
        const char *stored = name_in(members, row);
        if (strcmp(stored, name) == 0 && kc_is_present(members, serial))
            return serial;
        if (kc_name_equal(stored, name) && !kc_is_present(members, found) &&
            (found == KC_NOBODY || serial > found || kc_is_present(members, serial)))
            found = serial;
    }
    return found;
}

const char *kc_members_spelling(const kc_members *members, const char *name, char out[KC_NAME_SIZE])
{
    char space[KC_NORMAL_NAME_SIZE];
    const char *normal = kc_name_normal(name, space);
    const uint32_t serial = normal == name ? KC_NOBODY : kc_members_named(members, name);
    const char *chosen = serial == KC_NOBODY ? normal : kc_member_name(members, serial);
    chosen = strlen(chosen) <= KC_NAME_MAX ? chosen : name;
    memcpy(out, chosen, strlen(chosen) + 1);
    return out;
}

uint32_t kc_members_identified(const kc_members *members, const uint8_t identity[KC_KEY_BYTES])
{
    uint32_t place = 0;
    if (members->room == 0)
        return KC_NOBODY;
    const uint32_t hash = hash_of(members, identity, KC_KEY_BYTES);
    return serial_in(members, row_of_identity(members, identity, hash, &place));
}
