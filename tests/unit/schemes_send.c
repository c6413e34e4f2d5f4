/* The authority's schemes for a subset: OR, AND and Fiat-Naor. */
#include "proto/issuer/fiat_naor.h"
#include "proto/issuer/packer.h"
#include "proto/issuer/scheme.h"
#include "proto/member/scheme.h"
#include "proto/member/send.h"
#include "tests/unit/small_group.h"

enum {
    DEPTH = 4, /* of the Fiat-Naor trees for Kim's nine slots */
};

typedef struct {
    kc_epoch secret;
    kc_buf packets;
    uint64_t wraps;
} message;

/* A NULL scheme is Fiat-Naor. */
static message send_to(small_group *group, const kc_scheme *scheme, uint32_t recipients)
{
    uint32_t in[SMALL_GROUP_MAX], out[SMALL_GROUP_MAX];
    const kc_slots targets = slots_of(group, recipients, in);
    message sent = {.secret.header = {.purpose = KC_PURPOSE_SEND, .epoch = 1, .generation = 1}};
    kc_cover cover = {0};
    kc_error err;
    kc_epoch_generate(&sent.secret);
    kc_packer packer = kc_packer_start(&sent.secret.header, &sent.packets);
    if (scheme)
        assert_ok(kc_issuer_of(scheme)->cover(&group->secrets.layout, group->secrets.layout.slots,
                                              targets, slots_of(group, ~recipients, out), &cover,
                                              &err),
                  err);
    else
        assert_ok(kc_fiat_naor_wrap(&group->secrets, targets, sent.secret.key, &packer, &err), err);
    for (size_t i = 0; scheme && i < cover.key_count; i++) {
        uint8_t key[KC_KEY_BYTES];
        kc_issuer_of(scheme)->key(&group->secrets, cover.keys[i], key);
        kc_packer_wrap(&packer, (kc_section){scheme->wrap_kind, 1, group->secrets.position},
                       cover.keys[i], key, sent.secret.key);
    }
    kc_cover_free(&cover);
    assert_ok(kc_packer_finish(&packer, group->signing, &err), err);
    sent.wraps = packer.wraps;
    return sent;
}

static kc_status open_as(kc_keyring *ring, const message *sent)
{
    kc_epoch opened;
    uint64_t lacking = 0;
    kc_error err;
    const kc_status status =
        kc_send_open(ring, kc_buf_bytes(&sent->packets), &opened, &lacking, &err);
    if (status == KC_OK)
        assert_memory_equal(opened.key, sent->secret.key, KC_KEY_BYTES);
    return status;
}

static void assert_opens_for(small_group *group, const message *sent, uint32_t recipients)
{
    for (uint32_t i = 0; i < group->count; i++)
        assert_int_equal(open_as(&group->rings[i], sent), recipients >> i & 1 ? KC_OK : KC_DENIED);
}

/* Tries every wrap with the keys that the coalition has of each recipient. */
static bool pool_opens(small_group *group, const kc_scheme *scheme, const message *sent,
                       uint32_t recipients, uint32_t coalition)
{
    kc_reader in = kc_reader_of(kc_buf_bytes(&sent->packets));
    kc_packet packet;
    kc_error err;
    bool opened = false;
    assert_ok(kc_packet_read(&in, &packet, &err), err);
    assert_int_equal(packet.parts, 1);
    for (uint32_t victim = 0; victim < group->count; victim++) {
        kc_keyring forged;
        if (!(recipients >> victim & 1))
            continue;
        forge_keyring(group, coalition, victim, KC_KEYS_CELLS, &forged);
        for (uint32_t i = 0; i < packet.count; i++) {
            uint8_t key[KC_KEY_BYTES], secret[KC_KEY_BYTES];
            assert_true(kc_member_key(scheme, forged.sets, 0, kc_packet_wrap_id(&packet, i), key));
            kc_packet_unwrap(&packet, i, key, secret);
            opened |= kc_header_commits_to(&packet.header, secret);
        }
        kc_keyring_free(&forged);
    }
    return opened;
}

/*
 * The colluders' side of Fiat-Naor, written from formats.md. A node of a cell's tree is the
 * slots whose bits above `height` are `prefix`.
 */
typedef struct {
    small_group *group;
    uint32_t recipients, coalition;
    uint32_t row, holders;
} attack;

static uint32_t members_under(const small_group *group, uint32_t prefix, uint32_t height)
{
    uint32_t members = 0;
    for (uint32_t i = 0; i < group->count; i++)
        members |= (uint32_t)(group->slots[i] >> height == prefix) << i;
    return members;
}

static bool reach_label(const attack *at, uint32_t prefix, uint32_t height, uint8_t label[64])
{
    const uint32_t able = at->coalition & at->holders & ~members_under(at->group, prefix, height);
    if (!able)
        return false;
    const kc_keyset *set = set_of(at->group, (uint32_t)__builtin_ctz(able), KC_KEYS_FIAT_NAOR);
    uint32_t above = 31 - (uint32_t)__builtin_clz(set->slot >> height ^ prefix);
    memcpy(label, kc_keyset_key(set, (at->row + 1) * DEPTH - 1 - height - above), KC_KEY_BYTES);
    while (above-- > 0) {
        uint8_t block[64];
        crypto_stream_chacha20(block, sizeof block, (const uint8_t *)"kc tree1", label);
        memcpy(label, block + (prefix >> above & 1 ? 32 : 0), KC_KEY_BYTES);
    }
    return true;
}

/* A label out of the coalition's reach is left out of the sum. The group has every low slot. */
static void sum_labels(const attack *at, uint32_t prefix, uint32_t height, uint8_t *sum)
{
    const uint32_t under = members_under(at->group, prefix, height) & at->holders;
    const uint32_t limit = 32 - (uint32_t)__builtin_clz(at->recipients);
    uint8_t label[64];
    if (under & at->recipients) {
        for (uint32_t side = 0; height > 0 && side < 2; side++)
            sum_labels(at, prefix * 2 + side, height - 1, sum);
    } else if ((under || (prefix + 1) << height > limit) &&
               reach_label(at, prefix, height, label)) {
        kc_xor_key(sum, label);
    }
}

static bool try_cell(attack *at, const kc_packet *packet, uint32_t index, uint8_t *share)
{
    const kc_layout *layout = &at->group->secrets.layout;
    const uint32_t cell = (uint32_t)kc_packet_wrap_id(packet, index);
    uint8_t sum[KC_KEY_BYTES] = {0}, key[KC_KEY_BYTES];
    at->row = cell / layout->shape.symbols;
    at->holders = 0;
    for (uint32_t i = 0; i < at->group->count; i++)
        if (kc_family_symbol(layout->family, at->row, i) == cell % layout->shape.symbols)
            at->holders |= 1U << i;
    if (!(at->holders & at->coalition))
        return false;
    sum_labels(at, 0, DEPTH, sum);
    const uint32_t holder = (uint32_t)__builtin_ctz(at->holders & at->coalition);
    kc_derive(key, kc_keyset_key(set_of(at->group, holder, KC_KEYS_CELLS), at->row), "fiat-naor",
              (kc_bytes){sum, sizeof sum});
    kc_packet_unwrap(packet, index, key, share);
    return true;
}

/* The rows, as a mask, whose share the coalition gets. `shares` are the true ones if `known`. */
static uint32_t rows_learned(attack at, const message *sent, uint8_t shares[4][KC_KEY_BYTES],
                             bool known)
{
    uint32_t rows = 0;
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&sent->packets)); in.size > 0;) {
        kc_packet packet;
        kc_error err;
        assert_ok(kc_packet_read(&in, &packet, &err), err);
        for (uint32_t i = 0; packet.section.kind == KC_WRAP_FIAT_NAOR && i < packet.count; i++) {
            uint8_t share[KC_KEY_BYTES];
            if (!try_cell(&at, &packet, i, share))
                continue;
            if (!known)
                memcpy(shares[at.row], share, sizeof share);
            rows |= (uint32_t)(memcmp(shares[at.row], share, sizeof share) == 0) << at.row;
        }
    }
    return rows;
}

/* A recipient, acting as a coalition of one, shows that the attack follows the format. */
static void learn_shares(small_group *group, const message *sent, uint32_t recipients,
                         uint8_t shares[4][KC_KEY_BYTES])
{
    uint8_t sum[KC_KEY_BYTES] = {0};
    const attack honest = {group, recipients, recipients & -recipients, 0, 0};
    assert_int_equal(rows_learned(honest, sent, shares, false), 15);
    for (uint32_t row = 0; row < 4; row++)
        kc_xor_key(sum, shares[row]);
    assert_memory_equal(sum, sent->secret.key, KC_KEY_BYTES);
}

static void example_5_8_gives_the_cover_free_blocks(void **state)
{
    static const uint32_t blocks[9][4] = {{1, 4, 7, 10}, {1, 5, 8, 11}, {1, 6, 9, 12},
                                          {2, 4, 9, 11}, {2, 5, 7, 12}, {2, 6, 8, 10},
                                          {3, 4, 8, 12}, {3, 5, 9, 10}, {3, 6, 7, 11}};
    small_group *group = *state;
    uint8_t key[KC_KEY_BYTES];
    for (uint32_t user = 0; user < 9; user++) {
        for (uint32_t point = 1; point <= 12; point++) {
            const uint32_t row = (point - 1) / 3;
            kc_generation_cell_key(&group->secrets, kim_cell(row + 1, point - row * 3), 0, key);
            assert_int_equal(pool_holds(group, 1U << user, KC_KEYS_CELLS, key),
                             blocks[user][row] == point);
        }
    }
}

static void example_5_10_keeps_a_share_from_three_colluders(void **state)
{
    const uint32_t recipients = U(1) | U(2) | U(3) | U(4);
    uint8_t shares[4][KC_KEY_BYTES];
    message sent = send_to(*state, NULL, recipients);
    assert_int_equal(sent.wraps, 11); /* Kim's twelve, less cell (1, 3), which has no recipient */
    assert_opens_for(*state, &sent, recipients);
    learn_shares(*state, &sent, recipients, shares);
    const attack three = {*state, recipients, U(5) | U(6) | U(7), 0, 0};
    assert_int_equal(rows_learned(three, &sent, shares, true) >> kim_row(2) & 1, 0);
    kc_buf_free(&sent.packets);
}

static void example_5_11_uses_the_unexposed_cells(void **state)
{
    const uint32_t evicted = U(8) | U(9), stay = 511 & ~evicted;
    const uint32_t expected = 1U << kim_cell(1, 1) | 1U << kim_cell(1, 2) | 1U << kim_cell(2, 1) |
                              1U << kim_cell(3, 2) | 1U << kim_cell(4, 3);
    small_group *group = *state;
    for (uint32_t cell = 0; cell < 12; cell++) {
        uint8_t key[KC_KEY_BYTES];
        kc_generation_cell_key(&group->secrets, cell, 0, key);
        assert_int_equal(!pool_holds(group, evicted, KC_KEYS_CELLS, key), expected >> cell & 1);
    }
    message sent = send_to(group, &kc_scheme_or, stay);
    assert_opens_for(group, &sent, stay);
    assert_false(pool_opens(group, &kc_scheme_or, &sent, stay, evicted));
    assert_true(pool_opens(group, &kc_scheme_or, &sent, stay, evicted | U(7)));
    kc_buf_free(&sent.packets);
}

static void example_5_12_has_one_wrap_for_each_that_stays(void **state)
{
    const uint32_t stay = U(8) | U(9);
    message sent = send_to(*state, &kc_scheme_and, stay);
    assert_int_equal(sent.wraps, 2);
    assert_opens_for(*state, &sent, stay);
    assert_false(pool_opens(*state, &kc_scheme_and, &sent, stay, U(5) | U(6)));
    assert_true(pool_opens(*state, &kc_scheme_and, &sent, stay, 127));
    kc_buf_free(&sent.packets);
}

static void and_resists_every_small_coalition(void **state)
{
    for (uint32_t stay = 1; stay < 512; stay++) {
        if (__builtin_popcount(stay) > 2)
            continue;
        message sent = send_to(*state, &kc_scheme_and, stay);
        assert_opens_for(*state, &sent, stay);
        for (uint32_t coalition = 1; coalition < 512; coalition++)
            if (!(coalition & stay) && __builtin_popcount(coalition) <= 2)
                assert_false(pool_opens(*state, &kc_scheme_and, &sent, stay, coalition));
        kc_buf_free(&sent.packets);
    }
}

static void fiat_naor_resists_every_small_coalition_for_every_subset(void **state)
{
    uint32_t broken = 0;
    for (uint32_t recipients = 1; recipients < 512; recipients++) {
        uint8_t shares[4][KC_KEY_BYTES];
        message sent = send_to(*state, NULL, recipients);
        assert_in_range(sent.wraps, 4, 12);
        assert_opens_for(*state, &sent, recipients);
        learn_shares(*state, &sent, recipients, shares);
        for (attack at = {*state, recipients, 1, 0, 0}; at.coalition < 512; at.coalition++) {
            if (!(at.coalition & recipients) && __builtin_popcount(at.coalition) <= 3)
                assert_int_not_equal(rows_learned(at, &sent, shares, true), 15);
            else if (at.coalition == (511 & ~recipients))
                broken += rows_learned(at, &sent, shares, true) == 15;
        }
        kc_buf_free(&sent.packets);
    }
    assert_true(broken > 0);
}

static void fiat_naor_spans_its_slots_and_no_more(void **state)
{
    static const uint32_t slots[] = {0, 255, 256, 7168, 40000, 65533, 65534};
    small_group group;
    kc_buf packets = {0};
    kc_error err;
    (void)state;
    small_group_init(&group, 70000, 3, slots, KC_COUNT(slots));
    message sent = send_to(&group, NULL, 0x5b);
    assert_opens_for(&group, &sent, 0x5b);
    kc_packer packer = kc_packer_start(&sent.secret.header, &packets);
    assert_int_equal(kc_fiat_naor_wrap(&group.secrets, (kc_slots){(const uint32_t[]){65535}, 1},
                                       sent.secret.key, &packer, &err),
                     KC_FAILED);
    kc_buf_free(&sent.packets);
    small_group_free(&group);
}

/* With no outsider among a tree's leaves its sum would be empty, and the cell key enough. */
static void fiat_naor_keeps_out_a_slot_past_its_trees(void **state)
{
    uint32_t *all = test_calloc(KC_FIAT_NAOR_SLOTS, sizeof *all);
    uint8_t sum[KC_KEY_BYTES] = {0}, key[KC_KEY_BYTES], share[KC_KEY_BYTES];
    message sent = {.secret.header = {.purpose = KC_PURPOSE_SEND}};
    uint32_t rows = 0;
    small_group group;
    kc_seat seat;
    kc_error err;
    (void)state;
    for (uint32_t slot = 0; slot < KC_FIAT_NAOR_SLOTS; slot++)
        all[slot] = slot;
    small_group_init(&group, 70000, 3, (const uint32_t[]){65536}, 1);
    kc_seat_init(&seat, &group.secrets.layout, 65536);
    kc_epoch_generate(&sent.secret);
    kc_packer packer = kc_packer_start(&sent.secret.header, &sent.packets);
    assert_ok(kc_fiat_naor_wrap(&group.secrets, (kc_slots){all, KC_FIAT_NAOR_SLOTS},
                                sent.secret.key, &packer, &err),
              err);
    assert_ok(kc_packer_finish(&packer, group.signing, &err), err);
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&sent.packets)); in.size > 0;) {
        kc_packet packet;
        assert_ok(kc_packet_read(&in, &packet, &err), err);
        for (uint32_t i = 0; packet.section.kind == KC_WRAP_FIAT_NAOR && i < packet.count; i++) {
            if (!kc_scheme_or.reaches(&seat, kc_packet_wrap_id(&packet, i)))
                continue;
            kc_derive(key, kc_keyset_key(set_of(&group, 0, KC_KEYS_CELLS), rows++), "fiat-naor",
                      (kc_bytes){(const uint8_t[KC_KEY_BYTES]){0}, KC_KEY_BYTES});
            kc_packet_unwrap(&packet, i, key, share);
            kc_xor_key(sum, share);
        }
    }
    assert_int_equal(rows, group.secrets.layout.shape.rows);
    assert_false(kc_header_commits_to(&sent.secret.header, sum));
    kc_buf_free(&sent.packets);
    small_group_free(&group);
    test_free(all);
}

static void fiat_naor_needs_the_cell_keys_of_its_time(void **state)
{
    small_group *group = *state;
    message sent = send_to(group, NULL, U(1));
    group->secrets.position = 3;
    small_group_admit(group, 0); /* the very slot, but the keys of a later joiner */
    assert_int_equal(open_as(&group->rings[9], &sent), KC_DENIED);
    set_of(group, 9, KC_KEYS_CELLS)->position = 0;
    assert_int_equal(open_as(&group->rings[9], &sent), KC_FAILED);
    kc_buf_free(&sent.packets);
    sent = send_to(group, NULL, U(1));
    assert_int_equal(open_as(&group->rings[0], &sent), KC_OK);
    kc_buf_free(&sent.packets);
}

static void missing_labels_are_named(void **state)
{
    small_group *group = *state;
    message sent = send_to(group, NULL, U(2));
    kc_epoch opened;
    uint64_t lacking = 0;
    kc_error err;
    set_of(group, 1, KC_KEYS_FIAT_NAOR)->generation = 7;
    assert_int_equal(
        kc_send_open(&group->rings[1], kc_buf_bytes(&sent.packets), &opened, &lacking, &err),
        KC_FAILED);
    assert_int_equal(lacking, 1);
    assert_non_null(strstr(err.message, "bundle --fiat-naor"));
    kc_buf_free(&sent.packets);
}

/* open_as fails the test on any key but the right one. */
static void a_changed_or_short_message_gives_no_other_key(void **state)
{
    small_group *group = *state;
    message sent = send_to(group, NULL, U(2) | U(7));
    for (size_t at = 0; at < sent.packets.size; at++) {
        sent.packets.data[at] ^= 4;
        assert_int_not_equal(open_as(&group->rings[1], &sent), KC_DENIED);
        sent.packets.data[at] ^= 4;
    }
    while (sent.packets.size > 0) {
        kc_buf_truncate(&sent.packets, sent.packets.size - 1);
        assert_int_equal(open_as(&group->rings[1], &sent), KC_FAILED);
    }
    kc_buf_free(&sent.packets);
}

static void slots_in_a_burst_get_the_same_keys(void **state)
{
    kc_generation_secrets secrets;
    kc_fiat_naor_burst burst = {0};
    kc_layout layout;
    kc_error err;
    uint64_t random = 1;
    (void)state;
    assert_ok(kc_layout_plan(&layout, KC_LAYOUT_FAMILY, 1000, 3, &err), err);
    assert_ok(
        kc_generation_secrets_init(&secrets, 1, layout, (const uint8_t[KC_KEY_BYTES]){1}, &err),
        err);
    for (uint32_t turn = 0; turn < 600; turn++) {
        const uint32_t slot = turn % 3 ? turn / 2 : (uint32_t)(test_random(&random) % 1000);
        kc_buf alone = {0}, together = {0};
        kc_fiat_naor_issue(&secrets, slot, &alone);
        kc_fiat_naor_issue_in_burst(&burst, &secrets, slot, &together);
        assert_int_equal(alone.size, together.size);
        assert_memory_equal(alone.data, together.data, alone.size);
        kc_buf_free(&alone);
        kc_buf_free(&together);
    }
    assert_non_null(burst.paths);
    kc_fiat_naor_burst_end(&burst);
    kc_generation_secrets_free(&secrets);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slots_in_a_burst_get_the_same_keys),
        ON_KIMS_FAMILY(example_5_8_gives_the_cover_free_blocks),
        ON_KIMS_FAMILY(example_5_10_keeps_a_share_from_three_colluders),
        ON_KIMS_FAMILY(example_5_11_uses_the_unexposed_cells),
        ON_KIMS_FAMILY(example_5_12_has_one_wrap_for_each_that_stays),
        ON_KIMS_FAMILY(and_resists_every_small_coalition),
        ON_KIMS_FAMILY(fiat_naor_resists_every_small_coalition_for_every_subset),
        cmocka_unit_test(fiat_naor_spans_its_slots_and_no_more),
        cmocka_unit_test(fiat_naor_keeps_out_a_slot_past_its_trees),
        ON_KIMS_FAMILY(fiat_naor_needs_the_cell_keys_of_its_time),
        ON_KIMS_FAMILY(missing_labels_are_named),
        ON_KIMS_FAMILY(a_changed_or_short_message_gives_no_other_key),
    };
    return RUN_TESTS(tests);
}
