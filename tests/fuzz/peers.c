/* Subgroup files, which any member can sign, and peer rosters. */
#include "tests/fuzz/world.h"

enum {
    SUBGROUP,
    ROSTER,
    PARSERS
};

static world all;

static kc_status read_roster(kc_bytes bytes, const kc_keyring *ring, kc_peer_roster *roster,
                             kc_error *err)
{
    return kc_peer_roster_read(bytes, ring->membership.origin.group, ring->membership.authority,
                               roster, err);
}

static kc_status read_subgroup(kc_bytes file, kc_keyring *ring, const kc_peer_roster *roster,
                               kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    const kc_peer *sender = NULL;
    kc_subgroup subgroup;
    KC_TRY(kc_subgroup_read(file, &subgroup, err));
    KC_TRY(kc_subgroup_verify(&subgroup, ring, roster, &sender, err));
    EXPECT(sender->serial == subgroup.sender && !sender->revoked);
    KC_TRY(kc_subgroup_open(&subgroup, ring, key, err));
    return kc_subgroup_check_fit(&subgroup, ring, roster, err);
}

/* Leaves out the first other member, if the roster has one. */
static kc_status make_subgroup(kc_keyring *ring, const kc_peer_roster *roster, kc_error *err)
{
    kc_subgroup_request request = {KC_SUBGROUP_EXCEPT, {0}, kc_keyring_epoch(ring, ring->seen)};
    kc_buf file = {0};
    for (const kc_peer *peer = roster->peers + roster->count; peer-- > roster->peers;)
        if (!peer->revoked && peer->serial != ring->membership.serial)
            request.named = (kc_slots){&peer->slot, 1};
    kc_status status = kc_subgroup_make(ring, roster, &request, &file, err);
    if (status == KC_OK)
        status = read_subgroup(kc_buf_bytes(&file), ring, roster, err);
    kc_buf_free(&file);
    return status;
}

static kc_status use_roster(kc_bytes bytes, kc_keyring *ring, kc_peer_roster *roster, kc_error *err)
{
    char name[KC_NAME_SIZE];
    kc_buf written = {0};
    KC_TRY(read_roster(bytes, ring, roster, err));
    kc_peer_roster_write(roster, all.groups[WORLD_FAMILY].signing, &written);
    fuzz_expect_written(&written, bytes);
    for (uint32_t i = 0; i < roster->count; i++) {
        kc_peer_name(&roster->peers[i], name);
        kc_peer_named(roster, name);
    }
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&all.subgroups)); in.size > 0;)
        read_subgroup(kc_get_blob(&in), ring, roster, err);
    return make_subgroup(ring, roster, err);
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    const world_group *group = &all.groups[WORLD_FAMILY];
    kc_peer_roster roster;
    kc_keyring ring;
    EXPECT_OK(kc_keyring_read(kc_buf_bytes(&group->keyring), &ring, err), err);
    if (input->mend)
        world_sign(input->data, input->bytes.size,
                   input->parser == ROSTER ? group->signing : all.peer_signing);
    if (input->parser == SUBGROUP)
        EXPECT_OK(read_roster(kc_buf_bytes(&all.roster), &ring, &roster, err), err);
    const kc_status status = input->parser == ROSTER
                                 ? use_roster(input->bytes, &ring, &roster, err)
                                 : read_subgroup(input->bytes, &ring, &roster, err);
    kc_peer_roster_free(&roster);
    kc_keyring_free(&ring);
    return status;
}

static void prepare(void)
{
    world_open(&all);
    world_stop();
    fuzz_seed_each(SUBGROUP, kc_buf_bytes(&all.subgroups));
    fuzz_seed(ROSTER, kc_buf_bytes(&all.roster));
}

const fuzz_target fuzz_peers = {"peers", PARSERS, prepare, run};
