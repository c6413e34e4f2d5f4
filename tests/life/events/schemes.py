"""Keys for some of a group: sends, pairs and subgroups."""

from nacl import bindings as sodium

from events.groups import catch_up
from events.traffic import stream_epoch
from independent.formats import Packet, derive, each
from independent.member import FINAL
from independent.wire import Reader
from material import Pool
from model import Device, Group, Seat, require
from rules import check_outsiders, check_packets, inspect, observe
from world import Unfit, World

SENDS_MAX = 6


def outsiders(world: World, group: Group, seats: list[Seat]) -> list[Device]:
    """Some homes that have keys of the group, and none of these memberships."""
    homes = [each for each in world.model.devices + world.model.copies
             if group in each.rings and set(seats).isdisjoint(each.seats)]
    return world.some(homes, 2) if homes else []


def with_other_contents(header: bytes, key: bytes) -> bytes:
    state = sodium.crypto_secretstream_xchacha20poly1305_state()
    start = sodium.crypto_secretstream_xchacha20poly1305_init_push(state,
                                                                   derive(key, "stream", header))
    return header + start + sodium.crypto_secretstream_xchacha20poly1305_push(state, b"other",
                                                                              tag=FINAL)


def fetch_fiat_naor_keys(world: World, device: Device, group: Group) -> None:
    if device.listens:
        bundle = world.operator("bundle", group, device.names[group], "--fiat-naor").stdout
        world.member(device, "apply", stdin=bundle)
    else:
        world.member(device, "sync", group)
    inspect(world, device)


def send(world: World) -> None:
    group = world.serving_group()
    seat = world.pick([seat for seat in group.present if seat.device])
    seats = list(dict.fromkeys([seat, *world.some(group.present, world.pick([3, 200]))]))
    device, text = seat.device, world.random.randbytes(20)
    assert device
    scheme = world.pick(["auto", "auto", *["or", "and", "fiat-naor"] * group.stored.cells])
    if scheme == "fiat-naor":
        fetch_fiat_naor_keys(world, device, group)
    stream = world.operator("send", group, "--to", ",".join(each.name for each in seats),
                            "--scheme", scheme, stdin=text).stdout
    world.checks[f"sends with {scheme}"] += 1
    reader = Reader(stream)
    reader.take(30)
    packets = each(Packet.read, reader.blob())
    check_packets(group, packets, scheme)
    check_outsiders(group.pool, packets, frozenset(seats))
    group.sends = [*group.sends, (packets, frozenset(seats))][-SENDS_MAX:]
    for other in outsiders(world, group, seats):
        world.member(other, "decrypt", "--offline", stdin=stream, status=(1, 3), rule=1)
    opened = Pool([device.rings[group]]).unwrap(packets)
    require(opened or scheme == "fiat-naor", 2, f"the message does not reach {seat}")
    require(world.member(device, "decrypt", "--offline", stdin=stream).stdout == text, 12,
            "the text differs")
    if opened and not device.old:
        world.member(device, "decrypt", "--offline", status=(1, 3), rule=5,
                     stdin=with_other_contents(reader.since(0), opened[0]))
        # The header has told it of every revocation so far.
        answer = world.member(device, "encrypt", group, "--offline", status=(0, 1, 3))
        require(answer.status or stream_epoch(answer.stdout) >= group.newest.header.floor, 1,
                f"{device} wrote under a key that it knows a revoked member to have")


def pair(world: World) -> None:
    group = world.pick([each for each in world.model.groups if each.peers and not each.held])
    fit = [seat for seat in group.present if seat.device and not seat.device.listens]
    one = world.pick(fit)
    other = world.pick([seat for seat in fit if seat is not one])
    assert one.device and other.device
    catch_up(world, other.device, group)
    keys = {world.member(one.device, "pair", group, other.name).text,
            world.member(other.device, "pair", group, one.name).text}
    require(len(keys) == 1, 2, f"{one} and {other} have different keys")
    owners = group.pairs.setdefault(keys.pop(), frozenset([one, other]))
    require(owners == {one, other}, 1, f"{one} and {other} have the key of {set(owners)}")
    gone = sorted({seat.name for seat in group.seats} - {seat.name for seat in group.present})
    if gone:
        world.member(one.device, "pair", group, world.pick(gone), status=(1, 3), rule=1)


def subgroup(world: World) -> None:
    group = world.pick([each for each in world.model.groups if each.peers and not each.held])
    fit = [seat for seat in group.present if seat.device and not seat.device.listens]
    if len(fit) < 2 or world.server.clock.error:
        raise Unfit
    seats = world.random.sample(fit, 2)
    seats.append(world.pick([seat for seat in group.present if seat not in seats]))
    sender, receiver, *others = (seat.device for seat in seats if seat.device)
    for device in sender, receiver, *others:
        catch_up(world, device, group)
    path = world.directory / world.unique("subgroup")
    whom = world.pick([("--only", seats[1].name), ("--except", seats[2].name)])
    made = world.member(sender, "subgroup", group, *whom, "-o", path, "--json").json
    # The sender may still use the key before the newest, which a sync need not bring.
    world.member(receiver, "key", group, "--epoch", made["epoch"])
    world.member(receiver, "apply", path)
    keys = {world.member(device, "key", group, "--subgroup", made["subgroup"]).text
            for device in (sender, receiver)}
    require(len(keys) == 1, 2, f"{sender} and {receiver} have different keys")
    for device in *others, *outsiders(world, group, group.present):
        world.member(device, "apply", path, status=(1, 3), rule=1)


def keep_few(world: World) -> None:
    """The crowd is revoked, in a broadcast of the AND scheme."""
    group = world.pick([each for each in world.model.groups if each.stored.cells
                        and not each.held and 0 < len(each.devices()) < len(each.present)])
    kept = [seat for seat in group.present if seat.device]
    world.operator("revoke", group, "--all-but", ",".join(seat.name for seat in kept),
                   "--scheme", "and")
    for seat in [each for each in group.present if not each.device]:
        world.model.remove(seat)
    observe(world, group, "and")
