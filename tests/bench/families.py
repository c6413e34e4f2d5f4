"""The planner's rows beside those of Walker's tables, and the time that it takes."""

import csv
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

MEAN_RATIO_MAX = 1.2
SECONDS_MAX = 2.0


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def plan(record: dict[str, str], effort: int) -> tuple[float, float]:
    """Our rows over the listed rows, and the seconds of CPU taken."""
    sizes = [f"--{key}={record[key]}" for key in ("columns", "symbols", "strength")]
    command = [f"{os.environ['KEYCAST_BUILD']}/keycast-lab", "plan", "--json", *sizes,
               f"--effort={effort}"]
    start = children_seconds()
    rows = json.loads(subprocess.check_output(command))["rows"]
    return rows / int(record["rows"]), children_seconds() - start


def main() -> int:
    path = Path(os.environ["KEYCAST_SHARED"]) / "vectors/phf-records.csv"
    if not path.exists():
        print("Planner: skipped, as the table of records is absent")
        return 0
    records = list(csv.DictReader(path.read_text().splitlines()))
    print(f"Planner on {len(records)} sizes (targets: mean {MEAN_RATIO_MAX}, {SECONDS_MAX} s)")
    print("effort  geometric mean  worst ratio  slowest")
    met = True
    for effort in (0, 1):
        ratios, seconds = zip(*(plan(record, effort) for record in records))
        mean = statistics.geometric_mean(ratios)
        met = met and mean <= MEAN_RATIO_MAX and max(seconds) <= SECONDS_MAX
        print(f"{effort:6} {mean:15.3f} {max(ratios):12.2f} {max(seconds):6.2f} s")
    if not met:
        print("MISSED")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
