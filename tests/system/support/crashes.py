"""Changes to interrupt, and what must hold afterwards however they ended."""

import shutil
import subprocess
from collections import namedtuple

from faults import Faults
from independent.formats import Header, KeySet, Origin
from independent.wire import Reader
from keystores import member_list

Holdings = namedtuple("Holdings", "epochs slots secrets")
RECORDS = 255


def holdings(path):
    """What is in a keyring, as docs/internals/protocol.md lays it out."""
    reader = Reader(path.read_bytes())
    reader.magic(b"KCRG")
    Origin.read(reader), reader.take(32), reader.string(), reader.take(44)
    personal_key, _ = reader.take(32), reader.take(58)
    epochs = {reader.number(8): reader.take(56)[24:] for _ in range(reader.number(4))}
    sets = [(KeySet.read(reader), reader.blob())[0] for _ in range(reader.number(4))]
    sets = [each for each in sets if each.kind != RECORDS]
    return Holdings(epochs, [(each.generation, each.slot) for each in sets
                             if each.generation != 2**64 - 1],
                    [personal_key, *epochs.values(), *(key for each in sets for key in each.keys)])


class Ledger:
    """All that ever left the server. No epoch may have two keys, and no slot two holders."""

    def __init__(self):
        self.facts, self.newest = {}, 0

    def note(self, subject, value):
        assert self.facts.setdefault(subject, value) == value, f"{subject} was used twice"

    def read(self, server):
        for path in server.directory.glob("homes/*/*.keyring"):
            epochs, slots, _ = holdings(path)
            for epoch, key in epochs.items():
                self.note(("key of epoch", epoch), key)
            for slot in slots:
                self.note(("generation and slot", slot), path.parent.name)

    def hear(self, broadcast):
        header = Header.read(Reader(broadcast))
        self.note(("epoch", header.epoch), header.commitment)
        assert header.epoch >= self.newest, "the epoch went back"
        self.newest = header.epoch


class Change:
    """A group of ann and bob, and one change to it. It can be put back to before the change."""

    members = ["ann", "bob"]  # once the change is made
    revoked = []
    online = True

    def __init__(self, server):
        self.server, self.files = server, server.directory / "files"
        self.saved = server.directory.with_name("saved")
        self.faults = Faults(server.directory.with_name("faults"))
        self.files.mkdir()
        server.start().group("ann", "bob", options=("--capacity", "16", "--resilience", "2"))
        self.prepare()
        self.before = server.show()
        server.kill()
        shutil.copytree(server.directory, self.saved, ignore=shutil.ignore_patterns("*.sock"))

    def prepare(self):
        pass

    def command(self, **options):
        """Runs the command that makes the change."""
        raise NotImplementedError

    def is_made(self):
        """Asserts that the change is whole or absent, and tells which."""
        raise NotImplementedError

    def settle(self):
        """What the operator does after the change."""

    def reset(self):
        if self.server.process:
            self.server.kill()
        shutil.rmtree(self.server.directory)
        shutil.copytree(self.saved, self.server.directory)
        self.ledger = Ledger()
        self.ledger.read(self.server)
        self.faults.disarm()
        if self.online:
            self.restart()

    def restart(self):
        if self.server.process:
            self.server.kill()
        self.server.start(env=self.faults.env)
        assert not [*self.server.state.glob(".draft-*"), *self.server.state.glob("*snapshot*"),
                    *self.server.state.glob(".restoring")], "unfinished files stayed"
        if not (self.server.state / "master.key").exists():
            for shares in self.files.glob("shares*"):
                self.server("unseal", *shares.glob("*.txt"), status=None)

    def attempt(self, **options):
        """Returns whether the change was acknowledged."""
        try:
            result = self.command(status=None, env=self.faults.env, **options)
        except subprocess.TimeoutExpired:
            assert "timeout" in options
            return False
        assert result.status in (0, 1, 4, -9), result.stderr
        assert result.status <= 0 or result.stderr, "it failed in silence"
        return result.status == 0

    def observe(self):
        self.ledger.read(self.server)
        if self.server.process and (sent := self.server("broadcast", "fleet", status=None).stdout):
            self.ledger.hear(sent)

    def complete(self, acknowledged):
        """Repeats the change if it is absent, and checks that the group then works."""
        server = self.server
        if not self.is_made():
            assert not acknowledged, "an acknowledged change was lost"
            self.observe()
            if not self.online:
                server.kill()
            self.command()
            if not self.online:
                self.restart()
            assert self.is_made()
        self.settle()
        self.observe()
        server.join("dee")
        broadcast = server.broadcast()
        self.ledger.hear(broadcast)
        for name in self.members + self.revoked:
            server.member(name)("apply", stdin=broadcast, status=3 * (name in self.revoked))
        self.ledger.read(server)
        server("audit", "--check")


class Join(Change):
    members = ["ann", "bob", "cy"]

    def prepare(self):
        self.ticket = self.server("invite", "fleet", "cy").stdout

    def command(self, **options):
        return self.server.member("cy")("join", stdin=self.ticket, **options)

    def is_made(self):
        held = any(self.server.member("cy").home.glob("*.keyring"))
        assert not held or "cy" in self.server.members(), "keys went out before their commit"
        return held


class Revocation(Change):
    members, revoked = ["ann"], ["bob"]

    def command(self, **options):
        return self.server("revoke", "fleet", "bob", **options)

    def is_made(self):
        now = self.server.show()
        assert now["epoch"] - self.before["epoch"] == now["revoked"]
        return now["revoked"] == 1


class Import(Change):
    """It is long enough to be committed in pieces, and outgrows the generation."""

    count = 4200

    def prepare(self):
        (self.files / "list.csv").write_text(member_list(map(str, range(self.count))))

    def command(self, **options):
        return self.server("member", "add", "fleet", "--from", self.files / "list.csv", **options)

    def is_made(self):
        return {2: False, 2 + self.count: True}[self.server.show()["members"]]


class Generation(Change):
    def command(self, **options):
        return self.server("rekey", "fleet", "--new-generation", **options)

    def is_made(self):
        now = self.server.show()
        assert now["epoch"] - self.before["epoch"] == now["generation"] - 1
        return now["generation"] == 2


class Collection(Change):
    """A member takes its slot in a new generation."""

    def prepare(self):
        self.server("rekey", "fleet", "--new-generation")

    def command(self, **options):
        return self.server.member("ann")("sync", **options)

    def is_made(self):
        self.server.member("bob")("sync")
        (keyring,) = self.server.member("ann").home.glob("*.keyring")
        return max(holdings(keyring).slots)[0] == 2


class Sealing(Change):
    flags = ()

    def command(self, **options):
        shares = self.files / f"shares{len(list(self.files.iterdir()))}"
        return self.server("seal", "-t", "2", "-n", "2", "--out", shares, *self.flags, **options)

    def is_made(self):
        return not (self.server.state / "master.key").exists()


class Rotation(Change):
    def key(self):
        return self.server("master-key", "show", "--json").json

    def prepare(self):
        self.old = self.key()["id"]

    def command(self, **options):
        return self.server("master-key", "rotate", **options)

    def is_made(self):
        key = self.key()
        return key["id"] != self.old and not key["retiring"]


class Resealing(Sealing, Rotation):
    def prepare(self):
        super().prepare()
        self.command()
        self.flags = ("--replace",)

    def is_made(self):
        return self.key()["id"] != self.old


class Backup(Change):
    """An older backup is in the way."""

    def prepare(self):
        self.command()
        self.old = (self.files / "backup").read_bytes()

    def command(self, **options):
        return self.server("backup", self.files / "backup", **options)

    def is_made(self):
        self.server("restore", self.files / "backup", "--check")
        return (self.files / "backup").read_bytes() != self.old


class Restore(Change):
    """The keystore that is replaced has a revocation, and has it only in its log."""

    members, revoked, online = ["ann"], ["bob"], False

    def prepare(self):
        self.server("backup", self.files / "backup")
        self.server("revoke", "fleet", "bob")
        self.server.member("ann")("sync")

    def command(self, **options):
        return self.server("restore", self.files / "backup", **options)

    def is_made(self):
        now = self.server.show()
        assert now["held"] or now["revoked"] == 1, "a revocation was undone"
        if now["held"]:
            (kept,) = self.server.state.glob("replaced-*")
            for name in "keystore.db", "keystore.db-wal":
                assert (kept / name).read_bytes().startswith(
                    (self.saved / "state" / name).read_bytes())
        return now["held"]

    def settle(self):
        self.server("group", "confirm", "fleet", "--from", "-", stdin="ann")


class Confirmation(Change):
    members, revoked = ["ann"], ["bob"]

    def prepare(self):
        self.server("backup", self.files / "backup")
        self.server.stop()
        self.server("restore", self.files / "backup")
        self.server.start()

    def command(self, **options):
        return self.server("group", "confirm", "fleet", "--from", "-", stdin="ann", **options)

    def is_made(self):
        now = self.server.show()
        assert now["held"] == (now["revoked"] == 0)
        return not now["held"]


CHANGES = [Join, Revocation, Import, Generation, Collection, Sealing, Resealing, Rotation, Backup,
           Restore, Confirmation]
