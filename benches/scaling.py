"""Prints the tables of docs/cluster.md: two ranks against one, and runs of millions of models.

Run `cargo build --release` first. It takes about fifteen minutes, 2 GB of memory and 4 GB of disk.
"""

import resource
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from tables import ROOT, invert

REPEATS = 5
# With the islands and the evaluations of each: enough to converge, and for the launcher's start-up
# to be a small part.
CASES = [
    ("43 unknowns", "gerstoft-1995-a2", 8, 60_000),
    ("broadband, sloping", "prosim97", 4, 5_000),
]


def search(name: str, islands: int, budget: int, ranks: int) -> float:
    """Seconds of the whole command, from the launcher's start to the written results."""
    settings = [
        f"search.islands={islands}",
        f"search.evaluations_per_island={budget}",
        "posterior.method=none",
    ]
    return invert(ROOT / "configs" / f"{name}.toml", settings, 1, ranks).seconds


def two_halves(name: str, islands: int, budget: int) -> float:
    """Times two separate programs with half the islands each: the most that two cores give."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: search(name, islands // 2, budget, 0), range(2)))


def two_ranks() -> None:
    print(
        "| case | models | one rank, s | two ranks, s | speed | its range "
        "| two separate halves, s |"
    )
    print("| --- |" + " ---: |" * 6)
    for label, name, islands, budget in CASES:
        # In turns, because a shared machine's speed drifts.
        rounds = [
            (
                search(name, islands, budget, 1),
                search(name, islands, budget, 2),
                two_halves(name, islands, budget),
            )
            for _ in range(REPEATS)
        ]
        one, two, halves = (median(times) for times in zip(*rounds, strict=True))
        speeds = [alone / paired for alone, paired, _ in rounds]
        spread = f"{min(speeds):.2f} to {max(speeds):.2f}"
        figures = f"{one:.1f} | {two:.1f} | {one / two:.2f} | {spread} | {halves:.1f}"
        print(f"| {label} (`{name}`) | {islands * budget:,} | {figures} |", flush=True)


def many_models() -> None:
    print("| models | search, s | posterior, s | results, s | table, MB | rank zero's peak, MB |")
    print("|" + " ---: |" * 6)
    for models in (1_000_000, 10_000_000):
        settings = [f"search.evaluations_per_island={models // 20}"]
        run = invert(ROOT / "benches" / "many-models.toml", settings, 1, 2)
        # The largest child so far, which is this run's rank zero.
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
        phases = " | ".join(
            f"{run.phases[phase]:.1f}" for phase in ("search", "posterior", "results")
        )
        table = models * 22 * 8 / 1e6
        print(f"| {models:,} | {phases} | {table:,.0f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    two_ranks()
    print()
    many_models()
