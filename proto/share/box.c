#include "proto/share/box.h"

#include <sodium.h>
#include <string.h>

#include "lib/text/name.h"
#include "lib/text/public_key.h"
#include "proto/share/base32.h"

/* A line ends with this, so that a reader knows where a wrapped one does. */
#define END_MARK '.'

kc_status kc_box_make(const kc_boxed_share *share, const uint8_t custodian[KC_KEY_BYTES],
                      kc_buf *box, kc_error *err)
{
    kc_buf contents = {0};
    kc_put_u8(&contents, share->purpose);
    kc_put_string(&contents, share->title);
    kc_put(&contents, share->record.data, share->record.size);
    kc_put(box, custodian, KC_KEY_BYTES);
    uint8_t *encrypted = kc_buf_extend(box, contents.size + crypto_box_SEALBYTES);
    kc_status status = encrypted ? kc_buf_check(&contents, err) : kc_no_memory(err);
    if (status == KC_OK && crypto_box_seal(encrypted, contents.data, contents.size, custodian) != 0)
        status = kc_fail(err, KC_FAILED, "a custodian's public key is not usable");
    kc_buf_free(&contents);
    return status;
}

static kc_status damaged(kc_error *err)
{
    return kc_fail(err, KC_FAILED, "the encrypted share is cut short or damaged; get a new copy");
}

const uint8_t *kc_box_custodian(kc_bytes box)
{
    return box.size > KC_KEY_BYTES + crypto_box_SEALBYTES ? box.data : NULL;
}

kc_status kc_box_open(kc_bytes box, const uint8_t identity[KC_KEY_BYTES],
                      const uint8_t secret[KC_KEY_BYTES], kc_buf *contents, kc_boxed_share *share,
                      kc_error *err)
{
    kc_reader in = kc_reader_of(box);
    const kc_bytes custodian = kc_take(&in, KC_KEY_BYTES);
    if (!kc_box_custodian(box))
        return damaged(err);
    if (memcmp(custodian.data, identity, KC_KEY_BYTES) != 0) {
        char key[KC_PUBLIC_KEY_TEXT];
        return kc_fail(err, KC_DENIED,
                       "the share is for another custodian; use the home whose 'keycast id' is %s",
                       kc_public_key_text(custodian.data, key));
    }
    uint8_t *plain = kc_buf_extend(contents, in.size - crypto_box_SEALBYTES);
    if (!plain)
        return kc_no_memory(err);
    if (crypto_box_seal_open(plain, in.data, in.size, identity, secret) != 0)
        return damaged(err);
    in = kc_reader_of(kc_buf_bytes(contents));
    share->purpose = kc_get_u8(&in);
    kc_get_string(&in, share->title, sizeof share->title);
    share->record = kc_take(&in, in.size);
    if (in.failed || (share->title[0] && kc_name_check(share->title, "title", err) != KC_OK))
        return damaged(err);
    return KC_OK;
}

void kc_put_box_line(kc_buf *out, kc_bytes box)
{
    kc_put_format(out, "%s", KC_MAGIC_SHARE_BOX);
    kc_put_base32(out, box);
    kc_put_format(out, "%c\n", END_MARK);
}

bool kc_has_box_line(const kc_buf *text)
{
    return strcasestr(kc_buf_text(text), KC_MAGIC_SHARE_BOX) != NULL;
}

kc_status kc_box_line_read(const kc_buf *text, kc_buf *box, kc_error *err)
{
    const char *next = strcasestr(kc_buf_text(text), KC_MAGIC_SHARE_BOX);
    kc_buf characters = {0};
    if (!next)
        return kc_fail(err, KC_FAILED,
                       "this is no share that was encrypted with --to; one starts with %s",
                       KC_MAGIC_SHARE_BOX);
    for (next += strlen(KC_MAGIC_SHARE_BOX); *next && *next != END_MARK; next++) {
        const uint8_t folded = kc_base32_fold((uint8_t)*next);
        if ((folded >= '0' && folded <= '9') || (folded >= 'a' && folded <= 'z'))
            kc_put_u8(&characters, folded);
    }
    const size_t size = characters.size / 8 * 5 + characters.size % 8 * 5 / 8;
    uint8_t *bytes = size > 0 ? kc_buf_extend(box, size) : NULL;
    const bool read = bytes && !characters.failed && kc_base32_decode(characters.data, bytes, size);
    kc_buf_free(&characters);
    return read ? KC_OK : damaged(err);
}
