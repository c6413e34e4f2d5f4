"""Ways in which a server loses history, and the operator's cure."""
# mypy: allow-untyped-calls

import shutil
from dataclasses import replace
from pathlib import Path

from events.cluster import start_nodes
from events.groups import catch_up, drop
from events.members import remove, rows
from events.recovery import follow_succession, upgrade_for_succession
from events.service import all_serve, alone, right_clock
from material import header_of
from model import Group, Seat, Snapshot, Stored, require
from rules import observe
from world import World

SNAPSHOTS_MAX = 4


def describe(world: World, path: Path) -> Snapshot:
    model = world.model
    return Snapshot(path, {group: replace(group.stored) for group in model.groups},
                    frozenset(model.revoked), world.master_key(), model.unseal_shares)


def keep(world: World, snapshot: Snapshot) -> None:
    snapshots = world.model.snapshots
    snapshots.append(snapshot)
    if len(snapshots) > SNAPSHOTS_MAX:
        snapshots.remove(world.pick(snapshots))


def take_backup(world: World) -> Snapshot:
    path = world.directory / world.unique("backup")
    world.operator("backup", path)
    return describe(world, path)


def back_up(world: World) -> None:
    right_clock(world)
    keep(world, take_backup(world))


def copy_state(world: World) -> None:
    alone(world)
    right_clock(world)
    all_serve(world)
    world.stop()
    path = shutil.copytree(world.server.state, world.directory / world.unique("state"))
    world.note(f"the state is copied to {path.name}")
    keep(world, describe(world, path))
    world.start()


def go_back(world: World, snapshot: Snapshot) -> None:
    """Takes the model's keystore to the snapshot, which may be of a history that was given up."""
    model = world.model
    model.revoked = set(snapshot.revoked)
    model.void_credentials()
    for group in list(model.groups):
        if group not in snapshot.groups:
            drop(world, group)
            continue
        group.stored = replace(snapshot.groups[group])
        group.hold()
    world.expect_jump()


def check_held(world: World) -> None:
    """Groups that were deleted since are back, so the operator first deletes them again."""
    for row in world.operator("group", "list", "--json").json:
        if all(row["name"] != group.name for group in world.model.groups):
            world.operator("group", "delete", row["name"])
    held = world.operator("status", "--json").json["held_groups"]
    require(held == len(world.model.groups), 10, f"only {held} groups are held")


def restore_from(world: World, snapshot: Snapshot, lose_disk: bool) -> None:
    state, model = world.server.state, world.model
    key = world.directory / "key"
    key.touch(0o600)
    key.write_bytes(snapshot.master_key or world.operator(
        "secret", "combine", stdin=snapshot.unseal_shares or "").stdout)
    if world.standby:
        world.standby.stop()
    world.stop()
    known, replaced = set(model.revoked), {group: group.stored for group in model.groups}
    if lose_disk:
        world.note("the disk is lost")
        shutil.rmtree(state)
        state.mkdir(0o700)
        if snapshot.master_key:
            shutil.copy(key, state / "master.key")
        model.unseal_shares = snapshot.unseal_shares
    flags = ["--old-key" if not lose_disk else "--master-key", key]
    world.operator("restore", snapshot.path, *flags, "--trust-clock")
    go_back(world, snapshot)
    if not lose_disk:
        model.revoked |= known
        for group in model.groups:
            for seat, start in replaced[group].starts.items():
                if (seat in group.stored.seats and seat in replaced[group].seats
                        and start > group.stored.starts.get(seat, 0)):
                    group.stored.start_anew(seat, world.count())
    if world.standby:
        world.checks["restores of a cluster"] += 1
        start_nodes(world)
    else:
        world.start()
    check_held(world)


def backups(world: World) -> list[Snapshot]:
    return [each for each in world.model.snapshots if each.path.is_file()]


def restore(world: World) -> None:
    right_clock(world)
    snapshot = world.pick(backups(world))
    sealed = snapshot.unseal_shares or world.model.unseal_shares
    restore_from(world, snapshot, lose_disk=bool(sealed) or world.chance(0.5))


def fork(world: World, group: Group, stored: Stored, rekeys: bool) -> None:
    """The old copy makes any overdue key, and may reach or pass the true history's number."""
    last = stored.epochs[-1].number
    gap = group.newest.number - last
    for _ in range(gap + world.pick([0, 1]) if rekeys and gap < 20 and world.chance(0.5) else 0):
        world.operator("rekey", group.name)
    newest = header_of(world.operator("broadcast", group.name).stdout).epoch
    for number in range(last + 1, newest + 1):
        broadcast = world.operator("broadcast", group.name, "--epoch", number).stdout
        group.note_fork(header_of(broadcast), stored.seats)


def put_state_back(world: World) -> None:
    """The copy serves, and may make other epochs, until a member that knows better calls."""
    alone(world)
    right_clock(world)
    model = world.model
    snapshot = world.pick([each for each in model.snapshots if each.path.is_dir()])
    witnesses = {}
    for group in model.groups:
        fit = [each for each in group.devices() if not each.old and not each.listens]
        if fit and not group.held and group in snapshot.groups:
            world.operator("rekey", group)
            observe(world, group)
            witnesses[group] = world.pick(fit)
            catch_up(world, witnesses[group], group)
    world.stop()
    world.note(f"{snapshot.path.name} is put back")
    shutil.rmtree(world.server.state)
    shutil.copytree(snapshot.path, world.server.state)
    model.unseal_shares = snapshot.unseal_shares
    world.start()
    for group in model.groups:
        if group in snapshot.groups:
            fork(world, group, snapshot.groups[group], rekeys=group in witnesses)
    for group, witness in witnesses.items():
        world.member(witness, "sync", group.name, status=4, rule=10)
        world.checks["losses that a member proved"] += 1
    go_back(world, snapshot)
    if len(witnesses) < len(model.groups):
        # Some group has nobody to prove the loss, so the operator does what the manual says.
        restore_from(world, take_backup(world), lose_disk=bool(model.unseal_shares))
    check_held(world)


def damage_log(world: World) -> None:
    """A bit flips in the frames of a revocation. The server has it, or does not serve."""
    alone(world)
    right_clock(world)
    group = world.serving_group()
    seat, log = world.pick(group.present), world.server.state / "keystore.db-wal"
    snapshot, before = describe(world, log), log.read_bytes()
    world.operator("revoke", group, seat.name)
    remove(world, group, [seat])
    world.kill()
    data = bytearray(log.read_bytes())
    start = next((at for at in range(0, len(before), 512)
                  if before[at:at + 512] != data[at:min(at + 512, len(before))]), len(before))
    at = start + 512 + world.random.randrange(2048)
    world.note(f"byte {at} of {log.name} is damaged")
    data[at] ^= 1
    log.write_bytes(data)
    world.start()
    if world.operator("status", "--json").json["held_groups"] > sum(
            each.held for each in world.model.groups):
        world.checks["losses that the mark showed"] += 1
        go_back(world, snapshot)
        check_held(world)


def is_ahead(seat: Seat) -> bool:
    """Whether the home has a later start than the keystore, and so refuses its bundles."""
    stored = seat.group.stored
    return (bool(seat.device) and seat in stored.seats and not seat.group.moving
            and seat.start > stored.starts.get(seat, 0))


def give_true_list(world: World, group: Group) -> None:
    model, stored = world.model, group.stored.seats
    for seat in list(group.present):
        # The server admits no identity that lost another membership meanwhile. And the manual has
        # a listener enrolled again if nothing tells the server that it is ahead.
        if (seat not in stored and seat.identity in model.ever_revoked
                or is_ahead(seat) and seat.device and seat.device.listens):
            model.remove(seat)
    if group.present:
        world.operator("group", "confirm", group, "--roster", "-", stdin=rows(group.present))
    else:
        world.operator("group", "confirm", group, "--from", "-", "--yes", stdin="nobody\n")
    for seat in group.stored.seats - set(group.present):
        model.remove(seat)
    group.held, group.loose = False, frozenset(group.present)


def find_new_starts(world: World, group: Group) -> list[Seat]:
    """The members that the keystore lacked, or that it knew from another history."""
    for seat in group.present:
        if seat not in group.stored.seats:
            require(seat.identity not in world.model.revoked, 8, f"{seat} was revoked")
        elif is_ahead(seat) and seat.device:
            world.checks["homes that were ahead of a backup"] += 1
            seat.device.old = False
        else:
            continue
        group.stored.start_anew(seat, world.count())
    seats = [seat for seat in group.present if seat.start != group.stored.starts.get(seat, 0)]
    for seat in seats:
        seat.start, seat.ring = group.stored.starts.get(seat, 0), None
        seat.restarted = True
    return seats


def confirm_group(world: World, group: Group) -> None:
    for device in [each for each in group.devices() if not each.listens][:2]:
        known = device.seat(group) in group.stored.seats
        world.member(device, "sync", group, status=4 if known else (3, 4), rule=10)
    give_true_list(world, group)
    started = find_new_starts(world, group)
    observe(world, group)
    if group.moving:
        upgrade_for_succession(world, group)
    for seat in started:
        if seat.device and seat.device.listens:
            if group.moving:
                world.member(seat.device, "apply", stdin=group.newest.broadcast, status=(0, 3))
            world.member(seat.device, "apply",
                         stdin=world.operator("bundle", group, seat.name).stdout)
        elif seat.device:
            catch_up(world, seat.device, group)
    if group.moving:
        follow_succession(world, group)


def confirm(world: World) -> None:
    confirm_group(world, world.pick([each for each in world.model.groups if each.held]))
