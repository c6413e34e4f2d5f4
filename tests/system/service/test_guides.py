"""Runs the operator's guides, as they stand on the page."""

import getpass
import re
import shlex

import pytest

from configured import built_with, start
from fleet import free_port, wait_until
from homes import Watcher, held_key
from namespaces import INTERFACE, connected_hosts
from pages import block, require


@pytest.fixture
def operate(server, shell):
    """Follows a block on the server's machine, and with a member's home if one is given."""
    def follow(name, member=None, **env):
        home = {"KEYCAST_HOME": str(member.home)} if member else {}
        return shell.follow(name, KEYCAST_STATE=str(server.state), **home, **env)

    return follow


def test_custody(server, operate, tmp_path):
    ann, bob, eve = server.group("ann", "bob", "eve")
    operate("custody-backup")
    server.stop()
    server("restore", tmp_path / "keycast.backup")
    server.start()
    ann("sync", status=4)
    roster = tmp_path / "members.tsv"
    roster.write_text(re.sub("^eve.*\n", "", roster.read_text(), flags=re.M))
    operate("custody-confirm")
    eve("sync", status=3)

    old_key = (server.state / "master.key").read_bytes()
    operate("custody-rotate")
    assert (server.state / "master.key").read_bytes() != old_key
    operate("custody-seal")
    server.stop()
    server.start()("status", status=4)
    operate("custody-unseal")
    server("revoke", "fleet", "bob")
    assert "bob" in operate("custody-audit")
    assert operate("monitor").splitlines()[-1].split()[0] == "ann"
    bob("sync", status=3)


def test_a_stolen_device_and_a_take_over_with_no_network(server, operate):
    ann, stolen = server.group("ann", "pump-17")
    server.group("pump-17", name="logs")
    assert "ann" in operate("theft-device")
    for group in "fleet", "logs":
        stolen("sync", group, status=3)

    operate("recovery-create")
    ann("sync")
    before = server.show()["authority"]
    operate("recovery-offline")
    server("group", "confirm", "fleet", "--yes")
    assert ann("sync", "--json").json[0]["authority"] == server.show()["authority"] != before


def test_fleets(server, operate):
    server.group("other")
    server.group(name="logs")
    operate("fleet-invite")
    operate("fleet-join", server.member("pump"))
    assert "pump-17" in operate("fleet-tags")
    assert (set(server.members()), set(server.members("logs"))) == ({"other"}, {"pump-17"})

    ticket = server("invite", "fleet", "--uses", 2, "--approve").stdout
    waiting = server.member("waiting")
    waiting("join", "--name", "pump-18", stdin=ticket, status=4)
    assert waiting("id").text in operate("fleet-approve")
    waiting("join", "--name", "pump-18", stdin=ticket)


def test_operators(server, shell, operate, tmp_path):
    server.stop()
    start(server, block("operator-config").replace("0.0.0.0:7422", f"127.0.0.1:{free_port()}"))
    server.group("gw-6", "gw-7", name="plant")
    ann = server.member("ann")
    operate("operator-invite")
    shell.follow("operator-login", KEYCAST_HOME=str(ann.home))
    assert "stolen, case 4411" in operate("operator-remove")
    ann("--remote", "status", status=3)
    for _ in range(2):
        operate("operator-script")
    server.member("gw-8")("join", tmp_path / "gw-8.ticket")
    assert set(server.members("plant")) == {"gw-8"}


def test_a_member_that_never_connects(server, operate):
    (ann,) = server.group("ann")
    meter = server.member("meter")
    operate("offline-enrol", meter, AUTHORITY=server.show()["authority"])
    server("rekey", "fleet", "--new-generation")
    assert operate("offline-key", meter).endswith(ann.key()[1])
    assert server.show()["yet_to_move"] == 1
    operate("offline-renew", meter)
    assert server.show()["yet_to_move"] == 0
    server("rekey", "fleet")
    assert operate("offline-key", meter).endswith(ann.key()[1])


def channel(number, replacements):
    """One section of the guide's configuration, and the arguments of `watch` that go with it."""
    texts = (block("delivery-config").split("\n\n")[number],
             block("delivery-watch").splitlines()[number])
    for old, new in replacements.items():
        texts = [text.replace(old, new) for text in texts]
    return texts[0], shlex.split(texts[1])[2:]


def test_multicast(server):
    (ann,) = server.group("ann")
    near, far = connected_hosts()
    section, arguments = channel(0, {"eth0": INTERFACE})
    server.stop()
    start(server, section, **near.inside)
    with Watcher(ann, *arguments, "--offline", **far.inside) as watcher:
        watcher.reaches(held_key(ann)[0])
        server("rekey", "fleet")
        watcher.reaches(server.show()["epoch"])
    far.close()
    near.close()


@built_with("MOSQUITTO")
def test_mqtt(server, shell, tmp_path):
    """The broker has the guide's rules, but no TLS."""
    require("mosquitto", "mosquitto_passwd")
    (ann,) = server.group("ann")
    port = free_port()
    (tmp_path / "rules").write_text(block("delivery-rules"))
    (tmp_path / "broker.conf").write_text(f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\n"
                                          "password_file users\nacl_file rules\n")
    shell("echo secret >pw; printf '%s:secret\\n' keycastd sensor >users")
    shell("mosquitto_passwd -U users")
    broker = shell.start("broker", "exec mosquitto -c broker.conf")
    wait_until(lambda: " running" in broker.read_text(), "the broker")
    section, arguments = channel(1, {"mqtts://broker.example.org": f"mqtt://127.0.0.1:{port}",
                                     "/etc/keycast/broker-password": str(tmp_path / "pw")})
    server.stop()
    start(server, section)
    server("rekey", "fleet")
    with Watcher(ann, *arguments, "--offline", cwd=tmp_path) as watcher:
        watcher.reaches(server.show()["epoch"])


def test_sharing(server, shell, operate, tmp_path):
    ann, bob = server.group("ann", "bob")
    shell("echo 'correct horse' | tee password >ca.key")
    assert shell.follow("share-split") == "correct horse"
    (tmp_path / "custodians.csv").write_text(f"ann,{ann('id').text}\nbob,{bob('id').text}\n")
    operate("share-to", ann)
    shell.follow("share-paper")
    shell.follow("share-reshare")
    assert shell("keycast secret combine new/share-[124].svg") == "correct horse"

    assert re.search(r"bob\s.*waiting", operate("share-deal", ann))
    bob("secret", "share", "fleet", "root-ca", "-o", tmp_path / "other.share")
    operate("share-forget")
    ann("secret", "share", "fleet", "root-ca", status=1)
    assert shell("keycast secret combine my.share other.share") == "correct horse"
