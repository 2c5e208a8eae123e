"""Writes the files in arrays/, as other programs save them.

They hold one set of pressures and its covariance matrices.

usage: python make_arrays.py   (needs numpy, scipy and h5py)
"""

from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

FOLDER = Path(__file__).parent / "arrays"
FREQUENCIES = np.array([100.0, 200.0])

phone, frequency, snapshot = np.indices((4, 2, 3))
pressure = (1 + phone + 10 * frequency) + 1j * (snapshot - phone * phone / 4)
covariance = np.einsum("ifs,jfs->ijf", pressure, pressure.conj())


def save_matlab_73(path, arrays):
    """HDF5 after a 512-byte header, with reversed axes and complex numbers as (real, imag)."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            stored = np.empty(values.T.shape, [("real", "<f8"), ("imag", "<f8")])
            stored["real"] = values.T.real
            stored["imag"] = values.T.imag
            dataset = file.create_dataset(name, data=stored, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


np.save(FOLDER / "double.npy", pressure)
np.save(FOLDER / "single_fortran.npy", np.asfortranarray(pressure.astype(np.complex64)))
np.save(FOLDER / "big_endian.npy", pressure.astype(">c16"))
np.savez(FOLDER / "stored.npz", p=pressure, csdm=covariance)
np.savez_compressed(
    FOLDER / "compressed.npz",
    p=pressure,
    csdm=covariance,
    freqs=FREQUENCIES,
    site="Elba",
)
savemat(FOLDER / "plain.mat", {"p": pressure, "csdm": covariance, "site": "Elba"})
savemat(
    FOLDER / "compressed.mat",
    {"p": pressure.astype(np.complex64), "csdm": covariance},
    do_compression=True,
)
savemat(
    FOLDER / "structure.mat",
    {"run": {"site": "Elba", "p": pressure}},
    do_compression=True,
)
save_matlab_73(FOLDER / "v73.mat", {"p": pressure, "csdm": covariance})
with h5py.File(FOLDER / "groups.h5", "w") as groups:
    groups["run/p"] = pressure.astype(np.complex64)
    groups["csdm"] = covariance
