"""The posterior methods, against true marginals and against known truths."""

import csv
import importlib
import json
import resource
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .runner import ROOT, Row, Runner, Section, Skipped, example

REFERENCES = ROOT / "tests/reference/posteriors"
GA_AND_VORONOI = [
    "search.method=ga",
    "search.islands=10",
    "search.evaluations_per_island=2000",
    "posterior.method=voronoi",
]
TRUTHS = 200

# For each unknown, values in rising order.
Sample = dict[str, list[float]]
# For each unknown, pairs of a value and the true probability below it.
Truth = dict[str, list[tuple[float, float]]]


def stored(run: Path, group: str = "posterior") -> Sample:
    """A run's draws, or with the group `models` the search's models."""
    try:
        h5py = importlib.import_module("h5py")
    except ImportError as error:
        raise Skipped("reading results.h5 needs h5py: pip install h5py") from error
    names = json.loads((run / "summary.json").read_text())["best"]["parameters"]
    with h5py.File(run / "results.h5") as results:
        return {name: sorted(results[group][name][:].ravel().tolist()) for name in names}


def reference(name: str) -> Truth:
    with (REFERENCES / f"{name}-quantiles.csv").open() as file:
        rows = list(csv.DictReader(file))
    names = rows[0].keys() - {"probability"}
    return {name: [(float(row[name]), float(row["probability"])) for row in rows] for name in names}


def distance(sample: Sample, truth: Truth) -> float:
    """The Kolmogorov-Smirnov distance of the worst marginal."""
    return max(
        abs(bisect_right(sample[name], value) / len(sample[name]) - probability)
        for name, quantiles in truth.items()
        for value, probability in quantiles
    )


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def reference_row(
    runner: Runner, name: str, method: str, settings: list[str], goal: float | None
) -> Row:
    """With a goal, nine runs in ten must converge within it; with none, no run may claim to."""
    started = cpu_seconds()
    truth = reference(name)
    runs = []
    for seed in runner.seeds:
        summary = runner.invert(REFERENCES / f"{name}.toml", f"seed={seed}", *settings)
        runs.append((distance(stored(runner.out), truth), summary))
    distances = [found for found, _ in runs]
    converged = [found for found, summary in runs if summary["posterior"]["converged"]]
    models = median(summary["evaluations"]["posterior"] for _, summary in runs)
    cost = f"median {models:,.0f} models after the search; {len(runs)} seeds"
    ours = f"KS {min(distances):.3f} to {max(distances):.3f}; {len(converged)} converged; "
    ours += f"{(cpu_seconds() - started) / len(runs):.1f} s of CPU a run"
    if goal is None:
        return Row(f"`{name}`, {method}", cost, "", ours, "none converged", not converged)
    met = sum(found < goal for found in converged) >= 0.9 * len(runs) and max(converged) <= 0.15
    return Row(f"`{name}`, {method}", cost, "", ours, f"90% within {goal}", met)


def posteriors(runner: Runner) -> Iterator[Row]:
    """Reference posteriors"""
    for name in ("four", "nine"):
        yield reference_row(runner, name, "defaults", [], 0.05)
    for name, goal in (("four", 0.12), ("nine", None)):
        yield reference_row(runner, name, "`voronoi` on 20,000 GA models", GA_AND_VORONOI, goal)


def calibration(runner: Runner) -> Iterator[Row]:
    """Calibration of the 90 % intervals"""
    # The seabed, array, noise and likelihood of the reference `four`, with the default methods.
    settings = ["source.range=5000", "forward={}", "search={}"]
    settings.append("posterior={independent_data=20}")
    settings.append(f'ensemble={{over="truths",count={TRUTHS}}}')
    flags = runner.flags(*settings)
    out = runner.folder / "calibration"
    runner.seabed("ensemble", example("voronoi-gibbs"), "--out", out, "--force", "--quiet", *flags)
    for name, figures in json.loads((out / "summary.json").read_text())["parameters"].items():
        coverage = figures["coverage"]
        cost = f"{TRUTHS} truths from the prior, fresh noise"
        yield Row(
            f"`{name}`", cost, "", f"covers {coverage:.1%}", "84 to 95%", 0.84 <= coverage <= 0.95
        )


def voronoi_gibbs(runner: Runner) -> Iterator[Row]:
    """The Voronoi-Gibbs hybrid against exhaustive search"""
    config = example("voronoi-gibbs")
    started = cpu_seconds()
    runner.invert(config, "search.islands=1", "posterior.method=grid")
    seconds = cpu_seconds() - started
    yield Row(
        "grid of 30⁴",
        "810,000 models",
        "the truth",
        f"{seconds:.1f} s of CPU",
        "under 8 s",
        seconds < 8,
    )
    grid = stored(runner.out).items()
    truth = {
        name: [(draws[len(draws) * step // 200], step / 200) for step in range(1, 200)]
        for name, draws in grid
    }
    cases = [
        (20_000, draws, "Fig. 5: a small error") for draws in (10_000, 50_000, 100_000, 200_000)
    ]
    cases += [(models, 200_000, "Fig. 6: very similar") for models in (10_000, 4_000, 2_000)]
    for index, (models, draws, published) in enumerate(cases):
        summary = runner.invert(
            config, f"search.evaluations_per_island={models // 10}", f"posterior.draws={draws}"
        )
        hybrid = distance(stored(runner.out), truth)
        if index == 0:
            alone = distance(stored(runner.out, "models"), truth)
            yield Row("the GA's histogram", f"{models:,} models", "Fig. 5: poor", f"KS {alone:.3f}")
        converged = summary["posterior"]["converged"]
        ours = f"KS {hybrid:.3f}; audit {summary['posterior']['effective_fraction']:.3f}, "
        ours += "converged" if converged else "not converged"
        if models == 20_000:
            goal = "0.12"
            met = hybrid < 0.12
        else:
            goal = "0.15, or marked"
            met = hybrid < 0.15 or not converged
        yield Row("hybrid", f"{models:,} models, {draws:,} draws", published, ours, goal, met)


SECTIONS: dict[str, Section] = {
    "posteriors": posteriors,
    "calibration": calibration,
    "voronoi-gibbs": voronoi_gibbs,
}
