"""Prints the tables of docs/cluster.md: two ranks against one, and runs of millions of models.

Run `cargo build --release` first. It takes about five minutes, 2 GB of memory and 4 GB of disk.
"""

import resource
from concurrent.futures import ThreadPoolExecutor

from tables import ROOT, invert

REPEATS = 4


def search(name: str, islands: int, budget: int, ranks: int) -> float:
    settings = [f"search.islands={islands}", f"search.evaluations_per_island={budget}", "posterior.method=none"]
    return invert(ROOT / "configs" / f"{name}.toml", settings, 1, ranks).phases["search"]


def two_halves(name: str, budget: int) -> float:
    """Two programs that never speak, with half the islands each: the most that this machine's two cores give."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: search(name, 4, budget, 0), range(2)))


def two_ranks() -> None:
    print("| case | models | one rank, s | two ranks, s | speed | two separate halves, s |\n| --- |" + " ---: |" * 5)
    for label, name, budget in [("43 unknowns", "gerstoft-1995-a2", 20000), ("broadband, sloping", "prosim97", 120)]:
        rounds = [
            (search(name, 8, budget, 1), search(name, 8, budget, 2), two_halves(name, budget)) for _ in range(REPEATS)
        ]
        one, two, halves = (min(times) for times in zip(*rounds, strict=True))
        print(
            f"| {label} (`{name}`) | {8 * budget:,} | {one:.2f} | {two:.2f} | {one / two:.2f} | {halves:.2f} |",
            flush=True,
        )


def many_models() -> None:
    print("| models | search, s | posterior, s | results, s | table, MB | rank zero's peak, MB |\n|" + " ---: |" * 6)
    for models in (1_000_000, 10_000_000):
        run = invert(ROOT / "benches" / "many-models.toml", [f"search.evaluations_per_island={models // 20}"], 1, 2)
        # The largest child so far, which is this run's rank zero.
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
        phases = " | ".join(f"{run.phases[phase]:.1f}" for phase in ("search", "posterior", "results"))
        print(f"| {models:,} | {phases} | {models * 22 * 8 / 1e6:,.0f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    two_ranks()
    print()
    many_models()
