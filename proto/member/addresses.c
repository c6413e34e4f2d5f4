/* The record is a string, the stored address if the server has ever listed it, and the list. */
#include "proto/member/addresses.h"

#include <stdio.h>
#include <string.h>

#include "proto/member/keyring_record.h"
#include "proto/message.h"

/* Returns whether the stored address came from the server. */
static bool get_record(const kc_keyring *ring, kc_bytes *list)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_ADDRESSES));
    char listed[KC_ADDRESS_SIZE];
    kc_get_string(&in, listed, sizeof listed);
    *list = kc_take(&in, in.size);
    return !in.failed && strcmp(listed, ring->membership.origin.address) == 0;
}

void kc_addresses_known(const kc_keyring *ring, kc_address_list *list)
{
    kc_bytes stored;
    const bool listed = get_record(ring, &stored);
    kc_address_list_parse(stored, list);
    if (!listed && list->count == 1)
        list->count = 0;
}

void kc_addresses_show(const kc_keyring *ring, kc_buf *fields)
{
    uint8_t digest[KC_ADDRESS_DIGEST_BYTES];
    kc_bytes stored;
    get_record(ring, &stored);
    kc_address_list_digest(stored, digest);
    kc_put_extension(fields, KC_EXTENSION_ADDRESSES, (kc_bytes){digest, sizeof digest});
}

kc_status kc_addresses_keep(kc_keyring *ring, kc_bytes message, const char *answered, kc_error *err)
{
    char *address = ring->membership.origin.address;
    kc_address_list list;
    kc_buf record = {0};
    kc_bytes stored;
    bool listed = get_record(ring, &stored);
    if (!kc_address_list_parse(message.size > 0 ? message : stored, &list) || list.count == 0)
        return KC_OK;
    listed |= kc_address_list_has(&list, address);
    if (listed && kc_address_list_has(&list, answered))
        snprintf(address, KC_ADDRESS_SIZE, "%s", answered);
    kc_put_string(&record, listed ? address : "");
    kc_put_address_list(&record, &list);
    return kc_keyring_take_record(ring, KC_RECORD_ADDRESSES, &record, err);
}
