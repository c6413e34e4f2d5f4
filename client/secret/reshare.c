/* `secret reshare`: new shares from old ones. The secret is only ever in this process's memory. */
#include <string.h>

#include "client/secret/chunks.h"
#include "client/secret/quorum.h"
#include "client/secret/split.h"
#include "proto/share/chunk.h"

typedef struct {
    kc_quorum quorum;
    uint64_t index; /* of the next chunk */
} old_split;

static kc_status next_chunk(kc_secret_reader *secret, kc_error *err)
{
    old_split *old = secret->context;
    return kc_chunks_read_one(&old->quorum.all, old->quorum.split, old->quorum.key, old->index++,
                              secret->chunk.data, &secret->size, err);
}

static kc_status read_start(const old_split *old, kc_secret_reader *secret, kc_error *err)
{
    if (old->quorum.split->chunked)
        return kc_buf_extend(&secret->chunk, 2 * KC_CHUNK_BYTES) ? next_chunk(secret, err)
                                                                 : kc_no_memory(err);
    KC_TRY(kc_combiner_secret(old->quorum.combiner, &secret->chunk, err));
    secret->size = secret->chunk.size;
    if (secret->size >= KC_CHUNK_DATA)
        return kc_fail(err, KC_FAILED, "the secret is too long for a share that is a line");
    return kc_buf_extend(&secret->chunk, KC_SIGNATURE_BYTES) ? KC_OK : kc_no_memory(err);
}

static bool starts_with(const kc_secret_reader *secret, const char *magic)
{
    return secret->size >= KC_FORMAT_BYTES + KC_KEY_BYTES &&
           secret->size <= KC_FORMAT_BYTES + 4 * KC_KEY_BYTES &&
           memcmp(secret->chunk.data, magic, strlen(magic)) == 0;
}

static kc_split_purpose purpose_of(const kc_secret_reader *secret)
{
    if (starts_with(secret, KC_MAGIC_RECOVERY_KEY))
        return KC_SPLIT_OF_RECOVERY_KEY;
    return starts_with(secret, KC_MAGIC_MASTER_KEY) ? KC_SPLIT_OF_MASTER_KEY : KC_SPLIT_OF_SECRET;
}

/* A sealed server takes only the shares of the split that it knows. */
static bool tell_server(const kc_ceremony *ceremony, const kc_args *args, const kc_split *old)
{
    kc_error refusal;
    if (kc_seal_commit(ceremony, args, "reshare", old->header, &refusal) == KC_OK) {
        kc_say("from now on, 'keycast unseal' takes the new shares and refuses the old ones");
        return true;
    }
    kc_say("warning: these are shares of a master key, and no server has taken them (%s). Keep the "
           "old ones: 'keycast unseal' needs them, until you repeat this command with the server "
           "open. Without them, 'keycast secret combine' makes a file for 'keycastd --master-key' "
           "from the new ones",
           refusal.message);
    return false;
}

static kc_status renew(kc_ceremony *ceremony, const kc_args *args, old_split *old,
                       kc_secret_reader *secret, kc_error *err)
{
    KC_TRY(kc_ceremony_require_keeping(ceremony, err));
    KC_TRY(kc_quorum_gather(&old->quorum, args, err));
    KC_TRY(read_start(old, secret, err));
    ceremony->about.purpose = (uint8_t)purpose_of(secret);
    KC_TRY(kc_split_from(secret, ceremony, err));
    if (ceremony->about.purpose == KC_SPLIT_OF_MASTER_KEY) {
        KC_TRY(kc_ceremony_prove(ceremony, err));
        if (!tell_server(ceremony, args, old->quorum.split))
            return KC_OK;
    }
    kc_say("old and new shares do not mix, but any %u old ones still give the secret; destroy them "
           "once the new ones are safe",
           old->quorum.split->threshold);
    return KC_OK;
}

static kc_status reshare(const kc_args *args, kc_error *err)
{
    old_split old = {0};
    kc_secret_reader secret = {.name = "the secret", .next = next_chunk, .context = &old};
    kc_ceremony ceremony;
    kc_status status = kc_ceremony_begin(&ceremony, args, KC_SPLIT_OF_SECRET, err);
    if (status == KC_OK)
        status = renew(&ceremony, args, &old, &secret, err);
    kc_quorum_end(&old.quorum);
    kc_ceremony_end(&ceremony);
    kc_buf_free(&secret.chunk);
    return status;
}

const kc_command kc_command_secret_reshare = {
    "secret reshare",
    "[FILE...]",
    0,
    KC_ANY_NUMBER,
    "make new shares from old ones, without showing the secret",
    (const kc_option[]){KC_OPTIONS_CEREMONY, KC_OPTION_BASE, KC_OPTION_SPLIT, {0}},
    reshare,
};
