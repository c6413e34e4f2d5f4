"""How the benchmarks print. A missed target is marked, and only a wrong result fails the run."""


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def table(title: str, heading: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
