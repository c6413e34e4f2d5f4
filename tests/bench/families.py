"""The planner's rows beside those of Walker's tables, and the time that it takes."""

import csv
import json
import os
import statistics
import subprocess
from pathlib import Path

from report import table, verdict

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


def row(records: list[dict[str, str]], effort: int) -> list[str]:
    ratios, seconds = zip(*(plan(record, effort) for record in records))
    mean = statistics.geometric_mean(ratios)
    return [str(effort), f"{mean:.3f}", f"{max(ratios):.2f}", f"{max(seconds):.2f}",
            verdict(mean <= MEAN_RATIO_MAX and max(seconds) <= SECONDS_MAX)]


def main() -> None:
    path = Path(os.environ["KEYCAST_SHARED"]) / "vectors/phf-records.csv"
    if not path.exists():
        print("\nPlanner: skipped, as the table of records is absent")
        return
    records = list(csv.DictReader(path.read_text().splitlines()))
    table(f"The planner's rows over the listed rows, on {len(records)} sizes\n"
          f"Targets: a mean of at most {MEAN_RATIO_MAX}, and {SECONDS_MAX} s for a family",
          ["Effort", "Geometric mean", "Worst ratio", "Slowest, s", "Targets"],
          [row(records, effort) for effort in (0, 1)])


if __name__ == "__main__":
    main()
