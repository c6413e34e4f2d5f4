#include "host/file.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/unit.h"

/* Each test runs in an empty directory of its own, with a umask that protects nothing. */
static int enter(void **state)
{
    char *path = NULL;
    const char *parent = getenv("TMPDIR");
    if (asprintf(&path, "%s/keycast-file-XXXXXX", parent && *parent == '/' ? parent : "/tmp") < 0)
        return -1;
    *state = path;
    umask(0);
    return mkdtemp(path) ? chdir(path) : -1;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

static int leave(void **state)
{
    const int failed = chdir("/") || nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return -failed;
}

static kc_bytes bytes_of(const char *text)
{
    return (kc_bytes){(const uint8_t *)text, strlen(text)};
}

static mode_t mode_of(const char *path)
{
    struct stat info;
    assert_int_equal(stat(path, &info), 0);
    return info.st_mode & 0777;
}

/* The directory must hold the file "key" and nothing else. */
static void assert_only_key(const char *contents)
{
    DIR *directory = opendir(".");
    kc_buf text = {0};
    kc_error err;
    size_t entries = 0;
    while (directory && readdir(directory))
        entries++;
    assert_int_equal(entries, 3);
    assert_true(directory && closedir(directory) == 0);
    assert_ok(kc_file_read("key", 100, &text, &err), err);
    assert_string_equal(kc_buf_text(&text), contents);
    assert_int_equal(mode_of("key"), 0600);
    kc_buf_free(&text);
}

static void a_file_is_replaced_only_when_asked(void **state)
{
    kc_error err;
    (void)state;
    assert_ok(kc_file_write("key", bytes_of("old"), false, &err), err);
    assert_int_equal(kc_file_write("key", bytes_of("new"), false, &err), KC_FAILED);
    assert_non_null(strstr(err.message, strerror(EEXIST)));
    assert_only_key("old");
    assert_int_equal(chmod("key", 0666), 0);
    assert_ok(kc_file_write("key", bytes_of("new"), true, &err), err);
    assert_only_key("new");
}

static void a_draft_is_private_and_leaves_nothing_behind(void **state)
{
    struct stat info;
    kc_draft draft;
    kc_error err;
    (void)state;
    assert_ok(kc_file_write("key", bytes_of("old"), false, &err), err);
    assert_ok(kc_draft_open(&draft, "key", &err), err);
    assert_ok(kc_write_full(draft.fd, "key", "new", 3, &err), err);
    assert_int_equal(fstat(draft.fd, &info), 0);
    assert_int_equal(info.st_mode & 0777, 0600);
    kc_draft_abandon(&draft);
    assert_only_key("old");
}

static void a_write_that_fails_midway_keeps_the_old_file(void **state)
{
    struct rlimit usual;
    kc_error err;
    (void)state;
    assert_ok(kc_file_write("key", bytes_of("old"), false, &err), err);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_true(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max}), 0);
    const kc_status status = kc_file_write("key", bytes_of("too long"), true, &err);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_int_equal(status, KC_FAILED);
    assert_non_null(strstr(err.message, "cannot write key"));
    assert_only_key("old");
}

static void reading_has_an_exact_limit(void **state)
{
    uint8_t contents[4096 + 16384];
    kc_buf text = {0};
    kc_error err;
    (void)state;
    randombytes_buf(contents, sizeof contents);
    assert_ok(kc_file_write("big", (kc_bytes){contents, sizeof contents}, false, &err), err);
    kc_put_u8(&text, 1);
    assert_ok(kc_file_read("big", sizeof contents, &text, &err), err);
    assert_int_equal(text.size, 1 + sizeof contents);
    assert_memory_equal(text.data + 1, contents, sizeof contents);
    assert_int_equal(kc_file_read("big", sizeof contents - 1, &text, &err), KC_FAILED);
    assert_non_null(strstr(err.message, "limit"));
    assert_int_equal(kc_file_read("absent", 1, &text, &err), KC_FAILED);
    assert_non_null(strstr(err.message, "cannot read absent"));
    kc_buf_free(&text);
}

static void directories_are_private(void **state)
{
    kc_error err;
    (void)state;
    assert_false(kc_file_exists("a"));
    assert_ok(kc_make_directory("a/b/", &err), err);
    assert_ok(kc_make_directory("a/b", &err), err);
    assert_int_equal(mode_of("a"), 0700);
    assert_int_equal(mode_of("a/b"), 0700);
    assert_int_equal(symlink("nowhere", "link"), 0);
    assert_true(kc_file_exists("link"));
    assert_int_equal(kc_make_directory("link", &err), KC_FAILED);
    assert_ok(kc_file_write("key", bytes_of(""), false, &err), err);
    assert_int_equal(kc_make_directory("key", &err), KC_FAILED);
    assert_int_equal(kc_make_directory("key/c", &err), KC_FAILED);
}

static void a_denial_names_what_bars_the_way(void **state)
{
    kc_error err;
    (void)state;
    assert_ok(kc_make_directory("state", &err), err);
    errno = EACCES;
    assert_int_equal(kc_file_error(&err, "open", "state/a/b"), KC_FAILED);
    assert_non_null(strstr(err.message, "; state belongs to "));
    assert_non_null(strstr(err.message, "(mode 700)"));
}

static void assert_default(const char *given, const char *expected)
{
    char path[PATH_MAX];
    kc_error err;
    assert_int_equal(kc_default_directory(path, given, "KEYCAST_HOME", "member", &err),
                     expected ? KC_OK : KC_USAGE);
    if (expected)
        assert_string_equal(path, expected);
}

static void the_default_directory_follows_xdg(void **state)
{
    (void)state;
    unsetenv("HOME");
    setenv("KEYCAST_HOME", "", 1);
    setenv("XDG_STATE_HOME", "relative", 1);
    assert_default(NULL, NULL);
    setenv("HOME", "/h", 1);
    assert_default(NULL, "/h/.local/state/keycast/member");
    setenv("XDG_STATE_HOME", "/x", 1);
    assert_default(NULL, "/x/keycast/member");
    setenv("KEYCAST_HOME", "k", 1);
    assert_default(NULL, "k");
    assert_default("g", "g");
    assert_default("", NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_file_is_replaced_only_when_asked, enter, leave),
        cmocka_unit_test_setup_teardown(a_draft_is_private_and_leaves_nothing_behind, enter, leave),
        cmocka_unit_test_setup_teardown(a_write_that_fails_midway_keeps_the_old_file, enter, leave),
        cmocka_unit_test_setup_teardown(reading_has_an_exact_limit, enter, leave),
        cmocka_unit_test_setup_teardown(directories_are_private, enter, leave),
        cmocka_unit_test_setup_teardown(a_denial_names_what_bars_the_way, enter, leave),
        cmocka_unit_test(the_default_directory_follows_xdg),
    };
    return RUN_TESTS(tests);
}
