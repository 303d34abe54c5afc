"""The precursors of a Thermo scan: what was isolated, from which scan, and how it was activated."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from pemltools.formats.base.terms import term
from pemltools.formats.base.vendors.acquisition import isolation
from pemltools.formats.vendors.thermo.scans import Event, Reaction
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import Precursor
from pemltools.model.values import to_float
from pemltools.vocab import cv

ID = "controllerType=0 controllerNumber=1 scan={}"
_METHODS = {
    "cid": cv.CID,
    "hcd": cv.HCD,
    "etd": cv.ETD,
    "ecd": cv.ECD,
    "pqd": cv.PQD,
    "mpd": cv.IRMPD,
    "uvpd": cv.UVPD,
    "netd": cv.NETD,
    "ptr": cv.PTCR,
    "nptr": cv.PTCR,
}
_SUPPLEMENTAL = {"cid": cv.SUPPLEMENTAL_CID, "sa": cv.SUPPLEMENTAL_CID, "hcd": cv.SUPPLEMENTAL_HCD}
_COLLISIONS = ("cid", "hcd", "pqd", "sa")
_ISOTOPES_BELOW, _ISOTOPES_ABOVE = 3.0, 2.5

TallestPeak = Callable[[int, float, float], float]
"""Of the scan with that number, between two m/z. 0 if there is none."""


class Parents:
    """Older instruments do not record a scan's parent. It is the last one that took the steps before its own last."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, ...], int] = {}

    def of(self, event: Event, number: int) -> int | None:
        level = event.kind.level
        steps = tuple([round(100 * reactions[0].mz) for reactions in event.isolations[: level - 1]])
        parent = self._last.get(steps[:-1]) if steps else None
        if level == 1:
            self._last.clear()
        self._last[steps] = number
        return parent


def number_in(trailer: dict[str, Any], name: str) -> float:
    value = trailer.get(name, 0)
    return (to_float(value) or 0) if isinstance(value, str) else value


def precursors_of(event: Event, trailer: dict[str, Any], parent: int | None, tallest: TallestPeak) -> list[Precursor]:
    """The last stage first, as other converters have it. A multiplexed scan has several of that stage."""
    last = event.kind.level - 2
    is_alone = len(event.isolations) <= last + 1
    earlier, latest = [], []
    for stage, reactions in enumerate(event.isolations):
        target, width, offset = reactions[0][:3]
        activation = activation_of(reactions, trailer)
        if stage < last:
            earlier.append(Precursor([[known.SELECTED_MZ.of(target)]], isolation(target, width, offset), activation))
            continue
        if is_alone:  # an LTQ FT has the width in its trailer only; its events all say 1
            width = max(number_in(trailer, f"MS{last + 2} Isolation Width"), 0) or width
        for mz in (last and _notches(trailer)) or [target]:
            window = isolation(mz, width, offset)
            ion = _ion(mz, width, trailer) if is_alone and not last else [known.SELECTED_MZ.of(mz)]
            if parent and (height := tallest(parent, mz + offset - width / 2, mz + offset + width / 2)):
                ion.append(known.PEAK_INTENSITY.of(height))
            latest.append(Precursor([ion], window, list(activation), ID.format(parent) if parent else None))
    return latest + earlier[::-1]


def _notches(trailer: dict[str, Any]) -> list[float]:
    """The fragments that were isolated together (SPS): in a field each, or as lists."""
    texts = (text for name, value in trailer.items() if name.startswith("SPS Mass") for text in str(value).split(","))
    return list(dict.fromkeys(mz for text in texts if (mz := to_float(text.strip())) and mz > 0))


def _ion(target: float, width: float, trailer: dict[str, Any]) -> list[Param]:
    """The monoisotopic peak, unless the instrument has named one that the isolated ion cannot be an isotope of."""
    first = number_in(trailer, "Monoisotopic M/Z")
    is_near = target - max(_ISOTOPES_BELOW, width / 2) <= first <= target + max(_ISOTOPES_ABOVE, width / 2)
    ion = [known.SELECTED_MZ.of(first if is_near else target)]
    if charge := int(number_in(trailer, "Charge State")):
        ion.append(known.CHARGE.of(abs(charge)))
    return ion


def activation_of(reactions: list[Reaction], trailer: dict[str, Any]) -> list[Param]:
    main = reactions[0]
    is_relative = (
        main.method == "hcd"
        and main.energy is not None
        and abs((number_in(trailer, "HCD Energy eV") or main.energy) - main.energy) > 0.01
    )
    supplement = (reactions[1].method, reactions[1].energy) if len(reactions) > 1 else ("", None)
    return list(_activation(main.method, main.energy, is_relative, *supplement))


@lru_cache(maxsize=256)
def _activation(
    method: str, energy: float | None, is_relative: bool, supplement: str, supplemental_energy: float | None
) -> tuple[Param, ...]:
    params = [term(_METHODS[method])] if method in _METHODS else []
    if method in _COLLISIONS and energy is not None:
        params.append(known.COLLISION_ENERGY.of(energy))  # where all readers look, whether it is relative or not
        params += [known.NORMALIZED_ENERGY.of(energy)] * is_relative
    if supplement in _SUPPLEMENTAL and method not in _COLLISIONS:
        params.append(term(_SUPPLEMENTAL[supplement]))
        params += [] if supplemental_energy is None else [known.SUPPLEMENTAL_ENERGY.of(supplemental_energy)]
    return tuple(params)
