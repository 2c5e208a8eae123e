"""The error bars under the sea's errors: their coverage and width, and North Elba by halves."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mean, median

from .runner import Row, Runner, Section, Summary, example, field_data

PHONES = 32
DOUBTS = {"suspect-phone", "suspect-snapshot", "poor-fit", "water-error"}
SNAPSHOTS = "snr_db=20,snapshot_count=20"


@dataclass
class Errors:
    name: str
    synthetic: str
    settings: tuple[str, ...] = ()


WHITE = Errors("white noise at 12 dB, one snapshot", "snr_db=12")
KINDS = [
    WHITE,
    Errors("the same, with a correlation of 0.85", "snr_db=12,noise_correlation=0.85"),
    Errors(
        "20 snapshots at 20 dB, on one error at 13 dB with a correlation of 0.7",
        f"{SNAPSHOTS},fixed_error_db=13,fixed_error_correlation=0.7",
    ),
    Errors(
        "20 snapshots at 20 dB, on phones with 1 dB and 7° of scatter",
        f"{SNAPSHOTS},gain_sd_db=1,phase_sd_deg=7",
    ),
    Errors(
        "20 snapshots at 20 dB, in water that is off by 0.5 m/s",
        f"{SNAPSHOTS},sound_speed_error=0.5",
        ("water.sound_speed_error=0.5",),
    ),
]


class Study:
    """The members of one ensemble over truths."""

    def __init__(self, runner: Runner, *settings: str) -> None:
        out = runner.folder / "coverage"
        flags = runner.flags(*settings)
        runner.seabed("ensemble", example("coverage"), "--out", out, "--force", "--quiet", *flags)
        summary = json.loads((out / "summary.json").read_text())
        self.outcomes = [member["outcome"] for member in summary["members"]]
        self.coverages: dict[str, float] = {
            name: figures["coverage"]
            for name, figures in summary["parameters"].items()
            if not name.startswith("water.")
        }

    def pooled(self) -> float:
        return mean(self.coverages.values())

    def widths(self, name: str) -> list[float]:
        """Each member's 90 % interval."""
        estimates = [of for outcome in self.outcomes for of in outcome["estimates"]]
        spreads = [of["posterior"] for of in estimates if of["name"] == name]
        return [spread["q95"] - spread["q05"] for spread in spreads]

    def warned(self) -> int:
        codes = [{of["code"] for of in outcome["warnings"]} for outcome in self.outcomes]
        return sum(bool(found & DOUBTS) for found in codes)

    def converged(self) -> int:
        return sum(outcome["converged"] for outcome in self.outcomes)


def white_rows(inferred: Study, counted: Study) -> Iterator[Row]:
    ratios = []
    for name in inferred.coverages:
        pairs = zip(inferred.widths(name), counted.widths(name), strict=True)
        ratios.append(median(ours / theirs for ours, theirs in pairs))
    ours = f"{min(ratios):.2f} to {max(ratios):.2f} times"
    case = "its intervals over those of counted errors"
    yield Row(case, "median for each unknown", "", ours, "1.3 at most", max(ratios) <= 1.3)

    members = len(inferred.outcomes)
    is_rare = inferred.warned() <= 0.05 * members
    yield Row("its runs that warn of the data", "", "", f"{inferred.warned()}", "5%", is_rare)


def coverage(runner: Runner) -> Iterator[Row]:
    """Coverage under the sea's errors"""
    for errors in KINDS:
        data = f"data.synthetic={{{errors.synthetic}}}"
        inferred = Study(runner, data, *errors.settings)

        least = min(inferred.coverages.values())
        cost = f"{len(inferred.outcomes)} truths; {inferred.converged()} converged"
        ours = f"{inferred.pooled():.1%}, least {least:.0%}"
        met = 0.85 <= inferred.pooled() <= 0.96 and least >= 0.78
        yield Row(errors.name, cost, "", ours, "85 to 96%, least 78%", met)
        if errors is WHITE:
            counted = Study(runner, data, f"posterior.independent_data={PHONES}")
            yield from white_rows(inferred, counted)


def doubts(summary: Summary) -> set[str]:
    return {warning["code"] for warning in summary["warnings"]} & DOUBTS


def disagreement(first: Summary, second: Summary) -> tuple[float, str]:
    """The largest difference of two runs' means, over its standard deviation, and its unknown."""
    differences = []
    for name, one in first["posterior"]["parameters"].items():
        other = second["posterior"]["parameters"][name]
        sd = math.hypot(one["sd"], other["sd"])
        differences.append((abs(one["mean"] - other["mean"]) / sd, name))
    return max(differences)


def elba_halves(runner: Runner) -> Iterator[Row]:
    """North Elba by halves of its array"""
    config = field_data("elba.toml")
    # The file lists the phones from the deepest up.
    splits = {
        "odd and even phones": [(1, 47, 2), (2, 48, 2)],
        "lower and upper halves": [(1, 24, 1), (25, 48, 1)],
    }
    for skipped in ([], [24]):
        for name, halves in splits.items():
            runs = []
            for first, last, step in halves:
                channels = f"data.channels={{first={first},last={last},step={step}}}"
                runs.append(runner.invert(config, channels, f"data.skip_channels={skipped}"))

            difference, unknown = disagreement(*runs)
            warnings = [", ".join(f"`{code}`" for code in sorted(doubts(run))) for run in runs]
            ours = f"{difference:.1f} sd apart in `{unknown}`; warnings: "
            ours += " and ".join(codes or "none" for codes in warnings)
            is_warned = all(doubts(run) & {"poor-fit", "water-error"} for run in runs)
            case = name + (", without phone 24" if skipped else "")
            converged = sum(run["posterior"]["converged"] for run in runs)
            goal = "2 sd, or both warn"
            yield Row(case, f"{converged} converged", "", ours, goal, difference < 2 or is_warned)


SECTIONS: dict[str, Section] = {"coverage": coverage, "elba-halves": elba_halves}
