"""Groups, their keys, and how members get those."""

import base64
import shutil
from dataclasses import replace

from nacl.signing import SigningKey

from independent.formats import derive
from model import DAY, FOREVER, HOUR, Device, Group, Stored, require
from rules import inspect, observe
from world import Unfit, World

GROUPS_MAX = 3


def duration(seconds: int, endless: str) -> str:
    return endless if seconds == FOREVER else f"{seconds}s"


def create(world: World) -> None:
    if len(world.model.groups) >= GROUPS_MAX:
        raise Unfit
    name, scheme = world.unique("g"), world.pick(["or", "or", "or", "subset-difference"])
    cells = scheme == "or"
    peers, reserve = cells and world.chance(0.4), not cells or world.chance(0.7)
    lifetime = world.pick([DAY, DAY, 30 * DAY, FOREVER])
    retain = world.pick([10 * DAY, 90 * DAY, 90 * DAY, FOREVER])
    world.operator("group", "create", name, "--scheme", scheme,
                   "--capacity", world.pick([8, 30, 300]), "--resilience", world.pick([2, 3, 8]),
                   "--lifetime", duration(lifetime, "never"),
                   "--retain", duration(retain, "forever"),
                   *["--peers"] * peers, *["--no-reserve"] * (not reserve))
    shown = world.operator("group", "show", name, "--json").json
    group = Group(name, bytes.fromhex(shown["id"]), base64.b64decode(shown["authority"]), lifetime,
                  retain, peers, reserve, stored=Stored(cells))
    world.model.groups.append(group)
    observe(world, group)


def forget(world: World, device: Device, group: Group) -> None:
    if device.rings.pop(group, None):
        world.member(device, "forget", "--force", group.name, rule=12)


def drop(world: World, group: Group) -> None:
    """The group is gone from the server, so the homes forget it."""
    model = world.model
    model.groups.remove(group)
    group.present.clear()
    model.tickets = [ticket for ticket in model.tickets if ticket.group is not group]
    model.fleet_tickets = [each for each in model.fleet_tickets if group not in each.groups]
    model.messages = [message for message in model.messages if message.group is not group]
    for device in model.devices + model.copies:
        forget(world, device, group)


def delete(world: World) -> None:
    if len(world.model.groups) < GROUPS_MAX:
        raise Unfit
    group = world.serving_group()
    world.operator("group", "delete", group.name)
    drop(world, group)


def rekey(world: World) -> None:
    group = world.serving_group()
    before = group.newest
    world.operator("rekey", group)
    observe(world, group)
    require(group.newest is not before, 12, "rekey made no epoch")


def new_generation(world: World) -> None:
    group = world.serving_group()
    before = group.newest.header.generation
    world.operator("rekey", group, "--new-generation")
    observe(world, group)
    require(group.newest.header.generation > before, 12, "rekey made no generation")


def change_scheme(world: World) -> None:
    group = world.serving_group()
    if group.stored.cells and world.chance(0.5):
        flag = world.pick(["--reserve", "--no-reserve"])
        group.always_had_tree &= flag == "--reserve"
        world.operator("group", "set", group, flag)
    elif not group.peers:
        group.stored.cells = not group.stored.cells
        world.operator("group", "set", group, "--scheme",
                       "or" if group.stored.cells else "subset-difference")
    else:
        raise Unfit


def catch_up(world: World, device: Device, group: Group) -> None:
    """One connection, or the newest broadcast alone, gives a member the newest key."""
    if device.listens:
        world.member(device, "apply", stdin=group.newest.broadcast, rule=4)
    else:
        world.member(device, "sync", group)
    inspect(world, device)
    require(group.newest.number in device.rings[group].epochs, 4,
            f"{device} lacks the newest key of {group}")


def is_usable(world: World, device: Device, group: Group) -> bool:
    """Whether the manuals promise this member a key to send under, once it has caught up."""
    return group.lifetime == FOREVER or not (device.listens or device.old) or (
        world.server.clock.error == 0)


def offline(device: Device) -> list[str]:
    return ["--offline"] * device.listens


def follow(world: World) -> None:
    group = world.serving_group()
    for device in world.some(group.devices(), 3):
        catch_up(world, device, group)


def current_key(world: World, device: Device, group: Group, wrong_clock: bool = False) -> int:
    report = world.member(device, "key", group, "--json", *offline(device),
                          clock=world.wrong_clock if wrong_clock else None,
                          rule=9 if wrong_clock or world.server.clock.error else 2).json
    inspect(world, device)
    epoch: int = report["epoch"]
    newest = group.newest.header
    require(epoch == newest.epoch or (newest.starts and epoch == newest.epoch - 1), 1,
            f"{device} uses epoch {epoch}, and {group} is at {newest.epoch}")
    require(report["key"] == derive(device.rings[group].epochs[epoch], "application").hex(), 5,
            f"{device} prints another key than it holds")
    return epoch


def use_key(world: World) -> None:
    group = world.serving_group()
    device = world.pick([each for each in group.devices() if is_usable(world, each, group)])
    if device.listens:
        catch_up(world, device, group)
    current_key(world, device, group)


def member_clock(world: World) -> None:
    """A connected member whose clock is wrong uses the key of its peers."""
    group = world.serving_group()
    device = world.pick([each for each in group.devices() if not each.listens and not each.old])
    world.wrong_clock.error = world.pick([600 - int(world.now()), -2 * DAY, 400 * DAY])
    world.note(f"the clock of {device} is {world.wrong_clock.error / DAY:+.0f} days off")
    epoch = current_key(world, device, group, wrong_clock=True)
    header = group.newest.header
    if world.server.clock.error == 0 and header.starts / 1000 < world.now() - HOUR:
        require(epoch == header.epoch, 9, f"{device} stays on epoch {epoch}")


def renew_bundle(world: World) -> None:
    """A listener gets a new bundle, which the operator may or may not confirm."""
    group = world.serving_group()
    seat = world.pick([seat for seat in group.present if seat.device and seat.device.listens])
    assert seat.device
    world.member(seat.device, "apply", stdin=world.operator("bundle", group, seat.name).stdout)
    if world.chance(0.6):
        world.operator("member", "confirm", group, seat.name)


def replay(world: World) -> None:
    """Any home gets any broadcast: an old one, a lost one, or one that is not for it."""
    group = world.pick([each for each in world.model.groups if not each.moving])
    homes = world.model.devices + world.model.copies
    device = world.pick([each for each in homes if group in each.rings])
    epoch = world.pick(list(group.epochs.values())[-30:])
    world.note(f"the broadcast is that of epoch {epoch.number}")
    fits = epoch.authority == group.authority and epoch.number not in group.forks
    world.member(device, "apply", stdin=epoch.broadcast, rule=5,
                 status=(0, 3) if fits else (0, 1, 3))


def forge(world: World) -> None:
    """A member makes a later epoch for another, with a good wrap and its own signature."""
    group = world.serving_group()
    device = world.pick(group.devices())
    ring, key = device.rings[group], world.random.randbytes(32)
    number = group.newest.number + 1
    start = group.newest.header.encoded
    encoded = (start[:22] + number.to_bytes(8, "big") + start[30:70]
               + derive(key, "commitment", group.id + number.to_bytes(8, "big")))
    packet = replace(group.newest.packets[0], header=replace(group.newest.header, encoded=encoded),
                     kind=1, generation=0, position=0)
    wrap = bytes(a ^ b for a, b in zip(key, packet.pad(ring.personal_key, ring.serial)))
    body = (encoded + (1).to_bytes(8, "big") + b"\1" + bytes(12) + b"\1"
            + ring.serial.to_bytes(5, "big") + wrap)
    signature = SigningKey(world.random.randbytes(32)).sign(body).signature
    world.member(device, "apply", stdin=body + signature, status=1, rule=5)


def upgrade(world: World) -> None:
    device = world.pick([each for each in world.model.devices if each.old])
    world.note(f"{device} is upgraded")
    device.old = False


def wipe(world: World, device: Device) -> None:
    world.note(f"{device} gets an empty home")
    shutil.rmtree(device.home, ignore_errors=True)
    device.seats, device.rings = [], {}
