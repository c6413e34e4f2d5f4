"""A time as two nodes on PostgreSQL."""
# mypy: allow-untyped-calls

import shutil

from events.service import (alone, check_rotation, meet_clock, revoke_on_failing_disk, right_clock,
                            settle_revocation)
from fleet import wait_until
from model import DAY, HOUR, MINUTE, require
from postgres import PROGRAMS, Database
from programs import BUILD, run
from world import WAIT, Node, Unfit, World

LACK = ("PostgreSQL is not installed" if not PROGRAMS
        else "" if "#define HAVE_POSTGRES 1" in (BUILD / "config.h").read_text()
        else "this build has no libpq")


def standby_of(world: World) -> Node:
    if not world.standby:
        raise Unfit
    return world.standby


def await_standby(world: World) -> None:
    def follows() -> bool:
        view = world.server("cluster", "status", "--json", status=None)
        roles = {row["name"]: (row["role"], row["lag"])
                 for row in (view.json["nodes"] if view.status == 0 else [])}
        return roles.get(standby_of(world).directory.name) == ("standby", 0)

    wait_until(follows, "the standby", WAIT)


def start_nodes(world: World) -> None:
    """Starts the cluster anew from the stopped server's keystore, with an empty standby."""
    if world.database:
        run("keycastd", "--postgres", world.conninfo, "--node", world.server.directory.name,
            "--reset-cluster")
    else:
        database = world.resources.enter_context(Database(replicated=True))
        world.database, world.conninfo = database, database.conninfo()
    world.standby = standby = world.node(world.unique("node"))
    standby.state.mkdir(0o700)
    if world.master_key():
        shutil.copy(world.server.state / "master.key", standby.state)
    world.start()
    world.await_service()
    world.launch(standby)
    await_standby(world)


def form(world: World) -> None:
    alone(world)
    right_clock(world)
    if LACK:
        raise Unfit
    world.stop()
    start_nodes(world)


def skew_standby(world: World) -> None:
    """Now and then the node that is about to take over has a wrong clock."""
    if not world.server.clock.error and world.chance(0.2):
        standby_of(world).clock.error = world.pick([2 * DAY, 3650 * DAY, -2 * DAY,
                                                    HOUR - int(world.now())])
        world.checks["failovers to a wrong clock"] += 1


def swap(world: World) -> None:
    world.server, world.standby = standby_of(world), world.server
    world.note(f"{world.server.directory.name} is to take over")
    world.balancer.target = world.server.port
    world.expect_jump()
    meet_clock(world, world.server.clock.error)


def check_successor(world: World) -> None:
    """The former node's clock is then set right."""
    former = standby_of(world).clock
    if former.error:
        former.error = 0
        require(world.operator("status", "--json").json["clock"] != "behind", 9,
                "the node with the right clock does not follow it")
        check_rotation(world)


def step_down(world: World) -> None:
    standby_of(world)
    await_standby(world)
    skew_standby(world)
    world.operator("cluster", "step-down")
    swap(world)
    world.await_service()
    check_successor(world)


def node_dies(world: World) -> None:
    """It dies in a revocation, or right after, when the standby may not have the change yet."""
    standby_of(world)
    assert world.database
    skew_standby(world)
    groups = [group for group in world.model.groups if not group.held and group.present]
    seat, acknowledged = world.pick(world.pick(groups).present) if groups else None, True
    if seat and world.chance(0.4):
        acknowledged = revoke_on_failing_disk(world, seat)
    else:
        if seat:
            world.operator("revoke", seat.group, seat.name)
        world.kill()
    swap(world)
    # The database's clock does not skip, so the lease is made to run out there too.
    world.database.sql("UPDATE keycast_head SET expires = now()")

    def has_taken_over() -> bool:
        serves = bool(world.server("status", status=None).status == 0)
        if not serves and world.server("cluster", "status", "--json",
                                       status=None).json["active"] != world.server.directory.name:
            world.skip(11 * MINUTE)
        return serves

    wait_until(has_taken_over, "the failover", WAIT)
    world.await_service()
    if seat:
        settle_revocation(world, seat, acknowledged)
    check_successor(world)
    world.launch(standby_of(world))
    await_standby(world)


def database_fails(world: World) -> None:
    standby_of(world)
    right_clock(world)
    assert world.database
    world.note("the database's replica takes the place of its primary")
    world.database.fail_over()
    world.disturbed = True
    # A node may learn of it only from a write that fails.
    wait_until(lambda: world.server("clock", "accept", status=None).status == 0, "a commit", WAIT)
    await_standby(world)


def dissolve(world: World) -> None:
    standby = standby_of(world)
    standby.stop()
    world.stop()
    world.standby = None
    world.start()
