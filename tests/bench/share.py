"""Times `keycast secret` beside gfshare and ssss, as whole commands on the same inputs."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from daemon import BUILD
from report import table, verdict

SECRET = (BUILD / "keycast", "secret")
ROUNDS = 5

Command = Sequence[str | Path]


def timed(command: Command, stdin: bytes = b"") -> tuple[float, bytes]:
    """The seconds that pass, and all that the command prints."""
    start = time.perf_counter()
    done = subprocess.run(command, input=stdin, capture_output=True, check=True)
    return time.perf_counter() - start, done.stdout + done.stderr


def fastest(command: Command, output: Path) -> float:
    """Each round starts with an empty output directory, and with nothing waiting for the disk."""
    times = []
    for _ in range(ROUNDS):
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir()
        os.sync()
        times.append(timed(command)[0])
    return min(times)


def compare(task: str, ours: float, tool: str, theirs: float, target: int) -> list[str]:
    return [task, f"{ours:.3f}", tool, f"{theirs:.3f}", f"{theirs / ours:,.1f}",
            f"{target}: {verdict(theirs >= target * ours)}"]


def large_file(work: Path) -> list[list[str]]:
    secret, ours, theirs, back = (work / name for name in ("secret", "ours", "theirs", "back"))
    secret.write_bytes(os.urandom(64 << 20))

    def split(name: str) -> float:
        return fastest([*SECRET, "split", "--format", name, "-t3", "-n5", "--out", ours, secret],
                       ours)

    def recover(command: Command, shares: Path) -> float:
        seconds = fastest([*command, "-o", back / "secret", *sorted(shares.iterdir())[2:]], back)
        assert (back / "secret").read_bytes() == secret.read_bytes()
        return seconds

    return [
        compare("Split 64 MiB, 3 of 5, gfshare format", split("gfshare"), "gfsplit",
                fastest(["gfsplit", "-n3", "-m5", secret, theirs / "secret"], theirs), 4),
        compare("Combine them", recover([*SECRET, "combine", "--format", "gfshare"], theirs),
                "gfcombine", recover(["gfcombine"], theirs), 3),
        ["Split 64 MiB, 3 of 5, keycast format", f"{split('keycast'):.3f}", *"----"],
        ["Combine them", f"{recover([*SECRET, 'combine'], ours):.3f}", *"----"],
    ]


def high_threshold() -> list[str]:
    secret = os.urandom(16).hex().encode()

    def recover(split: Command, combine: Command, rounds: int) -> float:
        shares = subprocess.run(split, input=secret, capture_output=True, check=True).stdout
        runs = [timed(combine, b"".join(shares.splitlines(True)[::2])) for _ in range(rounds)]
        assert all(secret in printed for _, printed in runs)
        return min(seconds for seconds, _ in runs)

    return compare(
        "Combine 32 bytes, 100 of 200",
        recover([*SECRET, "split", "-t100", "-n200"], [*SECRET, "combine"], ROUNDS), "ssss-combine",
        recover(["ssss-split", "-Q", "-t100", "-n200"], ["ssss-combine", "-Q", "-t100"], 1), 500)


def main() -> None:
    if not (shutil.which("gfsplit") and shutil.which("ssss-split")):
        print("\nSecret sharing: skipped, as it needs gfsplit and ssss-split")
        return
    with tempfile.TemporaryDirectory(dir=BUILD) as work:
        table("Secret sharing, as whole commands",
              ["Task", "Keycast, s", "Other tool", "Its time, s", "Times faster", "Target"],
              [*large_file(Path(work)), high_threshold()])


if __name__ == "__main__":
    main()
