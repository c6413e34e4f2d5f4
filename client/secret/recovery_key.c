#include "client/secret/recovery_key.h"

#include <sodium.h>
#include <string.h>

#include "lib/text/public_key.h"

static const kc_format format = {KC_MAGIC_RECOVERY_KEY, 1, "recovery key"};

void kc_recovery_key_generate(kc_recovery_key *key, kc_buf *secret)
{
    crypto_sign_keypair(key->public_key, key->secret);
    kc_put_magic(secret, &format);
    kc_put(secret, key->secret, crypto_sign_SEEDBYTES);
}

kc_status kc_recovery_key_of_quorum(const kc_quorum *quorum, kc_recovery_key *key, kc_error *err)
{
    char id[KC_SPLIT_ID_TEXT];
    kc_buf secret = {0};
    kc_status status =
        quorum->split->chunked ? KC_OK : kc_combiner_secret(quorum->combiner, &secret, err);
    kc_reader in = kc_reader_of(kc_buf_bytes(&secret));
    if (status == KC_OK &&
        (kc_get_magic(&in, &format, err) != KC_OK || in.size != crypto_sign_SEEDBYTES))
        status = kc_fail(err, KC_DENIED,
                         "the shares of split %s are not those of a recovery key; give the ones "
                         "that 'keycast recovery create' made",
                         kc_split_id_text(quorum->split, id));
    if (status == KC_OK)
        crypto_sign_seed_keypair(key->public_key, key->secret, in.data);
    kc_buf_free(&secret);
    return status;
}

kc_status kc_recovery_key_gather(const kc_args *args, kc_recovery_key *key, kc_error *err)
{
    kc_quorum quorum;
    kc_status status = kc_quorum_gather(&quorum, args, err);
    if (status == KC_OK)
        status = kc_recovery_key_of_quorum(&quorum, key, err);
    kc_quorum_end(&quorum);
    return status;
}

kc_status kc_recovery_key_check(const kc_recovery_key *key, const uint8_t servers[KC_KEY_BYTES],
                                kc_error *err)
{
    char given[KC_PUBLIC_KEY_TEXT], wanted[KC_PUBLIC_KEY_TEXT];
    if (memcmp(key->public_key, servers, KC_KEY_BYTES) == 0)
        return KC_OK;
    return kc_fail(err, KC_DENIED,
                   "these shares give the recovery key %s, but the server has %s, so nothing was "
                   "changed",
                   kc_public_key_text(key->public_key, given),
                   sodium_is_zero(servers, KC_KEY_BYTES) ? "none"
                                                         : kc_public_key_text(servers, wanted));
}
