/* keycastd. */
#include <getopt.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/custody/restore.h"
#include "daemon/handlers/handlers.h"
#include "daemon/log.h"
#include "daemon/net/listen.h"
#include "host/file.h"

typedef struct {
    const char *state, *listen, *advertise, *master_key;
    bool done;
} arguments;

static const char usage[] =
    "usage: keycastd [OPTION...]\n"
    "the key server; it runs in the foreground\n\n"
    "      --state DIR              where the keystore is\n"
    "      --listen HOST:PORT       where members connect (127.0.0.1:7420)\n"
    "      --advertise HOST:PORT    the address to write in tickets and bundles\n"
    "      --master-key FILE        the key that the keystore's secrets are under\n";

static kc_status parse(int argc, char **argv, arguments *given, kc_error *err)
{
    static const struct option options[] = {
        {"state", required_argument, NULL, 0},
        {"listen", required_argument, NULL, 1},
        {"advertise", required_argument, NULL, 2},
        {"master-key", required_argument, NULL, 3},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    const char **values[] = {&given->state, &given->listen, &given->advertise, &given->master_key};
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h' || code == 'V') {
            fputs(code == 'h' ? usage : "keycastd " PACKAGE_VERSION "\n", stdout);
            given->done = true;
            return KC_OK;
        }
        if (code >= (int)KC_COUNT(values))
            return kc_fail(err, KC_USAGE, "%.64s %s; see 'keycastd --help'", argv[optind - 1],
                           code == ':' ? "needs a value" : "is not an option");
        *values[code] = optarg;
    }
    if (optind < argc)
        return kc_fail(err, KC_USAGE, "%.64s is not an option; see 'keycastd --help'",
                       argv[optind]);
    return KC_OK;
}

static void harden(void)
{
    umask(077);
    setrlimit(RLIMIT_CORE, &(const struct rlimit){0, 0});
    prctl(PR_SET_DUMPABLE, 0);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Members cannot connect to a wildcard, so tickets then name this machine. */
static void advertise(kc_authority *authority, kc_endpoint endpoint)
{
    if (strcmp(endpoint.host, "0.0.0.0") == 0 || strcmp(endpoint.host, "::") == 0)
        gethostname(endpoint.host, sizeof endpoint.host - 1);
    kc_endpoint_text(&endpoint, authority->address);
}

static void on_stop(evutil_socket_t number, short events, void *context)
{
    (void)number;
    (void)events;
    event_base_loopbreak(context);
}

static kc_status serve(kc_server *server, const char *state, kc_error *err)
{
    struct event *stops[] = {evsignal_new(server->base, SIGTERM, on_stop, server->base),
                             evsignal_new(server->base, SIGINT, on_stop, server->base)};
    kc_status status = KC_OK;
    for (size_t i = 0; i < KC_COUNT(stops); i++)
        if (!stops[i] || event_priority_set(stops[i], KC_PRIORITY_HIGH) ||
            event_add(stops[i], NULL))
            status = kc_no_memory(err);
    if (status == KC_OK && (status = kc_listen_operators(server, state, err)) == KC_OK) {
        kc_log("%s at %s", server->authority->sealed ? "sealed" : "serving",
               server->authority->address);
        if (event_base_dispatch(server->base) < 0)
            status = kc_fail(err, KC_FAILED, "the event loop failed");
        kc_unlink_operators(state);
    }
    kc_server_stop(server);
    for (size_t i = 0; i < KC_COUNT(stops); i++)
        if (stops[i])
            event_free(stops[i]);
    return status;
}

static kc_status run(const arguments *given, kc_error *err)
{
    char state[PATH_MAX];
    const kc_authority_options options = {state, given->master_key, kc_all_handlers, {0}};
    kc_endpoint listen, advertised = {0};
    kc_server server;
    KC_TRY(kc_default_directory(state, given->state, "KEYCAST_STATE", "server", err));
    KC_TRY(kc_endpoint_parse(given->listen, &listen, err));
    if (given->advertise)
        KC_TRY(kc_endpoint_parse(given->advertise, &advertised, err));
    kc_status status = kc_server_open(&server, err);
    if (status == KC_OK)
        status = kc_authority_open(&options, &server.authority, err);
    if (status == KC_OK)
        status = kc_listen_members(&server, &listen, err);
    if (status == KC_OK) {
        kc_server_limit(&server, KC_CONNECTIONS_DEFAULT);
        advertised.port = advertised.port ? advertised.port : listen.port;
        advertise(server.authority, given->advertise ? advertised : listen);
        status = serve(&server, state, err);
    }
    kc_server_stop(&server);
    kc_authority_close(server.authority);
    kc_server_close(&server);
    return status;
}

int main(int argc, char **argv)
{
    arguments given = {.listen = "127.0.0.1:7420"};
    kc_error err;
    harden();
    const bool restores = argc == 3 && strcmp(argv[1], KC_RESTORE_OPTION) == 0;
    kc_status status = sodium_init() < 0 ? kc_fail(&err, KC_FAILED, "libsodium cannot start")
                       : restores        ? kc_restore(argv[2], &err)
                                         : parse(argc, argv, &given, &err);
    if (status == KC_OK && !restores && !given.done)
        status = run(&given, &err);
    if (status != KC_OK)
        kc_log("%s", err.message);
    return status == KC_OK || status == KC_USAGE ? (int)status : KC_FAILED;
}
