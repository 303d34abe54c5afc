"""PIUMS Pepfil: the filtered peak list of one MALDI spectrum, with the settings of the filter."""

from collections.abc import Iterator

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.peak_lists import text_spectrum
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import software_params
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.model import params as known
from pemltools.model.params import free
from pemltools.model.spectra.run import Processing, Software
from pemltools.model.spectra.spectrum import DataArray, Spectrum
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON

_COLUMNS = {
    "mass": known.MZ_ARRAY,
    "intensity": known.INTENSITY_ARRAY,
    "signal_noise_ratio": known.SIGNAL_TO_NOISE_ARRAY,
    **{name: known.OTHER_ARRAY.of(name) for name in ("ion_current", "width", "quality")},
}
_ANSWERS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}


def read(reading: Reading) -> Iterator[Spectrum]:
    parts = {
        node.tag: node
        for event, node in xml_events(reading.source, Layout(), reading.xml_fault)
        if event is Event.RECORD
    }
    settings = [leaf for name in ("parameters", "pepfil3_status") if name in parts for leaf in parts[name].walk()]
    settings = [leaf for leaf in settings if not leaf.children and leaf.text.strip()]
    version = parts["version"].text.strip() if "version" in parts else ""
    reading.run.software.append(Software("pepfil", software_params("PIUMS Pepfil"), version))
    params = [known.PEAK_PICKING, *(free(leaf.tag, " ".join(leaf.text.split())) for leaf in settings)]
    reading.run.processing.append(Processing("processing", steps=[("pepfil", params)]))
    if "peak_list" not in parts:
        raise ReadError(reading.source, "The file has no <peak_list>.", "Export it again.", kind="malformed")
    try:
        arrays = _arrays(parts["peak_list"].findall("peak"), _are_neutral(settings, reading), reading)
    except ReadError as damage:
        reading.on_damage(damage)
        return
    spectrum = text_spectrum(reading, "index=0", parts["peak_list"].line, [], [])
    spectrum.params.append(known.TITLE.of(reading.source.name))
    spectrum.load = arrays
    yield spectrum


def _are_neutral(settings: list[Node], reading: Reading) -> bool:
    answers = {}
    for leaf in settings:  # the status comes last, and says what was done
        if leaf.tag in ("subtract_hydrogen_mass", "peak_masses_with_hydrogen"):
            if (answer := _ANSWERS.get(leaf.text.strip().lower())) is None:
                cause = f"<{leaf.tag}> is {quote(leaf.text.strip())}, which does not tell whether the masses are MH+."
                raise reading.damage(leaf.line, cause, "Write true or false.")
            answers[leaf.tag] = answer
    return answers.get("subtract_hydrogen_mass", False) or not answers.get("peak_masses_with_hydrogen", True)


def _arrays(peaks: list[Node], are_neutral: bool, reading: Reading) -> list[DataArray]:

    arrays = []
    for name, kind in _COLUMNS.items():
        values = [to_float(cell.text) if (cell := peak.find(name)) else None for peak in peaks]
        if None not in values:
            arrays.append(
                DataArray(kind, np.array(values, np.float64) + (PROTON if are_neutral and name == "mass" else 0))
            )
        elif name in ("mass", "intensity"):
            raise reading.damage(peaks[values.index(None)].line, f"The {name} of a peak is missing or not a number.")
        else:
            reading.notes.detail_of("Columns that are not all numbers were left out", [name])
    if are_neutral:
        reading.notes.detail("The masses are without hydrogen; a proton was added to give m/z.")
    return arrays


PEPFIL = register(
    Format(
        name="pepfil",
        title="PIUMS Pepfil",
        versions="3",
        suffixes=(),
        sniff=lambda head: "3" if head.root == "pepfil3" else None,
        evidence="built from its schema",
        spectra=SpectraFormat(read=read),
    )
)
