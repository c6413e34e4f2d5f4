#include "tests/fuzz/scratch.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/file.h"

#define WORDS_MAX 16

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts;
    (void)kind;
    return place->level > 0 ? remove(path) : 0;
}

static void empty(const char *directory)
{
    nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void scratch_close(void)
{
    char path[PATH_MAX];
    empty(scratch_path("", path));
    remove(path);
}

void scratch_open(void)
{
    char path[PATH_MAX];
    setenv("TMPDIR", "/tmp", 0);
    EXPECT(mkdtemp(scratch_path("keycast-fuzz.XXXXXX", path)));
    setenv("TMPDIR", path, 1);
    atexit(scratch_close);
}

char *scratch_path(const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s", getenv("TMPDIR"), name);
    return path;
}

static void write_file(const char *path, kc_bytes contents)
{
    kc_error err;
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    EXPECT_OK(kc_write_full(fd, path, contents.data, contents.size, &err), &err);
    close(fd);
}

void scratch_write(const char *name, kc_bytes contents)
{
    char path[PATH_MAX];
    write_file(scratch_path(name, path), contents);
}

void scratch_read(const char *name, kc_buf *contents)
{
    char path[PATH_MAX];
    kc_error err;
    EXPECT_OK(kc_file_read(scratch_path(name, path), KC_BUF_MAX / 2, contents, &err), &err);
}

void scratch_seed(uint32_t parser, const char *name)
{
    kc_buf contents = {0};
    scratch_read(name, &contents);
    fuzz_seed_buf(parser, &contents);
}

void scratch_snapshot(const char *directory, kc_buf *snapshot)
{
    struct dirent **entries = NULL;
    const int count = scandir(directory, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        kc_buf contents = {0};
        kc_error err;
        if (entries[i]->d_type == DT_REG) {
            EXPECT_OK(kc_path_join(path, directory, entries[i]->d_name, &err), &err);
            EXPECT_OK(kc_file_read(path, KC_BUF_MAX / 2, &contents, &err), &err);
            kc_put_string(snapshot, entries[i]->d_name);
            kc_put_blob(snapshot, kc_buf_bytes(&contents));
        }
        kc_buf_free(&contents);
        free(entries[i]);
    }
    free(entries);
}

void scratch_restore(const char *directory, kc_bytes snapshot)
{
    empty(directory);
    for (kc_reader in = kc_reader_of(snapshot); in.size > 0;) {
        char name[NAME_MAX + 1], path[PATH_MAX];
        kc_error err;
        kc_get_string(&in, name, sizeof name);
        EXPECT_OK(kc_path_join(path, directory, name, &err), &err);
        write_file(path, kc_get_blob(&in));
    }
}

static kc_status run_words(const kc_command_set *const *sets, const char *line, char *last,
                           kc_error *err)
{
    char copy[256], paths[WORDS_MAX][PATH_MAX];
    char *words[WORDS_MAX + 2] = {0};
    int count = 0;
    snprintf(copy, sizeof copy, "fuzz %s", line);
    for (char *rest = copy; rest; count++) {
        char *word = strsep(&rest, " ");
        EXPECT(count < WORDS_MAX);
        words[count] = *word == '@' ? scratch_path(word + 1, paths[count]) : word;
    }
    if (last)
        words[count++] = last;
    optind = 0;
    const int status = kc_program_run(&(const kc_program){"fuzz", NULL, sets}, count, words);
    return status ? kc_fail(err, (kc_status)status, "'%s' ended with %d", line, status) : KC_OK;
}

kc_status scratch_command(const kc_command_set *const *sets, const char *line, kc_error *err)
{
    return run_words(sets, line, NULL, err);
}

kc_status scratch_command_with(const kc_command_set *const *sets, const char *line, kc_bytes value,
                               kc_error *err)
{
    char *last = strndup((const char *)value.data, value.size);
    const kc_status status = run_words(sets, line, last, err);
    free(last);
    return status;
}
