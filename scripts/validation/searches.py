"""The searches and misfits, each on its paper's own case."""

import math
import random
import re
import subprocess
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any

from .runner import ROOT, Row, Runner, Section, Summary, example, field_data

APART = "search.migration.count=0"


def plan(method: str, islands: int, each: int) -> list[str]:
    return [
        f"search.method={method}",
        f"search.islands={islands}",
        f"search.evaluations_per_island={each}",
    ]


def budget(runner: Runner, islands: int, each: int) -> str:
    return f"{islands} × {each:,}; {len(runner.seeds)} seeds"


def short(number: float) -> str:
    return (
        f"{number:.3g}"
        if number >= 0.01 or number == 0
        else f"{number:.1e}".replace("e-0", "e-").replace(".0e", "e")
    )


def misfits(runs: list[Summary]) -> list[float]:
    return [run["best"]["misfit"] for run in runs]


def models(runs: list[Summary]) -> float:
    return float(median(run["evaluations"]["search"] for run in runs))


def reaching(runs: list[Summary], goal: float) -> int:
    return sum(misfit <= goal for misfit in misfits(runs))


def rate_row(
    case: str, cost: str, published: str, runs: list[Summary], goal: float, share: float | None
) -> Row:
    """How many runs reach the goal; with a share, that many must."""
    ours = f"{reaching(runs, goal)} reach {short(goal)}; "
    stopped = any(run["stop_reason"] == "target" for run in runs)
    ours += (
        f"median {models(runs):,.0f} models"
        if stopped
        else f"median {short(median(misfits(runs)))}"
    )
    if share is None:
        return Row(case, cost, published, ours)
    return Row(
        case, cost, published, ours, f"{share:.0%}", reaching(runs, goal) >= share * len(runs)
    )


def unknowns(config: Path) -> dict[str, dict[str, float]]:
    """The unknowns of a config that has no gradients, by name."""
    tree = tomllib.loads(config.read_text())
    media = {f"layer.{number}": layer for number, layer in enumerate(tree["layer"], 1)} | {
        "basement": tree["basement"]
    }
    return {
        f"{at}.{key}": value
        for at, medium in media.items()
        for key, value in medium.items()
        if type(value) is dict
    }


def function(_: Runner) -> Iterator[Row]:
    """Fallat's function A.1"""
    command = ["cargo", "test", "--release", "--locked", "--lib", "fallats_function", "--"]
    output = subprocess.run(
        [*command, "--nocapture"], cwd=ROOT, capture_output=True, text=True, check=False
    )
    found = {
        name: int(count) for name, count in re.findall(r"A\.1: (.+): (\d+) of 100", output.stdout)
    }
    if not found:
        raise SystemExit(f"{' '.join(command)} printed no figures:\n{output.stderr}")
    for name, published, least in [
        ("ssa", "93 %", 93),
        ("annealing", "44 % on 300,000", None),
        ("one simplex", "1 %", None),
        ("simplex", "", None),
        ("auto", "", 97),
        ("auto on 8 islands", "", 97),
    ]:
        goal = f"{least}%" if least else ""
        yield Row(
            name,
            "120,000; 100 seeds",
            published,
            f"{found[name]} reach 1e-5",
            goal,
            found[name] >= (least or 0),
        )


def workshop97(runner: Runner) -> Iterator[Row]:
    """Workshop97 at 100 Hz and 1 km"""
    thesis = {
        "sd": ["2.9e-6", "2.3e-6", "1.1e-6"],
        "at": ["2.9e-6", "1.4e-6", "3.7e-6"],
        "so": ["1.1e-6", "2.9e-5", "1.8e-5"],
        "wa": ["3.0e-6", "1.6e-5", "3.2e-5"],
    }
    for name, figures in thesis.items():
        config = example(f"workshop97-{name}")
        cases: list[dict[str, Any]] = tomllib.loads(config.read_text())["ensemble"]["cases"]
        for letter, case, figure in zip("abc", cases, figures, strict=True):
            truth = [f"{key}={value}" for key, value in case.items()]
            runs = runner.search(config, *truth, *plan("auto", 8, 2500), "search.target=1e-6")
            yield rate_row(
                f"{name.upper()}{letter}, `auto`", budget(runner, 8, 2500), figure, runs, 1e-6, 0.9
            )


def economy(runner: Runner) -> Iterator[Row]:
    """SSA against annealing on WAa, with the thesis's schedules"""
    config = example("workshop97-wa")
    seeds = f"one chain; {len(runner.seeds)} seeds"
    slow = runner.search(
        config, "search.method=annealing", "search.islands=1", "search.annealing.quench=2500"
    )
    fast = runner.search(config, "search.method=ssa", "search.islands=1")
    for name, runs, published in [
        ("annealing", slow, "1.4e-4 in 12 h"),
        ("ssa", fast, "3.0e-6 in 1 h"),
    ]:
        ours = f"median {short(median(misfits(runs)))} in {models(runs):,.0f} models"
        yield Row(f"`{name}`", seeds, published, ours)
    level = median(misfits(slow))
    runs = runner.search(config, "search.method=ssa", "search.islands=1", f"search.target={level}")
    needed = median(
        run["evaluations"]["search"] if run["best"]["misfit"] <= level else math.inf for run in runs
    )
    ours = f"{needed:,.0f} models: {models(slow) / needed:.0f} times fewer"
    yield Row(
        "`ssa` to the median of `annealing`",
        seeds,
        "12 times faster",
        ours,
        "10 times",
        10 * needed <= models(slow),
    )


def gerstoft_1995(runner: Runner) -> Iterator[Row]:
    """Gerstoft 1995, Table I"""
    for case, hybrid, each, plain in [("a1", 1e-4, 1000, 3e-3), ("a2", 7e-6, 10_000, 3e-4)]:
        config = example(f"gerstoft-1995-{case}")
        for method, count, share in [
            ("ga-gauss-newton", 1, 0.25),
            ("auto", 1, 0.5),
            ("auto", 8, 0.5),
        ]:
            runs = runner.search(
                config, *plan(method, count, each // count), f"search.target={hybrid}"
            )
            cost = budget(runner, count, each // count)
            yield rate_row(f"{case.upper()}, `{method}`", cost, short(hybrid), runs, hybrid, share)
        runs = runner.search(config, *plan("ga", 8, 6250), f"search.target={plain}")
        yield rate_row(
            f"{case.upper()}, `ga`", budget(runner, 8, 6250), short(plain), runs, plain, 0.25
        )
        runs = runner.search(config, *plan("ga", 25, 2000), APART)
        label = f"{case.upper()}, `ga`, the paper's separate populations"
        yield rate_row(label, budget(runner, 25, 2000), short(plain), runs, plain, None)
    runs = runner.search(
        example("gerstoft-1995-a1"), *plan("gauss-newton", 1, 22), "search.gauss-newton.restarts=0"
    )
    yield rate_row(
        "A1, `gauss-newton` from one random start", budget(runner, 1, 22), "6e-3", runs, 6e-3, None
    )


def gerstoft_1993(runner: Runner) -> Iterator[Row]:
    """Gerstoft 1993, sections 6.1 and 6.2"""
    config = example("gerstoft-1993-6-2")
    for case, published, settings in [
        ("`ga` with the paper's settings", "the best", []),
        ("mutation 0.01", "worse", ["search.ga.mutation=0.01"]),
        ("fixed temperature 0.5", "no better", ["search.ga.temperature=0.5"]),
        (
            "`annealing` from temperature 1",
            "slower",
            ["search.method=annealing", "search.annealing.temperature=1"],
        ),
    ]:
        runs = runner.search(config, *plan("ga", 1, 2000), *settings)
        yield Row(
            case, budget(runner, 1, 2000), published, f"mean misfit {short(fmean(misfits(runs)))}"
        )
    runs = runner.search(config, "search.target=1e-3")
    yield rate_row("6.2, `ga`", budget(runner, 100, 2000), "1e-3", runs, 1e-3, 0.25)
    few = replace(runner, seeds=runner.seeds[:5])
    runs = few.search(config, APART)
    yield rate_row(
        "6.2, `ga`, the paper's separate populations",
        budget(few, 100, 2000),
        "1e-3",
        runs,
        1e-3,
        None,
    )
    runs = runner.search(config, *plan("auto", 8, 25_000), "search.target=1e-3")
    yield rate_row("6.2, `auto`", budget(runner, 8, 25_000), "", runs, 1e-3, 0.5)


def spread(run: Summary, truths: dict[str, dict[str, float]], names: Iterable[str]) -> str:
    """The marginals' mean RMS distance from the truth, as a share of the bounds."""

    def distance(name: str) -> float:
        marginal = run["posterior"]["parameters"][name]
        truth = truths[name]
        return math.hypot(marginal["sd"], marginal["mean"] - truth["value"]) / (
            truth["max"] - truth["min"]
        )

    return f"{fmean(map(distance, names)):.1%}"


def resolution(runner: Runner) -> Iterator[Row]:
    """Gerstoft 1993, sections 6.3 and 6.4: distance of the marginals from the truth, \
as a share of the bounds"""
    config = example("gerstoft-1993-6-3")
    wider = "forward.spectrum.min_speed=400"
    truths = unknowns(config)
    for case, published, settings in [
        ("1200 to 3000 m/s, 64 wavenumbers", "only the top cp resolved", []),
        ("400 to 3000 m/s", "shear better", [wider]),
        ("and 256 wavenumbers", "a little better", [wider, "forward.spectrum.count=256"]),
        ("400 to 3000 m/s with phase", "less ambiguous", [wider, "misfit.kind=root-bartlett"]),
    ]:
        run = runner.invert(config, *settings)
        parts = [
            (key, [name for name in truths if name.endswith(key)])
            for key in ("cp", "cs", "thickness")
        ]
        ours = ", ".join(f"{key} {spread(run, truths, names)}" for key, names in parts)
        yield Row(case, "200 × 2,000; seed 1", published, ours)

    config = example("gerstoft-1993-6-4")
    tree = tomllib.loads(config.read_text())
    top, bottom = tree["layer"][0]["cp"]
    source = {f"source.{key}": tree["source"][key] for key in ("depth", "range")}
    truths = source | {
        "water.depth": tree["water"]["depth"],
        "layer.1.cp.top": top,
        "layer.1.cp.bottom": bottom,
    }
    points = [
        "shape.surface_speed=0",
        "shape.speed_drop=0",
        "water.sound_speed.1={ min = 1497.5, max = 1502.5, value = 1499.9, points = 51 }",
        "water.sound_speed.2={ min = 1477.5, max = 1482.5, value = 1478.7, points = 51 }",
    ]
    for case, published, settings in [
        ("water's speeds", "ambiguous", points),
        ("shape functions", "sharper", []),
    ]:
        run = runner.invert(config, *settings)
        ours = f"source, water depth and sediment speeds {spread(run, truths, truths)}"
        yield Row(f"6.4 with {case}", "40 × 2,500; seed 1", published, ours)


def towed_array(runner: Runner) -> Iterator[Row]:
    """Jesus and Caiti's towed array at 10 dB: mean relative errors, top down"""
    config = example("towed-array")
    bounds = unknowns(config)

    def errors(seed: int, is_drawn: bool, settings: list[str]) -> dict[str, float]:
        draw = random.Random(seed).uniform
        truth = {
            name: draw(it["min"], it["max"]) if is_drawn else it["value"]
            for name, it in bounds.items()
        }
        values = [f"{name}.value={value}" for name, value in truth.items()]
        best = runner.invert(config, f"seed={seed}", "posterior.method=none", *values, *settings)[
            "best"
        ]["parameters"]
        return {name: abs(best[name] / value - 1) for name, value in truth.items()}

    fixed = "search.adaptive-ga.reductions=[]"
    matched = "misfit.kind=matched-filter"
    for case, method, each, published, settings, is_drawn, goal in [
        (
            "`max-likelihood`",
            "adaptive-ga",
            1800,
            "cp 1 %; cs under 40 % (top), 5 % (basement)",
            [],
            False,
            0.01,
        ),
        (
            "no interval reduction",
            "adaptive-ga",
            1800,
            "cp 3 %; cs 75 % (top)",
            [fixed],
            False,
            None,
        ),
        ("`matched-filter`", "adaptive-ga", 1800, "less accurate", [matched], False, None),
        ("the paper's seabed", "rbf", 800, "", [], False, 0.03),
        (
            "seabeds drawn within the bounds",
            "rbf",
            800,
            "cp 1 to 3 %; cs 20 to 25 %",
            [],
            True,
            0.03,
        ),
        ("`max-likelihood`", "auto", 1800, "", [], False, 0.01),
    ]:
        runs = [
            errors(seed, is_drawn, [*plan(method, 1, each), *settings]) for seed in runner.seeds
        ]
        means = {
            key: [fmean(run[name] for run in runs) for name in bounds if key in name]
            for key in ("cp", "cs")
        }
        ours = "; ".join(
            f"{key} {', '.join(f'{mean:.1%}' for mean in found)}" for key, found in means.items()
        )
        wanted = f"mean cp {goal:.0%}" if goal else ""
        yield Row(
            f"`{method}`, {case}",
            budget(runner, 1, each),
            published,
            ours,
            wanted,
            fmean(means["cp"]) <= (goal or 1),
        )


def general_mismatch(runner: Runner) -> Iterator[Row]:
    """The 1993 workshop's general mismatch data"""
    config = runner.import_saga("genlmisa_ga", "snap")
    runs = runner.search(config, "search={}", *plan("auto", 8, 12_500), "search.target=3e-4")
    yield rate_row("`auto`", budget(runner, 8, 12_500), "SAGA: 0.031", runs, 3e-4, 0.9)


def more_islands(runner: Runner) -> Iterator[Row]:
    """More islands at the same budget for each"""
    for case, name, each, goal in [
        ("A1", "gerstoft-1995-a1", 80, 1e-4),
        ("WAa", "workshop97-wa", 20, 1e-6),
    ]:
        few, many = (runner.search(example(name), *plan("auto", count, each)) for count in (8, 32))
        yield rate_row(f"{case}, `auto`", budget(runner, 8, each), "", few, goal, None)
        yield rate_row(
            f"{case}, `auto`",
            budget(runner, 32, each),
            "",
            many,
            goal,
            reaching(few, goal) / len(few),
        )


def tellaro(runner: Runner) -> Iterator[Row]:
    """Gerstoft 1995, case B: transmission loss measured at Tellaro"""
    config = runner.import_saga("tellaro_oast", "oast")
    fit = ["misfit.kind=amplitude", "misfit.weights=inverse-sqrt-range", "posterior.method=none"]
    seeds = runner.seeds[:3]
    for method, islands, published in [
        ("ga", 10, "0.56"),
        ("ga-gauss-newton", 1, "0.62"),
        ("auto", 1, ""),
    ]:
        runs = [
            runner.invert(config, f"seed={seed}", *fit, *plan(method, islands, 1000), APART)
            for seed in seeds
        ]
        cost = f"{islands} × 1,000; {len(seeds)} seeds"
        yield Row(f"`{method}`", cost, published, f"median {short(median(misfits(runs)))}")


def field(runner: Runner) -> Iterator[Row]:
    """Default settings on North Elba and on the organisers' WAa data"""
    waa = field_data("workshop97-waa.toml")
    lengths: dict[str, tuple[float, float]]
    lengths = {
        "source.range": (5220, 5),
        "source.depth": (26.42, 0.2),
        "water.depth": (115.334, 0.2),
    }
    speeds = {
        "layer.1.cp.top": (1516.2, 3),
        "layer.1.cp.bottom": (1573.15, 3),
        "basement.cp": (1751.26, 3),
    }
    source: dict[str, tuple[float, float]] = {"source.range": (5384, 60), "source.depth": (74.4, 1)}
    for case, config, published, goal, known in [
        ("North Elba", field_data("elba.toml"), "SAGA: 0.0392", 0.0405, source),
        (
            "WAa at 5 km",
            waa,
            "1.1e-6 at the truth",
            3e-6,
            lengths | speeds | {"layer.1.thickness": (27.079, 0.2)},
        ),
    ]:
        runs = replace(runner, seeds=runner.seeds[:10]).search(config)
        good = sum(
            run["best"]["misfit"] <= goal
            and all(
                abs(run["best"]["parameters"][name] - value) <= within
                for name, (value, within) in known.items()
            )
            for run in runs
        )
        typical = short(median(misfits(runs)))
        ours = f"{good} reach {short(goal)} at the known values; median {typical}"
        yield Row(
            case,
            f"{models(runs):,.0f}; {len(runs)} seeds",
            published,
            ours,
            "90%",
            good >= 0.9 * len(runs),
        )


SECTIONS: dict[str, Section] = {
    section.__name__.replace("_", "-"): section
    for section in (
        function,
        workshop97,
        economy,
        gerstoft_1993,
        resolution,
        gerstoft_1995,
        towed_array,
        general_mismatch,
        more_islands,
        tellaro,
        field,
    )
}
