#!/usr/bin/python3
"""Plants known faults in a scratch copy, and checks that a life finds each."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

SOURCE = Path(__file__).resolve().parents[2]
TARGETS = ["keycast", "keycastd", "tests/tools/clocks.la", "tests/tools/faults.la"]


class Fault(NamedTuple):
    path: str
    right: str
    wrong: str
    rule: int
    events: tuple[str, ...]  # favouring these only shortens the search


FAULTS = {
    "a revoked identity is admitted again": Fault(
        "keystore/revoked_identities.c", "WHERE identity = ? AND NOT",
        "WHERE identity = ? AND 0 AND NOT", 8, ("revoke",)),
    "an old copy of the state serves on": Fault(
        "daemon/authority/history.c", "if (!conflicts || !kc_proof_verify(",
        "if (true || !kc_proof_verify(", 10, ("copy the state", "put the state back")),
    "a fork that has reached the member's epoch serves on": Fault(
        "daemon/authority/history.c", "*conflicts = own.epoch == epoch &&", "*conflicts = false &&",
        10, ("copy the state", "put the state back")),
    "a damaged log undoes a revocation": Fault(
        "keystore/mark.c", "return keystore->marked > commits ?",
        "return false && keystore->marked > commits ?", 6, ("damage the log",)),
    "a restore gives a second share": Fault(
        "daemon/handlers/share.c", "if (!to->deal.frozen ||", "if (true ||", 11,
        ("deal a secret", "collect shares", "restore", "back up", "join")),
    "a later backup locks out a member": Fault(
        "daemon/authority/history.c", "if (joined <= member->joined ||",
        "if (true || joined <= member->joined ||", 2, ("restore", "back up")),
    "a newcomer's cell keys open the past": Fault(
        "daemon/authority/rekey.c", "!kc_generation_chains_are_worn(current))", "false)", 3,
        ("join",)),
    "a recipient replaces the contents of a send": Fault(
        "client/lib/sent_contents.c", "crypto_verify_32(digest, expected.data) != 0",
        "expected.size == 0", 5, ("send",)),
    "a send tells of a revocation in vain": Fault(
        "client/lib/sent.c", "sent.floor > ring.floor &&", "false &&", 1, ("send",)),
    "decrypt cannot require a group": Fault(
        "client/lib/crypt.c", "KC_TRY(kc_group_find(home, wanted, &expected, err));", "(void)0;",
        12, ("write a message", "read a message")),
    "a clock that runs ahead erases keys": Fault(
        "daemon/authority/schedule.c", "time.running - record->retain",
        "time.now - record->retain", 9, ("clock ahead",)),
    "a clock that is behind is followed": Fault(
        "proto/timeline.c", "line->lag = lag;", "follow(line, wall);", 9, ("clock behind",)),
    "a member goes by its own wrong clock": Fault(
        "client/lib/member_time.c", "return kc_keyring_time(ring, kc_member_clocks()).now;",
        "return ring ? kc_now() : 0;", 9, ("wrong clock on a member", "time passes")),
}


def live(build: Path, scratch: Path, words: list[str]) -> str:
    output = subprocess.run(
        [SOURCE / "tests/life/run", *words], stdout=subprocess.PIPE, text=True,
        env={**os.environ, "KEYCAST_BUILD": str(build), "TMPDIR": str(scratch.parent)}).stdout
    verdict = output[output.rfind("\nseed "):].strip()
    print(f"    {verdict}", flush=True)
    return verdict


def is_found(scratch: Path, fault: Fault, options: argparse.Namespace) -> bool:
    path = scratch / fault.path
    right = path.read_text()
    assert right.count(fault.right) == 1, f"{fault.path} has changed; mend the fault"
    path.write_text(right.replace(fault.right, fault.wrong))
    subprocess.run(["make", "-s", "-C", scratch / "build", *TARGETS, *options.make], check=True,
                   stdout=subprocess.DEVNULL)
    path.write_text(right)
    favoured = [f"--favour={event}" for event in fault.events if not options.unaided]
    words = [options.seed, options.minutes, "--omit=form a cluster", *favoured]
    found = re.match(rf"seed \S+ FAILED at step (\d+): rule {fault.rule},",
                     live(scratch / "build", scratch, words))
    # Without the fault, the same steps must hold.
    return found is not None and " held: " in live(SOURCE / "build", scratch,
                                                   [*words, f"--steps={found[1]}"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="plant only the faults whose names have one")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--minutes", default="10", help="the longest search for each fault")
    parser.add_argument("--unaided", action="store_true", help="favour no event")
    parser.add_argument("--make", action="append", default=[], help="an argument for make")
    options = parser.parse_args()
    if not (SOURCE / "build/Makefile").exists():
        sys.exit("build the project in build/ first")
    missed = []
    with tempfile.TemporaryDirectory(prefix="keycast-plant.") as directory:
        scratch = Path(directory) / "source"
        shutil.copytree(SOURCE, scratch, symlinks=True,
                        ignore=shutil.ignore_patterns(".git", "build-*"))
        for name, fault in FAULTS.items():
            if not options.words or any(word in name for word in options.words):
                print(name, flush=True)
                missed += [] if is_found(scratch, fault, options) else [name]
    print(f"missed: {', '.join(missed) or 'none'}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
