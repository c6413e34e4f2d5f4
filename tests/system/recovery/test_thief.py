"""A thief has the whole keystore, the master key and all traffic, and runs a daemon from them."""

import os
import struct

import pytest
from nacl import bindings as sodium
from nacl.signing import SigningKey

from fleet import wait_until
from homes import Watcher, clock, enrol, held_key, lines, listed
from independent.formats import Packet, derive, each
from independent.schemes import advanced, xor
from independent.wire import number
from keystores import query
from thefts import address, authority, backup, create_key, restored, steal, take_over

YEAR = 365 * 86400
SERVER, GROUP, SEED = 1, 3, 4


def secrets(server):
    """Every secret of a keystore, by its kind and number, read as formats.md describes."""
    master, found = (server.state / "master.key").read_bytes()[5:], {}
    for owner, kind, count, sealed in query(server, "SELECT * FROM secrets"):
        key = derive(master, "keystore secret", struct.pack(">QBQ", owner, kind, count))
        found[kind, count] = sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(
            sealed[24:], None, sealed[:24], key)
    return found


def opens(broadcast, keys):
    """Whether any of the keys opens any wrap."""
    return any(packet.header.commits_to(xor(wrapped, packet.pad(key, wrap_id)))
               for packet in each(Packet.read, broadcast)
               for wrap_id, wrapped in packet.wraps for key in keys)


class Loot:
    """What the thief can compute and sign."""

    def __init__(self, thief):
        self.secrets = secrets(thief)
        self.members = query(thief, "SELECT serial, joined, identity FROM members")
        ((self.group,),) = query(thief, "SELECT id FROM groups")
        self.signing = SigningKey(derive(self.secrets[GROUP, 0], "authority"))

    def personal(self, serial):
        _, joined, identity = self.members[serial]
        return derive(self.secrets[GROUP, 0], "personal",
                      number(serial, 4) + number(joined, 8) + identity)

    def personal_after(self, exchange, identity, shared):
        return derive(shared, "succession personal", self.group + exchange + identity)

    def keys(self, broadcast, exchange):
        """Each secret, each personal key by either rule, and each seed's keys for these wraps."""
        plain = [value[-32:] for value in self.secrets.values()]
        plain.append(derive(self.secrets[GROUP, 0], "succession exchange"))
        return plain + [self.personal(serial) for serial, _, _ in self.members] + [
            self.personal_after(exchange, identity, sodium.crypto_scalarmult(secret, point))
            for _, _, identity in self.members for secret in plain
            for point in (identity, exchange)] + [
            advanced(derive(seed, "cell", number(cell, 8)), packet.position)
            for (kind, _), seed in self.secrets.items() if kind == SEED
            for packet in each(Packet.read, broadcast) for cell, _ in packet.wraps]

    def packet(self, epoch, kind, contents, quiet=False):
        """A quiet one tells of no revocation and no generation."""
        key, news = bytes(32), 0 if quiet else epoch
        header = (b"KCBC\1\1" + self.group + struct.pack(">6Q", epoch, news, news, 1, 0, 0)
                  + derive(key, "commitment", self.group + number(epoch, 8)))
        section = struct.pack(">BQI", kind, 0, 0)
        wraps = contents(header + section)
        wraps += bytes(-len(wraps) % 37)
        body = header + struct.pack(">II", 0, 2) + section + number(len(wraps) // 37, 1) + wraps
        return body + self.signing.sign(body).signature

    def epoch(self, epoch, serial, quiet=False):
        wrap_id = number(serial, 5)
        return self.packet(epoch, 1, lambda context: wrap_id + derive(
            self.personal(serial), "wrap", context + wrap_id), quiet)

    def notice(self, former):
        """A recovery key of the thief's, in place of `former`, and a succession under it."""
        own = SigningKey.generate()
        public = bytes(own.verify_key)
        succession = (b"KCSN\1" + self.group + number(2**64 - 1, 8) + number(1, 8)
                      + os.urandom(96) + number(3, 2) + b"x:1")
        notice = (b"KCRN\1" + self.group + b"\1\1" + former
                  + self.signing.sign(b"KCRR\1" + public).signature + public
                  + succession + own.sign(succession).signature)
        return self.packet(1, 8, lambda _: notice)


class Theft:
    def __init__(self, servers, *options):
        self.server = servers().start()
        self.ann, self.bob = self.server.group("ann", "bob", options=options)
        self.listener = enrol(self.server, "listener")
        self.shares = create_key(self.server)
        self.last = self.server.broadcast()
        for member in self.ann, self.bob, self.listener:
            member("apply", stdin=self.last)
        self.archive = self.ann("encrypt", "fleet", stdin=b"archive").stdout
        self.successor = restored(self.server, backup(self.server), servers())
        self.thief = steal(self.server, servers())
        self.loot = Loot(self.thief)

    def recover(self):
        succession = take_over(self.successor, self.shares[:3]).stdout
        self.successor("group", "confirm", "fleet", "--yes")
        return succession

    def run_far_ahead(self):
        self.thief("restore", self.server.directory / "backup", env=clock(10 * YEAR))
        self.thief.start(env=clock(10 * YEAR))("group", "confirm", "fleet", "--yes")
        return self.thief.show()["epoch"]


@pytest.fixture
def theft(servers):
    return Theft(servers)


def test_the_stolen_secrets_open_no_new_key(theft):
    successor, loot = theft.successor, theft.loot
    exchange = theft.recover()[55 + 101:][:32]
    assert opens(theft.last, loot.keys(theft.last, exchange))
    by_personal_keys = successor.broadcast()
    for member in theft.ann, theft.bob:
        member("sync", "--server", address(successor))
    successor("revoke", "fleet", "listener")
    by_cells = successor.broadcast()
    assert [{p.kind for p in each(Packet.read, b)} for b in (by_personal_keys, by_cells)] == [
        {8, 1}, {8, 2}]
    for broadcast in by_personal_keys, by_cells:
        assert not opens(broadcast, loot.keys(broadcast, exchange))
    identity = (theft.ann.home / "identity").read_bytes()[5:]
    assert opens(by_personal_keys, [loot.personal_after(
        exchange, identity[32:], sodium.crypto_scalarmult(identity[:32], exchange))])
    in_force = {value for (kind, _), value in secrets(successor).items()
                if kind in (SERVER, GROUP, SEED)}
    assert len(in_force) == 3 and not in_force & set(loot.secrets.values())
    seed = theft.server.build.run("keycast", "secret", "combine",
                                  stdin="\n".join(theft.shares[:3])).stdout[5:]
    assert len(seed) == 32 and not any(seed in value for value in loot.secrets.values())


def test_members_that_the_thief_led_far_ahead_come_back(theft):
    ann, bob, listener, thief = theft.ann, theft.bob, theft.listener, theft.thief
    ahead = theft.run_far_ahead()
    assert ann.key()[0] == ahead
    thief("revoke", "fleet", "bob")
    bob("sync", status=3)
    thief("member", "add", "fleet", "--from", "-", "--allow-revoked",
          stdin=f"mallory,{bob('id').text}\n")
    bob("sync")
    thief("revoke", "fleet", "ann")
    ann("sync", status=3)
    # So many that the keyring moves most of them to its archive.
    listener("apply", stdin=b"".join(theft.loot.epoch(2**64 - n, 2) for n in range(300, 0, -1)))
    assert held_key(listener)[0] == 2**64 - 1

    succession = theft.recover()
    epoch = theft.successor.show()["epoch"]
    assert epoch < ahead
    ann("sync", "--server", address(theft.successor))
    bob("apply", stdin=succession)
    bob("encrypt", "fleet", "--offline", status=1)
    bob("sync")
    listener("apply", stdin=theft.successor.broadcast())
    assert ann.key() == bob.key() == held_key(listener) and ann.key()[0] == epoch
    assert "mallory" not in listed(bob).values()
    for member in ann, bob, listener:
        assert member("decrypt", "--offline", stdin=theft.archive).stdout == b"archive"


def test_a_watcher_on_the_thiefs_connection_leaves_it(theft):
    ahead = theft.run_far_ahead()
    with Watcher(theft.ann) as watcher:
        watcher.reaches(ahead)
        theft.ann("apply", stdin=theft.recover())
        theft.thief("rekey", "fleet")
        theft.thief("revoke", "fleet", "ann")
        theft.successor("rekey", "fleet")
        wait_until(lambda: watcher.epochs()[-1] == theft.successor.show()["epoch"], "the new key")
        assert len(lines(watcher.output)) <= 3 and max(watcher.epochs()) == ahead


def test_a_subgroup_from_the_thiefs_time_is_never_fit_again(servers):
    theft = Theft(servers, "--peers")
    ann, succession = theft.ann, theft.recover()
    ann("apply", stdin=theft.loot.epoch(theft.successor.show()["epoch"], 0, quiet=True))

    def subgroup():
        return ann("subgroup", "fleet", "--only", "bob", "--offline", "-o", ann.home.parent / "ids")

    known = subgroup().text
    ann("apply", stdin=succession)
    ann("sync")
    assert "former server" in ann("key", "fleet", "--subgroup", known, status=1).stderr
    ann("key", "fleet", "--subgroup", subgroup().text)


def test_the_thief_can_neither_swap_the_recovery_key_nor_move_a_member_again(theft, servers):
    ann, thief, loot = theft.ann, theft.thief, theft.loot
    former = theft.last[124 + 23:][:32]
    own_shares = create_key(servers().start())
    stolen = authority(ann)
    ann("apply", stdin=loot.notice(former), status=1)
    thief.start()("recovery", "create", "-t", 2, "-n", 2, "--replace",
                  stdin="\n".join(own_shares), status=3)
    forged = take_over(thief, own_shares[:3], "--adopt-key").stdout
    thief("group", "confirm", "fleet", "--yes")
    ann("sync", status=4)
    ann("apply", stdin=forged, status=1)
    assert authority(ann) == stolen

    ann("apply", stdin=theft.recover())
    key = ann.key()
    for attempt in forged, thief.broadcast(), loot.notice(former), loot.epoch(2**64 - 1, 0):
        ann("apply", stdin=attempt, status=1)
    ann("sync", "--server", address(thief), status=4)
    assert held_key(ann) == key and authority(ann) == theft.successor.show()["authority"]


def test_a_member_without_the_recovery_key_takes_the_thiefs(servers):
    server = servers().start()
    server.group()
    ann = enrol(server, "ann")
    create_key(server)
    stolen = authority(ann)
    ann("apply", stdin=Loot(steal(server, servers())).notice(bytes(32)), status=1)
    assert authority(ann) != stolen
