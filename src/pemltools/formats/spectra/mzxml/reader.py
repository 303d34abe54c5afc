"""Reads the scans of mzXML."""

import re
from collections.abc import Iterator
from functools import partial
from urllib.parse import unquote

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.numbers import parse_charges
from pemltools.formats.base.spectra.xml_spectra import (
    add_window,
    check_lengths,
    decoded,
    number_text,
    offsets_by_pattern,
)
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import ACTIVATIONS, from_text, is_a, kind_or_text, put_in_place, software_params, term
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzxml.layout import (
    ARRAY_KINDS,
    COMPONENTS,
    LAYOUT,
    PROCESSING_FLAGS,
    SCAN_TERMS,
    SCAN_TYPES,
)
from pemltools.io.arrays import Encoding
from pemltools.io.node import Event, Node
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param, find, free
from pemltools.model.spectra.run import Instrument, Processing, Run, Software, SourceFile
from pemltools.model.spectra.spectrum import DataArray, Precursor, Scan, Spectrum
from pemltools.model.values import is_true, to_float, to_int
from pemltools.schema.simple_types import NUMBER
from pemltools.vocab import cv

_DURATION = re.compile(rf"(-?)P(?:({NUMBER})D)?(?:T(?:({NUMBER})H)?(?:({NUMBER})M)?(?:({NUMBER})S)?)?")
_OPERATOR = {
    "email": known.CONTACT_EMAIL,
    "phone": free("contact phone number"),
    "URI": Param(cv.CONTACT_URL, "contact URL"),
}
_KEPT_AS_TEXT = ("deisotoped", "chargeDeconvoluted", "ionisationEnergy", "cidGasPressure")


def read(reading: Reading) -> Iterator[Spectrum]:
    run, ids = reading.run, dict[str, str]()
    for event, node in xml_events(reading.source, LAYOUT, reading.xml_fault):
        if node.tag == "scan":
            yield from _scans(node, None, reading, ids)
        elif node.tag == "parentFile":
            folder, name = re.fullmatch(r"(?s)(?:(.*)[\\/])?(.*)", node.attrs.get("fileName", "")).groups("")  # type: ignore[union-attr]
            checksum = node.attrs.get("fileSha1", "")
            params = [free("file type", node.attrs.get("fileType", ""))] + (
                [known.SHA1.of(checksum)] if checksum.strip("0") else []
            )
            run.sources.append(
                SourceFile(f"parent{len(run.sources) + 1}", params, unquote(name.removesuffix("#")), folder)
            )
        elif node.tag == "msInstrument":
            _read_instrument(node, run)
        elif node.tag == "dataProcessing":
            _read_processing(node, run)
        elif event is Event.RECORD and node.tag not in ("offset", "indexOffset", "sha1"):
            reading.notes.detail_of("These parts of the mzXML were not read", [node.tag])


def _read_instrument(node: Node, run: Run) -> None:
    def value(tag: str) -> str:
        return next((child.attrs.get("value", "") for child in node.findall(tag)), "")

    params = kind_or_text(known.INSTRUMENT_MODEL, value("msModel")) + _name_values(node)
    params += [
        kind.of(value(tag))
        for tag, kind in (("msManufacturer", known.VENDOR), ("msResolution", free("resolution")))
        if value(tag) not in ("", "unknown")
    ]
    source, analyzer, detector = ([kind_or_text(root, value(tag))] for tag, root in COMPONENTS.items())
    software = next(
        (_software(child, run) for child in node.findall("software") if child.attrs.get("name") != "unknown"), None
    )
    id = f"instrument{node.attrs.get('msInstrumentID') or node.attrs.get('id', '')}"
    run.instruments.append(Instrument(id, params, source, analyzer, detector, software))
    for operator in node.findall("operator"):
        get = operator.attrs.get
        name = known.CONTACT_NAME.of(f"{get('first', '')} {get('last', '')}".strip())
        run.contacts.append([name, *(kind.of(get(key)) for key, kind in _OPERATOR.items() if get(key))])


def _software(node: Node, run: Run) -> str:
    id = f"software{len(run.software) + 1}"
    run.software.append(Software(id, software_params(node.attrs.get("name", "")), node.attrs.get("version", "")))
    return id


def _read_processing(node: Node, run: Run) -> None:
    if not run.processing:
        run.processing.append(Processing("processing"))
    steps = run.processing[0].steps
    params = [kind for name, kind in PROCESSING_FLAGS.items() if is_true(node.attrs.get(name))]
    params += [free("intensity cutoff", node.attrs["intensityCutoff"])] if "intensityCutoff" in node.attrs else []
    software = None
    for child in node.children:  # ProteoWizard puts several programs in one element
        if child.tag == "software":
            if software:
                steps.append((software, params))
                params = []
            software = _software(child, run)
            params += [known.COMPLETION_TIME.of(time) for time in [child.attrs.get("completionTime")] if time]
        else:
            params += _name_value(child)
    steps.append((software, params))


def _name_values(node: Node) -> list[Param]:
    return [param for child in node.children for param in _name_value(child)]


def _name_value(node: Node) -> list[Param]:
    if node.tag == "comment":
        return [known.COMMENT.of(node.text.strip())]
    if node.tag not in ("nameValue", "processingOperation"):
        return []
    kind = node.attrs.get("type", "")  # our writer puts a term's accession here
    accession = kind if re.fullmatch(r"[A-Z]+:\d+", kind) else ""
    return [from_text(accession, node.attrs.get("name", ""), node.attrs.get("value", ""))]


def _scans(node: Node, parent: str | None, reading: Reading, ids: dict[str, str]) -> Iterator[Spectrum]:
    """A scan, then those nested in it, which were selected from it."""
    try:
        spectrum = _spectrum(node, parent, reading, ids)
    except ReadError as damage:
        reading.on_damage(damage)
    else:
        yield spectrum
    for child in node.findall("scan"):
        yield from _scans(child, node.attrs.get("num"), reading, ids)


def _spectrum(node: Node, parent: str | None, reading: Reading, ids: dict[str, str]) -> Spectrum:
    get = node.attrs.get
    number = node.attrs.get("num", "")
    further = _name_values(node)
    native = find(further, known.NATIVE_ID)
    if native:
        ids[number] = native.value
    stored = [(peaks.line, dict(peaks.attrs), peaks.text) for peaks in node.findall("peaks")]
    load = partial(_load, reading, f"scan {number}", node.line, to_int(get("peaksCount")), stored)
    level = to_int(get("msLevel"))
    spectrum = Spectrum(
        ids.get(number, f"scan={number}"), known.level_params(level) if level else [], load, node.line, scans=[Scan()]
    )
    spectrum.precursors = [_precursor(child, parent, reading, ids) for child in node.findall("precursorMz")]
    params = {"+": [known.POSITIVE], "-": [known.NEGATIVE]}.get(get("polarity", ""), [])
    if "centroided" in node.attrs:
        params.append(known.CENTROID if is_true(get("centroided")) else known.PROFILE)
    elif any(find(step_params, known.PEAK_PICKING) for item in reading.run.processing for _, step_params in item.steps):
        params.append(known.CENTROID)
    if time := get("retentionTime"):
        params.append(known.TIME_IN_SECONDS.of(_seconds(time, node, reading)))
    for name, kind in SCAN_TERMS.items():
        if text := get(name):
            params.append(kind.of(text if kind is known.FILTER else number_text(reading, node, name, text)))
    if (scan_type := get("scanType", "Full")).lower() != "full":
        params.append(term(SCAN_TYPES[scan_type]) if scan_type in SCAN_TYPES else free("scan type", scan_type))
    params += [free(name, get(name)) for name in _KEPT_AS_TEXT if name in node.attrs]
    for maldi in node.findall("maldi"):
        spectrum.spot = maldi.attrs.get("spotID")
        params += [
            free("plate" if name == "plateID" else name, text) for name, text in maldi.attrs.items() if name != "spotID"
        ]
    params += [free("origin scan", origin.attrs.get("num", "")) for origin in node.findall("scanOrigin")]
    for param in params + [param for param in further if param is not native]:
        if is_a(param, cv.SPECTRUM_TYPE):
            spectrum.params[1:2] = [param]  # a more exact type than the level tells
        else:
            put_in_place(spectrum, param)
    add_window(spectrum, get("startMz"), get("endMz"), reading)
    if instrument := get("msInstrumentID"):
        spectrum.scans[0].instrument_ref = f"instrument{instrument}"
    return spectrum


def _seconds(duration: str, node: Node, reading: Reading) -> str:
    match = _DURATION.fullmatch(duration.strip())
    if not match or not any(match.groups()[1:]):
        raise reading.damage(
            node.line, f"The retentionTime {quote(duration)} is not a duration.", "Write it as PT90.5S."
        )
    sign, *parts = match.groups("")
    if not any(parts[:3]):
        return sign + parts[3]
    return sign + repr(sum(float(part or 0) * size for part, size in zip(parts, (86400, 3600, 60, 1), strict=True)))


def _precursor(node: Node, parent: str | None, reading: Reading, ids: dict[str, str]) -> Precursor:
    get = node.attrs.get
    mz = number_text(reading, node, "precursorMz", node.text)
    charges = parse_charges(get("precursorCharge", "")) or parse_charges(get("possibleCharges", "")) or ()
    ion = [known.SELECTED_MZ.of(mz), *known.charge_params(charges)]
    if to_float(get("precursorIntensity")):  # it is required, so 0 stands for unknown
        ion.append(known.PEAK_INTENSITY.of(get("precursorIntensity")))
    isolation = []
    if width := to_float(get("windowWideness")):
        isolation = [
            known.ISOLATION_TARGET.of(mz),
            known.ISOLATION_BELOW.of(width / 2),
            known.ISOLATION_ABOVE.of(width / 2),
        ]
    method, _, supplement = get("activationMethod", "").partition("+")
    activation = [term(ACTIVATIONS[method])] if method in ACTIVATIONS else kind_or_text(known.DISSOCIATION, method)
    if supplement:
        activation.append(free("supplemental activation"))
    origin = get("precursorScanNum", parent)
    return Precursor([ion], isolation, activation, ids.get(origin, f"scan={origin}") if origin else None)


def _load(
    reading: Reading, subject: str, line: int, stated: int | None, stored: list[tuple[int, dict[str, str], str]]
) -> list[DataArray]:
    arrays: list[DataArray] = []
    for peaks_line, attrs, text in stored:
        what = f"The peak list of {subject}"
        content = attrs.get("contentType") or attrs.get("pairOrder") or "m/z-int"
        if content == "m/z ruler" or attrs.get("precision", "32") not in ("32", "64"):
            raise reading.damage(
                peaks_line, f"{what} is an m/z ruler or has an unusual precision, which is not supported."
            )
        compression = "zlib" if attrs.get("compressionType") == "zlib" else ""
        encoding = Encoding(np.dtype(f">f{int(attrs.get('precision', 32)) // 8}"), compression)
        values = decoded(reading, peaks_line, what, text, encoding, (stated or 0) * (2 if content == "m/z-int" else 1))
        if stated == 0 and not values.any():
            values = values[:0]  # ReAdW writes one pair of zeros for an empty scan
        if content == "m/z-int":
            arrays += (
                DataArray(known.MZ_ARRAY, values[::2].copy()),
                DataArray(known.INTENSITY_ARRAY, values[1::2].copy()),
            )
        else:
            arrays.append(DataArray(ARRAY_KINDS.get(content) or known.OTHER_ARRAY.of(content), values))
    check_lengths(reading, line, subject, [len(array.values) for array in arrays], stated)
    if stated and len(arrays[0].values) != stated:  # with the values in pairs, nothing else vouches for the precision
        raise reading.damage(
            line, f"The peaksCount of {subject} is {stated}, but it has {len(arrays[0].values)} peaks."
        )
    return arrays


def locate(source: Source) -> list[tuple[str, int]]:
    return offsets_by_pattern(
        source.chunks(), rb'(<scan\s)(?:[^>]*?\s)?num="(\d+)"', lambda match, _: f"scan={int(match[2])}"
    )
