#!/usr/bin/python3
"""Plots broadcast size against revocations, as SVG, from the tables that `make bench` prints.

    tests/bench/plot.py <bench.txt >docs/reference/broadcast-size.svg

docs/reference/benchmarks.md has the same tables, and serves as input too.
"""

import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator

# The wraps after each count of revocations, by a group's scheme and members.
Curves = dict[tuple[str, int], dict[int, int]]

WIDTH, HEIGHT = 780, 440
LEFT, RIGHT, TOP, BOTTOM = 90, 560, 50, 380
SHOWN = {
    ("or", 1000000): ("Default, 1,000,000 members", "#0b5cad"),
    ("or", 10000): ("Default, 10,000 members", "#c2570c"),
    ("subset-difference", 1000000): ("Subset difference, 1,000,000", "#1a7f4b"),
}


def table_rows(lines: Iterable[str]) -> Iterator[dict[str, str]]:
    heading: list[str] = []
    for line in lines:
        cells = [cell.strip() for cell in line.strip().strip("|").split("|")]
        if not line.startswith("|"):
            heading = []
        elif not heading:
            heading = cells
        elif cells[0] != "---":
            yield dict(zip(heading, cells))


def numbers(text: str) -> list[int]:
    return [int(digits.replace(",", "")) for digits in re.findall(r"\d+(?:,\d{3})*", text)]


def read_curves(lines: Iterable[str]) -> Curves:
    """Takes the first table of revocation.py, and that of age.py, whose groups are default ones."""
    curves: Curves = defaultdict(dict)
    for row in table_rows(lines):
        for column in row:
            if column.startswith("Wraps after"):
                group = row["Scheme"], numbers(row["Members"])[0]
                curves[group].update(zip(numbers(column), numbers(row[column])))
            elif column == "Wraps" and {"Members", "Revocations"} <= row.keys():
                group = "or", numbers(row["Members"])[0]
                curves[group][numbers(row["Revocations"])[0]] = numbers(row[column])[0]
    return curves


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def line(points: Iterable[tuple[float, float]], colour: str, style: str = "") -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" {style}/>'


def draw(curves: Curves) -> Iterator[str]:
    """Both axes are logarithmic, and start at 1."""
    x_decades = math.ceil(math.log10(max(max(curves[group]) for group in SHOWN)))
    y_decades = math.ceil(math.log10(max(members for _, members in SHOWN)))

    def x(revocations: int) -> float:
        return LEFT + (RIGHT - LEFT) * math.log10(revocations) / x_decades

    def y(wraps: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * math.log10(wraps) / y_decades

    yield (f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
           f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">')
    yield "<title>Broadcast size against revocations</title>"
    yield '<rect width="100%" height="100%" fill="#fff"/>'
    yield text(16, 26, "Wraps in one broadcast, when no member collects a new bundle")
    yield text((LEFT + RIGHT) / 2, BOTTOM + 44, "Members revoked so far", "middle")
    for tick in (10**power for power in range(x_decades + 1)):
        yield line([(x(tick), TOP), (x(tick), BOTTOM)], "#e3e3e3")
        yield text(x(tick), BOTTOM + 20, f"{tick:,}", "middle")
    for tick in (10**power for power in range(y_decades + 1)):
        yield line([(LEFT, y(tick)), (RIGHT, y(tick))], "#e3e3e3")
        yield text(LEFT - 10, y(tick) + 4, f"{tick:,}", "end")
    for index, (group, (name, colour)) in enumerate(SHOWN.items()):
        points = [(x(count), y(wraps)) for count, wraps in sorted(curves[group].items())]
        yield line(points, colour, 'stroke-width="2"')
        yield from (f'<circle cx="{a:.1f}" cy="{b:.1f}" r="4" fill="{colour}"/>' for a, b in points)
        yield text(RIGHT + 16, y(1000) + 22 * index, name, colour=colour)
        if group[0] == "or":
            members = group[1]
            yield line([(x(count), y(members - count)) for count in sorted(curves[group])], colour,
                       'stroke-dasharray="5 4"')
            yield text(LEFT + 8, y(members) + 17, f"A copy for each of {members:,} members",
                       colour=colour)
    yield text(RIGHT + 16, y(1000) + 22 * (len(SHOWN) + 1), "Only the dots are measured.")
    yield "</svg>"


def main() -> None:
    curves = read_curves(sys.stdin)
    for group, (name, _) in SHOWN.items():
        if group not in curves:
            sys.exit(f"plot.py: the input has no row for: {name}")
    print("\n".join(draw(curves)))


if __name__ == "__main__":
    main()
