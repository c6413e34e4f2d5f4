"""Draws a fleet's life from a seed, and checks the rules after each step. See README.md."""
# mypy: allow-untyped-calls

import argparse
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import pytest

from events.cluster import LACK
from events.table import EVENTS
from model import DAY
from programs import Build
from releases import release_build
from rules import check_all
from world import Unfit, World

STEPS_IN_FULL = 12


def find_release(skipped: list[str]) -> Build | None:
    try:
        found: Build = release_build()
        return found
    except pytest.skip.Exception as reason:
        skipped.append(f"members of release 1.0: {reason}")
        return None


class Life:
    def __init__(self, world: World, favoured: list[str], omitted: list[str]) -> None:
        self.world = world
        self.counts = Counter(dict.fromkeys(EVENTS, 0))
        self.steps: list[tuple[str, list[str]]] = []
        # Lives differ in character: what is rare in one is common in another.
        factors = {**dict.fromkeys(favoured, 10), **dict.fromkeys(omitted, 0)}
        self.weights = [weight * factors.get(name, world.random.choice([0.5, 1, 1, 2]))
                        for name, (weight, _) in EVENTS.items()]

    def step(self) -> None:
        (name,) = self.world.random.choices(list(EVENTS), self.weights)
        self.world.commands = []
        self.steps.append((name, self.world.commands))
        try:
            EVENTS[name][1](self.world)
        except Unfit:
            assert not self.world.commands, "the event gave up after it had begun"
            self.steps.pop()
            return
        check_all(self.world)
        self.counts[name] += 1

    def print_steps(self, in_full: int) -> None:
        for number, (name, commands) in enumerate(self.steps, 1):
            if number > len(self.steps) - in_full:
                print(f"{number}. {name}", *commands, sep="\n      ")
            else:
                print(f"{number}. {name}: {'; '.join(commands)}"[:200])

    def print_counts(self) -> None:
        for name, count in [*self.counts.items(), *sorted(self.world.checks.items())]:
            print(f"{count:8} {name}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="tests/life/run", description=__doc__)
    parser.add_argument("seed")
    parser.add_argument("minutes", type=float)
    parser.add_argument("--steps", type=int, default=sys.maxsize, help="stop after this many")
    parser.add_argument("--favour", action="append", default=[], choices=EVENTS, metavar="EVENT",
                        help="make this event ten times as likely")
    parser.add_argument("--omit", action="append", default=[], choices=EVENTS, metavar="EVENT")
    parser.add_argument("--verbose", action="store_true", help="print every command at the end")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    directory = Path(tempfile.mkdtemp(prefix="keycast-life."))
    skipped = [f"clusters: {LACK}"] if LACK else []
    world = World(directory, options.seed, find_release(skipped))
    notices = "".join(f"skipped: {what}\n" for what in skipped)
    print(notices, end="", flush=True)
    life, started = Life(world, options.favour, options.omit), time.monotonic()
    try:
        world.start()
        while len(life.steps) < options.steps and time.monotonic() < started + 60 * options.minutes:
            life.step()
        for server in world.standby, world.server:
            if server:
                server.stop()
    except Exception as failure:
        life.print_counts()
        life.print_steps(len(life.steps) if options.verbose else STEPS_IN_FULL)
        traceback.print_exc(file=sys.stdout)
        print(f"The homes, the state and the daemon's log are in {directory}.\n"
              f"seed {options.seed} FAILED at step {len(life.steps)}: {failure}")
        return 1
    finally:
        world.close()
    shutil.rmtree(directory)
    if options.verbose:
        life.print_steps(len(life.steps))
    life.print_counts()
    minutes = (time.monotonic() - started) / 60
    print(f"{notices}seed {options.seed} held: {len(life.steps)} steps and "
          f"{world.skipped / 365 / DAY:.1f} years in {minutes:.1f} minutes")
    return 0


if __name__ == "__main__":
    sys.exit(main())
