#include "proto/member/proof.h"

#include "proto/member/keyring_record.h"
#include "proto/message.h"
#include "proto/signed_header.h"

typedef struct {
    kc_bytes header, packet; /* either may be empty */
} proofs;

static proofs held_by(const kc_keyring *ring)
{
    kc_reader in = kc_reader_of(kc_keyring_record(ring, KC_RECORD_PROOF));
    const kc_bytes header = kc_get_blob(&in);
    return (proofs){header, kc_get_blob(&in)};
}

static kc_bytes newest(proofs held)
{
    return held.packet.size > 0 ? held.packet : held.header;
}

static uint64_t proved_epoch(const kc_keyring *ring)
{
    kc_header header;
    return kc_proof_read(newest(held_by(ring)), &header) ? header.epoch : 0;
}

static kc_status keep(kc_keyring *ring, proofs next, kc_error *err)
{
    kc_buf record = {0};
    kc_put_blob(&record, next.header);
    kc_put_blob(&record, next.packet);
    return kc_keyring_take_record(ring, KC_RECORD_PROOF, &record, err);
}

kc_status kc_proof_keep_header(kc_keyring *ring, kc_bytes signed_header, kc_error *err)
{
    kc_header header;
    if (signed_header.size != KC_SIGNED_HEADER_BYTES || !kc_proof_read(signed_header, &header) ||
        !kc_proof_verify(signed_header, ring->membership.authority))
        return kc_fail(err, KC_FAILED,
                       "the server sent a header that the authority of group '%s' did not sign; "
                       "tell its operator",
                       ring->membership.origin.group_name);
    return header.epoch > proved_epoch(ring) ? keep(ring, (proofs){.header = signed_header}, err)
                                             : KC_OK;
}

kc_status kc_proof_keep_packet(kc_keyring *ring, const kc_packet *packet, kc_error *err)
{
    if (packet->header.epoch <= proved_epoch(ring))
        return KC_OK;
    return keep(ring, (proofs){held_by(ring).header, packet->bytes}, err);
}

void kc_proof_show(const kc_keyring *ring, bool asked, kc_buf *request)
{
    const proofs held = held_by(ring);
    const kc_bytes shown = asked ? newest(held) : held.header;
    const kc_held_epoch *epoch = kc_keyring_epoch(ring, kc_keyring_newest_epoch(ring));
    uint8_t claim[KC_KEY_BYTES + 8] = {0};
    if (epoch)
        kc_commitment(claim, ring->membership.origin.group, epoch->number, epoch->key);
    kc_store_be(claim + KC_KEY_BYTES, proved_epoch(ring), 8);
    kc_put_extension(request, KC_EXTENSION_CLAIM, (kc_bytes){claim, sizeof claim});
    if (shown.size > 0)
        kc_put_extension(request, KC_EXTENSION_PROOF, shown);
}
