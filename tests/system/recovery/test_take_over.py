"""A take-over reaches members by every path, also when nothing was stolen."""

import json

import pytest

from brokers import Broker, make_credentials
from configured import built_with, start
from fleet import wait_until
from homes import Watcher, enrol, flipped, held_key
from independent.wire import operation
from namespaces import INTERFACE, connected_hosts
from operators import RemoteLink, admin_listen
from pipes import decrypting, seal, unseal
from thefts import address, authority, backup, create_key, restored, take_over, text


def roll(server, shares):
    take_over(server, shares[:3])
    server("group", "confirm", "fleet", "--yes")
    return server.show()["epoch"]


def test_rolling_replaces_every_key_and_members_follow(server):
    ann, bob, eve = server.group("ann", "bob", "eve", options=("--peers",))
    server.group("ann", name="other")
    shares = create_key(server)
    archive = ann("encrypt", "fleet", stdin=b"old").stdout
    ticket = server("invite", "fleet", "late").stdout
    before = server("status", "--json").json["server_key"], server.show()["authority"]
    with Watcher(bob) as watcher:
        take_over(server, shares[:3])
        assert "recovery key" in ann("sync", "other", status=4).stderr
        server("group", "confirm", "fleet", "--from", "-", stdin="ann\nbob\n")
        watcher.reaches(server.show()["epoch"])
    assert server("status", "--json").json["server_key"] not in before
    assert ann.key() == bob.key() and server.show()["authority"] not in before
    eve("sync", status=3)
    server.member("late")("join", stdin=ticket, status=4)
    assert bob("decrypt", stdin=archive).stdout == b"old"
    assert ann("pair", "fleet", "bob").stdout == bob("pair", "fleet", "ann").stdout
    server.stop()
    server.start()("group", "confirm", "other", "--yes")
    assert ann.key("other")[0] == server.show("other")["epoch"]
    assert server.join("new").key() == ann.key()
    server("audit", "--check")


def test_a_member_that_slept_through_three_take_overs_syncs_and_none_moves_it_back(server):
    (ann,) = server.group("ann")
    shares = create_key(server)
    first = take_over(server, shares[:3]).stdout
    roll(server, shares)
    epoch = roll(server, shares)
    for member in server.join("new"), ann:
        member("sync")
        member("apply", stdin=first)
        assert held_key(member)[0] > epoch and authority(member) == server.show()["authority"]


def test_the_key_signs_on_a_machine_with_no_server(server, tmp_path):
    (ann,) = server.group("ann")
    shares = create_key(server)
    request, signed = tmp_path / "request", tmp_path / "signed"

    def ask_and_sign():
        asked = server("recovery", "take-over", "--request", "-o", request)
        done = server.build.run("keycast", "--state", tmp_path / "none", "recovery", "sign",
                                "--request", request, "-o", signed, stdin=text(shares[:3]))
        assert asked.stderr.split("\n")[0] in done.stderr

    def finish(path, status):
        return server("recovery", "take-over", "--signed", path, status=status).stderr

    ask_and_sign()
    server("recovery", "take-over", "--request")
    assert "new request" in finish(signed, 1)
    ask_and_sign()
    assert "not signed" in finish(request, 1)
    (tmp_path / "altered").write_bytes(flipped(signed.read_bytes(), -70))
    finish(tmp_path / "altered", 1)
    assert ann.key()[0] == server.show()["epoch"]
    finish(signed, 0)
    finish(signed, 1)
    server("group", "confirm", "fleet", "--yes")
    assert ann.key()[0] == server.show()["epoch"]


def test_only_a_take_over_that_succeeds_ends_an_operators_connection(servers, tmp_path):
    server = servers()
    server.start(*admin_listen(server)).group()
    shares = create_key(server)
    request, signed = tmp_path / "request", tmp_path / "signed"
    server("recovery", "take-over", "--request", "-o", request)
    server("recovery", "sign", "--request", request, "-o", signed, stdin=text(shares[:3]))
    server("recovery", "take-over", "--request")
    listing = operation("group list")
    with RemoteLink(server, "ann", "admin") as link:
        server("recovery", "take-over", "--signed", signed, status=1)
        assert link.ask(listing[0], listing[1:]).status == 0
        take_over(server, shares[:3])
        with pytest.raises(ConnectionError):
            link.receive()


def test_what_a_former_authority_signed_opens_and_proves_nothing(server, release):
    ann, bob = server.group("ann", "bob")
    shares = create_key(server)
    files, lines = [], []
    for scheme in "auto", "fiat-naor":
        files.append(server("send", "fleet", "--all", "--scheme", scheme, stdin=b"old").stdout)
        lines += seal(ann, ["certified", "signed"], "--sign")
        others = server("send", "fleet", "--to", "ann", stdin=b"not for bob").stdout
        bob("sync")
        roll(server, shares)
        for member in ann, bob:
            member("sync")
    for sent in files:
        opened = bob("decrypt", stdin=sent)
        assert opened.stdout == b"old" and "thief" in opened.stderr
        assert bob("decrypt", "--signed", stdin=sent, status=3).stdout == b""
    bob("decrypt", stdin=others, status=3)
    stored = "--grace", "unlimited", "--max-age", "unlimited"
    opened = map(json.loads, unseal(bob, lines, *stored, "--json").text.split("\n"))
    assert [(line["sender"], line["text"]) for line in opened] == 2 * [
        (None, "certified"), (None, "signed")]
    assert unseal(bob, lines, *stored, "--signed", status=1).text == ""
    assert unseal(bob, lines, status=1).text == ""
    again = server("send", "fleet", "--all", stdin=b"new").stdout
    assert bob("decrypt", "--signed", stdin=again).stdout == b"new"
    bob.using(release)("forget", "fleet", "--force")
    assert [path.name for path in bob.home.iterdir()] == ["identity"]


def test_a_former_authoritys_files_open_no_longer_than_its_epochs_are_kept(server):
    (ann,) = server.group("ann", options=["--retain", "1s"])
    shares = create_key(server)
    sent = server("send", "fleet", "--all", stdin=b"old").stdout
    message = ann("encrypt", "fleet", stdin=b"old").stdout
    roll(server, shares)
    wait_until(lambda: ann("sync") and ann("decrypt", stdin=message, status=None).status, "a purge")
    assert list(ann.home.glob("*.former-*"))
    assert "taken over" in ann("decrypt", stdin=sent, status=1).stderr


def test_a_damaged_succession_moves_nobody(server):
    (ann,) = server.group("ann")
    shares = create_key(server)
    ann("sync")
    before = authority(ann)
    succession = take_over(server, shares[:3]).stdout
    for damaged in succession[:-1], *(flipped(succession, at) for at in (6, 80, 130, -70, -1)):
        ann("apply", stdin=damaged, status=1)
    assert authority(ann) == before
    ann("apply", stdin=succession)
    ann("key", "fleet", "--offline", status=1)


def test_a_running_receiver_follows_and_gives_old_keys_no_grace(server):
    ann, bob = server.group("ann", "bob")
    shares = create_key(server)
    old = seal(ann, ["old"])
    with Watcher(bob) as watcher, decrypting(bob) as receiver:
        watcher.reaches(roll(server, shares))
        ann("sync")
        receiver.send(*seal(ann, ["new"], "--sign"))
        receiver.lines(1)
        receiver.send(*old, *seal(ann, ["newer"], "--sign"))
        assert receiver.lines(2) == ["new", "newer"]


@built_with("MOSQUITTO")
def test_listeners_follow_by_a_broker(servers, tmp_path):
    broker = Broker(tmp_path, make_credentials(tmp_path)).start()
    settings = {"username": "user", "ca-file": tmp_path / "ca.crt",
                "password-file": tmp_path / "password"}
    flags = ["--offline", "--mqtt", broker.url, *(f"--mqtt-{k}={v}" for k, v in settings.items())]
    try:
        server = start(servers(), f"[mqtt bus]\nall-groups = yes\nbroker = {broker.url}\n"
                       + "".join(f"{key} = {value}\n" for key, value in settings.items()))
        server.group()
        ann, late = enrol(server, "ann"), enrol(server, "late")
        with Watcher(ann, *flags) as watcher:
            shares = create_key(server)
            watcher.reaches(server.show()["epoch"])
            late("apply", stdin=server.broadcast())
            epoch = roll(server, shares)
            watcher.reaches(epoch)
        with Watcher(late, *flags) as watcher:
            watcher.reaches(epoch)
        assert held_key(ann) == held_key(late)
    finally:
        broker.kill()


@pytest.fixture
def hosts():
    made = connected_hosts()
    yield made
    for host in made:
        host.close()


def test_listeners_follow_by_multicast(servers, hosts):
    near, far = hosts
    channel = "239.255.74.20:7420"
    server = start(servers(), f"[multicast lan]\naddress = {channel}\ninterface = {INTERFACE}\n"
                   "all-groups = yes\nannounce = 1s\n", "--listen", "192.0.2.1:7420", **near.inside)
    server.group()
    ann = enrol(server, "ann")
    with Watcher(ann, "--offline", "--multicast", channel, "--interface", INTERFACE,
                 **far.inside) as watcher:
        shares = create_key(server)
        watcher.reaches(server.show()["epoch"])
        watcher.reaches(roll(server, shares))


def test_a_sealed_start_and_a_restore_keep_the_new_keys(servers):
    server = servers().start()
    ann, bob = server.group("ann", "bob")
    roll(server, create_key(server))
    successor = restored(server, backup(server), servers())
    unseal = server("seal", "-t", 2, "-n", 2).text
    server.stop()
    server.start()("unseal", stdin=unseal)
    assert ann.key()[0] == server.show()["epoch"]
    successor("group", "confirm", "fleet", "--yes")
    assert bob.key("fleet", "--server", address(successor))[0] == successor.show()["epoch"]


def test_a_take_over_outlasts_a_crash_before_the_groups_have_followed(server):
    """Each group follows in a commit of its own, and the kill comes as a rule before the last."""
    (ann,) = server.group("ann")
    for number in range(30):
        server("group", "create", f"g{number}")
    before = {row["name"]: server.show(row["name"])["authority"]
              for row in server("group", "list", "--json").json}
    take_over(server, create_key(server)[:3])
    server.kill()
    server.start()
    assert server("status", "--json").json["held_groups"] == len(before)
    assert all(server.show(name)["authority"] != key for name, key in before.items())
    server("group", "confirm", "fleet", "--yes")
    assert ann.key()[0] == server.show()["epoch"]


def test_no_ticket_outlasts_a_take_over(server):
    """The new channel key is public, so a thief could put it in a ticket whose token it has."""
    server.group()
    server("invite", "fleet", "one")
    server("invite", "fleet", "--uses", "unlimited")
    assert len(server("ticket", "list", "--json").json) == 2
    roll(server, create_key(server))
    assert server("ticket", "list", "--json").json == []
