/* The daemon's own files: the configuration, backups and the master key. Also MQTT topics. */
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "daemon/master_key/file.h"
#include "lib/text/text.h"
#include "proto/backup.h"
#include "tests/fuzz/scratch.h"

enum {
    CONFIG,
    BACKUP,
    MASTER_KEY,
    TOPIC,
    PARSERS
};

static const uint8_t master[KC_KEY_BYTES] = {1};

/* Files that a configuration names are opened, so they must be beside it. */
static bool names_other_directory(kc_bytes raw)
{
    kc_buf text = {0};
    kc_error ignored;
    bool found = false;
    kc_text_decode(raw, &text, NULL, &ignored);
    kc_lines lines = {.rest = kc_buf_bytes(&text)};
    for (kc_bytes line; kc_lines_next(&lines, &line);)
        found |= memmem(line.data, line.size, "-file", 5) && memchr(line.data, '/', line.size);
    kc_buf_free(&text);
    return found;
}

static void check_outlet(const kc_outlet_config *outlet, kc_error *err)
{
    EXPECT(outlet->name[0] && outlet->all_groups == (outlet->groups.size == 0));
    EXPECT(outlet->kind == KC_SECTION_MQTT ? outlet->broker.endpoint.port : outlet->multicast.size);
    for (size_t at = 0; at < outlet->groups.size; at += KC_NAME_SIZE)
        EXPECT_OK(kc_name_check((const char *)outlet->groups.data + at, "name", err), err);
}

static kc_status read_config(kc_bytes raw, kc_error *err)
{
    char path[PATH_MAX];
    kc_config config;
    if (names_other_directory(raw))
        return kc_fail(err, KC_FAILED, "not tried");
    scratch_write("config", raw);
    const kc_status status =
        kc_config_load(&config, &(kc_arguments){.config = scratch_path("config", path)}, err);
    EXPECT(status == KC_OK || strncmp(err->message, path, strlen(path)) == 0);
    for (size_t i = 0; status == KC_OK && i < kc_config_outlets(&config); i++)
        check_outlet(kc_config_outlet(&config, i), err);
    kc_config_free(&config);
    return status;
}

static void mend_backup(const fuzz_input *input)
{
    kc_reader in = kc_reader_of(input->bytes);
    kc_take(&in, KC_FORMAT_BYTES + 8 + KC_MASTER_ID_BYTES);
    kc_get_blob(&in);
    const kc_bytes fields = {input->data, input->bytes.size - in.size};
    if (!in.failed && in.size >= KC_KEY_BYTES)
        kc_derive(input->data + fields.size, (const uint8_t[KC_KEY_BYTES]){0}, "backup header",
                  fields);
}

static kc_status read_backup(const fuzz_input *input, kc_error *err)
{
    kc_stream_memory memory = {.input = kc_reader_of(input->bytes)};
    const kc_stream_io io = kc_stream_in_memory(&memory);
    kc_backup_header header;
    kc_buf storage = {0};
    if (input->mend)
        mend_backup(input);
    kc_status status = kc_backup_read_header(&io, &header, &storage, err);
    if (status == KC_OK)
        status = kc_backup_read(&header, master, &io, err);
    fuzz_expect_written(&memory.output, fuzz_string(status == KC_OK ? "keystore" : ""));
    kc_buf_free(&storage);
    return status;
}

static kc_status read_master_key(kc_bytes bytes, kc_error *err)
{
    uint8_t key[KC_KEY_BYTES];
    kc_buf written = {0};
    KC_TRY(kc_master_key_parse(bytes, key, err));
    kc_master_key_put(&written, key);
    fuzz_expect_written(&written, bytes);
    return KC_OK;
}

static kc_status read_topic(kc_bytes bytes, kc_error *err)
{
    static const kc_broker broker;
    uint8_t group[KC_GROUP_ID_BYTES];
    uint32_t part = 0;
    char *topic = strndup((const char *)bytes.data, bytes.size);
    const bool ours = kc_broker_topic_parse(&broker, topic, group, &part);
    free(topic);
    return ours ? KC_OK : kc_fail(err, KC_FAILED, "another topic");
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    switch (input->parser) {
    case CONFIG:
        return read_config(input->bytes, err);
    case BACKUP:
        return read_backup(input, err);
    case MASTER_KEY:
        return read_master_key(input->bytes, err);
    default:
        return read_topic(input->bytes, err);
    }
}

static void seed_configs(void)
{
    static const char *const configs[] = {
        "# keys\n[server]\nstate = state\nlisten = [::1]:7 ; local\nadvertise = keys.example:7\n"
        "master-key = key\nmax-connections = 9\n[metrics]\nlisten = 127.0.0.1:9\n",
        "[server]\nadmin-listen = [::1]:8\nadvertise = a:1\nadvertise = b:2\n"
        "handshakes-per-address = 5\nbad-tickets-per-address = 0\n",
#ifdef HAVE_POSTGRES
        "[server]\npostgres = host=db1,db2 dbname='a b'\nnode = one\nlease = 2s\n",
#endif
        "[multicast lan]\naddress = 239.1.2.3:7\ninterface = lo\nttl = 1\nrate = 9\nrepeats = 2\n"
        "announce = 1m\ngroup = a\ngroup = \"b # c\"\n",
        "[multicast]\naddress = [ff02::7%lo]:7\nall-groups = yes\n",
#ifdef HAVE_MOSQUITTO
        "[mqtt bus]\nbroker = mqtts://bus.example:8/\ntopic = a/b\nclient-id = c\nusername = u\n"
        "password-file = word\nca-file = word\ncert-file = word\nkey-file = word\ngroup = a\n",
#endif
    };
    scratch_write("word", fuzz_string("secret\n"));
    for (size_t i = 0; i < KC_COUNT(configs); i++)
        fuzz_seed(CONFIG, fuzz_string(configs[i]));
}

static void prepare(void)
{
    static const kc_broker broker;
    char topic[KC_TOPIC_SIZE];
    kc_backup_writer writer;
    kc_buf seed = {0};
    seed_configs();
    kc_backup_begin(&writer, 1, fuzz_string("seal"), master, &seed);
    kc_backup_write(&writer, fuzz_string("keystore"), &seed);
    fuzz_seed_buf(BACKUP, &seed);
    kc_master_key_put(&seed, master);
    fuzz_seed_buf(MASTER_KEY, &seed);
    fuzz_seed(TOPIC, fuzz_string(kc_broker_topic(&broker, master, 3, topic)));
}

const fuzz_target fuzz_daemon = {"daemon", PARSERS, prepare, run};
