"""10,000 machines join three groups with one ticket, and a tag revokes 1,000 of a million."""

import subprocess

from connected import MEMBERS, step
from daemon import BUILD, Daemon, blob, member_rows, running, string
from report import table, verdict
from revocation import longest_wait

GROUPS = ["fleet", "logs", "updates"]
LARGE, SITES = 1000000, 1000


def joining(daemon: Daemon, tickets: bytes, name: str) -> float:
    (daemon.directory / "tickets").write_bytes(tickets)
    with subprocess.Popen([BUILD / "tests/bench/crowd", daemon.directory / "tickets"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as crowd:
        return step(daemon, crowd, name).cpu


def enrolment(name: str, what: str) -> list[str]:
    with running() as daemon:
        for group in "single", *GROUPS:
            daemon.command("group", "create", group, "--capacity", str(MEMBERS))
        names = "\n".join(f"m{i}" for i in range(MEMBERS)).encode()
        single = joining(daemon, daemon.command("invite", "single", "--from", "-", stdin=names),
                         name)
        ticket = daemon.command("invite", GROUPS[0], "--uses", str(MEMBERS),
                                "--also", GROUPS[1], "--also", GROUPS[2])
        shared = joining(daemon, ticket * MEMBERS, name)
        for group in GROUPS:
            assert daemon.request("group show", group=group.encode())[1]["members"] == MEMBERS
    ratio = shared / single
    return [what, f"{single:.2f}", f"{shared:.2f}", f"{ratio:.2f}", f"{ratio / len(GROUPS):.2f}",
            "2: " + verdict(ratio <= 2)]


def site(index: int) -> bytes:
    return string("site") + string(f"s{index % SITES}")


def tagged_import(daemon: Daemon) -> list[str]:
    daemon.command("group", "create", "fleet", "--capacity", str(LARGE))
    rows, tags = member_rows(0, LARGE), b"".join(blob(site(i)) for i in range(LARGE))
    times: list[float] = []
    stall = longest_wait(daemon, lambda: times.append(
        daemon.request("member add", group=b"fleet", rows=rows, tags=tags)[0]))
    return [f"{times[0]:.1f}", f"{daemon.memory('VmRSS') / 1e6:.0f}", f"{stall * 1e3:.0f}",
            f"20 s: {verdict(times[0] < 20)}, 250 ms: {verdict(stall < 0.25)}"]


def revocation(daemon: Daemon, index: int, what: str) -> list[str]:
    cpu = daemon.cpu_seconds()
    seconds, report = daemon.request("revoke", group=b"fleet", where=site(index))
    assert report["revoked"] == LARGE // SITES
    return [what, f"{seconds:.2f}", f"{daemon.cpu_seconds() - cpu:.2f}",
            "1 s: " + verdict(seconds < 1)]


def main() -> None:
    table(f"Daemon CPU for {MEMBERS:,} machines",
          ["Join", "One group, own tickets, s", "Three groups, one ticket, s", "Ratio",
           "For each membership", "Target"],
          [enrolment("join", "Bundle and confirmation"),
           enrolment("stock", "With Fiat-Naor keys")])
    with running() as daemon:
        table(f"An import of {LARGE:,} members with one of {SITES:,} tags each",
              ["Seconds", "After, MB", "Slowest other answer, ms", "Targets"],
              [tagged_import(daemon)])
        table(f"`revoke --where` on {LARGE // SITES:,} of them",
              ["Revoked", "Seconds", "Daemon CPU, s", "Target"],
              [revocation(daemon, index, what)
               for index, what in enumerate(["The first site", "The second", "The third"])])


if __name__ == "__main__":
    main()
