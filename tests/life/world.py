"""The real processes, files and clocks of one life."""
# mypy: allow-untyped-calls

import mmap
import random
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

from clusters import Cable
from faults import Faults
from fleet import Server, free_port, wait_until
from model import DAY, Device, Group, Model, require
from postgres import Database
from programs import BUILD, CURRENT, Build, Result

Item = TypeVar("Item")
# No answer is late, however slow the machine.
WAIT = 300
PATIENCE = ("--timeout", "4m")
LEASE = "10m"
CONNECTING = {"join", "sync", "key", "encrypt", "decrypt", "leave", "pair", "secret",
              "subgroup"}


class Unfit(Exception):
    """The event cannot happen now. It is raised before the event has changed anything."""


class Clock:
    """What programs see that run with `env`; see tests/tools/clocks.c."""

    def __init__(self, path: Path, faults: Faults | None = None) -> None:
        library = BUILD / "tests/tools/.libs/clocks.so"
        assert library.exists(), "build it with 'make everything'"
        path.write_bytes(bytes(16))
        with path.open("r+b") as file:
            self.dial = memoryview(mmap.mmap(file.fileno(), 16)).cast("q")
        self.env: dict[str, str] = {
            **(faults.env if faults else {}), "KEYCAST_CLOCK": str(path),
            "LD_PRELOAD": f"{library} {faults.env['LD_PRELOAD']}" if faults else str(library),
            "ASAN_OPTIONS": "exitcode=99:verify_asan_link_order=0"}

    @property
    def error(self) -> int:
        return self.dial[1]

    @error.setter
    def error(self, seconds: int) -> None:
        self.dial[1] = seconds


class Node(Server):
    """A daemon with a clock and a disk of its own."""

    patience = WAIT

    def __init__(self, directory: Path, skipped: int = 0) -> None:
        super().__init__(directory)
        self.faults = Faults(directory / "faults")
        self.clock = Clock(directory / "clock", self.faults)
        self.clock.dial[0] = skipped


class World:
    def __init__(self, directory: Path, seed: str, release: Build | None) -> None:
        self.directory, self.release = directory, release
        self.random = random.Random(seed)
        self.model = Model()
        self.clock, self.wrong_clock = Clock(directory / "clock"), Clock(directory / "wrong-clock")
        self.nodes: list[Node] = []
        self.skipped = self.running = 0
        self.server = self.node("server")
        self.standby: Node | None = None
        self.database: Database | None = None
        self.conninfo = ""
        self.admin_listen = ["--admin-listen", f"127.0.0.1:{free_port()}"]
        self.resources = ExitStack()
        # Members know one address, which leads to whichever node is active.
        self.balancer = Cable(self.server.port)
        self.resources.callback(self.balancer.close)
        # Until this running time, the server may take a clock that goes back for a correction.
        self.gullible_until = 0
        self.commands: list[str] = []
        self.checks: Counter[str] = Counter()
        self.serial = 0
        # What the checks after this step must look at.
        self.disturbed = False
        self.touched_groups: set[Group] = set()
        self.touched_devices: dict[Device, None] = {}

    def node(self, name: str) -> Node:
        self.nodes.append(Node(self.directory / name, self.skipped))
        return self.nodes[-1]

    def pick(self, items: Sequence[Item]) -> Item:
        if not items:
            raise Unfit
        return self.random.choice(items)

    def some(self, items: Sequence[Item], most: int) -> list[Item]:
        if not items:
            raise Unfit
        return self.random.sample(items, self.random.randint(1, min(most, len(items))))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def unique(self, stem: str) -> str:
        return f"{stem}{self.count()}"

    def count(self) -> int:
        self.serial += 1
        return self.serial

    def serving_group(self) -> Group:
        return self.pick([group for group in self.model.groups if not group.held])

    def note(self, text: str) -> None:
        self.commands.append(f"# {text}")

    def now(self) -> float:
        return time.time() + self.skipped

    def skip(self, seconds: int) -> None:
        self.note(f"{timedelta(seconds=seconds)} passes")
        self.skipped += seconds
        # A cluster's lease runs out meanwhile, so for a cluster every skip is an outage.
        if self.server.process and not self.standby:
            self.running += seconds
        else:
            self.expect_jump()
        for clock in self.clock, self.wrong_clock, *(node.clock for node in self.nodes):
            clock.dial[0] = self.skipped
        self.disturbed = True

    def expect_jump(self) -> None:
        self.gullible_until = self.running + 31 * DAY

    def run(self, who: str, build: Build, words: Sequence[object], clock: Clock,
            stdin: bytes | str, status: int | tuple[int, ...], rule: int) -> Result:
        self.commands.append(f"{who}: {' '.join(map(str, words[2:]))}")
        result: Result = build.run("keycast", *words, stdin=stdin, status=None, env=clock.env,
                                   timeout=WAIT)
        self.commands[-1] += f" -> {result.status}" * (result.status != 0)
        allowed = status if isinstance(status, tuple) else (status,)
        require(result.status in allowed, rule,
                f"'{self.commands[-1]}' should give {status}: {result.stderr.strip()}")
        return result

    def operator(self, *words: object, stdin: bytes | str = b"",
                 status: int | tuple[int, ...] = 0, rule: int = 12) -> Result:
        self.touched_groups.update(word for word in words if isinstance(word, Group))
        return self.run("operator", CURRENT, ("--state", self.server.state, *words), self.clock,
                        stdin, status, rule)

    def member(self, device: Device, *words: object, stdin: bytes | str = b"",
               status: int | tuple[int, ...] = 0, rule: int = 2,
               clock: Clock | None = None) -> Result:
        self.touched_groups.update(word for word in words if isinstance(word, Group))
        self.touched_devices[device] = None
        build = self.release if device.old and self.release else CURRENT
        result = self.run(repr(device), build, ("--home", device.home, *words,
                                                *(PATIENCE if words[0] in CONNECTING else ())),
                          clock or self.clock, stdin, status, rule)
        self.commands[-1] = self.commands[-1].replace(" " + " ".join(PATIENCE), "")
        return result

    def launch(self, server: Node) -> None:
        """Starts a daemon, and gives it shares if the keystore is sealed."""
        self.note(f"{server.directory.name} starts")
        cluster = ["--postgres", self.conninfo, "--node", server.directory.name, "--lease", LEASE]
        alone = self.admin_listen if server is self.server else []
        server.start("--advertise", f"127.0.0.1:{self.balancer.port}",
                     *cluster if self.standby else alone, env=server.clock.env)
        self.disturbed = True
        if self.model.unseal_shares:
            lines = self.random.sample(self.model.unseal_shares.splitlines(), 2)
            for line in lines:
                wait_until(lambda: server("status", "--json", status=4).json["sealed"], "the seal",
                           WAIT)
                server("unseal", stdin=line)

    def start(self) -> None:
        self.launch(self.server)

    def await_service(self) -> None:
        wait_until(lambda: self.server("status", status=None).status == 0, "the server", WAIT)

    def master_key(self) -> bytes | None:
        path: Path = self.server.state / "master.key"
        return path.read_bytes() if path.exists() else None

    def stop(self) -> None:
        self.note("the server stops")
        self.server.stop()

    def kill(self) -> None:
        self.note("the server is killed")
        self.server.kill()

    def close(self) -> None:
        for server in self.nodes:
            if server.process:
                server.kill()
        self.resources.close()
