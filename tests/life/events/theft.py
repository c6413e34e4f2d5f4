"""A thief runs a copy of the server, and the operator follows the drill."""
# mypy: allow-untyped-calls

import shutil

from events.groups import catch_up, current_key
from events.losses import backups, confirm_group, restore_from
from events.recovery import prepare, replace_keys
from events.service import alone
from material import header_of
from model import Device, Group
from rules import check_all
from world import Node, World


def mislead(world: World, thief: Node, group: Group, device: Device) -> None:
    """The member takes the thief's keys, and may then be told that it is revoked."""
    thief("rekey", group.name, *["--new-generation"] * world.chance(0.5))
    group.note_fork(header_of(thief.broadcast(group.name)), frozenset(device.seats))
    for revoked in [False, True][:world.pick([1, 2])]:
        if revoked:
            thief("revoke", group.name, device.names[group])
        if device.listens:
            world.member(device, "apply", stdin=thief.broadcast(group.name), status=3 * revoked)
        else:
            world.member(device, "sync", group, status=3 * revoked)
    world.checks["members that a thief misled"] += 1


def tempt(world: World, thief: Node, group: Group, device: Device) -> None:
    """A member that has followed the succession takes nothing more from the thief."""
    thief("rekey", group.name)
    world.member(device, "apply", stdin=thief.broadcast(group.name), status=(0, 1), rule=5)
    if not device.listens:
        world.member(device, "sync", group, "--server", f"127.0.0.1:{thief.port}", status=4, rule=5)
    current_key(world, device, group)


def steal(world: World) -> None:
    alone(world)
    prepare(world)
    victims = [(group, world.pick(fit)) for group in world.model.groups
               if (fit := [device for device in group.devices() if not device.old])]
    for group, device in victims:
        catch_up(world, device, group)
    check_all(world)
    world.stop()
    thief = world.node(world.unique("thief"))
    shutil.copytree(world.server.state, thief.state)
    world.launch(thief)
    world.balancer.target = thief.port
    for group, device in victims:
        mislead(world, thief, group, device)
    world.balancer.target = world.server.port
    world.start()
    if backups(world) and world.chance(0.7):
        restore_from(world, world.pick(backups(world)), lose_disk=True)
        world.checks["take-overs from a backup"] += 1
    replace_keys(world)
    for group in world.model.groups:
        confirm_group(world, group)
    for group, device in victims:
        if device in group.devices():
            tempt(world, thief, group, device)
    thief.stop()
