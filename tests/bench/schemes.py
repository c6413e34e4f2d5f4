"""Times the key schemes in groups of 10,000, as whole commands against a real daemon."""
# mypy: allow-untyped-calls

import base64
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fleet import Server
from report import table, verdict

MEMBERS = 10_000
RUNS = 5
SEND_TARGET_MS, OPEN_TARGET_MS = 1000, 50
MESSAGE = b"a message of no weight"


def step(rows: list[list[str]], what: str, command: Callable[[], Any], target: int = 0,
         runs: int = RUNS, size: Callable[[Any], int] = lambda result: len(result.stdout)) -> Any:
    """Adds a row with the median time, and returns the last result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = command()
        times.append(1000 * (time.perf_counter() - start))
    taken = statistics.median(times)
    rows.append([what, f"{taken:.1f}", f"{size(result):,}",
                 f"{target:,} ms: {verdict(taken < target)}" if target else "-"])
    return result


def populate(server: Any, group: str, *options: str) -> tuple[Any, list[str]]:
    """Returns the one member that has a home, and the names of the others."""
    rng = random.Random(group)  # a key that one group has revoked cannot join another
    names = [f"device-{i}" for i in range(MEMBERS - 1)]
    rows = [f"{name},{base64.b64encode(rng.randbytes(32)).decode()}\n" for name in names]
    member = server.member(group)
    rows.insert(MEMBERS // 2, f"me,{member('id').text}\n")
    server("group", "create", group, "--capacity", MEMBERS, *options)
    server("member", "add", group, "--from", "-", stdin="".join(rows))
    member("join", stdin=server("bundle", group, "me", "--fiat-naor").stdout)
    return member, names


def time_sending(server: Any, rows: list[list[str]]) -> None:
    member, names = populate(server, "fleet")
    chosen = server.directory / "recipients"
    chosen.write_text("\n".join(["me", *random.Random(2).sample(names, MEMBERS // 2 - 1)]))
    for scheme in ("auto", "or", "and", "fiat-naor"):
        sent = step(
            rows, f"`send --scheme {scheme}` to a random 5,000",
            lambda: server("send", "fleet", "--to-file", chosen, "--scheme", scheme, stdin=MESSAGE),
            SEND_TARGET_MS)
        opened = step(
            rows, "`decrypt` it", lambda: member("decrypt", "--offline", stdin=sent.stdout),
            OPEN_TARGET_MS)
        assert opened.stdout == MESSAGE
    traced = step(rows, "`trace` a home", lambda: server("trace", "fleet", member.home, "--json"))
    assert [source["name"] for source in traced.json["sources"]] == ["me"]
    kept = ",".join(["me", *names[:9]])
    step(rows, "`revoke --all-but` 10 `--scheme and`",
         lambda: server("revoke", "fleet", "--all-but", kept, "--scheme", "and"), runs=1,
         size=lambda _: len(server.broadcast()))


def time_peers(server: Any, rows: list[list[str]]) -> None:
    member, names = populate(server, "mesh", "--peers")
    file = server.directory / "subgroup"
    eight = ",".join(random.Random(3).sample(names, 8))
    step(rows, "`bundle` with peer keys", lambda: server("bundle", "mesh", "me"))
    step(rows, "`roster`, first after a start", lambda: server("roster", "mesh"), runs=1)
    roster = step(rows, "`roster`", lambda: server("roster", "mesh"))
    member("apply", stdin=roster.stdout)
    step(rows, "`pair`", lambda: member("pair", "mesh", names[-1], "--offline"))
    for kind in ("--except", "--only"):
        step(rows, f"`subgroup {kind}` 8",
             lambda: member("subgroup", "mesh", kind, eight, "--offline", "-o", file),
             size=lambda _: len(file.read_bytes()))


def main() -> None:
    rows: list[list[str]] = []
    with tempfile.TemporaryDirectory() as directory:
        server = Server(Path(directory) / "server")
        try:
            time_sending(server.start(), rows)
            time_peers(server, rows)
        finally:
            server.stop()
    table(f"Key schemes in groups of {MEMBERS:,} at resilience 8, as whole commands",
          ["Command", "Median, ms", "Bytes written", "Target"], rows)


if __name__ == "__main__":
    main()
