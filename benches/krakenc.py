"""Times KRAKENC, as PyPI's pelagic 0.5 has it, on one flat reference case with a fluid seabed.

Prints a line for each frequency: the frequency, the CPU microseconds of the solve without its
Python layer, and the Bartlett mismatch. The mesh is the coarsest that comes within 1e-5 of the
reference, or else the most accurate.
"""

import importlib
import math
import sys
import time
import tomllib
from pathlib import Path
from typing import Any

# Imported by name, so that the linters need not have them.
numpy = importlib.import_module("numpy")
pelagic = importlib.import_module("pelagic")

POINTS_PER_WAVELENGTH = (10, 14, 20, 30, 40)
GOOD_MISMATCH = 1e-5
SECONDS = 0.3

Table = dict[str, Any]


def kraken_speed(speed: float, alpha: float) -> float:
    """KRAKEN puts attenuation in the speed, and the references in the wavenumber."""
    return speed / (1 + (alpha / (40 * math.pi * math.log10(math.e))) ** 2)


def problem(case: Table, frequency: float, points: int) -> Any:
    def medium(top: float, bottom: float, rows: list[list[float]]) -> Table:
        mesh = math.ceil((bottom - top) * frequency / rows[-1][1] * points)
        return {"to": bottom, "ssp": rows, "mesh": max(10, mesh)}

    media = [medium(0, case["water"]["depth"], case["water"]["sound_speed"])]
    for layer in case.get("layer", []):
        top = media[-1]["to"]
        alpha = layer["alpha_p"]
        ends = (top, top + layer["thickness"])
        speeds = layer["cp"] if isinstance(layer["cp"], list) else [layer["cp"]] * 2
        rows = [
            [z, kraken_speed(c, alpha), 0.0, layer["density"], alpha, 0.0]
            for z, c in zip(ends, speeds)
        ]
        media.append(medium(*ends, rows))
    basement = case["basement"]
    fastest = kraken_speed(basement["cp"], basement["alpha_p"])
    slowest = min(row[1] for medium in media for row in medium["ssp"])
    return pelagic.kraken.Case.from_dict(
        {
            "pelagic": 2,
            "model": "kraken",
            "title": case["title"],
            "frequency": [frequency],
            "interpolation": "c_linear",
            "media": media,
            "surface": "vacuum",
            "bottom": {
                "type": "halfspace",
                "cp": fastest,
                "rho": basement["density"],
                "ap": basement["alpha_p"],
            },
            "source": {"depth": [case["source"]["depth"]]},
            "receivers": {
                "depth": case["receivers"]["depths"],
                "range": case["receivers"]["ranges"],
            },
            "kraken": {
                "solver": "krakenc",
                "phase_speed": [0.999 * slowest, fastest],
                "max_range": 1.0,
            },
        }
    )


def mismatch(solver: Any, reference: Any) -> float:
    try:
        field = solver.run().frequencies[0].field.pressure[0].astype(complex).conj().T.ravel()
    except pelagic.errors.SimulationError:
        return math.inf
    power = numpy.vdot(field, field).real * numpy.vdot(reference, reference).real
    return float(1 - abs(numpy.vdot(field, reference)) ** 2 / power)


def microseconds(solver: Any) -> float:
    token = pelagic._core.Cancellation()
    calls = 0
    start = time.process_time()
    while (spent := time.process_time() - start) < SECONDS:
        solver._run_native(token)
        calls += 1
    return 1e6 * spent / calls


def main(path: Path) -> None:
    case = tomllib.loads(path.read_text())
    rows = numpy.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1)
    for frequency in case["source"]["frequencies"]:
        reference = rows[rows[:, 0] == frequency, 3:] @ [1, 1j]
        solvers = [problem(case, frequency, points) for points in POINTS_PER_WAVELENGTH]
        tried = [(mismatch(solver, reference), solver) for solver in solvers]
        error, solver = min(tried, key=lambda trial: max(trial[0], GOOD_MISMATCH))
        print(frequency, microseconds(solver) if math.isfinite(error) else math.nan, error)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
