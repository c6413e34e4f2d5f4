"""Runs getting started, upgrading, containers and the developer's guides, as they stand."""

import json
import os
import re
import shutil
import shlex
import sys

import pytest

from fleet import free_port, wait_until
from homes import lines
from pages import PATH, block, require
from programs import BUILD, SANITIZERS, SOURCE, program


def test_getting_started(shell, tmp_path):
    """Each machine is a home directory, and scp copies from one to the other."""
    (tmp_path / "bin/scp").write_text('#!/bin/sh\nexec cp "$1" "${2%:}"\n')
    (tmp_path / "bin/scp").chmod(0o755)
    for name in "KEYCAST_HOME", "KEYCAST_STATE", "XDG_STATE_HOME":
        shell.env.pop(name, None)
    addresses = f"127.0.0.1:{free_port()}", str(tmp_path / "device")
    shell.env.update(zip(re.findall(r"(\w+)=", block("start-addresses")), addresses))
    shell("mkdir server device")

    def on(machine, script):
        return f"set -eo pipefail; export HOME='{tmp_path / machine}'; cd\n{script}"

    shell.start("server", on("server", block("start-server") + "wait"))
    wait_until(lambda: shell(on("server", "keycast status"), status=None), "the daemon")
    shell(on("server", block("start-group")))
    key = shell(on("device", block("start-join")))
    assert len(key) == 64 and key == shell(on("server", "keycast key fleet"))
    shell(on("server", block("start-encrypt")))
    log = shell.start("device", on("device", block("start-decrypt")))
    wait_until(lambda: log.read_text() == block("start-decrypt-output"), "the watcher")
    assert shell(on("server", block("start-revoke"))) == "the door code is 0815"
    assert shell.started[-1].wait(30) == 3
    assert log.read_text().endswith(block("start-watch-output"))
    assert shell(on("device", block("start-refused")), status=3) == ""
    assert shell(on("device", "keycast decrypt first.kc")) == "the door code is 4711"


def test_applications_in_the_shell(server, shell, tmp_path):
    shell.follow("app-homes", KEYCAST_STATE=str(server.state))
    assert shell.follow("app-stream") == "monthly report"
    message = json.loads(shell.follow("app-lines"))
    assert (message["sender"], message["text"]) == ("sensor", "4.2 bar")
    assert shell.follow("app-send", KEYCAST_STATE=str(server.state)) == "firmware 2.1"
    ours, theirs = shell.follow("app-pair").split()
    assert len(ours) == 64 and ours == theirs
    shell.start("watch", block("app-watch"))
    file = tmp_path / "key"
    for _ in range(2):
        server("rekey", "plant")
        key = shell("keycast --home sensor key plant --label cache")
        wait_until(lambda: file.exists() and file.read_text().strip() == key, "the key")


@pytest.mark.skipif(SANITIZERS, reason="only a sanitized program can load the sanitized library")
def test_applications_in_c_and_python(server, shell, tmp_path):
    require("cc", "pkg-config")
    shell.follow("app-homes", KEYCAST_STATE=str(server.state))
    (tmp_path / "libkeycast.pc").write_text(
        f"Name: libkeycast\nDescription: The build\nVersion: 1\nCflags: -I{SOURCE}/client\n"
        f"Libs: -L{BUILD}/.libs -lkeycast\n")
    (tmp_path / "seal.c").write_text(block("app-c"))
    assert shell.follow("app-c-run", PKG_CONFIG_PATH=str(tmp_path)) == "from C"
    (tmp_path / "bus.py").write_text(block("app-python"))
    assert shell(f"'{sys.executable}' -B bus.py", PYTHONPATH=str(SOURCE / "python")) == (
        "sensor 4.2 bar\na replay is refused")


def test_upgrading_and_going_back(servers, release, shell, tmp_path):
    server = servers(release).start()
    ann, bob = server.group("ann", "bob")
    archive = ann("encrypt", "fleet", stdin=b"archive").stdout
    shell.env["KEYCAST_STATE"] = str(server.state)
    old = {"PATH": f"{release.program('keycast').parent}:{PATH}",
           "LD_LIBRARY_PATH": release.environment()["LD_LIBRARY_PATH"]}
    shell.follow("upgrade-before", **old)
    old_key = shutil.copy(server.state / "master.key", tmp_path / "old-master.key")

    server.upgrade()
    for step in "upgrade-check", "upgrade-recovery", "upgrade-reserve":
        shell.follow(step)
    shell.follow("upgrade-member", KEYCAST_HOME=str(ann.home))
    ann = server.member("ann")
    assert server.show()["reserve"] and server.members()["ann"]["recovery_key"]
    assert ann("encrypt", "fleet", "--lines", "--sign", "--offline", stdin="signed\n").stdout
    assert ann.key() == bob.key()

    server.stop()
    shell.follow("upgrade-back", **old)
    server.build = release
    server.start("--master-key", old_key)
    (tmp_path / "members.txt").write_text("ann\nbob\n")
    shell.follow("upgrade-back-confirm", **old)
    assert ann.key() == bob.key()
    assert ann("decrypt", stdin=archive).stdout == b"archive"


def test_what_the_containers_run(shell, tmp_path):
    """No engine takes part. Directories stand for the volumes, and loopback for both addresses."""
    def instruction(name):
        return shlex.join(json.loads(re.search(f"^{name} (.*)", block("container-image"), re.M)[1]))

    for volume in "state", "key", "member":
        (tmp_path / volume).mkdir(mode=0o700)
    shell.env.update(KEYCAST_STATE=str(tmp_path / "state"), KEYCAST_HOME=str(tmp_path / "member"))
    arguments = re.search("^ +keycast( .*)", block("container-server"), re.M)[1]
    daemon, addresses = re.subn(r"\S+:7420", f"127.0.0.1:{free_port()}",
                                instruction("ENTRYPOINT") + arguments)
    assert addresses == 2
    shell.start("server", "exec " + daemon.replace(" /key/", " key/"))
    wait_until(lambda: shell(instruction("HEALTHCHECK CMD") + " && echo up", status=None)
               .endswith("up"), "health")
    shell("set -e\n" + block("container-operate").replace("docker exec keycast ", ""))
    shell("keycast restore --check --master-key key/master.key keycast.backup")
    join, watch = re.findall("--entrypoint keycast (keycast .*)", block("container-member"))
    shell(join)
    log = shell.start("member", watch)
    wait_until(lambda: "fleet epoch" in log.read_text(), "the member")
    shell("keycast key fleet --offline")
    shell.started[0].terminate()
    assert shell.started[0].wait(30) == 0


def test_mqtt_payloads(server, shell, tmp_path):
    require("mosquitto", "mosquitto_pub", "mosquitto_sub")
    sensor, gateway, laptop = server.group("sensor", "gateway", "laptop")
    port = free_port()
    (tmp_path / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    broker = shell.start("broker", f"exec mosquitto -v -c '{tmp_path}/broker.conf'")
    wait_until(lambda: " running" in broker.read_text(), "the broker")
    shell.env["URL"] = f"mqtt://127.0.0.1:{port}/plant/pressure"
    kept, lost = (shell.start(member.name, block("mqtt-subscribe"), KEYCAST_HOME=str(member.home))
                  for member in (gateway, laptop))
    outsider = shell.start("outsider", 'mosquitto_sub -L "$URL"')
    wait_until(lambda: broker.read_text().count("Sending SUBACK") == 3, "the subscribers")

    readings = tmp_path / "readings"
    readings.touch()
    shell.start("sensor", f"tail -f '{readings}' | " + block("mqtt-publish"),
                KEYCAST_HOME=str(sensor.home))

    def publish(text, *logs):
        with readings.open("a") as file:
            print(text, file=file)
        wait_until(lambda: all(text in log.read_text() for log in logs), "the message")

    publish("4.2 bar", kept, lost)
    server("revoke", "fleet", "laptop")
    wait_until(lambda: "no longer a member" in lost.read_text(), "the laptop to be out")
    shell('mosquitto_pub -L "$URL" -q 1 -m "$PAYLOAD"',
          PAYLOAD=wait_until(lambda: lines(outsider), "the outsider's copy")[0])
    publish("4.3 bar", kept)
    assert [json.loads(line)["sender"] for line in lines(kept) if "bar" in line] == ["sensor"] * 2
    assert re.search("line 2: (replayed|stale)", kept.read_text())
    assert "4.3" not in lost.read_text() and " bar" not in outsider.read_text()


def enter_namespace(shell):
    """The new /run keeps the control sockets of wireguard-go away from the machine's."""
    unshare = "unshare --net --mount --propagation private"
    setup = "mount -t tmpfs none /run && ip link set lo up"
    if not shell(f"{unshare} sh -c '{setup} && echo made'", status=None):
        pytest.skip("a WireGuard interface needs the right to make namespaces")
    log = shell.start("namespace", f"exec {unshare} sh -c '{setup} && echo made && sleep 600'")
    wait_until(lambda: lines(log), "the namespace")
    shell.enter = ["nsenter", "--net", "--mount", "--target", str(shell.started[-1].pid)]


def add_interface(shell, name):
    """Returns its public key."""
    if not shell(f"ip link add {name} type wireguard && echo made", status=None):
        require("wireguard-go")
        if not os.access("/dev/net/tun", os.W_OK):
            pytest.skip("the kernel has no WireGuard, and wireguard-go needs /dev/net/tun")
        shell.start(name, f"exec wireguard-go --foreground {name}")
        wait_until(lambda: shell(f"wg show {name}", status=None), "the interface")
    shell(f"wg genkey | wg set {name} private-key /dev/stdin && ip link set {name} up")
    return shell(f"wg show {name} public-key")


def test_wireguard_preshared_key(server, shell, tmp_path):
    require("wg", "ip", "unshare", "nsenter")
    members = dict(zip(("wg0", "wg1"), server.group("left", "right")))
    hook = tmp_path / "bin/keycast-wireguard"
    hook.write_text(block("wireguard-hook"))
    hook.chmod(0o755)
    command = re.search("^ExecStart=(.+)", block("wireguard-unit"), re.M)[1]

    enter_namespace(shell)
    server.stop()
    shell.start("server", f"exec '{program('keycastd')}' --state '{server.state}' "
                          f"--listen 127.0.0.1:{server.port}")
    wait_until(lambda: server("status", status=None).status == 0, "the daemon")
    left, right = (add_interface(shell, name) for name in members)
    shell(f"wg set wg0 listen-port 51820 peer {right} peer $(wg genkey | wg pubkey)")
    shell(f"wg set wg1 peer {left} endpoint 127.0.0.1:51820")
    for name, member in members.items():
        shell.start(member.name, command.replace("wg0", name), KEYCAST_HOME=str(member.home))

    def installed(name):
        return set(shell(f"wg show {name} preshared-keys").split()[1::2])

    def reaches(*names):
        key = shell("keycast key fleet --label wireguard --base64",
                    KEYCAST_HOME=str(members["wg0"].home))
        wait_until(lambda: all(installed(name) == {key} for name in names), "the hook")
        return key

    first = reaches("wg0", "wg1")
    server("rekey", "fleet")
    second = reaches("wg0", "wg1")
    shell(f"wg set wg1 peer {left} persistent-keepalive 1")
    wait_until(lambda: shell("wg show wg1 latest-handshakes").split()[1] != "0", "a handshake")
    server("revoke", "fleet", "right")
    third = reaches("wg0")
    assert shell.started[-1].wait(30) == 3
    assert installed("wg1") == {second} and len({first, second, third}) == 3
