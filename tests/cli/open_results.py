"""Opens a run's results.h5 with users' libraries, and compares it with summary.json."""

import json
import sys
from pathlib import Path

import arviz
import h5py
import netCDF4
import numpy

run = Path(sys.argv[1])
path = str(run / "results.h5")
summary = json.loads((run / "summary.json").read_text())
parameters = summary["posterior"]["parameters"]

results = arviz.from_netcdf(path)
assert set(arviz.summary(results).index) == set(parameters)
for name, spread in parameters.items():
    draws = results.posterior[name]
    assert draws.dims == ("chain", "draw")
    assert numpy.isclose(float(draws.mean()), spread["mean"], rtol=1e-12, atol=0)

with h5py.File(path) as file:
    assert len(file["models/misfit"]) == summary["evaluations"]["search"]
    assert file["models/misfit"][:].min() >= summary["best"]["misfit"]
    assert set(file["models/island"][:]) == {1, 2, 3, 4}
    assert numpy.allclose(
        (file["marginals/density"][:] * numpy.diff(file["marginals/edges"][:])).sum(axis=1), 1
    )
    data, fit = (
        file[f"{group}/re"][:].ravel() + 1j * file[f"{group}/im"][:].ravel()
        for group in ("observed_data", "best_fit")
    )
    power = abs(numpy.vdot(data, fit)) ** 2 / (numpy.vdot(data, data) * numpy.vdot(fit, fit)).real
    assert numpy.isclose(1 - power, summary["best"]["misfit"], rtol=1e-9, atol=0)

with netCDF4.Dataset(path) as file:
    assert file["covariance"]["correlation"].dimensions == ("unknown", "other")
    assert "[water]" in file.config
