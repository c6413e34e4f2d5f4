#include "daemon/config/config.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/config/entries.h"
#include "daemon/config/keys.h"
#include "daemon/dispatch/address_limits.h"
#include "daemon/net/server.h"
#include "lib/text/quantity.h"

#define LEASE_DEFAULT_MS 10000

typedef struct {
    kc_config *config;
    const char *path;
    uint64_t line;  /* that an error is about */
    uint32_t kinds; /* a bit for each kind of section so far */
    /* The section being read. */
    kc_section_kind kind;
    kc_outlet_config *outlet;
} reading;

const char *kc_section_name(kc_section_kind kind)
{
    static const char *const names[] = {"server", "metrics", "multicast", "mqtt"};
    return names[kind];
}

static kc_status add_outlet(reading *file, const char *name, kc_error *err)
{
    kc_config *config = file->config;
    const size_t count = kc_config_outlets(config);
    if (strlen(name) > KC_OUTLET_NAME_MAX || name[strspn(name, KC_NAME_LETTERS)])
        return kc_fail(err, KC_FAILED,
                       "a channel's name is up to %d letters, digits, dots, dashes and underscores",
                       KC_OUTLET_NAME_MAX);
    for (size_t i = 0; i < count; i++)
        if (strcmp(kc_config_outlet(config, i)->name, name) == 0)
            return kc_fail(err, KC_FAILED, "there is a channel '%s' already; write [%s OTHER-NAME]",
                           name, kc_section_name(file->kind));
    if (count == KC_OUTLETS_MAX)
        return kc_fail(err, KC_FAILED, "there are more than %d channels", KC_OUTLETS_MAX);
    if (!kc_buf_extend(&config->outlets, sizeof *file->outlet))
        return kc_no_memory(err);
    file->outlet = kc_config_outlet(config, count);
    *file->outlet = (kc_outlet_config){.kind = file->kind,
                                       .ttl = 1,
                                       .rate = file->kind == KC_SECTION_MQTT ? 500 : 100,
                                       .repeats = 4,
                                       .announce = 30 * KC_SECOND};
    snprintf(file->outlet->name, sizeof file->outlet->name, "%s", name);
    return KC_OK;
}

static kc_status open_section(reading *file, const char *heading, kc_error *err)
{
    const size_t size = strcspn(heading, " \t");
    const char *name = heading + size + strspn(heading + size, " \t");
    file->outlet = NULL;
    for (file->kind = KC_SECTION_SERVER; file->kind <= KC_SECTION_MQTT; file->kind++) {
        const char *word = kc_section_name(file->kind);
        if (strlen(word) != size || strncasecmp(word, heading, size) != 0)
            continue;
        if (file->kind >= KC_SECTION_MULTICAST)
            return add_outlet(file, *name ? name : word, err);
        if (*name)
            break;
        if (file->kinds & 1U << file->kind)
            return kc_fail(err, KC_FAILED, "there is a [%s] already; merge the two", word);
        file->kinds |= 1U << file->kind;
        return KC_OK;
    }
    return kc_fail(err, KC_FAILED,
                   "there is no section [%s]; write [server], [metrics], [multicast NAME] or "
                   "[mqtt NAME]",
                   heading);
}

static void add_to_digest(kc_outlet_config *outlet, const char *text)
{
    uint8_t before[sizeof outlet->digest];
    memcpy(before, outlet->digest, sizeof before);
    crypto_generichash(outlet->digest, sizeof before, (const uint8_t *)text, strlen(text), before,
                       sizeof before);
}

static kc_status check_unique(const kc_entry *entry, kc_error *err)
{
    if (strcmp(entry->key, "group") == 0 || strcmp(entry->key, "advertise") == 0)
        return KC_OK;
    for (const kc_entry *other = entry - 1; other->key[0]; other--)
        if (strcmp(other->key, entry->key) == 0)
            return kc_fail(err, KC_FAILED, "%s is set on line %" PRIu64 " too; keep one",
                           entry->key, other->line);
    return KC_OK;
}

/* A relative path starts at the file's own directory. */
static kc_status take_setting(reading *file, const kc_entry *entry, kc_error *err)
{
    const char *slash = strrchr(file->path, '/');
    const bool relative = slash && kc_key_is_path(entry->key) && entry->value[0] != '/';
    char value[PATH_MAX + KC_ENTRY_SIZE];
    KC_TRY(kc_key_check(file->kind, entry->key, err));
    KC_TRY(check_unique(entry, err));
    if (!entry->value[0])
        return kc_fail(err, KC_FAILED, "%s has no value; give one, or remove the line", entry->key);
    snprintf(value, sizeof value, "%.*s%s", relative ? (int)(slash + 1 - file->path) : 0,
             file->path, entry->value);
    if (kc_key_set(file->config, file->kind, entry->key, value, err) != KC_OK)
        return kc_error_prefix(err, "%s", entry->key);
    if (file->outlet && !kc_key_chooses_groups(entry->key)) {
        add_to_digest(file->outlet, entry->key);
        add_to_digest(file->outlet, value);
    }
    return KC_OK;
}

static kc_status finish_outlet(kc_outlet_config *outlet, kc_error *err)
{
    const bool is_mqtt = outlet->kind == KC_SECTION_MQTT;
    if (is_mqtt ? !outlet->broker.endpoint.host[0] : !outlet->multicast.size)
        return kc_fail(err, KC_FAILED, "channel '%s' needs the key %s", outlet->name,
                       is_mqtt ? "broker" : "address");
    if (outlet->all_groups == (outlet->groups.size > 0))
        return kc_fail(err, KC_FAILED,
                       "channel '%s' needs either lines of 'group = NAME' or 'all-groups = yes'",
                       outlet->name);
    add_to_digest(outlet, outlet->name);
    add_to_digest(outlet, outlet->broker.password);
    return is_mqtt ? kc_broker_check(&outlet->broker, err)
                   : kc_multicast_check(&outlet->multicast, err);
}

static kc_status take_sections(reading *file, const kc_entry *entries, size_t count, kc_error *err)
{
    for (size_t i = 0; i < count;) {
        const kc_entry *heading = &entries[i++];
        file->line = heading->line;
        if (heading->key[0])
            return kc_fail(err, KC_FAILED, "the setting is in no section; put [server] before it");
        KC_TRY(open_section(file, heading->value, err));
        for (; i < count && entries[i].key[0]; i++) {
            file->line = entries[i].line;
            KC_TRY(take_setting(file, &entries[i], err));
        }
        file->line = heading->line;
        if (file->outlet)
            KC_TRY(finish_outlet(file->outlet, err));
    }
    return KC_OK;
}

static kc_status read_file(kc_config *config, const char *path, kc_error *err)
{
    reading file = {.config = config, .path = path};
    kc_buf entries = {0};
    kc_status status = kc_entries_read(path, &entries, err);
    if (status == KC_OK && take_sections(&file, (const void *)entries.data,
                                         entries.size / sizeof(kc_entry), err) != KC_OK) {
        kc_error_prefix(err, "%s:%" PRIu64, path, file.line);
        status = err->status = KC_FAILED;
    }
    kc_buf_free(&entries);
    return status;
}

static kc_status finish_node(kc_config *config, kc_error *err)
{
    if (!config->postgres[0] && (config->node[0] || config->lease))
        return kc_fail(err, KC_USAGE,
                       "'node' and 'lease' are for a cluster; set 'postgres' too, or remove them");
    if (!config->node[0])
        gethostname(config->node, sizeof config->node - 1);
    config->lease = config->lease ? config->lease : LEASE_DEFAULT_MS;
    return KC_OK;
}

kc_status kc_config_load(kc_config *config, const kc_arguments *arguments, kc_error *err)
{
    *config = (kc_config){.listen = {"127.0.0.1", 7420},
                          .max_connections = KC_CONNECTIONS_DEFAULT,
                          .handshakes = KC_HANDSHAKES_DEFAULT,
                          .bad_tickets = KC_BAD_TICKETS_DEFAULT};
    if (arguments->config)
        KC_TRY(read_file(config, arguments->config, err));
    for (size_t i = 0; i < KC_OVERRIDES_MAX; i++) {
        const kc_override *flag = &arguments->overrides[i];
        if (!flag->name)
            continue;
        const kc_section_kind kind =
            strcmp(flag->name, "metrics") == 0 ? KC_SECTION_METRICS : KC_SECTION_SERVER;
        if (kc_key_set(config, kind, flag->name, flag->value, err) != KC_OK)
            return kc_error_prefix(err, "--%s", flag->name);
    }
    if (arguments->advertised > 0)
        config->advertise.count = 0;
    for (uint32_t i = 0; i < arguments->advertised; i++)
        if (kc_key_set(config, KC_SECTION_SERVER, "advertise", arguments->advertise[i], err) !=
            KC_OK)
            return kc_error_prefix(err, "--advertise");
    const kc_status status = finish_node(config, err);
    return status != KC_OK && arguments->config ? kc_error_prefix(err, "%s", arguments->config)
                                                : status;
}

void kc_config_free(kc_config *config)
{
    for (size_t i = 0; i < kc_config_outlets(config); i++)
        kc_buf_free(&kc_config_outlet(config, i)->groups);
    kc_buf_free(&config->outlets);
}
