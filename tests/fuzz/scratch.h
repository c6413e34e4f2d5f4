/* Files and commands, for the parsers that are reached only through them. */
#ifndef KC_TESTS_FUZZ_SCRATCH_H
#define KC_TESTS_FUZZ_SCRATCH_H

#include "client/cli/command.h"
#include "tests/fuzz/fuzz.h"

/* Makes a directory that lasts until the process exits, and makes it TMPDIR. */
void scratch_open(void);
/* Returns `path`. */
char *scratch_path(const char *name, char path[PATH_MAX]);
void scratch_write(const char *name, kc_bytes contents);
void scratch_read(const char *name, kc_buf *contents);
/* Makes a seed of a file that a command wrote. */
void scratch_seed(uint32_t parser, const char *name);

/* A snapshot holds each file of one directory as a string, its name, and a blob. */
void scratch_snapshot(const char *directory, kc_buf *snapshot);
void scratch_restore(const char *directory, kc_bytes snapshot);

/* Runs a command in this process. `line` is split at blanks, and @NAME is a scratch file. */
kc_status scratch_command(const kc_command_set *const *sets, const char *line, kc_error *err);
/* The same with one more word, the value of the option that ends `line`. */
kc_status scratch_command_with(const kc_command_set *const *sets, const char *line, kc_bytes value,
                               kc_error *err);

#endif
