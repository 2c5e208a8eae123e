"""Prints what inferred errors add to the cost of a model, for docs/errors.md.

Run `cargo build --release` first. It takes about two minutes. The genetic algorithm follows the
misfit alone, so it tries the same models under both likelihoods.
"""

import os
from pathlib import Path
from statistics import median

from tables import ROOT, children_cpu_seconds, invert

PAIRS = 11
MODELS = 40_000
SEARCH = f'search={{method="ga",islands=8,evaluations_per_island={MODELS // 8}}}'
KNOWN_SEABED = ["layer.1.thickness=14", "layer.1.cp=1560", "basement.cp=1750"]


def microseconds(config: Path, settings: list[str]) -> float:
    """The CPU time of a whole search, for each of its models."""
    before = children_cpu_seconds()
    invert(config, [SEARCH, 'posterior={method="none"}', *settings], 1)
    return 1e6 * (children_cpu_seconds() - before) / MODELS


def row(name: str, config: Path, settings: list[str]) -> str:
    counted = []
    ratios = []
    for _ in range(PAIRS):
        counted.append(microseconds(config, [*settings, "posterior.independent_data=20"]))
        ratios.append(microseconds(config, settings) / counted[-1])
    return f"| {name} | {median(counted):.1f} | {median(ratios):.2f} |"


def main() -> None:
    print("| case | µs a model, counted errors | inferred over counted |")
    print("| --- | --- | --- |")
    for name in ("starter", "coverage", "workshop97-sd", "towed-array", "gerstoft-1995-a1"):
        print(row(f"`{name}`", ROOT / "configs" / f"{name}.toml", []), flush=True)
    if folder := os.environ.get("SEABED_FIELD_DATA"):
        print(row("North Elba", Path(folder) / "elba.toml", []), flush=True)
    print(row("`starter`, the source alone", ROOT / "configs/starter.toml", KNOWN_SEABED))


if __name__ == "__main__":
    main()
