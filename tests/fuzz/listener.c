/* The listener's packets, bundles, flash and messages. A packet gives only the authority's keys. */
#include <string.h>

#include "proto/envelope.h"
#include "tests/fuzz/world.h"
#include "tests/support/mock_flash.h"

/* Each is followed by its like for the other group. */
enum {
    PACKET = 0,
    BUNDLE = WORLD_GROUPS, /* the contents, which are then sealed and signed */
    ENVELOPE = 2 * WORLD_GROUPS,
    RECORD = 3 * WORLD_GROUPS,
    MESSAGE = 4 * WORLD_GROUPS,
    PARSERS = 5 * WORLD_GROUPS
};

static world all;
static mock_flash flash;

static kc_listener_result take_file(kc_listener *listener, kc_bytes file)
{
    kc_buf copy = {0};
    kc_put(&copy, file.data, file.size);
    const kc_listener_result result = kc_listener_take_bundle(listener, copy.data, copy.size);
    kc_buf_free(&copy);
    return result;
}

static kc_listener_result take_contents(kc_listener *listener, const world_group *group,
                                        kc_bytes contents)
{
    kc_buf file = {0};
    kc_error err;
    EXPECT_OK(
        kc_envelope_encrypt(contents, all.identities[WORLD_SELF], group->signing, &file, &err),
        &err);
    const kc_listener_result result = take_file(listener, kc_buf_bytes(&file));
    kc_buf_free(&file);
    return result;
}

static kc_listener_result take_packet(kc_listener *listener, const world_group *group,
                                      kc_bytes packet)
{
    const kc_listener_result result = kc_listener_take_packet(listener, packet.data, packet.size);
    if (result == KC_LISTENER_NEW_KEY)
        EXPECT(memmem(group->keys.data, group->keys.size, listener->record.newest.epoch.key,
                      KC_KEY_BYTES));
    return result;
}

/* Puts whatever key sets the bundle had to use. */
static void use_bundle(kc_listener *listener, const world_group *group)
{
    const kc_message_draft draft = {.sign = true};
    uint8_t message[KC_MESSAGE_OVERHEAD + KC_SIGNATURE_BYTES + KC_CERTIFICATE_MAX];
    size_t size;
    kc_packet packet;
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&group->broadcasts)); in.size > 0;)
        for (kc_reader each = kc_reader_of(kc_get_blob(&in)); kc_packet_parse(&each, &packet);)
            take_packet(listener, group, packet.bytes);
    kc_listener_seal(listener, &draft, message, sizeof message, &size);
    kc_listener_state_of(listener);
}

/* Starts again from a flash whose last record area has these bytes. */
static kc_listener_result restart(kc_listener *listener, const fuzz_input *input)
{
    const size_t checked = KC_LISTENER_RECORD_BYTES - KC_KEY_BYTES;
    uint8_t *area = flash.records[MOCK_RECORDS - 1];
    memcpy(area, input->data,
           input->bytes.size < KC_LISTENER_RECORD_BYTES ? input->bytes.size
                                                        : KC_LISTENER_RECORD_BYTES);
    if (input->mend)
        kc_listener_check(area + checked, all.secrets[WORLD_SELF], (kc_bytes){area, checked});
    return kc_listener_start(listener, listener->config);
}

static kc_status open_message(kc_listener *listener, kc_bytes message, kc_error *err)
{
    const kc_message_policy policy = {.latest = UINT64_MAX, .undated = true};
    uint8_t text[512];
    kc_message_opened opened;
    const kc_cause cause =
        kc_listener_open(listener, message, &policy, true, text, sizeof text, &opened);
    return cause == KC_CAUSE_NONE ? KC_OK : kc_fail(err, KC_FAILED, "cause %d", (int)cause);
}

static kc_listener_config config_for(const world_group *group)
{
    return mock_flash_config(&flash, all.secrets[WORLD_SELF], group->signing + KC_KEY_BYTES);
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    const world_group *group = &all.groups[input->parser % WORLD_GROUPS];
    const kc_listener_config config = config_for(group);
    kc_listener listener;
    kc_listener_result result;
    EXPECT(kc_listener_start(&listener, &config) == KC_LISTENER_NO_BUNDLE);
    if (input->parser >= RECORD) {
        EXPECT(take_file(&listener, kc_buf_bytes(&group->envelope)) == KC_LISTENER_NEW_KEY);
        if (input->parser >= MESSAGE)
            return open_message(&listener, input->bytes, err);
        result = restart(&listener, input);
        use_bundle(&listener, group);
    } else if (input->parser >= ENVELOPE) {
        if (input->mend)
            world_sign(input->data, input->bytes.size, group->signing);
        result = take_file(&listener, input->bytes);
    } else if (input->parser >= BUNDLE) {
        result = take_contents(&listener, group, input->bytes);
        use_bundle(&listener, group);
    } else {
        if (input->mend)
            world_sign_packets(&all, input->data, input->bytes.size);
        EXPECT(take_file(&listener, kc_buf_bytes(&group->envelope)) == KC_LISTENER_NEW_KEY);
        result = take_packet(&listener, group, input->bytes);
    }
    return result <= KC_LISTENER_AGAIN ? KC_OK : kc_fail(err, KC_FAILED, "result %d", (int)result);
}

static void seed_from_listener(uint32_t group)
{
    const kc_listener_config config = config_for(&all.groups[group]);
    const kc_message_draft draft = {fuzz_string("4.2 bar"), .sign = true};
    uint8_t record[KC_LISTENER_RECORD_BYTES], message[512];
    size_t size = 0;
    kc_listener listener;
    kc_listener_start(&listener, &config);
    take_file(&listener, kc_buf_bytes(&all.groups[group].envelope));
    EXPECT(kc_listener_seal(&listener, &draft, message, sizeof message, &size) == KC_CAUSE_NONE);
    listener.record.writes++;
    kc_listener_record_write(&listener.record, config.secret, record);
    fuzz_seed(RECORD + group, (kc_bytes){record, sizeof record});
    fuzz_seed(MESSAGE + group, (kc_bytes){message, size});
}

static void prepare(void)
{
    kc_packet packet;
    world_open(&all);
    world_stop();
    for (uint32_t i = 0; i < WORLD_GROUPS; i++) {
        const world_group *group = &all.groups[i];
        seed_from_listener(i);
        fuzz_seed(BUNDLE + i, kc_buf_bytes(&group->bundle));
        fuzz_seed(ENVELOPE + i, kc_buf_bytes(&group->envelope));
        for (kc_reader in = kc_reader_of(kc_buf_bytes(&group->broadcasts)); in.size > 0;)
            for (kc_reader each = kc_reader_of(kc_get_blob(&in)); kc_packet_parse(&each, &packet);)
                fuzz_seed(PACKET + i, packet.bytes);
    }
}

const fuzz_target fuzz_listener = {"listener", PARSERS, prepare, run};
