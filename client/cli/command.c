#include "client/cli/command.h"

#include <getopt.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "client/cli/stdio.h"
#include "lib/base/buffer.h"
#include "lib/text/quantity.h"
#include "lib/text/report.h"
#include "proto/error_code.h"

enum {
    LONG_OPTION = 256, /* getopt's value for option i is LONG_OPTION + i */
};

const kc_option kc_json_only[] = {KC_OPTION_JSON, {0}};

const char *kc_operand(const kc_args *args, uint32_t index)
{
    return index < args->count ? args->operands[index] : NULL;
}

const char *kc_arg(const kc_args *args, const char *name)
{
    for (size_t i = 0; i < KC_OPTIONS_MAX && args->options[i]; i++)
        if (strcmp(args->options[i]->name, name) == 0)
            return args->values[i];
    return NULL;
}

size_t kc_arg_values(const kc_args *args, const char *name, const char *values[KC_REPEATS_MAX])
{
    size_t count = 0;
    for (size_t i = 0; i < args->repeat_count; i++)
        if (strcmp(args->repeats[i].option->name, name) == 0)
            values[count++] = args->repeats[i].value;
    return count;
}

bool kc_flag(const kc_args *args, const char *name)
{
    return kc_arg(args, name) != NULL;
}

kc_status kc_arg_required(const kc_args *args, const char *name, kc_error *err)
{
    return kc_flag(args, name) ? KC_OK : kc_fail(err, KC_USAGE, "--%s is required", name);
}

kc_status kc_arg_u64(const kc_args *args, const char *name, uint64_t least, uint64_t most,
                     uint64_t *value, kc_error *err)
{
    const char *text = kc_arg(args, name);
    if (text && kc_parse_number(text, least, most, value, err) != KC_OK)
        return kc_error_prefix(err, "--%s", name);
    return KC_OK;
}

kc_status kc_arg_u32(const kc_args *args, const char *name, uint32_t least, uint32_t most,
                     uint32_t *value, kc_error *err)
{
    uint64_t wide = *value;
    KC_TRY(kc_arg_u64(args, name, least, most, &wide, err));
    *value = (uint32_t)wide;
    return KC_OK;
}

kc_status kc_arg_duration(const kc_args *args, const char *name, uint64_t *milliseconds,
                          kc_error *err)
{
    const char *text = kc_arg(args, name);
    if (text && kc_parse_duration(text, milliseconds, err) != KC_OK)
        return kc_error_prefix(err, "--%s", name);
    return KC_OK;
}

kc_status kc_arg_choice(const kc_args *args, const char *name, const char *const *choices,
                        uint32_t *index, kc_error *err)
{
    const char *text = kc_arg(args, name);
    if (!text)
        return KC_OK;
    for (uint32_t i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *index = i;
            return KC_OK;
        }
    }
    kc_buf list = {0};
    for (uint32_t i = 0; choices[i]; i++)
        kc_put_format(&list, "%s%s", i ? ", " : "", choices[i]);
    kc_error_set(err, KC_USAGE, "--%s: '%.64s' is not one of %s", name, text, kc_buf_text(&list));
    kc_buf_free(&list);
    return KC_USAGE;
}

static void print_options(FILE *out, const kc_option *options)
{
    for (; options && options->name; options++) {
        char form[64];
        const char letter[] = {'-', options->letter, ',', '\0'};
        snprintf(form, sizeof form, "%3s --%s %s", options->letter ? letter : "", options->name,
                 options->value ? options->value : "");
        fprintf(out, "  %-28s %s\n", form, options->help);
    }
}

static bool has_first_word(const kc_command *command, const char *word)
{
    const size_t size = strcspn(command->name, " ");
    return strlen(word) == size && memcmp(command->name, word, size) == 0;
}

/* Lists the commands that start with `word`, or all of them. */
static void print_overview(FILE *out, const kc_program *program, const char *word)
{
    fprintf(out, "usage: %s COMMAND [OPTION...]\n", program->name);
    for (const kc_command_set *const *set = program->sets; *set; set++) {
        if (!word)
            fprintf(out, "\n%s\n", (*set)->title);
        for (const kc_command *const *command = (*set)->commands; *command; command++)
            if (!word || has_first_word(*command, word))
                fprintf(out, "  %-17s  %s\n", (*command)->name, (*command)->summary);
    }
    if (program->options)
        fputc('\n', out);
    print_options(out, program->options);
    fprintf(out, "\n'%s COMMAND --help' lists a command's options. See also %s(1).\n",
            program->name, program->name);
}

static void print_help(const kc_program *program, const kc_command *command)
{
    printf("usage: %s %s [OPTION...] %s\n%s\n\n", program->name, command->name, command->operands,
           command->summary);
    print_options(stdout, command->options);
    print_options(stdout, program->options);
}

/* The index of the first word from `at` that is not one of the program's own options. */
static int skip_program_options(const kc_program *program, int argc, char **argv, int at)
{
    for (; at < argc && strncmp(argv[at], "--", 2) == 0; at++) {
        const size_t size = strcspn(argv[at] + 2, "=");
        const kc_option *option = program->options;
        while (option && option->name &&
               (strlen(option->name) != size || memcmp(option->name, argv[at] + 2, size) != 0))
            option++;
        if (!option || !option->name)
            break;
        at += option->value && !argv[at][2 + size];
    }
    return at;
}

/* Prefers a two-word name. `known` tells whether any command starts with `first`. */
static const kc_command *find(const kc_program *program, const char *first, const char *second,
                              bool *known)
{
    const kc_command *found = NULL;
    for (const kc_command_set *const *set = program->sets; *set; set++) {
        for (const kc_command *const *command = (*set)->commands; *command; command++) {
            if (!has_first_word(*command, first))
                continue;
            *known = true;
            const char *space = strchr((*command)->name, ' ');
            if (space && second && strcmp(space + 1, second) == 0)
                return *command;
            if (!space)
                found = *command;
        }
    }
    return found;
}

static size_t add_options(kc_args *args, size_t count, const kc_option *options)
{
    for (; options && options->name && count < KC_OPTIONS_MAX; options++)
        args->options[count++] = options;
    return count;
}

static kc_status keep_value(kc_args *args, size_t index, const char *value, kc_error *err)
{
    const kc_option *option = args->options[index];
    const char *mark = option->value ? strstr(option->value, KC_REPEATS) : NULL;
    /* In NAME,... the dots stand for the rest of one value. */
    const bool repeats = mark && mark > option->value && mark[-1] != ',';
    if (args->values[index] && value && !repeats)
        return kc_fail(err, KC_USAGE, "--%s is given twice", option->name);
    if (repeats && args->repeat_count == KC_REPEATS_MAX)
        return kc_fail(err, KC_USAGE, "--%s is given too often", option->name);
    if (repeats) {
        args->repeats[args->repeat_count].option = option;
        args->repeats[args->repeat_count++].value = value;
    }
    args->values[index] = value ? value : "";
    return KC_OK;
}

static kc_status parse_options(kc_args *args, size_t count, int argc, char **argv, kc_error *err)
{
    struct option longs[KC_OPTIONS_MAX + 1] = {0};
    char shorts[2 * KC_OPTIONS_MAX + 2] = ":";
    for (size_t i = 0, end = 1; i < count; i++) {
        const kc_option *option = args->options[i];
        longs[i] = (struct option){option->name, option->value ? required_argument : no_argument,
                                   NULL, LONG_OPTION + (int)i};
        if (option->letter)
            shorts[end++] = option->letter;
        if (option->letter && option->value)
            shorts[end++] = ':';
    }
    for (int code = 0; (code = getopt_long(argc, argv, shorts, longs, NULL)) != -1;) {
        size_t i = 0;
        while (i < count && code != LONG_OPTION + (int)i && code != args->options[i]->letter)
            i++;
        if (code == ':')
            return kc_fail(err, KC_USAGE, "%s needs a value", argv[optind - 1]);
        if (i == count && optopt > 0 && optopt < LONG_OPTION)
            return kc_fail(err, KC_USAGE, "unknown option -%c", optopt);
        if (i == count)
            return kc_fail(err, KC_USAGE, "unknown option %.64s", argv[optind - 1]);
        KC_TRY(keep_value(args, i, optarg, err));
    }
    return KC_OK;
}

static kc_status run_command(const kc_program *program, const kc_command *command, int argc,
                             char **argv, kc_error *err)
{
    static const kc_option help[] = {{"help", 'h', NULL, ""}, {0}};
    kc_args args = {0};
    size_t count = add_options(&args, 0, help);
    count = add_options(&args, count, command->options);
    count = add_options(&args, count, program->options);
    KC_TRY(parse_options(&args, count, argc, argv, err));
    if (kc_flag(&args, "help")) {
        print_help(program, command);
        return KC_OK;
    }
    const int first = optind + (strchr(command->name, ' ') ? 2 : 1);
    args.operands = argv + first;
    args.count = (uint32_t)(argc - first);
    if (args.count < command->least || args.count > command->most)
        return kc_fail(err, KC_USAGE, "too %s arguments; usage: %s %s %s",
                       args.count < command->least ? "few" : "many", program->name, command->name,
                       command->operands);
    return command->run(&args, err);
}

static int run_without_command(const kc_program *program, const char *first, const char *second,
                               bool known)
{
    const char *last = known ? second : first;
    if (last && (!strcmp(last, "--help") || !strcmp(last, "-h") || !strcmp(last, "help"))) {
        print_overview(stdout, program, known ? first : NULL);
        return KC_OK;
    }
    if (last && strcmp(last, "--version") == 0) {
        printf("%s %s\n", program->name, PACKAGE_VERSION);
        return KC_OK;
    }
    if (last) {
        kc_error err;
        kc_error_set(&err, KC_USAGE, "unknown command '%.64s'", last);
        fprintf(stderr, "%s: %s\n", program->name, err.message);
    }
    print_overview(stderr, program, known ? first : NULL);
    return KC_USAGE;
}

/* It looks at the words themselves, since the failure may be that they cannot be parsed. */
static bool asks_for_json(int argc, char **argv)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
        if (strcmp(argv[i], "--json") == 0)
            return true;
    return false;
}

/* A command that has printed its report, as `status` does on a sealed server, gets no second. */
static void print_json_error(const kc_error *err)
{
    kc_buf out = {0};
    kc_report report = kc_report_to(&out, true);
    kc_error ignored;
    if (kc_output_used_stdout())
        return;
    kc_report_object(&report, NULL);
    kc_report_object(&report, "error");
    kc_report_string(&report, "code", kc_error_code_name(err));
    kc_report_string(&report, "message", err->message);
    kc_report_end(&report);
    kc_report_end(&report);
    kc_output_all(NULL, false, &out, &ignored);
}

int kc_program_run(const kc_program *program, int argc, char **argv)
{
    /* A core dump would hold keys, and a closed pipe should be an error with a message. */
    setrlimit(RLIMIT_CORE, &(const struct rlimit){0, 0});
    signal(SIGPIPE, SIG_IGN);

    const int at = skip_program_options(program, argc, argv, 1);
    const int next = skip_program_options(program, argc, argv, at + 1);
    const char *first = at < argc ? argv[at] : NULL;
    const char *second = next < argc ? argv[next] : NULL;
    bool known = false;
    const kc_command *command = first ? find(program, first, second, &known) : NULL;
    if (!command)
        return run_without_command(program, first, second, known);

    const bool json = asks_for_json(argc, argv);
    kc_error err = {0};
    kc_status status = sodium_init() < 0 ? kc_fail(&err, KC_FAILED, "libsodium cannot start")
                                         : run_command(program, command, argc, argv, &err);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == KC_OK)
        status = kc_fail(&err, KC_FAILED, "cannot write the standard output");
    if (status != KC_OK && err.message[0])
        fprintf(stderr, "%s: %s\n", program->name, err.message);
    err.status = status;
    if (status != KC_OK && json && err.message[0])
        print_json_error(&err);
    if (status == KC_USAGE)
        fprintf(stderr, "See '%s %s --help'.\n", program->name, command->name);
    return (int)status;
}
