"""What each release stored still opens, and data of a newer version is refused by name."""

import pytest

from stored import RELEASES, copy_of, keycast, unsealed

GROUPS = ("cells", "tree")


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def old(request, tmp_path):
    return copy_of(request.param, tmp_path)


def test_there_is_a_release():
    assert RELEASES


def test_homes_and_messages_open_with_no_server(old):
    def decrypt(home, name):
        return keycast(old, "--home", home, "decrypt", "--offline", name).text

    for group in GROUPS:
        keycast(old, "--home", "listener", "join", f"{group}.bundle")
        keycast(old, "--home", "listener", "apply", f"{group}.broadcast")
        for home in ("alice", "listener"):
            assert decrypt(home, f"{group}-old.message") == f"old {group}"
            assert decrypt(home, f"{group}-new.message") == f"new {group}"
            key = keycast(old, "--home", home, "key", group, "--label", "app", "--offline")
            assert key.stdout == (old / f"{group}.key").read_bytes()
    for scheme in ("auto", "or", "and", "fiat-naor"):
        assert decrypt("alice", f"{scheme}.sent") == f"sent {scheme}"
    keycast(old, "--home", "bob", "apply", "cells.roster")
    keycast(old, "--home", "bob", "apply", "team.subgroup")
    assert decrypt("alice", "team.message") == decrypt("bob", "team.message") == "team"
    pair = keycast(old, "--home", "bob", "pair", "cells", "alice", "--offline")
    assert pair.stdout == (old / "pair.key").read_bytes()


def test_shares_combine(old):
    bobs = keycast(old, "--home", "bob", "secret", "share", "cells", "root", "dealt.parcel")
    (old / "bob.share").write_bytes(bobs.stdout)
    for secret, files in {"lines": ["lines.shares"], "expanded": ["expanded.shares"],
                          "files": (old / "files").iterdir(),
                          "dealt": ["dealt.share", "bob.share"]}.items():
        assert keycast(old, "secret", "combine", *files).text == secret


def test_the_keystore_unseals_and_serves(old, servers):
    server = unsealed(old, servers())
    there = ["--server", f"127.0.0.1:{server.port}"]
    for group in GROUPS:
        assert list(server.members(group)) == ["alice", "bob", "listener"]
        assert list(server.members(group, "--revoked")) == ["gone"]
        assert server.broadcast(group) == (old / f"{group}.broadcast").read_bytes()
        fetched = keycast(old, "--home", "bob", "decrypt", f"{group}-old.message", *there)
        assert fetched.text == f"old {group}"
        keycast(old, "--home", "late", "join", f"{group}.ticket", *there)
        keycast(old, "--home", "listener", "join", f"{group}.bundle")
        for home in ("alice", "listener"):
            keycast(old, "--home", home, "apply", stdin=server.broadcast(group))
        assert len({keycast(old, "--home", home, "key", group, "--offline").text
                    for home in ("alice", "listener", "late")}) == 1
    share = keycast(old, "--home", "late", "secret", "share", "cells", "root", *there).stdout
    both = share + (old / "dealt.share").read_bytes()
    assert keycast(old, "secret", "combine", stdin=both).text == "dealt"
    server("audit", "--check")


def test_the_backup_restores(old, servers):
    server = servers()
    server("restore", old / "backup", "--master-key", old / "master.key", "--trust-clock")
    server.start("--master-key", old / "master.key")
    assert list(server.members("tree")) == ["alice", "bob", "listener"]


@pytest.mark.parametrize("pattern, offset, words", [
    ("alice/identity", 4, ["--home", "alice", "id"]),
    ("alice/*.keyring", 4, ["--home", "alice", "groups"]),
    ("cells.ticket", 8, ["--home", "late", "join", "cells.ticket"]),
    ("cells.bundle", 4, ["--home", "listener", "join", "cells.bundle"]),
    ("cells.broadcast", 4, ["--home", "alice", "apply", "cells.broadcast"]),
    ("cells.roster", 4, ["--home", "alice", "apply", "cells.roster"]),
    ("team.subgroup", 4, ["--home", "bob", "apply", "team.subgroup"]),
    ("cells-new.message", 4, ["--home", "alice", "decrypt", "cells-new.message"]),
    ("dealt.share", 3, ["secret", "check", "dealt.share"]),
    ("backup", 4, ["--state", "new", "restore", "backup", "--master-key", "master.key"]),
    ("master.key", 4, ["--state", "new", "restore", "backup", "--master-key", "master.key"]),
])
def test_a_newer_version_is_refused_by_name(old, pattern, offset, words):
    path = next(old.glob(pattern))
    data = bytearray(path.read_bytes())
    data[offset] += 7
    path.write_bytes(data)
    refusal = keycast(old, *words, status=1).stderr
    assert "version" in refusal and "upgrade" in refusal
    assert path.read_bytes() == data
