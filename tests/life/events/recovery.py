"""The recovery key, and the take-over that follows a theft."""

import base64

from events.groups import catch_up, forget
from events.service import all_serve, right_clock
from model import Group, require
from rules import check_all, inspect
from world import Unfit, World

# A member can catch up on four replacements at once.
KEYS_MAX = 5


def create_key(world: World) -> None:
    model = world.model
    all_serve(world)
    if model.recovery_keys == KEYS_MAX or (model.recovery_keys and world.chance(0.7)):
        raise Unfit
    model.recovery_shares = world.operator("recovery", "create", "-t2", "-n3",
                                           *["--replace"] * bool(model.recovery_keys),
                                           stdin=model.recovery_shares or "").text
    model.recovery_keys += 1
    # The manual asks for a new backup, here and after a take-over.
    model.snapshots.clear()
    world.disturbed = True


def prepare(world: World) -> None:
    """Listeners must have heard of the recovery key. Other members need not."""
    all_serve(world)
    right_clock(world)
    if not world.model.recovery_shares or not world.model.groups:
        raise Unfit
    for group in world.model.groups:
        for device in group.devices():
            if device.listens:
                device.old = False
                catch_up(world, device, group)
    check_all(world)


def replace_keys(world: World) -> None:
    """The thief is taken to have the keys of all members."""
    model = world.model
    world.operator("recovery", "take-over", stdin=model.recovery_shares or "")
    for group in model.groups:
        shown = world.operator("group", "show", group, "--json").json
        require(base64.b64decode(shown["authority"]) != group.authority, 5,
                f"{group} keeps its signing key")
        group.authority, group.stolen = base64.b64decode(shown["authority"]), group.pool.copy()
        group.moving = True
        group.hold()
    for ticket in model.tickets:
        world.member(ticket.device, "join", stdin=ticket.text, status=(1, 3, 4), rule=1)
    model.void_credentials()
    model.tickets.clear()
    model.fleet_tickets.clear()
    model.snapshots.clear()


def take_over(world: World) -> None:
    prepare(world)
    replace_keys(world)


def upgrade_for_succession(world: World, group: Group) -> None:
    for device in group.devices():
        if device.old:
            world.member(device, "sync", group, status=4, rule=5)
            world.checks["members upgraded after a take-over"] += 1
            device.old = False


def follow_succession(world: World, group: Group) -> None:
    """After `group confirm`, members follow by themselves, and nobody else does."""
    members = group.devices()
    for device in members:
        catch_up(world, device, group)
    for seat in group.present:
        seat.ring = seat.ring if seat.device else None
    group.moving = False
    for device in world.model.devices + world.model.copies:
        if group in device.rings and device not in members:
            if not device.is_copy:
                world.member(device, "sync", group, status=(3, 4), rule=1)
                inspect(world, device)
            forget(world, device, group)
