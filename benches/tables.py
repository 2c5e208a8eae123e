"""Runs the benchmarks and some whole inversions, and prints the tables of docs/performance.md.

scripts/benchmark builds what this needs. North Elba runs when SEABED_FIELD_DATA names the folder of
field data. Exits with 1 if a benchmark misses its goal.
"""

import argparse
import json
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "seabed"
SECONDS_IN = {"s": 1, "min": 60, "h": 3600}
PLAIN_GA = ["search.method=ga", "search.islands=8", "posterior.method=none"]
# Open MPI refuses root unless it is told twice; one machine needs no network.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


@dataclass
class Run:
    models: int
    # Seconds on the clock, of each phase and of the whole command.
    phases: dict[str, float]
    seconds: float
    cpu_seconds: float


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def invert(config: Path, settings: list[str], threads: int, ranks: int = 0, simd: str = "") -> Run:
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    options = [
        "--threads",
        str(threads),
        *(word for setting in settings for word in ("--set", setting)),
    ]
    environment = {**MPI_ENVIRONMENT, **os.environ, "SEABED_SIMD": simd}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run"
        start = children_cpu_seconds()
        command = [
            *launcher,
            str(BINARY),
            "invert",
            str(config),
            "--out",
            str(out),
            *options,
        ]
        began = time.perf_counter()
        ran = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
        seconds = time.perf_counter() - began
        if ran.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{ran.stderr}")
        evaluations = json.loads((out / "summary.json").read_text())["evaluations"]
    times = re.findall(r"^(\w+): took ([\d.]+) (s|min|h)\b", ran.stderr, re.MULTILINE)
    phases = {phase: float(number) * SECONDS_IN[unit] for phase, number, unit in times}
    return Run(
        evaluations["search"] + evaluations["posterior"],
        phases,
        seconds,
        children_cpu_seconds() - start,
    )


def inversions() -> str:
    jobs: list[tuple[str, Path, list[str], int]] = [
        ("`starter`", ROOT / "configs" / "starter.toml", [], 2)
    ]
    if folder := os.environ.get("SEABED_FIELD_DATA"):
        elba = Path(folder) / "elba.toml"
        plain = [*PLAIN_GA, "search.evaluations_per_island=3000"]
        jobs += [
            ("North Elba, `ga`, no posterior", elba, plain, 1),
            ("North Elba", elba, [], 2),
        ]
    else:
        print("North Elba is skipped: SEABED_FIELD_DATA is not set", file=sys.stderr)
    heading = (
        "| inversion | threads | models | search, s | posterior, s | results and report, s "
        "| CPU in all, s |"
    )
    lines = [heading, "| --- |" + " ---: |" * 6]
    for name, config, settings, threads in jobs:
        run = invert(config, settings, threads)
        phases = " | ".join(
            f"{run.phases.get(phase, 0):.2f}" for phase in ("search", "posterior", "results")
        )
        lines.append(f"| {name} | {threads} | {run.models:,} | {phases} | {run.cpu_seconds:.2f} |")
    return "\n".join(lines)


def workers(instruction_sets: list[str]) -> str:
    config = ROOT / "configs" / "starter.toml"
    settings = [*PLAIN_GA, "search.evaluations_per_island=25000"]
    runs = {
        f"one thread, {simd}": invert(config, settings, 1, simd=simd) for simd in instruction_sets
    }
    runs["two threads"] = invert(config, settings, 2)
    if shutil.which("mpirun"):
        runs |= {
            f"`mpirun -n {ranks}`, a thread each": invert(config, settings, 1, ranks)
            for ranks in (1, 2)
        }
    first = next(iter(runs.values())).phases["search"]
    lines = ["| workers | search, s | speed |", "| --- | ---: | ---: |"]
    for name, run in runs.items():
        lines.append(
            f"| {name} | {run.phases['search']:.2f} | {first / run.phases['search']:.2f} |"
        )
    return "\n".join(lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    rust = subprocess.run(
        ["rustc", "--version"], capture_output=True, text=True, check=True
    ).stdout.split()[1]
    processor = model[1] if model else platform.machine()
    cores = f"{os.cpu_count()} cores of {processor}"
    return f"Measured on {cores} under {platform.system()}, with Rust {rust}."


def crowding() -> str:
    """A warning if other work, and not just the build that has ended, still holds the cores."""
    load = os.getloadavg()[0]
    if load < (os.cpu_count() or 1) + 1:
        return ""
    return (
        f"\nThe load average was {load:.0f}, "
        "so times by the clock are too long and say nothing of scaling."
    )


def write_page(tables: dict[str, str]) -> None:
    """Each table replaces what lies between the two comments that bear its name."""
    text = PAGE.read_text()
    for name, table in tables.items():
        before, _, after = text.split(f"<!-- {name} -->")
        text = f"{before}<!-- {name} -->\n\n{table}\n\n<!-- {name} -->{after}"
    PAGE.write_text(text)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "--write", action="store_true", help="put the tables in docs/performance.md"
    )
    arguments = parser.parse_args()
    tables: dict[str, str] = {}
    missed = []

    def show(name: str, table: str) -> None:
        tables[name] = table
        print(f"## {name}\n\n{table}\n", flush=True)

    show("machine", machine())
    for name in ("modes", "wavenumber", "gibbs"):
        command = ["cargo", "bench", "--locked", "--quiet", "--bench", name]
        ran = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
        output = ran.stdout.strip()
        show(name, output if output.startswith("|") else f"```text\n{output}\n```")
        if ran.returncode != 0:
            missed.append(name)
    show("inversions", inversions())
    show("workers", workers(re.findall(r"\| ([a-z0-9]+), µs", tables["modes"])))
    tables["machine"] += crowding()
    if arguments.write:
        write_page(tables)
    if missed:
        print(f"A goal was missed in: {', '.join(missed)}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
