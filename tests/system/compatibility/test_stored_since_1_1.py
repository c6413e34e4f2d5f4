"""What releases store from 1.1 on, beside all that test_stored_data.py opens."""

import json
import re
import zlib

import pytest

from independent.wire import number
from operators import admin_listen
from programs import BUILD, SOURCE, run
from stored import DATA, RELEASES, copy_of, keycast, unsealed

# Magics that no fixture shows in clear, and a file that depends on each.
HIDDEN = {
    "BUNDLE": "cells.bundle", "PARCEL": "dealt.parcel", "DEALER": "state/keystore.db",
    "RECOVERY_KEY": "recovery.shares", "RECOVERY_REPLACEMENT": "moved.succession",
    "MESSAGE": "cells.lines", "CERTIFICATE": "cells.lines", "LOG_POSITION": "cluster.sql.gz",
}
NEVER_STORED = {"CHANNEL", "OPERATION", "AUTHORITY_PROOF"}


@pytest.fixture(params=RELEASES[1:], ids=lambda path: path.name)
def old(request, tmp_path):
    return copy_of(request.param, tmp_path)


def test_every_stored_format_has_a_fixture():
    """A binary format's fixture must have the version that the source now writes."""
    stored = b"".join(path.read_bytes() for path in DATA.rglob("*") if path.is_file()
                      and path.parent != DATA)
    source = "".join(path.read_text() for top in ("proto", "keystore", "daemon", "client")
                     for path in (SOURCE / top).rglob("*.c"))
    magics = dict(re.findall(r'#define KC_MAGIC_(\w+) "(.*)"',
                             (SOURCE / "proto/registry.h").read_text()))
    assert HIDDEN.keys() | NEVER_STORED < magics.keys()
    missing = []
    for name in magics.keys() - NEVER_STORED:
        versions = {int(each) for each in re.findall(rf"{{KC_MAGIC_{name}, (\d+),", source)}
        if name in HIDDEN:
            found = versions <= {1} and (RELEASES[-1] / HIDDEN[name]).exists()
        else:
            ends = [bytes([each]) for each in versions or {1}] if magics[name].isupper() else [b""]
            found = all(magics[name].encode() + end in stored for end in ends)
        missing += [] if found else [name]
    assert not missing, "store these with data/make_release, and open them in a test"


def decrypt(old, home, name, *flags):
    return keycast(old, "--home", home, "decrypt", "--offline", name, *flags).text


def test_a_long_history_opens(old):
    assert len(list(old.glob("old/*.epochs.roster"))) == 1 and list(old.glob("old/*.keys-*"))
    assert decrypt(old, "old", "long-first.message") == "first"
    assert decrypt(old, "old", "long-last.message") == "last"
    assert decrypt(old, "old", "long.sent", "--signed") == "sent"


def test_signed_files_and_messages_name_their_senders(old):
    assert decrypt(old, "alice", "auto.sent", "--signed") == "sent auto"
    lines = decrypt(old, "bob", "cells.lines", "--lines", "--group", "cells", "--context", "topic",
                    "--json", "--max-age", "unlimited", "--grace", "unlimited")
    assert [(line["sender"], line["text"]) for line in map(json.loads, lines.split("\n"))] == [
        (None, "unsigned"), ("alice", "certified"), ("alice", "signed")]


def test_shares_in_chunks_on_paper_and_in_boxes_combine(old):
    def combine(folder):
        return keycast(old, "secret", "combine", *(old / folder).iterdir()).text

    assert combine("chunked") == "x" * 4097
    assert combine("pages") == "paper"
    opened = [keycast(old, "--home", home, "secret", "open", box).stdout
              for home, box in zip(("alice", "bob"), sorted((old / "boxes").iterdir()))]
    assert keycast(old, "secret", "combine", stdin=b"".join(opened)).text == "boxes"


@pytest.mark.parametrize("files", [["moved.succession", "moved.broadcast"], ["moved.broadcast"]])
def test_a_succession_moves_a_home(old, files):
    keycast(old, "--home", "stays", "decrypt", "--offline", "moved-new.message", status=3)
    for name in files:
        keycast(old, "--home", "stays", "apply", name)
    for home in ("stays", "moves"):
        assert decrypt(old, home, "moved-old.message") == "before"
        assert decrypt(old, home, "moved-new.message") == "after"


def test_what_a_former_authority_signed_opens_as_unsigned(tmp_path):
    old = copy_of(DATA / "former-authority", tmp_path)
    assert decrypt(old, "ann", "before.sent") == "sent"
    keycast(old, "--home", "ann", "decrypt", "--offline", "--signed", "before.sent", status=3)
    for name, sender in ("before.lines", None), ("after.lines", "ann"):
        line = json.loads(decrypt(old, "ann", name, "--lines", "--group", "fleet", "--json",
                                  "--max-age", "unlimited", "--grace", "unlimited"))
        assert (line["sender"], line["text"]) == (sender, "signed")


def test_the_recovery_shares_sign_the_request_as_they_did(old):
    signed = keycast(old, "recovery", "sign", "--request", "take-over.request", "recovery.shares")
    assert signed.stdout == (old / "take-over.signed").read_bytes()


def test_a_listener_boots_from_its_flash_and_follows(old, servers):
    def boot(*files):
        return run("tests/tools/listener_flash", "listener.flash", *files, cwd=old).text

    assert boot() == (old / "tree.key").read_text().strip()
    server = unsealed(old, servers())
    server("rekey", "tree")
    (old / "next").write_bytes(server.broadcast("tree"))
    keycast(old, "--home", "alice", "apply", "next")
    key = keycast(old, "--home", "alice", "key", "tree", "--label", "app", "--offline").text
    assert boot() != key == boot("next")


def test_the_keystore_has_its_fleet_its_operators_and_its_recovery_key(old, servers):
    server = servers()
    unsealed(old, server, *admin_listen(server))
    there = ["--server", f"127.0.0.1:{server.port}"]
    admin = f"127.0.0.1:{server.admin_port}"

    assert list(server.members("fleet", "--pending")) == ["waits"]
    server("member", "approve", "fleet", "waits")
    keycast(old, "--home", "waits", "join", "fleet.ticket", *there)
    assert list(server.members("fleet", "--where", "site=oslo")) == ["pump", "waits"]
    assert list(server.members("logs")) == ["pump", "left", "waits"]
    assert all(row["ephemeral_seconds"] for row in server("member", "show", "pump", "--json").json)
    (ticket,) = server("ticket", "list", "fleet", "--json").json
    assert (ticket["uses"], ticket["used"]) == (9, 4)
    for home, status in (("lost", 3), ("left", 4)):
        keycast(old, "--home", home, "join", "--name", home, "fleet.ticket", *there, status=status)
    keycast(old, "--home", "listener", "join", "added.ticket", *there)

    keycast(old, "--home", "ben", "login", "operator.ticket", "--server", admin)
    login = old / "ann/login"
    login.write_bytes(re.sub(rb"\0\x0e127.0.0.1:7432", number(len(admin), 2) + admin.encode(),
                             login.read_bytes(), count=1))
    for home, status in (("ann", 0), ("ben", 3)):
        keycast(old, "--home", home, "--remote", "rekey", "fleet", status=status)

    keycast(old, "--home", "stays", "sync", *there)
    assert decrypt(old, "stays", "moved-new.message") == "after"
    server("recovery", "take-over", old / "replaced.shares", "-o", old / "again", status=3)
    server("recovery", "take-over", old / "recovery.shares", "-o", old / "again")
    keycast(old, "--home", "moves", "apply", "again")


def test_the_mark_shows_a_keystore_that_was_put_back(old, servers):
    server = servers()
    server.state = old / "state"
    (server.state / "keystore.db").write_bytes((DATA / "keystore-6/keystore.db").read_bytes())
    (server.state / "master.key").write_bytes((RELEASES[0] / "master.key").read_bytes())
    (server.state / "master.key").chmod(0o600)
    assert server.start().show("cells")["held"] and "lost" in server.log.read_text()


def lab(old, *words, **options):
    return run("keycast-lab", *words, cwd=old / "lab", **options)


def test_the_workbench_reads_its_files(old):
    for pad in ("long", "short"):
        verify = ["mac", "verify", "--pad", f"{pad}.verifying", "--tag"]
        lab(old, *verify, f"{pad}.tag", "picture.png")
        lab(old, "mac", "sign", "--pad", f"{pad}.signing", "-o", "next.tag", stdin="more")
        lab(old, *verify, "next.tag", stdin="more")
        assert (old / "lab/next.tag").read_text().split("-")[2] == "2"
    for field in ("gf64", "mersenne", "mersenne31", "mersenne89"):
        hashes = lab(old, "hash", "numbers", "--key", f"{field}.key", stdin="1\n2\n3\n")
        assert hashes.stdout == (old / f"lab/{field}.hashes").read_bytes()
    for form in ("text", "csv", "json"):
        assert lab(old, "verify", "-t", 3, f"family.{form}", "--json").json["columns"] == 9


@pytest.mark.skipif("#define HAVE_PNG" not in (BUILD / "config.h").read_text(),
                    reason="built without libpng")
@pytest.mark.parametrize("sheets", ["threshold", "access"])
def test_sheets_stack(old, sheets):
    seen = lab(old, "visual", "stack", "--clean", *(f"{sheets}/sheet-{i}.png" for i in (1, 2)))
    assert pixels(seen.stdout) == pixels((old / f"lab/{sheets}.png").read_bytes())


def pixels(png):
    """Its size and its rows, however zlib packed them."""
    return png[16:29], zlib.decompressobj().decompress(png[png.index(b"IDAT") + 4:])
