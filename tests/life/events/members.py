"""Ways into a group, and out of it."""

import base64
import shutil
from dataclasses import replace

from nacl.public import PrivateKey

from events.groups import catch_up, create, wipe
from independent.member import IndependentMember
from material import Keyring
from model import DAY, HOUR, Broken, Device, Group, Seat, Ticket, require
from rules import inspect, observe, take_keys
from world import Unfit, World

DEVICES_MAX, COPIES_MAX, TICKETS_MAX, CROWD_MAX = 14, 4, 6, 300


def is_idle(device: Device) -> bool:
    return not any(seat.present for seat in device.seats)


def applicant(world: World, group: Group, listens: bool) -> Device:
    """A device that is not in the group: a new one, or one that is or was in any group."""
    devices = world.model.devices
    waiting = {ticket.device for ticket in world.model.tickets}
    fit = [each for each in devices if each.listens == listens and each not in group.devices()
           and each not in waiting and (not each.old or is_idle(each))
           and not any(seat.group.held for seat in each.seats)]
    if fit and (len(devices) >= DEVICES_MAX or world.chance(0.5)):
        return world.pick(fit)
    if len(devices) >= DEVICES_MAX:
        raise Unfit
    name = world.unique("d")
    devices.append(Device(name, world.directory / "homes" / name, listens,
                          old=bool(world.release) and world.chance(0.3)))
    return devices[-1]


def rows(seats: list[Seat]) -> str:
    return "name,public_key\n" + "".join(
        f"{seat.name},{base64.b64encode(seat.identity).decode()}\n" for seat in seats)


def take_seats(world: World, device: Device, groups: list[Group], name: str) -> list[Seat]:
    """Enters in the model a join that has succeeded."""
    for group in groups:
        ring = Keyring.of_home(device.home, group.id)
        if not ring:
            raise Broken(2, f"{device} joined {group}, and has no keys")
        world.checks["re-admissions"] += group in device.names
        world.model.admit(Seat(group, name, ring.identity, device))
        observe(world, group)
    inspect(world, device)
    return device.seats[-len(groups):]


def prepare_old_home(world: World, device: Device, ticket: str) -> None:
    """Release 1.0 cannot make a new identity, so a revoked home is refused and replaced."""
    if device.old and device.seats:
        if device.seats[-1].identity in world.model.revoked:
            world.member(device, "join", stdin=ticket, status=3, rule=8)
            inspect(world, device)
        wipe(world, device)


def join(world: World) -> None:
    group = world.serving_group()
    device = applicant(world, group, listens=False)
    name = device.names.get(group, device.name)
    if group in device.rings and not device.old and world.chance(0.3):
        name = world.unique(f"{device.name}-")
    elif is_idle(device) and device.seats and world.chance(0.2):
        wipe(world, device)
    ticket = world.operator("invite", group, name).text
    prepare_old_home(world, device, ticket)
    pin = ["--authority", base64.b64encode(group.authority).decode()] * world.chance(0.3)
    world.member(device, "join", *pin, stdin=ticket)
    take_seats(world, device, [group], name)


def invite(world: World) -> None:
    """The ticket waits for a later step."""
    if len(world.model.tickets) >= TICKETS_MAX:
        raise Unfit
    group = world.serving_group()
    device, valid_for = applicant(world, group, listens=False), world.pick([HOUR, DAY, 60 * DAY])
    name = device.names.get(group, device.name)
    text = world.operator("invite", group, name, "--expires", f"{valid_for}s").text
    world.model.tickets.append(Ticket(group, device, name, text, valid_for, world.now(),
                                      world.running, dated_rightly=world.server.clock.error == 0))


def redeem(world: World) -> None:
    ticket = world.pick([each for each in world.model.tickets if not each.group.held
                         and not any(seat.group.held for seat in each.device.seats)])
    world.model.tickets.remove(ticket)
    group, device = ticket.group, ticket.device
    dated = ticket.dated_rightly and world.server.clock.error == 0
    late = world.now() - ticket.issued - ticket.valid_for
    dead = (ticket.cancelled or world.running - ticket.issued_running >= ticket.valid_for
            or (dated and late > 0))
    alive = not dead and dated and late < -HOUR / 2
    if device.old:
        wipe(world, device)
    joined = world.member(device, "join", stdin=ticket.text,
                          status=3 if dead else 0 if alive else (0, 3),
                          rule=10 if ticket.cancelled else 9).status == 0
    world.checks["tickets refused as expired or cancelled"] += not joined
    if joined:
        take_seats(world, device, [group], ticket.name)
        stranger = Device("a stranger", world.directory / "homes" / world.unique("stranger"))
        world.member(stranger, "join", stdin=ticket.text, status=3, rule=12)


def enrol(world: World) -> None:
    """A member that never connects."""
    group = world.serving_group()
    device = applicant(world, group, listens=True)
    seat = Seat(group, device.name, base64.b64decode(world.member(device, "id").text), device)
    if seat.identity in world.model.revoked:
        world.operator("member", "add", group, "--from", "-", stdin=rows([seat]), status=1, rule=8)
    if seat.identity in world.model.ever_revoked or group in device.names:
        if device.old:
            wipe(world, device)
        seat.identity = base64.b64decode(
            world.member(device, "id", *["--new"] * (not device.old)).text)
    world.operator("member", "add", group, "--from", "-", stdin=rows([seat]))
    world.checks["re-admissions"] += group in device.names
    world.model.admit(seat)
    observe(world, group)
    world.member(device, "join", stdin=world.operator("bundle", group, seat.name).stdout)


def collect_bundle(world: World, seat: Seat) -> None:
    """Gives a member of the crowd its keys, which the pool then has."""
    member = IndependentMember()
    member.identity, member.public_key = PrivateKey(seat.secret), seat.identity
    member.open_envelope(world.operator("bundle", seat.group, seat.name).stdout)
    seat.ring = Keyring.of_bundle(member.bundle)
    require(min(seat.ring.epochs) >= seat.joined, 3, f"the bundle of {seat} has an earlier key")
    take_keys(world, seat, seat.ring)


def add_crowd(world: World) -> None:
    """Members without homes, which never answer. They fill and wear out generations."""
    group = world.serving_group()
    count = world.pick([3, 20, 200])
    if len(group.present) + count > CROWD_MAX:
        raise Unfit
    admit_crowd(world, group, count)


def admit_crowd(world: World, group: Group, count: int) -> None:
    keys = [PrivateKey(world.random.randbytes(32)) for _ in range(count)]
    seats = [Seat(group, world.unique("c"), bytes(key.public_key), secret=bytes(key))
             for key in keys]
    world.operator("member", "add", group, "--from", "-", stdin=rows(seats))
    for seat in seats:
        world.model.admit(seat)
    observe(world, group)
    collect_bundle(world, world.pick(seats))


def remove(world: World, group: Group, seats: list[Seat]) -> None:
    for seat in seats:
        world.model.remove(seat)
    observe(world, group)


def revoke(world: World) -> None:
    group = world.serving_group()
    seats = world.some([seat for seat in group.present if seat.device], 2)
    for seat in seats:
        if seat.device and world.chance(0.3):
            make_copy(world, seat.device)
    world.operator("revoke", group, *(seat.name for seat in seats))
    remove(world, group, seats)


def revoke_crowd(world: World) -> None:
    group = world.serving_group()
    crowd = [seat for seat in group.present if not seat.device]
    revoke_with_keys(world, group, world.some(crowd, world.pick([3, 60])))


def silent_fleet(world: World) -> None:
    """A new group wears out its cells, and is large enough for the bound on wraps to tell."""
    create(world)
    group = world.model.groups[-1]
    admit_crowd(world, group, 250)
    for count in 40, 5:
        revoke_with_keys(world, group, world.random.sample(group.present, count))


def revoke_with_keys(world: World, group: Group, seats: list[Seat]) -> None:
    for seat in seats[:3]:
        collect_bundle(world, seat)
    world.operator("revoke", group, "--from", "-", "--header", stdin=rows(seats))
    remove(world, group, seats)


def leave(world: World) -> None:
    group = world.serving_group()
    seat = world.pick([seat for seat in group.present if seat.device and not seat.device.listens])
    assert seat.device
    world.member(seat.device, "leave", group)
    remove(world, group, [seat])


def make_copy(world: World, device: Device) -> None:
    inspect(world, device)
    name = world.unique(f"{device.name}-copy")
    copy = replace(device, name=name, home=device.home.with_name(name), is_copy=True,
                   seats=list(device.seats), rings=dict(device.rings))
    world.note(f"{copy} is made")
    shutil.copytree(device.home, copy.home)
    world.model.copies = [*world.model.copies, copy][-COPIES_MAX:]


def clone(world: World) -> None:
    make_copy(world, world.pick([each for each in world.model.devices if each.rings]))


def clone_syncs(world: World) -> None:
    """A copy is the same member for as long as that membership lasts."""
    group = world.serving_group()
    copy, seat = world.pick([(copy, seat) for copy in world.model.copies if not copy.listens
                             and group in copy.rings and (seat := copy.seat(group))
                             and seat.present])
    assert seat.device
    catch_up(world, copy, group)
    # The copy may have confirmed a generation that the original lacks.
    catch_up(world, seat.device, group)


def outsider_calls(world: World) -> None:
    """A home that was removed, or a copy of it, asks for keys."""
    group = world.serving_group()
    identities = {seat.identity for seat in group.present}
    device = world.pick([each for each in world.model.devices + world.model.copies
                         if group in each.rings and each.rings[group].identity not in identities])
    rule = 8 if device.is_copy else 1
    world.member(device, "sync", group, status=3, rule=rule)
    world.member(device, "key", group, "--offline", status=3, rule=rule)
    world.member(device, "apply", stdin=group.newest.broadcast, status=3, rule=rule)
