"""Runs the binary, and holds what a section reports."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

# A run's summary.json.
Summary = dict[str, Any]


class Skipped(Exception):
    """A section lacks what it needs."""


@dataclass
class Row:
    case: str
    budget: str
    published: str
    ours: str
    goal: str = ""
    met: bool = True

    def markdown(self) -> str:
        verdict = self.goal and f"{self.goal}: {'met' if self.met else '**missed**'}"
        return f"| {self.case} | {self.budget} | {self.published} | {self.ours} | {verdict} |"


@dataclass
class Runner:
    binary: Path
    folder: Path
    seeds: range
    threads: int | None

    @property
    def out(self) -> Path:
        """The folder of the latest inversion."""
        return self.folder / "run"

    def seabed(self, *arguments: str | Path) -> str:
        command = [str(part) for part in (self.binary, *arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def flags(self, *settings: str) -> list[str]:
        """Each setting is the KEY=VALUE of a --set."""
        flags = [f"--set={setting}" for setting in settings]
        if self.threads:
            flags.append(f"--threads={self.threads}")
        return flags

    def invert(self, config: Path, *settings: str) -> Summary:
        flags = self.flags(*settings)
        self.seabed("invert", config, "--out", self.out, "--force", "--quiet", *flags)
        summary: Summary = json.loads((self.out / "summary.json").read_text())
        return summary

    def search(self, config: Path, *settings: str) -> list[Summary]:
        """One inversion for each seed, with no posterior."""
        return [
            self.invert(config, f"seed={seed}", "posterior.method=none", *settings)
            for seed in self.seeds
        ]

    def import_saga(self, name: str, variant: str) -> Path:
        config = self.folder / f"{name}.toml"
        if not config.exists():
            self.seabed(
                "import", "saga", field_data(f"{name}.dat"), "--variant", variant, "--out", config
            )
        return config


# Its docstring is its heading.
Section = Callable[[Runner], Iterator[Row]]


def example(name: str) -> Path:
    return ROOT / "configs" / f"{name}.toml"


def field_data(name: str) -> Path:
    folder = os.environ.get("SEABED_FIELD_DATA")
    if not folder:
        raise Skipped(f"SEABED_FIELD_DATA does not name the folder of {name}")
    return Path(folder).resolve() / name
