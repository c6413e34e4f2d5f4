/* The table of subcommands, their options, and the help that is made from both. */
#ifndef KC_CLIENT_CLI_COMMAND_H
#define KC_CLIENT_CLI_COMMAND_H

#include <stdbool.h>
#include <stdint.h>

#include "lib/base/error.h"

#define KC_OPTIONS_MAX 32
/* An option whose placeholder ends so may be given again. A command takes this many such values. */
#define KC_REPEATS "..."
#define KC_REPEATS_MAX 64
#define KC_ANY_NUMBER UINT32_MAX

/* A list of options ends with {0}. */
typedef struct {
    const char *name;
    char letter;       /* 0 if there is no short form */
    const char *value; /* its placeholder in the help, or NULL for a flag */
    const char *help;
} kc_option;

/* clang-format off */
#define KC_OPTION_JSON {"json", 0, NULL, "report as JSON"}
#define KC_OPTION_OUTPUT {"output", 'o', "FILE", "write to FILE, atomically and with mode 0600"}
#define KC_OPTION_DRY_RUN {"dry-run", 0, NULL, "say what it would do, and do nothing"}
#define KC_OPTION_IF_ABSENT {"if-absent", 0, NULL, "do nothing, and succeed, if it exists"}
#define KC_OPTION_IF_PRESENT {"if-present", 0, NULL, "do nothing, and succeed, if it is gone"}
/* clang-format on */

/* For a command whose only option is --json. */
extern const kc_option kc_json_only[];

typedef struct {
    char *const *operands;
    uint32_t count;
    const kc_option *options[KC_OPTIONS_MAX];
    const char *values[KC_OPTIONS_MAX];
    struct {
        const kc_option *option;
        const char *value;
    } repeats[KC_REPEATS_MAX];
    size_t repeat_count;
} kc_args;

typedef struct {
    const char *name;     /* one or two words: "group create" */
    const char *operands; /* for the help: "GROUP [FILE]" */
    uint32_t least, most; /* how many operands */
    const char *summary;
    const kc_option *options; /* may be NULL */
    /* The status becomes the exit status. A failure's message is printed unless it is empty. */
    kc_status (*run)(const kc_args *args, kc_error *err);
} kc_command;

typedef struct {
    const char *title;
    const kc_command *const *commands; /* ends with NULL */
} kc_command_set;

typedef struct {
    const char *name;
    const kc_option *options;          /* taken by every command, also before its name */
    const kc_command_set *const *sets; /* ends with NULL */
} kc_program;

/* Runs the command that the arguments name, and returns the exit status. */
int kc_program_run(const kc_program *program, int argc, char **argv);

/* NULL if absent. */
const char *kc_operand(const kc_args *args, uint32_t index);
const char *kc_arg(const kc_args *args, const char *name);
/* Gives every value of an option that may be repeated, and returns how many there are. */
size_t kc_arg_values(const kc_args *args, const char *name, const char *values[KC_REPEATS_MAX]);
bool kc_flag(const kc_args *args, const char *name);
kc_status kc_arg_required(const kc_args *args, const char *name, kc_error *err);

/* These leave `value` as it is when the option is absent. */
kc_status kc_arg_u64(const kc_args *args, const char *name, uint64_t least, uint64_t most,
                     uint64_t *value, kc_error *err);
kc_status kc_arg_u32(const kc_args *args, const char *name, uint32_t least, uint32_t most,
                     uint32_t *value, kc_error *err);
kc_status kc_arg_duration(const kc_args *args, const char *name, uint64_t *milliseconds,
                          kc_error *err);
/* The index of the option's value in `choices`, which ends with NULL. */
kc_status kc_arg_choice(const kc_args *args, const char *name, const char *const *choices,
                        uint32_t *index, kc_error *err);

#endif
