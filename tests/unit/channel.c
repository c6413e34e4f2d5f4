#include "proto/channel.h"

#include <stdlib.h>
#include <string.h>

#include "proto/message.h"
#include "tests/unit/unit.h"

typedef struct {
    kc_channel channel;
    uint8_t secret[32], identity[32];
    kc_buf wire; /* sent and not yet delivered */
    kc_buf message;
} side;

typedef struct {
    side client, server;
    kc_error err;
} link_ends;

/* Leaves the client's first frame on its wire. */
static int open_link(void **state)
{
    link_ends *ends = calloc(1, sizeof *ends);
    if (!ends)
        return -1;
    side *client = &ends->client, *server = &ends->server;
    *state = ends;
    crypto_box_keypair(client->identity, client->secret);
    crypto_box_keypair(server->identity, server->secret);
    kc_channel_accept(&server->channel, server->secret, server->identity);
    return !kc_channel_connect(&client->channel, client->secret, client->identity, server->identity,
                               &client->wire);
}

static void close_side(side *end)
{
    kc_channel_free(&end->channel);
    kc_buf_free(&end->wire);
    kc_buf_free(&end->message);
}

static int close_link(void **state)
{
    link_ends *ends = *state;
    close_side(&ends->client);
    close_side(&ends->server);
    free(ends);
    return 0;
}

/* Delivers all that `from` sent, `step` bytes at a time, and takes at most one message. */
static kc_status deliver(side *from, side *to, size_t step, kc_error *err)
{
    kc_buf_free(&to->message);
    do {
        const size_t size = step < from->wire.size ? step : from->wire.size;
        kc_put(&to->channel.input, from->wire.data, size);
        kc_buf_consume(&from->wire, size);
        KC_TRY(kc_channel_receive(&to->channel, &to->message, &to->wire, err));
    } while (from->wire.size > 0);
    return KC_OK;
}

static kc_status to_server(link_ends *ends, size_t step)
{
    return deliver(&ends->client, &ends->server, step, &ends->err);
}

static kc_status to_client(link_ends *ends, size_t step)
{
    return deliver(&ends->server, &ends->client, step, &ends->err);
}

static void shake_hands(link_ends *ends)
{
    assert_ok(to_server(ends, 1), ends->err);
    assert_ok(to_client(ends, 1), ends->err);
    assert_false(kc_channel_ready(&ends->server.channel));
    assert_ok(to_server(ends, 1), ends->err);
    assert_true(kc_channel_ready(&ends->client.channel) && kc_channel_ready(&ends->server.channel));
}

/* Sends `size` bytes that `size` determines, and returns them. */
static kc_buf send_sample(side *from, size_t size)
{
    kc_buf sample = {0};
    for (uint64_t seed = size; sample.size < size;)
        kc_put_u8(&sample, (uint8_t)test_random(&seed));
    assert_true(kc_channel_send(&from->channel, kc_buf_bytes(&sample), &from->wire));
    return sample;
}

static void assert_received(const side *to, kc_buf sample)
{
    assert_int_equal(to->message.size, sample.size);
    assert_memory_equal(to->message.data, sample.data, sample.size);
    kc_buf_free(&sample);
}

static void send_text(side *from, const char *text)
{
    const kc_bytes message = {(const uint8_t *)text, strlen(text)};
    assert_true(kc_channel_send(&from->channel, message, &from->wire));
}

static void the_server_learns_who_connected(void **state)
{
    link_ends *ends = *state;
    assert_false(kc_channel_send(&ends->client.channel, (kc_bytes){ends->client.secret, 1},
                                 &ends->client.wire));
    shake_hands(ends);
    assert_memory_equal(ends->server.channel.noise.remote, ends->client.identity, 32);
}

static void messages_keep_their_bounds(void **state)
{
    const size_t sizes[] = {1, 65517, 65518, 65519, 2 * 65518, 200000};
    link_ends *ends = *state;
    shake_hands(ends);
    for (size_t i = 0; i < KC_COUNT(sizes); i++) {
        const kc_buf sample = send_sample(&ends->server, sizes[i]);
        assert_ok(to_client(ends, 9999), ends->err);
        assert_received(&ends->client, sample);
    }
    send_text(&ends->client, "one");
    send_text(&ends->client, "two");
    assert_ok(to_server(ends, SIZE_MAX), ends->err);
    assert_string_equal(kc_buf_text(&ends->server.message), "one");
    assert_ok(to_server(ends, SIZE_MAX), ends->err);
    assert_string_equal(kc_buf_text(&ends->server.message), "two");
}

static void a_request_has_an_exact_limit(void **state)
{
    link_ends *ends = *state;
    shake_hands(ends);
    kc_buf sample = send_sample(&ends->client, KC_REQUEST_MAX);
    assert_ok(to_server(ends, SIZE_MAX), ends->err);
    assert_received(&ends->server, sample);
    sample = send_sample(&ends->client, KC_REQUEST_MAX + 1);
    kc_buf_free(&sample);
    assert_int_equal(to_server(ends, SIZE_MAX), KC_FAILED);
    assert_non_null(strstr(ends->err.message, "longer"));
}

static void a_repeated_message_is_refused(void **state)
{
    link_ends *ends = *state;
    shake_hands(ends);
    send_text(&ends->client, "once");
    kc_put(&ends->server.channel.input, ends->client.wire.data, ends->client.wire.size);
    assert_ok(to_server(ends, SIZE_MAX), ends->err);
    assert_int_equal(to_server(ends, SIZE_MAX), KC_FAILED);
    assert_int_equal(ends->server.message.size, 0);
}

static void another_server_fails_the_handshake(void **state)
{
    link_ends *ends = *state;
    crypto_box_keypair(ends->server.identity, ends->server.secret);
    kc_channel_accept(&ends->server.channel, ends->server.secret, ends->server.identity);
    assert_int_equal(to_server(ends, SIZE_MAX), KC_FAILED);
    assert_int_equal(ends->server.wire.size, 0);
}

static void garbage_is_refused_without_waiting_for_more(void **state)
{
    static const char *const cases[][2] = {
        {"GET /", "not a Keycast connection"}, {"KCMP\x7f", "upgrade"}, {"KCMP\1\1\1", "longer"}};
    link_ends *ends = *state;
    for (size_t i = 0; i < KC_COUNT(cases); i++) {
        kc_channel_free(&ends->server.channel);
        kc_channel_accept(&ends->server.channel, ends->server.secret, ends->server.identity);
        kc_buf_free(&ends->client.wire);
        kc_put_format(&ends->client.wire, "%s", cases[i][0]);
        assert_int_equal(to_server(ends, 1), KC_FAILED);
        assert_non_null(strstr(ends->err.message, cases[i][1]));
    }
}

static void an_error_without_words_still_has_a_message(void **state)
{
    (void)state;
    kc_reader body = kc_reader_of((kc_bytes){(const uint8_t[]){KC_FAILED, 0, 0}, 3});
    kc_error err;
    assert_int_equal(kc_get_error(&body, &err), KC_FAILED);
    assert_non_null(strstr(err.message, "malformed error"));
}

#define link_test(name) cmocka_unit_test_setup_teardown(name, open_link, close_link)

int main(void)
{
    const struct CMUnitTest tests[] = {
        link_test(the_server_learns_who_connected),
        link_test(messages_keep_their_bounds),
        link_test(a_request_has_an_exact_limit),
        link_test(a_repeated_message_is_refused),
        link_test(another_server_fails_the_handshake),
        link_test(garbage_is_refused_without_waiting_for_more),
        cmocka_unit_test(an_error_without_words_still_has_a_message),
    };
    return RUN_TESTS(tests);
}
