"""Peaks as the spectrum view reads them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pemltools.io.arrays import to_base64
from pemltools.reports.pages.parts import Element, part

MOST_PEAKS = 500_000
"""On one page, at 11 bytes each."""


def spectrum_part(id: str, title: str, mz: NDArray[Any], intensity: NDArray[Any], **more: object) -> Element:
    with np.errstate(over="ignore"):
        packed = [to_base64(np.nan_to_num(values.astype("<f4")).tobytes()) for values in (mz, intensity)]
    return part("spectrum", id=id, data_title=title, data_mz=packed[0], data_intensity=packed[1], **more)
