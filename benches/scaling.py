"""Prints the tables of docs/cluster.md: two ranks against one, and runs of millions of models.

Run `cargo build --release` first. It takes about five minutes, 2 GB of memory and 4 GB of disk.
"""

import resource

from tables import ROOT, Run, invert

REPEATS = 2


def fastest(name: str, settings: list[str], ranks: int) -> Run:
    config = ROOT / "configs" / f"{name}.toml"
    runs = [invert(config, [*settings, "search.islands=8", "posterior.method=none"], 1, ranks) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run.phases["search"])


def two_ranks() -> None:
    print("| case | models | one rank, s | two ranks, s | speed |\n| --- | ---: | ---: | ---: | ---: |")
    for label, name, settings in [
        ("43 unknowns", "gerstoft-1995-a2", ["search.evaluations_per_island=12000"]),
        ("broadband, sloping", "prosim97", ["search.evaluations_per_island=1000"]),
    ]:
        one, two = (fastest(name, settings, ranks) for ranks in (1, 2))
        alone, shared = one.phases["search"], two.phases["search"]
        print(
            f"| {label} (`{name}`) | {one.models:,} | {alone:.2f} | {shared:.2f} | {alone / shared:.2f} |", flush=True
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
