"""A member written from protocol.md alone works with the real daemon and the real client."""

import base64
import os

import pytest

from independent.formats import Packet, each
from independent.member import CHUNK, Refused, IndependentMember
from independent.schemes import AND, CELL_KEYS, OR, PERSONAL, SUBSET_DIFFERENCE
from independent.wire import FETCH, EPOCHS, LEAVE, NOT_ENTITLED, PUSH, REMOVED, Reader, number


def joined(server, name):
    return IndependentMember().join(server("invite", "fleet", name).text)


def enrolled(server, count, wanted):
    """Adds m0, m1 and so on by their public keys. The wanted ones open their envelopes."""
    members = {f"m{i}": IndependentMember() for i in range(count)}
    server("member", "add", "fleet", "--from", "-", stdin="".join(
        f"{name},{base64.b64encode(m.public_key).decode()}\n" for name, m in members.items()))
    chosen = {f"m{i}": members[f"m{i}"] for i in wanted}
    for name, member in chosen.items():
        member.open_envelope(server("bundle", "fleet", name).stdout)
    return chosen


def test_joins_syncs_fetches_and_leaves(server):
    native, = server.group("first")
    python = joined(server, "zweiter Käfer")
    assert (python.bundle.name, python.bundle.origin.group_name) == ("zweiter Käfer", "fleet")
    assert python.key() == native.key()
    server("rekey", "fleet")
    server("rekey", "fleet", "--new-generation")
    with python.connect() as channel:
        python.sync(channel)
        assert python.key("disk") == native.key("fleet", "--label", "disk")
        assert not server.members()["zweiter Käfer"]["behind"]
        group, epoch = python.bundle.origin.group, python.bundle.joined
        (kind, record), = channel.ask(FETCH, group + number(epoch, 8)).messages
        assert (kind, record[102:]) == (EPOCHS, python.epochs[epoch])
        assert channel.ask(LEAVE, group).status == 0
        with pytest.raises(Refused, match=f"^.{NOT_ENTITLED}, "):
            python.sync(channel)
    assert list(server.members()) == ["first"]


@pytest.mark.parametrize("options, kind, descriptor", [
    (["--capacity", 30], OR, [1, 9, 30]),
    ([], OR, [2, 9, 37, 1]),
    (["--capacity", 2401], OR, [2, 9, 49, 1]),
    (["--capacity", 4096], OR, [2, 9, 64, 1]),
    (["--capacity", 729, "--resilience", 2], OR, [2, 3, 9, 2]),
    (["--capacity", 81, "--resilience", 4], OR, [2, 5, 11, 1]),
    (["--capacity", 4096, "--resilience", 3], OR, [2, 4, 16, 2]),
    (["--scheme", "subset-difference"], SUBSET_DIFFERENCE, None),
], ids=str)
def test_opens_broadcasts_until_it_is_revoked(server, options, kind, descriptor):
    native, = server.group("first", options=options)
    count = 28 if descriptor and descriptor[0] == 1 else 79
    members = enrolled(server, count, range(3, count, 8))
    if descriptor:
        layout = members["m3"].key_sets[CELL_KEYS, 1].layout
        assert each(Reader.leb128, layout[6:]) == descriptor
    joined(server, "late")
    gone = []
    for name in (None, "m11", "m19"):
        server(*(("revoke", "fleet", name) if name else ("rekey", "fleet")))
        gone += [members.pop(name)] if name else []
        broadcast, key = server.broadcast(), native.key()
        for member in members.values():
            assert member.apply(broadcast).kind == kind
            assert member.key() == key
        assert not any(member.apply(broadcast) for member in gone)


def test_opens_a_broadcast_after_chain_steps(server):
    server.group()
    early = enrolled(server, 100, [99])["m99"]
    for i in range(5):
        last = joined(server, f"late{i}")
    server("rekey", "fleet")
    packet = early.apply(server.broadcast())
    assert packet.kind == OR and packet.position >= early.key_sets[CELL_KEYS, 1].position + 5
    assert last.apply(server.broadcast()) and last.key() == early.key()


def test_opens_and_wraps(server):
    server.group()
    members = enrolled(server, 60, [7, 50, 59])
    server("revoke", "fleet", "--all-but", "m7,m50", "--scheme", "and")
    opened = [member.apply(server.broadcast()) for member in members.values()]
    assert [packet and packet.kind for packet in opened] == [AND, AND, None]


def test_opens_a_personal_wrap(server):
    server.group(options=["--capacity", 100, "--resilience", 2, "--no-reserve"])
    survivor = enrolled(server, 90, [40])["m40"]
    server("revoke", "fleet", *(f"m{i}" for i in range(90) if i != 40))
    assert survivor.apply(server.broadcast()).kind == PERSONAL


def test_follows_pushes(server):
    native, = server.group("first")
    python = joined(server, "second")
    with python.connect() as channel:
        python.sync(channel, 1)
        for flags in ([], ["--new-generation"], []):
            server("rekey", "fleet", *flags)
            kind, packet = channel.push()
            assert kind == PUSH and len(each(Packet.read, packet)) == 1 and python.apply(packet)
            assert python.key() == native.key()
            python.sync(channel, 1)
        server("revoke", "fleet", "second")
        assert channel.push() == (REMOVED, python.bundle.origin.group)


@pytest.mark.parametrize("size", [0, 5, CHUNK, 2 * CHUNK + 1])
def test_exchanges_messages_with_the_c_client(server, size):
    native, = server.group("first")
    python, plain = joined(server, "second"), os.urandom(size)
    assert python.decrypt(native("encrypt", "fleet", stdin=plain).stdout) == plain
    assert native("decrypt", stdin=python.encrypt(plain)).stdout == plain


@pytest.mark.parametrize("scheme", ["or", "and"])
def test_opens_a_message_to_a_subset(server, scheme):
    server.group()
    members = enrolled(server, 5, [1, 2])
    stream = server("send", "fleet", "--to", "m0,m1,m3", "--scheme", scheme, stdin="hello").stdout
    assert members["m1"].decrypt(stream) == b"hello"
    with pytest.raises(LookupError):
        members["m2"].decrypt(stream)
