/*
 * All libFuzzer targets are in one program, and KEYCAST_FUZZ names the one to run. An input's
 * first byte chooses one of the target's parsers.
 */
#ifndef KC_TESTS_FUZZ_FUZZ_H
#define KC_TESTS_FUZZ_FUZZ_H

#include <limits.h>

#include "lib/base/buffer.h"

typedef struct {
    uint32_t parser;
    bool mend;      /* checksums and signatures are to be made right first */
    uint8_t *data;  /* a copy to do that in */
    kc_bytes bytes; /* the same memory */
} fuzz_input;

typedef struct {
    const char *name;
    uint32_t parsers;
    void (*prepare)(void); /* calls fuzz_seed */
    /* A failure must come with a message. */
    kc_status (*run)(const fuzz_input *input, kc_error *err);
} fuzz_target;

extern const fuzz_target fuzz_text, fuzz_roster, fuzz_array, fuzz_lab, fuzz_family, fuzz_channel,
    fuzz_member, fuzz_operator, fuzz_keyring, fuzz_broadcast, fuzz_peers, fuzz_recovery, fuzz_home,
    fuzz_share, fuzz_daemon, fuzz_call, fuzz_safeguards, fuzz_message, fuzz_listener, fuzz_cluster,
    fuzz_operators, fuzz_database;

/* Adds a seed to the corpus. It must be accepted, or the target has fallen behind its format. */
void fuzz_seed(uint32_t parser, kc_bytes seed);
/* The same, and frees it. */
void fuzz_seed_buf(uint32_t parser, kc_buf *seed);
/* A seed for each blob in `list`. */
void fuzz_seed_each(uint32_t parser, kc_bytes list);

_Noreturn void fuzz_abort(const char *file, int line, const char *what);
#define EXPECT(condition) ((condition) ? (void)0 : fuzz_abort(__FILE__, __LINE__, #condition))
#define EXPECT_OK(call, err) \
    ((call) == KC_OK ? (void)0 : fuzz_abort(__FILE__, __LINE__, (err)->message))

kc_bytes fuzz_string(const char *text);
bool fuzz_equal(kc_bytes a, kc_bytes b);
/* The round trip: `written` must be `original`. Frees it. */
void fuzz_expect_written(kc_buf *written, kc_bytes original);

#endif
