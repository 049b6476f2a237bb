"""``wavelet=`` of the imaging programs, and the keys by which an image's header records it."""

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.rsfio.header import parse_number

Wavelet = tuple[NDArray, Axis]


def read_wavelet(par: rsf.Par, image: rsf.Input | None = None) -> Wavelet | None:
    """The wavelet that the user gives, or else the one with which the ``image`` was made."""
    name = par.string("wavelet", None)  # file of the source wavelet (t); none; or auto, sfrip's default with head=
    if name in ("auto", "none") or not (name or image):
        return None
    if name:
        file = rsf.Input("wavelet")
        file.require_axes("t")
        samples = file.read(dtype=np.float64)
        if not samples.any():
            raise InputError(f"{file.name} is all zero")
        return samples, rsf.Units.time_axis(file)
    assert image is not None
    text, step = image.keys.get("wavelet_samples", "none"), image.number("wavelet_step")
    if text == "none":
        return None
    numbers = [parse_number(word) for word in text.split(",")]
    if None in numbers or not any(numbers) or step <= 0:
        raise InputError(f"{image.name} was made with a wavelet that its header does not hold: give it as wavelet=")
    return np.array(numbers, np.float64), Axis(len(numbers), -(len(numbers) // 2) * step, step)


def wavelet_keys(wavelet: Wavelet | None, estimated: bool = False) -> dict[str, object]:
    """An estimate, which is short and centred on time zero, is written out. A user's file is only noted."""
    if wavelet and estimated:
        return {"wavelet_samples": ",".join(f"{value:g}" for value in wavelet[0]), "wavelet_step": wavelet[1].d}
    return {"wavelet_samples": "file" if wavelet else "none"}
