#include "proto/member/message_open.h"

#include <string.h>

/* One message whose tag was right. */
typedef struct {
    kc_message_receiver *receiver;
    const kc_message_header *header;
    uint64_t epoch;
    const kc_message_policy *policy;
    kc_bytes rest; /* of the plaintext */
    kc_message_opened *opened;
} opening;

static void skip(opening *work, size_t size)
{
    work->rest = (kc_bytes){work->rest.data + size, work->rest.size - size};
}

static kc_cause check_time(const opening *work)
{
    const uint64_t time = work->header->time;
    const kc_message_policy *policy = work->policy;
    if (time == 0 ? policy->undated : time >= policy->earliest && time <= policy->latest)
        return KC_CAUSE_NONE;
    work->opened->staleness = time == 0                 ? KC_STALE_UNDATED
                              : time < policy->earliest ? KC_STALE_EARLY
                                                        : KC_STALE_LATE;
    return KC_CAUSE_STALE;
}

/* A certificate that is known already costs no signature check. */
static kc_cause take_certificate(opening *work, const kc_sender **sender)
{
    kc_message_receiver *receiver = work->receiver;
    kc_certificate certificate;
    if (!kc_certificate_read(work->rest, &certificate) || certificate.joined == 0 ||
        certificate.serial != work->header->serial)
        return KC_CAUSE_FORGED;
    skip(work, kc_certificate_size(&certificate));
    if (*sender && kc_certificate_agrees(&(*sender)->certificate, &certificate))
        return KC_CAUSE_NONE;
    if (!kc_certificate_verify(&certificate, receiver->group, receiver->authority))
        return KC_CAUSE_FORGED;
    *sender = kc_senders_learn(&receiver->senders, &certificate);
    return *sender ? KC_CAUSE_NONE : KC_CAUSE_SENDER_REVOKED;
}

/*
 * A certificate never expires, and whoever held a name keeps its signing key. So the sender must
 * also have been a member in the message's epoch.
 */
static kc_cause check_standing(const opening *work, const kc_sender *sender)
{
    kc_message_opened *opened = work->opened;
    if (!sender || sender->certificate.joined == 0) {
        opened->ask = !sender || work->epoch > sender->checked;
        return KC_CAUSE_SENDER_PENDING;
    }
    /* `ended` may be later than the removal itself, and the floor never is earlier. */
    if (sender->ended != 0 &&
        (work->epoch >= sender->ended || work->epoch >= work->receiver->floor))
        return KC_CAUSE_SENDER_REVOKED;
    opened->confirmed = sender->ended == 0 && (work->epoch <= sender->checked ||
                                               work->receiver->floor <= sender->checked);
    if (opened->confirmed || sender->ended != 0 || !work->policy->confirmed_only)
        return KC_CAUSE_NONE;
    opened->ask = true;
    opened->joined = sender->certificate.joined;
    return KC_CAUSE_SENDER_PENDING;
}

static kc_cause check_sender(opening *work)
{
    const kc_sender *sender = kc_senders_find(&work->receiver->senders, work->header->serial);
    const uint8_t *signature = work->rest.data;
    uint8_t statement[KC_MESSAGE_STATEMENT_BYTES];
    if (work->rest.size < KC_SIGNATURE_BYTES)
        return KC_CAUSE_FORGED;
    skip(work, KC_SIGNATURE_BYTES);
    kc_cause cause = work->header->kind == KC_MESSAGE_CERTIFIED ? take_certificate(work, &sender)
                                                                : KC_CAUSE_NONE;
    if (cause == KC_CAUSE_NONE)
        cause = check_standing(work, sender);
    if (cause != KC_CAUSE_NONE)
        return cause;
    const kc_message_contents contents = {work->receiver->group, work->epoch,
                                          sender->certificate.key, work->policy->context,
                                          work->rest};
    kc_message_statement(statement, work->header, &contents);
    if (work->epoch < sender->certificate.joined ||
        !kc_primitive_verify(signature, (kc_bytes){statement, sizeof statement}, contents.signer))
        return KC_CAUSE_FORGED;
    work->opened->sender = &sender->certificate;
    return KC_CAUSE_NONE;
}

static kc_cause skip_proof(opening *work)
{
    kc_certificate certificate;
    if (work->rest.size < KC_SIGNATURE_BYTES)
        return KC_CAUSE_FORGED;
    skip(work, KC_SIGNATURE_BYTES);
    if (work->header->kind != KC_MESSAGE_CERTIFIED)
        return KC_CAUSE_NONE;
    if (!kc_certificate_read(work->rest, &certificate))
        return KC_CAUSE_FORGED;
    skip(work, kc_certificate_size(&certificate));
    return KC_CAUSE_NONE;
}

/* Leaves the text in `rest`. The signature comes last, so that a replay costs no check of it. */
static kc_cause judge(opening *work, const kc_replay_place *place)
{
    const bool is_signed = work->header->kind != KC_MESSAGE_BY_GROUP;
    const bool is_former = work->epoch < work->receiver->succeeded_at;
    if ((!is_signed || is_former) && work->policy->signed_only)
        return KC_CAUSE_UNSIGNED;
    kc_cause cause = check_time(work);
    if (cause == KC_CAUSE_NONE)
        cause = kc_replay_check(place);
    if (cause != KC_CAUSE_NONE || !is_signed)
        return cause;
    return is_former ? skip_proof(work) : check_sender(work);
}

kc_cause kc_message_open(kc_message_receiver *receiver, const kc_message_epoch *epoch,
                         const kc_message_header *header, kc_bytes message,
                         const kc_message_policy *policy, uint8_t *out, size_t capacity,
                         kc_message_opened *opened)
{
    const kc_bytes body = {message.data + KC_MESSAGE_HEADER_BYTES,
                           message.size - KC_MESSAGE_OVERHEAD};
    opening work = {receiver, header, epoch->number, policy, {out, body.size}, opened};
    uint8_t key[KC_KEY_BYTES], nonce[KC_AEAD_NONCE_BYTES];
    *opened = (kc_message_opened){.size = body.size};
    if (policy->context.size > KC_MESSAGE_TEXT_MAX)
        return KC_CAUSE_INVALID;
    if (capacity < body.size)
        return KC_CAUSE_TOO_SMALL;
    const kc_replay_place place =
        kc_replay_find(receiver->buckets, receiver->bucket_count, header, epoch->number);
    if (!place.flow)
        kc_message_key(key, receiver->group, epoch, header);
    kc_message_nonce(nonce, header);
    const kc_cause cause =
        kc_primitive_decrypt(out, body, policy->context, nonce, place.flow ? place.flow->key : key)
            ? judge(&work, &place)
            : KC_CAUSE_FORGED;
    if (cause == KC_CAUSE_NONE)
        kc_replay_record(&place, key);
    if (!place.flow)
        kc_primitive_wipe(key, sizeof key);
    opened->size = cause == KC_CAUSE_NONE ? work.rest.size : 0;
    if (opened->size == body.size)
        return cause;
    memmove(out, work.rest.data, opened->size);
    kc_primitive_wipe(out + opened->size, body.size - opened->size);
    return cause;
}
