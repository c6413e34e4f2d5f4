#include "client/lib/answer.h"

void kc_answer_free(kc_answer *answer)
{
    kc_buf_free(&answer->bundle);
    kc_buf_free(&answer->epochs);
    kc_buf_free(&answer->keysets);
    kc_buf_free(&answer->data);
    kc_buf_free(&answer->proof);
    kc_buf_free(&answer->time);
    kc_buf_free(&answer->recovery);
    kc_buf_free(&answer->addresses);
    kc_buf_free(&answer->signed_header);
    *answer = (kc_answer){0};
}

static kc_buf *part_for(kc_answer *answer, uint8_t type)
{
    switch (type) {
    case KC_MSG_BUNDLE:
        kc_buf_free(&answer->bundle);
        return &answer->bundle;
    case KC_MSG_EPOCHS:
        return &answer->epochs;
    case KC_MSG_KEYSETS:
        return &answer->keysets;
    case KC_MSG_DATA:
        return &answer->data;
    case KC_MSG_PROOF:
        return &answer->proof;
    case KC_MSG_ADDRESSES:
        return &answer->addresses;
    case KC_MSG_RECOVERY:
        return &answer->recovery;
    case KC_MSG_TIME:
        return &answer->time;
    case KC_MSG_SIGNED_HEADER:
        return &answer->signed_header;
    default:
        return NULL;
    }
}

kc_status kc_answer_add(kc_answer *answer, kc_bytes message, bool *done, kc_error *err)
{
    kc_reader body = kc_reader_of(message);
    const uint8_t type = kc_get_u8(&body);
    kc_buf *part = part_for(answer, type);
    *done = type == KC_MSG_DONE || type == KC_MSG_ERROR;
    answer->proof_wanted |= type == KC_MSG_PROOF_WANTED;
    answer->needs_new_identity |= type == KC_MSG_NEW_IDENTITY;
    if (type == KC_MSG_ERROR)
        return kc_get_error(&body, err);
    if (!part)
        return KC_OK;
    if (body.size > KC_REPLY_MAX - part->size)
        return kc_fail(err, KC_FAILED,
                       "the server's answer is larger than the limit of %zu MiB; tell its operator",
                       KC_REPLY_MAX >> 20);
    kc_put(part, body.data, body.size);
    return kc_buf_check(part, err);
}

kc_status kc_answer_collect(kc_answer *answer, kc_server_link *link, kc_error *err)
{
    kc_status status = KC_OK;
    for (bool done = false; status == KC_OK && !done;) {
        kc_buf message = {0};
        status = kc_link_wait(link, &message, err);
        if (status == KC_OK)
            status = kc_answer_add(answer, kc_buf_bytes(&message), &done, err);
        kc_buf_free(&message);
    }
    return status;
}
