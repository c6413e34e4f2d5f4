/* libFuzzer's entry points, and what all targets share. */
#include <sanitizer/common_interface_defs.h>
#include <signal.h>
#include <sodium.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#include "host/file.h"
#include "proto/chain.h"
#include "tests/fuzz/scratch.h"

enum {
    UNMENDED = 0x80, /* in the first byte */
    CPU_SECONDS = 20,
    CHAIN_STEPS = 64,
};

static const fuzz_target *const targets[] = {
    &fuzz_text,      &fuzz_roster,     &fuzz_array,    &fuzz_lab,      &fuzz_family,
    &fuzz_channel,   &fuzz_member,     &fuzz_operator, &fuzz_keyring,  &fuzz_broadcast,
    &fuzz_peers,     &fuzz_recovery,   &fuzz_home,     &fuzz_share,    &fuzz_daemon,
    &fuzz_call,      &fuzz_safeguards, &fuzz_message,  &fuzz_listener, &fuzz_cluster,
    &fuzz_operators, &fuzz_database,
};

static const fuzz_target *target;
static _Atomic uint64_t draws;

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void __real_kc_chain_advance(kc_link *link, uint8_t *key, uint32_t from, uint32_t to);
void __wrap_kc_chain_advance(kc_link *link, uint8_t *key, uint32_t from, uint32_t to);

/* A member hashes as far as its authority's signature says, and here the fuzzer signs. */
void __wrap_kc_chain_advance(kc_link *link, uint8_t *key, uint32_t from, uint32_t to)
{
    __real_kc_chain_advance(link, key, to > from && to - from > CHAIN_STEPS ? to - 1 : from, to);
}

/* The sanitizers still have their output when libFuzzer has closed stderr. */
void fuzz_abort(const char *file, int line, const char *what)
{
    kc_error text;
    kc_error_set(&text, KC_FAILED, "%s:%d: failed: %s", file, line, what);
    __sanitizer_report_error_summary(text.message);
    abort();
}

kc_bytes fuzz_string(const char *text)
{
    return (kc_bytes){(const uint8_t *)text, strlen(text)};
}

bool fuzz_equal(kc_bytes a, kc_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

void fuzz_expect_written(kc_buf *written, kc_bytes original)
{
    EXPECT(fuzz_equal(kc_buf_bytes(written), original));
    kc_buf_free(written);
}

/* Every process draws the same keys, so a saved input means the same in the next. */
static void draw(void *const out, const size_t size)
{
    uint8_t seed[randombytes_SEEDBYTES] = {0};
    kc_store_be(seed, draws++, 8);
    randombytes_buf_deterministic(out, size, seed);
}

static uint32_t draw_word(void)
{
    uint32_t word = 0;
    draw(&word, sizeof word);
    return word;
}

static void too_slow(int number)
{
    (void)number;
    fuzz_abort(__FILE__, __LINE__, "the input takes too long");
}

static kc_status run(uint8_t first, kc_bytes rest, kc_error *err)
{
    uint8_t *copy = malloc(rest.size); /* NOLINT: an empty block shows any read */
    const fuzz_input input = {
        first % UNMENDED % target->parsers, first < UNMENDED, copy, {copy, rest.size}};
    const uint64_t drawn = atomic_exchange(&draws, UINT32_MAX);
    if (rest.size > 0)
        memcpy(copy, rest.data, rest.size);
    *err = (kc_error){0};
    /* libFuzzer's own limit goes by the clock, which a busy machine would trip. */
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = CPU_SECONDS}, NULL);
    const kc_status status = target->run(&input, err);
    setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
    EXPECT(status == KC_OK || (err->status == status && err->message[0]));
    draws = drawn;
    free(copy);
    return status;
}

void fuzz_seed(uint32_t parser, kc_bytes seed)
{
    static unsigned count;
    const char *directory = getenv("KEYCAST_SEEDS");
    char path[PATH_MAX];
    kc_buf file = {0};
    kc_error err;
    if (!directory)
        return;
    kc_put_u8(&file, (uint8_t)parser);
    kc_put(&file, seed.data, seed.size);
    snprintf(path, sizeof path, "%s/seed-%u", directory, ++count);
    EXPECT_OK(kc_file_write(path, kc_buf_bytes(&file), true, &err), &err);
    kc_buf_free(&file);
    if (run((uint8_t)parser, seed, &err) != KC_OK)
        EXPECT_OK(kc_error_prefix(&err, "%s is refused", path), &err);
}

void fuzz_seed_buf(uint32_t parser, kc_buf *seed)
{
    fuzz_seed(parser, kc_buf_bytes(seed));
    kc_buf_free(seed);
}

void fuzz_seed_each(uint32_t parser, kc_bytes list)
{
    for (kc_reader in = kc_reader_of(list); in.size > 0;)
        fuzz_seed(parser, kc_get_blob(&in));
}

/* Without a target's name, the program lists the names. */
int LLVMFuzzerInitialize(int *argc, char ***argv) /* NOLINT: libFuzzer's signature */
{
    static randombytes_implementation repeatable = {.random = draw_word, .buf = draw};
    const char *name = getenv("KEYCAST_FUZZ");
    (void)argc;
    (void)argv;
    for (size_t i = 0; i < KC_COUNT(targets); i++) {
        if (!name)
            puts(targets[i]->name);
        else if (strcmp(name, targets[i]->name) == 0)
            target = targets[i];
    }
    if (!name)
        exit(0);
    EXPECT(target);
    randombytes_set_implementation(&repeatable);
    EXPECT(sodium_init() >= 0);
    sigaction(SIGPROF, &(const struct sigaction){.sa_handler = too_slow}, NULL);
    scratch_open();
    target->prepare();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    kc_error err;
    if (size > 0)
        run(data[0], (kc_bytes){data + 1, size - 1}, &err);
    return 0;
}
