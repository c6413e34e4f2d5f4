/*
 * Uses the library's pairs and subgroups as the members a, b and c of "fleet", whose homes it is
 * given. It prints a subgroup's ID, the key of a and b, and the subgroup's key.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/keycast.h"

#define EXPECT(condition) expect(condition, #condition)

static void expect(int holds, const char *text)
{
    if (holds)
        return;
    (void)fprintf(stderr, "not so: %s\n", text);
    exit(1);
}

static void print_key(const uint8_t key[KEYCAST_KEY_BYTES])
{
    for (size_t i = 0; i < KEYCAST_KEY_BYTES; i++)
        printf("%02x", key[i]);
    printf("\n");
}

static void share_subgroup(keycast_home *const homes[3], char id[KEYCAST_ID_SIZE])
{
    const char *const names[] = {"c"};
    char taken[KEYCAST_ID_SIZE], sender[KEYCAST_NAME_SIZE];
    uint8_t *file = NULL;
    size_t size = 0;
    EXPECT(keycast_subgroup_make(homes[0], "fleet", KEYCAST_SUBGROUP_ONLY, NULL, 1, 0, id, &file,
                                 &size) == KEYCAST_INVALID);
    EXPECT(keycast_subgroup_make(homes[0], "fleet", KEYCAST_SUBGROUP_EXCEPT, names, 1, 0, id, &file,
                                 &size) == KEYCAST_OK);
    EXPECT(keycast_subgroup_apply(homes[1], "fleet", file, size, taken, sender) == KEYCAST_OK);
    EXPECT(strcmp(taken, id) == 0 && strcmp(sender, "a") == 0);
    EXPECT(keycast_apply(homes[2], file, size) == KEYCAST_DENIED);
    keycast_free(file, size);
}

static void pass_messages(keycast_home *const homes[3], const char *id)
{
    uint8_t *sealed = NULL, *plain = NULL;
    size_t sealed_size = 0, size = 0;
    int input[2], output[2];
    EXPECT(keycast_subgroup_encrypt(homes[0], "fleet", id, 0, "hello", 5, &sealed, &sealed_size) ==
           KEYCAST_OK);
    EXPECT(keycast_decrypt(homes[2], 0, sealed, sealed_size, &plain, &size) == KEYCAST_DENIED);
    EXPECT(keycast_decrypt(homes[1], 0, sealed, sealed_size, &plain, &size) == KEYCAST_OK);
    EXPECT(size == 5 && memcmp(plain, "hello", size) == 0);
    keycast_free(sealed, sealed_size);
    keycast_free(plain, size);

    EXPECT(pipe(input) == 0 && pipe(output) == 0 && close(input[1]) == 0);
    EXPECT(keycast_subgroup_encrypt_fd(homes[1], "fleet", id, KEYCAST_OFFLINE, input[0],
                                       output[1]) == KEYCAST_OK);
    EXPECT(close(output[1]) == 0);
    EXPECT(keycast_decrypt_fd(homes[0], 0, output[0], STDOUT_FILENO) == KEYCAST_OK);
}

int main(int argc, char **argv)
{
    keycast_home *homes[3];
    char id[KEYCAST_ID_SIZE];
    uint8_t key[KEYCAST_KEY_BYTES];
    uint64_t generation = 0;
    EXPECT(argc == 4);
    for (size_t i = 0; i < 3; i++)
        EXPECT(keycast_open(argv[i + 1], &homes[i]) == KEYCAST_OK);
    share_subgroup(homes, id);
    pass_messages(homes, id);
    printf("%s\n", id);
    EXPECT(keycast_pair_key(homes[0], "fleet", "b", "app", 0, &generation, key) == KEYCAST_OK);
    EXPECT(generation == 1);
    print_key(key);
    EXPECT(keycast_subgroup_key(homes[1], "fleet", id, "app", 0, key) == KEYCAST_OK);
    print_key(key);
    for (size_t i = 0; i < 3; i++)
        keycast_close(homes[i]);
    return 0;
}
