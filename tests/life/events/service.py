"""Time, clocks, crashes and the master key."""
# mypy: allow-untyped-calls

from events.groups import catch_up, current_key
from events.members import remove
from model import DAY, FOREVER, HOUR, Seat, require
from rules import check_all, observe
from world import Unfit, World


def alone(world: World) -> None:
    if world.standby:
        raise Unfit


def right_clock(world: World) -> None:
    if world.server.clock.error:
        raise Unfit


def all_serve(world: World) -> None:
    if any(group.held for group in world.model.groups):
        raise Unfit


def span(world: World) -> int:
    return world.pick([2 * HOUR, 7 * HOUR, 19 * HOUR, 3 * DAY, 23 * DAY, 40 * DAY, 200 * DAY])


def check_rotation(world: World) -> None:
    for group in world.model.groups:
        observe(world, group)
        if not group.held and group.lifetime != FOREVER:
            left = group.newest.header.expires / 1000 - world.now()
            require(group.lifetime / 4 < left < 2 * group.lifetime, 9,
                    f"the newest key of {group} expires in {left / DAY:.1f} days")


def time_passes(world: World) -> None:
    right_clock(world)
    world.skip(span(world))
    world.await_service()
    check_rotation(world)


def outage(world: World) -> None:
    alone(world)
    right_clock(world)
    world.stop()
    world.skip(span(world))
    world.start()
    check_rotation(world)


def restart(world: World) -> None:
    alone(world)
    world.pick([world.stop, world.kill])()
    world.start()


def revoke_on_failing_disk(world: World, seat: Seat) -> bool:
    """A write fails, or the daemon dies in it. Then it is killed. Tells whether it answered."""
    mode, step = world.pick(["crash", "crash", "full", "error"]), world.random.randrange(40)
    world.note(f"write {step} meets: {mode}")
    world.server.faults.arm(mode, step)
    done = bool(world.operator("revoke", seat.group, seat.name, status=(0, 1, 4)).status == 0)
    world.kill()
    world.server.faults.disarm()
    world.checks["revocations that a fault interrupted"] += not done
    return done


def settle_revocation(world: World, seat: Seat, acknowledged: bool) -> None:
    """Either all of it is done, or nothing."""
    listed = {row["name"] for row in world.operator("member", "list", seat.group, "--json").json}
    remove(world, seat.group, [seat] if acknowledged or seat.name not in listed else [])


def failing_disk(world: World) -> None:
    alone(world)
    seat = world.pick(world.serving_group().present)
    acknowledged = revoke_on_failing_disk(world, seat)
    world.start()
    settle_revocation(world, seat, acknowledged)


def meet_clock(world: World, error: int) -> None:
    """The node that serves from now on has this error."""
    world.note(f"the server's clock is {error / DAY:+.0f} days off")
    world.disturbed = True
    for ticket in world.model.tickets:
        ticket.dated_rightly &= error >= 0 or world.running >= world.gullible_until


def set_clock(world: World, error: int) -> str:
    """While the server runs, or before it starts. Returns what it makes of its clock."""
    stopped = not world.standby and world.chance(0.5)
    if stopped:
        world.stop()
    world.server.clock.error = error
    meet_clock(world, error)
    if stopped:
        world.start()
    state: str = world.operator("status", "--json").json["clock"]
    check_all(world)
    return state


def clock_ahead(world: World) -> None:
    right_clock(world)
    state = set_clock(world, world.pick([2, 100, 3650]) * DAY)
    require(state == "ahead", 9, f"the server calls its clock {state}")


def clock_behind(world: World) -> None:
    right_clock(world)
    error = world.pick([-2 * DAY, HOUR - int(world.now())])
    noticed = error < -2 * DAY or world.running >= world.gullible_until
    state = set_clock(world, error)
    if not noticed:
        world.expect_jump()
        return
    require(state == "behind", 9, f"the server calls its clock {state}")
    for group in world.model.groups:
        for device in [] if group.held else group.devices()[:3]:
            catch_up(world, device, group)
            current_key(world, device, group)


def clock_corrected(world: World) -> None:
    if not world.server.clock.error:
        raise Unfit
    require(set_clock(world, 0) != "behind", 9, "the server does not follow the right clock")
    check_rotation(world)


def rotate_master_key(world: World) -> None:
    if world.model.unseal_shares:
        world.model.unseal_shares = world.operator("seal", "-t2", "-n3", "--replace").text
    else:
        before = world.master_key()
        world.operator("master-key", "rotate")
        require(world.master_key() != before, 12, "the master key is the same")


def seal(world: World) -> None:
    if world.model.unseal_shares:
        world.operator("seal", "--undo")
        world.model.unseal_shares = None
    else:
        world.model.unseal_shares = world.operator("seal", "-t2", "-n3").text
    require(bool(world.master_key()) != bool(world.model.unseal_shares), 12,
            "the master key's file does not match the seal")


def audit(world: World) -> None:
    world.operator("audit", "--check", rule=6)
