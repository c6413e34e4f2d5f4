"""10,000 members on loopback join a real daemon, stay connected, and hear of a revocation."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

from daemon import BUILD, Daemon, running, table, verdict

MEMBERS = 10000


@dataclass
class Step:
    start: float
    seconds: float
    cpu: float
    answer: float


def step(daemon: Daemon, crowd: "subprocess.Popen[str]", name: str,
         cause: Callable[[], object] = lambda: None) -> Step:
    assert crowd.stdin and crowd.stdout
    cpu, start = daemon.cpu_seconds(), time.monotonic()
    print(name, file=crowd.stdin, flush=True)
    cause()
    answer = float(crowd.stdout.readline())
    return Step(start, time.monotonic() - start, daemon.cpu_seconds() - cpu, answer)


def measure(daemon: Daemon, crowd: "subprocess.Popen[str]") -> list[list[str]]:
    curve = step(daemon, crowd, "curve").answer
    join = step(daemon, crowd, "join")
    epochs = json.loads(daemon.command("group", "show", "fleet", "--json"))["epoch"] - 1
    labels = step(daemon, crowd, "labels")
    before = daemon.memory("VmRSS")
    step(daemon, crowd, "watch")
    idle = (daemon.memory("VmRSS") - before) / MEMBERS
    push = step(daemon, crowd, "push", lambda: daemon.revoke("fleet", ["m4321"]))
    ratio = join.cpu / MEMBERS / curve
    return [
        ["Joins a second", f"{MEMBERS / join.seconds:,.0f}, in {epochs} epochs", "-"],
        ["The handshake's curve operations", f"{curve * 1e6:.0f} us", "-"],
        ["Daemon CPU for a join and its confirmation", f"{ratio:.2f} times that",
         "3: " + verdict(ratio <= 3)],
        ["Daemon CPU for a later fetch of Fiat-Naor keys",
         f"{labels.cpu / MEMBERS / curve:.2f} times that", "-"],
        ["From `revoke` until the last member holds the key",
         f"{push.answer - push.start:.2f} s", "-"],
        ["Daemon CPU for that, with all confirmations", f"{push.cpu:.2f} s",
         "0.5 s: " + verdict(push.cpu < 0.5)],
        ["Daemon memory for an idle connection", f"{idle:,.0f} bytes",
         "8 KiB: " + verdict(idle < 8192)],
    ]


def main() -> None:
    with running() as daemon:
        daemon.command("group", "create", "fleet", "--capacity", str(MEMBERS))
        tickets = daemon.directory / "tickets"
        daemon.command("invite", "fleet", "--from", "-", "-o", tickets,
                       stdin="\n".join(f"m{i}" for i in range(MEMBERS)).encode())
        with subprocess.Popen([BUILD / "tests/bench/crowd", tickets], text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as crowd:
            rows = measure(daemon, crowd)
    table(f"{MEMBERS:,} connected members, all in one other process",
          ["What", "Measured", "Target"], rows)


if __name__ == "__main__":
    main()
