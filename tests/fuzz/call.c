/* An operator's command against a mock daemon: its answers, and the options of `keycast audit`. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/operator/operator.h"
#include "host/address.h"
#include "proto/message.h"
#include "proto/operation.h"
#include "tests/fuzz/scratch.h"

enum {
    ANSWER,
    SINCE,
    HEAD,
    PARSERS
};

static int listener;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static kc_buf answer;

static void *serve(void *unused)
{
    for (char request[512];;) {
        const int fd = accept(listener, NULL, NULL);
        pthread_mutex_lock(&mutex);
        send(fd, answer.data, answer.size, MSG_NOSIGNAL);
        pthread_mutex_unlock(&mutex);
        shutdown(fd, SHUT_WR);
        while (read(fd, request, sizeof request) > 0)
            continue;
        close(fd);
    }
    return unused;
}

/* A command makes room for what is announced, and wiping many megabytes is slow. */
static bool announces_much(kc_bytes messages)
{
    for (kc_reader in = kc_reader_of(messages); !in.failed;) {
        const size_t size = kc_get_u32(&in);
        if (size > UINT16_MAX)
            return size <= KC_REPLY_MAX;
        kc_take(&in, size);
    }
    return false;
}

static kc_status run(const fuzz_input *input, kc_error *err)
{
    const kc_command_set set = {"", (const kc_command *const[]){&kc_command_audit, NULL}};
    if (input->parser == ANSWER && announces_much(input->bytes))
        return KC_OK;
    pthread_mutex_lock(&mutex);
    kc_buf_truncate(&answer, 0);
    if (input->parser == ANSWER)
        kc_put(&answer, input->data, input->bytes.size);
    else
        kc_put_message(&answer, KC_MSG_DONE, (kc_bytes){0});
    pthread_mutex_unlock(&mutex);
    return scratch_command_with((const kc_command_set *const[]){&set, NULL},
                                input->parser == HEAD ? "audit --head" : "audit --since",
                                input->parser == ANSWER ? fuzz_string("1d") : input->bytes, err);
}

static void start_mock(void)
{
    char state[PATH_MAX];
    struct sockaddr_un address;
    pthread_t thread;
    setenv("KEYCAST_STATE", scratch_path("", state), 1);
    kc_unix_address(&address, -1, state, KC_CONTROL_SOCKET);
    listener = socket(AF_UNIX, SOCK_STREAM, 0);
    EXPECT(bind(listener, (const struct sockaddr *)&address, sizeof address) == 0);
    EXPECT(listen(listener, 8) == 0 && pthread_create(&thread, NULL, serve, NULL) == 0);
}

static void prepare(void)
{
    kc_buf seed = {0}, notice = {0};
    start_mock();
    kc_put_string(&notice, "a notice");
    kc_put_message(&seed, KC_MSG_NOTICE, kc_buf_bytes(&notice));
    kc_put_message(&seed, KC_MSG_PROGRESS, (kc_bytes){(const uint8_t[16]){[7] = 1, [15] = 2}, 16});
    kc_put_message(&seed, KC_MSG_DATA, fuzz_string("output\n"));
    kc_put_message(&seed, KC_MSG_DONE, (kc_bytes){0});
    fuzz_seed_buf(ANSWER, &seed);
    kc_buf_free(&notice);
    fuzz_seed(SINCE, fuzz_string("2031-04-30T17:00:00Z"));
    kc_put_format(&seed, "7:%064d", 1);
    fuzz_seed_buf(HEAD, &seed);
}

const fuzz_target fuzz_call = {"call", PARSERS, prepare, run};
