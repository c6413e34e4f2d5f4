#include "proto/noise.h"

#include <stdlib.h>
#include <string.h>

#include "host/file.h"
#include "tests/unit/unit.h"

#define PROTOCOL "\"Noise_XK_25519_ChaChaPoly_SHA256\""

typedef struct {
    uint8_t data[512];
    size_t size;
} value;

static kc_bytes bytes_of(const value *hex)
{
    return (kc_bytes){hex->data, hex->size};
}

/* Every value in a vector is a hex string. This reads the first after the quoted `key`. */
static value field(const char *vector, const char *key)
{
    value found = {0};
    const char *at = strstr(vector, key), *end = NULL;
    at = at ? strchr(at + strlen(key), '"') : NULL;
    if (!at ||
        sodium_hex2bin(found.data, sizeof found.data, at + 1, strlen(at + 1), NULL, &found.size,
                       &end) != 0 ||
        *end != '"')
        fail_msg("the vector has no hex string %s", key);
    return found;
}

static kc_noise start(kc_bytes prologue, const uint8_t secret[32], const uint8_t *remote,
                      const uint8_t *ephemeral)
{
    uint8_t identity[32];
    kc_noise noise;
    crypto_scalarmult_base(identity, secret);
    kc_noise_start(&noise, prologue, secret, identity, remote, ephemeral);
    return noise;
}

static void assert_holds(kc_buf *buf, const value *expected)
{
    assert_int_equal(buf->size, expected->size);
    assert_memory_equal(kc_buf_text(buf), expected->data, expected->size);
    kc_buf_free(buf);
}

static void check_vector(const char *vector)
{
    const value prologues[] = {field(vector, "\"init_prologue\""),
                               field(vector, "\"resp_prologue\"")};
    kc_noise sides[] = {start(bytes_of(&prologues[0]), field(vector, "\"init_static\"").data,
                              field(vector, "\"init_remote_static\"").data,
                              field(vector, "\"init_ephemeral\"").data),
                        start(bytes_of(&prologues[1]), field(vector, "\"resp_static\"").data, NULL,
                              field(vector, "\"resp_ephemeral\"").data)};
    size_t count = 0;
    for (const char *at = vector; (at = strstr(at + 1, "\"payload\"")); count++) {
        const value payload = field(at, "\"payload\""), sealed = field(at, "\"ciphertext\"");
        kc_buf out = {0};
        assert_true(kc_noise_write(&sides[count % 2], bytes_of(&payload), &out));
        assert_holds(&out, &sealed);
        assert_true(kc_noise_read(&sides[1 - count % 2], bytes_of(&sealed), &out));
        assert_holds(&out, &payload);
    }
    assert_true(count > 3);
    if (strstr(vector, "\"handshake_hash\""))
        for (size_t i = 0; i < KC_COUNT(sides); i++)
            assert_memory_equal(sides[i].hash, field(vector, "\"handshake_hash\"").data, 32);
}

static void published_vectors(void **state)
{
    const char *shared = getenv("KEYCAST_SHARED");
    char path[PATH_MAX];
    kc_buf file = {0};
    kc_error err;
    size_t count = 0;
    (void)state;
    assert_ok(kc_path_join(path, shared ? shared : "../shared", "vectors/noise-xk.json", &err),
              err);
    if (!kc_file_exists(path)) {
        print_message("%s is absent\n", path);
        skip();
    }
    assert_ok(kc_file_read(path, 1 << 20, &file, &err), err);
    for (char *vector = strstr((char *)file.data, PROTOCOL); vector; count++) {
        char *next = strstr(vector + 1, PROTOCOL);
        if (next)
            next[-1] = 0;
        check_vector(vector);
        vector = next;
    }
    assert_true(count >= 2);
    kc_buf_free(&file);
}

static void start_pair(kc_noise sides[2])
{
    const kc_bytes prologue = {(const uint8_t *)"test", 4};
    sides[1] = start(prologue, (uint8_t[32]){[1] = 1}, NULL, NULL);
    sides[0] = start(prologue, (uint8_t[32]){[1] = 2}, sides[1].identity, NULL);
}

/* On a copy, as a failure ends a state. */
static bool would_read(kc_noise noise, const uint8_t *message, size_t size)
{
    kc_buf payload = {0};
    const bool good = kc_noise_read(&noise, (kc_bytes){message, size}, &payload);
    kc_buf_free(&payload);
    return good;
}

static void altered_cut_and_reflected_messages_are_refused(void **state)
{
    kc_noise sides[2];
    (void)state;
    start_pair(sides);
    for (size_t step = 0; step < 5; step++) {
        kc_noise *writer = &sides[step % 2], *reader = &sides[1 - step % 2];
        kc_buf message = {0}, payload = {0};
        assert_true(kc_noise_write(writer, (kc_bytes){(const uint8_t *)"x", 1}, &message));
        for (size_t at = 0; at < message.size; at++) {
            assert_false(would_read(*reader, message.data, at));
            message.data[at] ^= 0x80;
            assert_false(would_read(*reader, message.data, message.size));
            message.data[at] ^= 0x80;
        }
        assert_false(would_read(*writer, message.data, message.size));
        assert_true(kc_noise_read(reader, kc_buf_bytes(&message), &payload));
        assert_string_equal(kc_buf_text(&payload), "x");
        kc_buf_free(&message);
        kc_buf_free(&payload);
    }
    assert_true(sodium_is_zero(sides[0].ephemeral, 32) && sodium_is_zero(sides[1].ephemeral, 32));
}

static void a_wrong_turn_a_weak_key_and_the_last_nonce_are_refused(void **state)
{
    kc_noise weak = start((kc_bytes){0}, (uint8_t[32]){0}, (uint8_t[32]){1}, NULL), sides[2];
    kc_noise spent = {.step = 3, .send.nonce = UINT64_MAX - 1};
    kc_buf out = {0};
    (void)state;
    start_pair(sides);
    assert_false(kc_noise_write(&sides[1], (kc_bytes){0}, &out));
    assert_false(kc_noise_write(&weak, (kc_bytes){0}, &out));
    assert_true(kc_noise_write(&spent, (kc_bytes){0}, &out));
    assert_false(kc_noise_write(&spent, (kc_bytes){0}, &out));
    kc_buf_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_vectors),
        cmocka_unit_test(altered_cut_and_reflected_messages_are_refused),
        cmocka_unit_test(a_wrong_turn_a_weak_key_and_the_last_nonce_are_refused),
    };
    return RUN_TESTS(tests);
}
