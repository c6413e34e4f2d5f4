"""Delivery through a real broker, and watchers that ask the server only when they must."""

import os
import resource
import signal
import socket
import subprocess

import pytest

from brokers import PASSWORD, Broker, make_credentials
from configured import built_with, metrics, reload, start, wide_fleet
from fleet import free_port, wait_until
from homes import Watcher, enrol, flipped, held_key, listed, packets
from programs import BUILD

pytestmark = built_with("MOSQUITTO")


@pytest.fixture(scope="module")
def credentials(tmp_path_factory):
    return make_credentials(tmp_path_factory.mktemp("credentials"))


@pytest.fixture
def broker(tmp_path, credentials):
    made = Broker(tmp_path, credentials)
    yield made.start()
    made.kill()


def login(broker, **changes):
    return {"broker": broker.url, "username": "user", "ca-file": broker.credentials / "ca.crt",
            "password-file": broker.credentials / "password", **changes}


def channel(settings, groups="group = fleet"):
    return f"[mqtt bus]\n{groups}\n" + "".join(f"{k} = {v}\n" for k, v in settings.items())


def flags(settings):
    return [f"--mqtt-{key}={value}".replace("-broker=", "=") for key, value in settings.items()]


def await_retained(broker, server, prefix="keycast"):
    wanted = {f"{prefix}/{server.show()['id']}/{part}": packet
              for part, packet in enumerate(packets(server.broadcast()))}
    wait_until(lambda: broker.retained() == wanted, "the broker to hold just the broadcast")


def test_members_follow_through_a_restart_and_without_the_server(servers, broker):
    server = start(servers(), channel(login(broker)))
    ann, late, victim = wide_fleet(server, "ann", "late", "victim")
    by_certificate = {"broker": broker.mutual_url, "ca-file": broker.credentials / "ca.crt",
                      "cert-file": broker.credentials / "device.crt",
                      "key-file": broker.credentials / "device.key"}
    with Watcher(ann, "--offline", *flags(login(broker))) as watcher, \
            Watcher(victim, "--offline", *flags(by_certificate)) as doomed:
        server("rekey", "fleet")
        watcher.reaches(server.show()["epoch"])
        doomed.reaches(server.show()["epoch"])
        broker.kill()
        watcher.says("lost the broker")
        server("revoke", "fleet", "victim")
        broker.start()
        epoch = server.show()["epoch"]
        watcher.reaches(epoch)
        assert doomed.process.wait(30) == 3 and max(doomed.epochs()) < epoch
    await_retained(broker, server)
    server.stop()
    with Watcher(late, *flags(login(broker))) as watcher:
        watcher.reaches(epoch)
    assert held_key(late) == held_key(ann) and listed(victim)["state"] == "out"
    assert PASSWORD not in server.log.read_text()


@built_with("POSIX_SPAWN_FILE_ACTIONS_ADDCLOSEFROM_NP")
def test_the_exec_command_inherits_no_connection_to_the_broker(servers, broker, tmp_path):
    settings = {"broker": broker.open_url}
    server = start(servers(), channel(settings))
    (ann,) = server.group("ann")
    command = f"cd {tmp_path} && ls -l /proc/self/fd > new && mv new $KEYCAST_EPOCH"
    with Watcher(ann, "--offline", "--exec", command, *flags(settings)):
        server("rekey", "fleet")
        listing = tmp_path / str(server.show()["epoch"])
        wait_until(listing.exists, "the command")
    assert "0 -> pipe:" in listing.read_text() and "socket:" not in listing.read_text()


def test_stale_parts_are_cleared(servers, broker):
    settings = channel({"broker": broker.open_url, "topic": "site/keys"})
    server = start(servers(), settings)
    wide_fleet(server)
    server.group(name="other")
    await_retained(broker, server, "site/keys")
    server("revoke", "fleet", "--from", "-", stdin="\n".join(server.members()))
    assert len(list(packets(server.broadcast()))) == 1
    await_retained(broker, server, "site/keys")

    topic = f"site/keys/{server.show()['id']}/77"
    server.stop()
    broker.publish(topic, b"left by an earlier run", "-r")
    await_retained(broker, start(server, settings), "site/keys")

    reload(server, settings.replace("fleet", "other"))
    wait_until(lambda: list(broker.retained().values()) == [server.broadcast("other")], "the swap")
    broker.process.send_signal(signal.SIGSTOP)
    server("group", "delete", "other")
    broker.process.send_signal(signal.SIGCONT)
    wait_until(lambda: not broker.retained(), "the deletion")
    assert server.log.read_text().count("sending to") == 2


def test_a_wrong_login_is_explained_and_a_reload_mends_it(servers, broker, tmp_path):
    port, password = free_port(), tmp_path / "password"
    password.write_text("wrong")
    settings = (channel(login(broker, **{"password-file": password}))
                + f"[metrics]\nlisten = 127.0.0.1:{port}\n")
    server = start(servers(), settings)
    server.group()
    wait_until(lambda: "not authorised" in server.log.read_text(), "the refusal")
    assert metrics(port)['channel_up{channel="bus"}'] == 0
    password.write_text(PASSWORD, encoding="utf-16")
    reload(server, settings)
    await_retained(broker, server)
    found = metrics(port)
    assert [found[f'channel_{name}{{channel="bus"}}']
            for name in ("up", "packets_total", "backlog_packets")] == [1, 1, 0]


@pytest.mark.parametrize("identity, trusted", [("foreign", "ca"), ("device", "ca"),
                                               ("broker", None)])
def test_a_broker_with_the_wrong_certificate_gets_no_login(servers, tmp_path, credentials,
                                                           identity, trusted):
    broker = Broker(tmp_path, credentials, identity).start()
    try:
        settings = {key: value for key, value in login(broker).items()
                    if trusted or key != "ca-file"}
        server = start(servers(), channel(settings))
        wait_until(lambda: "cannot connect to" in server.log.read_text(), "the refusal")
        assert "verif" in server.log.read_text() and "u'user'" not in broker.log.read_text()
    finally:
        broker.kill()


def test_a_silent_broker_holds_up_nothing(servers):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"mqtts://127.0.0.1:{silent.getsockname()[1]}"
        server = start(servers(), channel({"broker": url}))
        (ann,) = server.group("ann")
        with Watcher(ann, "--mqtt", url, "--stay-connected") as watcher:
            server("rekey", "fleet")
            watcher.reaches(server.show()["epoch"])
        server.stop()


def test_junk_stops_nothing(server, broker):
    server.group()
    ann = enrol(server, "ann")
    server("rekey", "fleet")
    topic, packet = f"keycast/{server.show()['id']}/", server.broadcast()
    for part, junk in enumerate([b"?", os.urandom(1232), bytes(1 << 20), flipped(packet, -1)]):
        broker.publish(f"{topic}{part}", junk, "-r")
    broker.publish(topic + "x" * 5000, packet[:-1], "-r")
    with Watcher(ann, "--offline", "--mqtt", broker.open_url) as watcher:
        watcher.says("could not use an MQTT message")
        assert watcher.epochs() == [server.show()["epoch"] - 1]
        broker.publish(topic + "0", packet)
        watcher.reaches(server.show()["epoch"])


def test_a_key_that_could_not_be_stored_is_stored_later(servers, broker):
    server = start(servers(), channel({"broker": broker.open_url}))
    (ann,) = server.group("ann")

    def limit(size):
        resource.prlimit(watcher.process.pid, resource.RLIMIT_FSIZE, (size, -1))

    with Watcher(ann, "--offline", "--mqtt", broker.open_url,
                 preexec_fn=lambda: signal.signal(signal.SIGXFSZ, signal.SIG_IGN)) as watcher:
        try:
            limit(600)
        except PermissionError:
            pytest.skip("no right to limit another process")
        server("rekey", "fleet")
        watcher.says("File too large")
        limit(-1)
        watcher.reaches(server.show()["epoch"])


def test_a_new_generation_is_collected_with_no_standing_connection(servers, broker):
    port = free_port()
    server = start(servers(), channel({"broker": broker.open_url}), f"--metrics=127.0.0.1:{port}")
    (ann,) = server.group("ann")
    with Watcher(ann, "--mqtt", broker.open_url, "--fetch-delay", "100ms"):
        server("rekey", "fleet", "--new-generation")
        wait_until(lambda: listed(ann)["generation"] == 2, "the new generation")
        wait_until(lambda: metrics(port)["connections"] == 0, "the hang-up")


def test_a_broker_that_withholds_a_revocation_only_delays_it(server, broker):
    (ann,) = server.group("ann")
    with Watcher(ann, "--mqtt", broker.open_url, "--sync-every", "200ms") as watcher:
        server("rekey", "fleet")
        watcher.reaches(server.show()["epoch"])
        server("revoke", "fleet", "ann")
        assert watcher.process.wait(30) == 3


def test_a_scheduled_key_that_no_channel_brings_is_fetched(server, broker):
    (ann,) = server.group("ann", options=("--lifetime", "4s"))
    with Watcher(ann, "--mqtt", broker.open_url) as watcher:
        watcher.reaches(watcher.epochs()[0] + 1)


def test_the_library_needs_neither_mosquitto_nor_systemd():
    needs = subprocess.check_output(["objdump", "-p", BUILD / ".libs/libkeycast.so"], text=True)
    assert "libsodium" in needs and "mosquitto" not in needs and "systemd" not in needs


def test_a_listener_subscribes_for_a_group_that_is_joined_later(servers, broker):
    settings = {"broker": broker.open_url}
    server = start(servers(), channel(settings, "group = fleet\ngroup = late"))
    (ann,) = server.group("ann")
    with Watcher(ann, "--offline", *flags(settings)) as watcher:
        server.group("ann", name="late")
        for _ in range(2):
            server("rekey", "late")
            watcher.reaches(server.show("late")["epoch"], "late")
