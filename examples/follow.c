/*
 * Follows a group inside a poll loop, and checks each new key by encrypting a message.
 *
 *     cc -o follow follow.c $(pkg-config --cflags --libs libkeycast)
 *     ./follow GROUP [TICKET-OR-BUNDLE-FILE]
 *
 * It uses the same home as the keycast command, and ends when the member is revoked.
 */
#include <inttypes.h>
#include <keycast.h>
#include <poll.h>
#include <stdio.h>

static keycast_status join(keycast_home *home, FILE *file)
{
    char data[65536];
    const size_t size = fread(data, 1, sizeof data, file);
    const keycast_status status = keycast_join(home, data, size, NULL, NULL);
    keycast_wipe(data, size);
    return status;
}

/* The watcher keeps the home up to date, so these calls need no network and do not block the loop.
 */
static keycast_status use_key(keycast_home *home, const char *group, uint64_t epoch)
{
    uint8_t *sealed = NULL, *plain = NULL;
    size_t sealed_size = 0, plain_size = 0;
    keycast_status status =
        keycast_encrypt(home, group, KEYCAST_OFFLINE, "hello", 5, &sealed, &sealed_size);
    if (status == KEYCAST_OK)
        status = keycast_decrypt(home, KEYCAST_OFFLINE, sealed, sealed_size, &plain, &plain_size);
    if (status == KEYCAST_OK)
        printf("epoch %" PRIu64 ": %.*s\n", epoch, (int)plain_size, (const char *)plain);
    fflush(stdout);
    keycast_free(sealed, sealed_size);
    keycast_free(plain, plain_size);
    return status;
}

static keycast_status follow(keycast_home *home, const char *group)
{
    keycast_watch *watch = NULL;
    keycast_status status = keycast_watch_start(home, group, 0, &watch);
    while (status == KEYCAST_OK) {
        struct pollfd wait = {keycast_watch_fd(watch), keycast_watch_events(watch), 0};
        keycast_event event = KEYCAST_EVENT_NONE;
        poll(&wait, 1, keycast_watch_timeout(watch));
        status = keycast_watch_step(watch, &event);
        if (event == KEYCAST_EVENT_KEY)
            status = use_key(home, group, keycast_watch_epoch(watch));
        else if (event == KEYCAST_EVENT_NO_KEY || event == KEYCAST_EVENT_DISCONNECTED)
            fprintf(stderr, "follow: %s\n", keycast_error(home));
    }
    keycast_watch_free(watch);
    return status;
}

int main(int argc, char **argv)
{
    keycast_home *home = NULL;
    FILE *ticket = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (argc != 2 && !ticket) {
        fputs("usage: follow GROUP [TICKET-OR-BUNDLE-FILE]\n", stderr);
        return KEYCAST_INVALID;
    }
    keycast_status status = keycast_open(NULL, &home);
    if (status == KEYCAST_OK && ticket)
        status = join(home, ticket);
    if (ticket)
        fclose(ticket);
    if (status == KEYCAST_OK)
        status = follow(home, argv[1]);
    fprintf(stderr, "follow: %s\n", keycast_error(home));
    keycast_close(home);
    return (int)status;
}
