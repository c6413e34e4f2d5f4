/* The pad files and tags of `keycast-lab mac`. docs/reference/hashing.md specifies both. */
#ifndef KC_CLIENT_LAB_MAC_FORMAT_H
#define KC_CLIENT_LAB_MAC_FORMAT_H

#include "lib/base/buffer.h"
#include "lib/hash/mac.h"

#define KC_PAD_ID_BYTES 8
#define KC_PAD_HEADER_MAX (KC_FORMAT_BYTES + 2 + KC_PAD_ID_BYTES + 4 + 2)
#define KC_PAD_CHECK_MAX 16
#define KC_PAD_TAG_BYTES_MIN 4
#define KC_PAD_MESSAGES_MAX 1000000
/* The mark of an entry that has signed nothing. Any other value means that it is spent. */
#define KC_PAD_FRESH 0xa5

/*
 * A pad is this header, one mark for each message, the hash key if all share one, and one entry for
 * each message: its own key bytes and a checksum.
 */
typedef struct {
    bool signs;
    kc_biased_kind sequence;
    uint8_t id[KC_PAD_ID_BYTES];
    uint32_t messages;
    uint32_t tag_bytes;
    bool one_key;
} kc_pad_header;

/* Sizes in bytes. */
typedef struct {
    uint32_t header, shared, own, check;
} kc_pad_layout;

kc_pad_layout kc_pad_layout_of(const kc_pad_header *header);
/* The random bytes in a pad. */
size_t kc_pad_key_bytes(const kc_pad_header *header);

/* A whole pad. `keys` has the shared bytes, and then each message's own. */
void kc_pad_put(kc_buf *out, const kc_pad_header *header, const uint8_t *keys);
kc_status kc_pad_header_parse(kc_bytes bytes, kc_pad_header *header, kc_error *err);
/* Entries count from 0. The offset of entry `messages` is the size of the file. */
uint64_t kc_pad_entry_offset(const kc_pad_header *header, uint32_t index);
/* `key` is the shared bytes, the entry's own, and then zeros. */
bool kc_pad_entry_intact(const kc_pad_header *header, uint32_t index,
                         const uint8_t key[KC_MAC_KEY_BYTES], const uint8_t *check);

typedef struct {
    uint8_t pad[KC_PAD_ID_BYTES];
    uint32_t index;
    uint32_t size; /* of the value */
    uint8_t value[KC_MAC_BYTES];
} kc_mac_tag;

/* One line, without its end. */
void kc_mac_tag_put(kc_buf *out, const kc_mac_tag *tag);
/* `text` is decoded text. */
kc_status kc_mac_tag_parse(kc_bytes text, kc_mac_tag *tag, kc_error *err);

#endif
