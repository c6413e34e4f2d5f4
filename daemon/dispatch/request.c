#include "daemon/dispatch/request.h"

#include <sodium.h>
#include <stdlib.h>

#include "daemon/dispatch/dispatcher.h"
#include "daemon/dispatch/refusals.h"

enum {
    PIECE_BYTES = 1 << 20,
};

kc_status kc_request_keep(kc_request *request, size_t size, void (*release)(void *work),
                          kc_error *err)
{
    request->work = calloc(1, size);
    request->release = release;
    return request->work ? KC_OK : kc_no_memory(err);
}

kc_status kc_request_flush(kc_request *request, kc_error *err)
{
    KC_TRY(kc_buf_check(&request->output, err));
    for (kc_reader in = kc_reader_of(kc_buf_bytes(&request->output)); in.size > 0;)
        kc_session_send(request->session, KC_MSG_DATA,
                        kc_take(&in, in.size < PIECE_BYTES ? in.size : PIECE_BYTES));
    kc_buf_truncate(&request->output, 0);
    return KC_OK;
}

static void send_notice(void *context, const char *line)
{
    kc_buf body = {0};
    kc_error ignored;
    kc_put_string(&body, line);
    kc_request_send(context, KC_MSG_NOTICE, &body, &ignored);
}

kc_actor kc_request_actor(kc_request *request)
{
    return (kc_actor){request->session->actor, send_notice, request};
}

kc_status kc_request_send(kc_request *request, uint8_t type, kc_buf *body, kc_error *err)
{
    const kc_status status = kc_buf_check(body, err);
    if (status == KC_OK)
        kc_session_send(request->session, type, kc_buf_bytes(body));
    kc_buf_free(body);
    return status;
}

kc_status kc_request_parsed(const kc_request *request, kc_error *err)
{
    return request->body.failed ? kc_fail(err, KC_USAGE, "the request is malformed") : KC_OK;
}

void kc_request_finish(kc_request *request, kc_status status, kc_error *err)
{
    kc_node *node = request->dispatcher->node;
    /* A successor may have revoked someone since the request began, or admitted this member. */
    if (node && !request->session->is_operator && !request->session->is_remote &&
        kc_node_check(node, err) != KC_OK)
        status = err->status;
    if (status == KC_OK)
        status = kc_request_flush(request, err);
    if (status == KC_OK && request->fate == KC_FATE_PAUSED) {
        kc_session_pause(request->session, request);
        return;
    }
    if (status == KC_DENIED)
        kc_refusals_note(request, err);
    kc_session_answer(request->session, status == KC_OK ? NULL : err);
    kc_request_free(request);
}

void kc_request_free(kc_request *request)
{
    if (!request)
        return;
    if (request->work)
        request->release(request->work);
    kc_session_release(request->session);
    kc_buf_free(&request->rows);
    kc_buf_free(&request->output);
    kc_buf_free(&request->report.first_row);
    kc_buf_free(&request->message);
    sodium_memzero(request->scratch, sizeof request->scratch);
    free(request);
}
