"""Writes spectra as indexed mzXML 3.2."""

from collections.abc import Iterable
from urllib.parse import quote

import numpy as np

from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.spectra.dropped_fields import only_mass_spectra, refuse_empty
from pemltools.formats.base.spectra.xml_spectra import HashedOutput, Numbering, as_date_time, as_floats
from pemltools.formats.base.streams import Writing
from pemltools.formats.base.terms import ACTIVATIONS, first_of, is_a, text_of, with_unit
from pemltools.formats.spectra.mzxml.layout import (
    ARRAY_KINDS,
    COMPONENTS,
    NAMESPACE,
    PROCESSING_FLAGS,
    SCAN_TERMS,
    SCAN_TYPES,
)
from pemltools.io import arrays
from pemltools.io.arrays import Array, Encoding
from pemltools.io.xml_text import tag
from pemltools.model import params as known
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.params import Param, find, free, number_of, value_of
from pemltools.model.spectra.run import Instrument, Run, SourceFile
from pemltools.model.spectra.spectrum import Measurement, Precursor, Spectrum, charges_of
from pemltools.vocab import cv

_NO_PLACE = "mzXML has no place for"
_METHODS = {ACTIVATIONS[name]: name for name in ("CID", "HCD", "ETD", "ECD")}
_TYPE_NAMES = {accession: name for name, accession in SCAN_TYPES.items()}
_IN_ATTRIBUTES = {
    param.accession
    for param in (
        *SCAN_TERMS.values(),
        *(known.MS_LEVEL, known.MS1_SPECTRUM, known.MSN_SPECTRUM, known.MASS_SPECTRUM, known.NO_COMBINATION),
        *(known.CENTROID, known.PROFILE, known.REPRESENTATION, known.POSITIVE, known.NEGATIVE, known.DISSOCIATION),
        *(
            known.SELECTED_MZ,
            known.CHARGE,
            known.POSSIBLE_CHARGE,
            known.PEAK_INTENSITY,
            known.WINDOW_START,
            known.WINDOW_END,
        ),
        *(known.ISOLATION_TARGET, known.ISOLATION_BELOW, known.ISOLATION_ABOVE),
    )
} | {*_METHODS, *_TYPE_NAMES}


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    numbers = Numbering()
    offsets = {}
    size = 0
    with writing.spool() as spool:
        for spectrum in only_mass_spectra(measurements, writing, _NO_PLACE):
            number = numbers.next(spectrum)
            offsets[number] = size
            size += spool.write(_scan(spectrum, number, numbers, writing).encode())
        refuse_empty(len(offsets), "mzXML")
        out = HashedOutput(writing.file)
        out.write(
            f'{DECLARATION}<mzXML xmlns="{NAMESPACE}">\n<msRun scanCount="{len(offsets)}">\n{_header(writing)}'.encode()
        )
        start = out.position
        out.copy(spool)
    out.write(b"</msRun>\n")
    entries = "".join(f' <offset id="{number}">{start + offset}</offset>\n' for number, offset in offsets.items())
    out.write(f'<index name="scan">\n{entries}</index>\n<indexOffset>{out.position}</indexOffset>\n<sha1>'.encode())
    out.write(f"{out.hexdigest()}</sha1>\n</mzXML>\n".encode())


def _scan(spectrum: Spectrum, number: int, numbers: Numbering, writing: Writing) -> str:
    params = [param for group in spectrum.param_groups() for param in group]
    windows = [window for scan in spectrum.scans for window in scan.windows]
    instruments = [instrument.id for instrument in writing.run.instruments]
    instrument = next((scan.instrument_ref for scan in spectrum.scans), None) or writing.run.instrument_ref
    seconds, level = spectrum.retention_time, spectrum.ms_level
    if not level:
        level = 2 if spectrum.precursors else 1
        writing.notes.warn("A spectrum has no MS level, which mzXML requires; it is taken from the precursors.")
    attrs: dict[str, object] = {
        "num": number,
        "msLevel": level,
        "peaksCount": len(spectrum.mz),
        "polarity": {1: "+", -1: "-", None: None}[spectrum.polarity],
        "scanType": next((_TYPE_NAMES[param.accession] for param in params if param.accession in _TYPE_NAMES), None),
        "centroided": 1 if find(params, known.CENTROID) else 0 if find(params, known.PROFILE) else None,
        "retentionTime": None
        if seconds is None
        else f"{'-' if seconds < 0 else ''}PT{np.format_float_positional(abs(seconds), trim='-')}S",
        "startMz": value_of(params, known.WINDOW_START) or None,
        "endMz": value_of(params, known.WINDOW_END) or None,
        **{name: value_of(params, kind) or None for name, kind in SCAN_TERMS.items()},
        "msInstrumentID": instruments.index(instrument) + 1 if instrument in instruments else None,
    }
    lost = {
        "more than one scan window": len(windows) > 1,
        "product isolation windows": spectrum.products,
        "several scans in one spectrum": len(spectrum.scans) > 1,
    }
    writing.notes.detail_of(_NO_PLACE, [what for what, present in lost.items() if present])
    further = [
        param
        for param in params
        if param.accession not in _IN_ATTRIBUTES
        and not (param.accession == known.TIME_IN_SECONDS.accession and seconds is not None)
    ]
    if spectrum.id != f"scan={number}":
        further.append(known.NATIVE_ID.of(spectrum.id))
    if spectrum.spot and not find(params, free("well")):
        further.append(free("spot", spectrum.spot))
    precursors = [text for precursor in spectrum.precursors for text in _precursor(precursor, numbers, writing)]
    return tag("scan", attrs, *precursors, *_peaks(spectrum, writing), *_name_values("nameValue", further))


def _precursor(precursor: Precursor, numbers: Numbering, writing: Writing) -> list[str]:
    window = precursor.isolation_window
    method = next((_METHODS[param.accession] for param in precursor.activation if param.accession in _METHODS), None)
    parent = numbers.by_id.get(precursor.spectrum_id)
    if precursor.spectrum_id and not parent:
        writing.notes.detail_of(_NO_PLACE, ["references to spectra that are not in the output"])
    texts = []
    for ion in precursor.ions or [[]]:
        if (mz := number_of(ion, known.SELECTED_MZ) or precursor.mz) is None:
            continue
        if precursor.isolation and not (window and abs(sum(window) / 2 - mz) < 1e-4):
            writing.notes.detail_of(_NO_PLACE, ["isolation windows that are not centred on the selected ion"])
        charges = tuple(map(abs, charges_of(ion)))  # the polarity has the sign
        attrs: dict[str, object] = {
            "precursorScanNum": parent,
            "precursorIntensity": value_of(ion, known.PEAK_INTENSITY) or 0,
            "precursorCharge": charges[0] if len(charges) == 1 else None,
            "possibleCharges": ",".join(map(str, charges)) if len(charges) > 1 else None,
            "windowWideness": round(window[1] - window[0], 9) if window else None,
            "activationMethod": method,
        }
        texts.append(tag("precursorMz", attrs, text=repr(mz)))
    return texts


def _peaks(spectrum: Spectrum, writing: Writing) -> list[str]:
    """Only the pairs: the schema allows further lists, but readers take the last one for the peaks."""
    kept = (ARRAY_KINDS["m/z"].accession, ARRAY_KINDS["intensity"].accession)
    writing.notes.detail_of(
        _NO_PLACE, [array.name for array in spectrum.data_arrays if array.kind.accession not in kept]
    )
    pairs: Array = np.column_stack([as_floats(spectrum.mz, writing), as_floats(spectrum.intensity, writing)]).ravel()
    compression = "zlib" if writing.compression != "none" and len(pairs) else ""
    stored = arrays.encode(pairs, Encoding(pairs.dtype.newbyteorder(">"), compression))
    attrs: dict[str, object] = {
        "precision": 8 * pairs.dtype.itemsize,
        "byteOrder": "network",
        "contentType": "m/z-int",
        "compressionType": compression or "none",
        "compressedLen": len(stored) if compression else 0,
    }
    return [f"{tag('peaks', attrs)[:-3]}>{arrays.to_base64(stored)}</peaks>\n"]


def _name_values(name: str, params: list[Param]) -> list[str]:
    return [
        tag(name, {"name": param.name, "value": with_unit(param), "type": param.accession or None}) for param in params
    ]


def _header(writing: Writing) -> str:
    run = writing.run
    lost = {
        "samples": run.samples,
        "scan settings": run.settings,
        "the run's parameters": run.params,
        "the run's start time": run.start_time,
        "more than one contact": run.contacts[1:],
        "affiliations": any(value_of(contact, known.CONTACT_AFFILIATION) for contact in run.contacts),
        "processing that only some spectra had": run.processing[1:],
    }
    writing.notes.detail_of(_NO_PLACE, [what for what, present in lost.items() if present])
    instruments = (_instrument(instrument, number, run) for number, instrument in enumerate(run.instruments, 1))
    steps = next(item.steps for item in run.processing if item.id == run.processing_ref)
    return "".join(
        [*map(_parent_file, run.sources), *instruments, *(_processing(by, params, run) for by, params in steps)]
    )


def _parent_file(source: SourceFile) -> str:
    checksum = value_of(source.params, known.SHA1)
    folder = source.location + ("/" if source.location[-1:] not in ("", "/", "\\") else "")
    uri = as_uri(folder) + quote(source.name, safe="/")
    is_raw = value_of(source.params, free("file type")) == "RAWData" or source.name.lower().endswith(
        (".raw", ".wiff", ".d", ".yep", ".baf")
    )
    attrs: dict[str, object] = {
        # Older builds of msconvert refuse a parent whose name ends in .mzML. An empty fragment is the same URI.
        "fileName": uri + ("#" if uri.lower().endswith(".mzml") else ""),
        "fileType": "RAWData" if is_raw else "processedData",
        "fileSha1": checksum if len(checksum) == 40 else "0" * 40,
    }
    return tag("parentFile", attrs)


def _instrument(instrument: Instrument, number: int, run: Run) -> str:
    entries = {
        "msManufacturer": value_of(instrument.params, known.VENDOR),
        "msModel": text_of(instrument.params, known.INSTRUMENT_MODEL),
    }
    further = [
        p
        for p in instrument.params
        if p is not first_of(instrument.params, known.INSTRUMENT_MODEL) and p.name != known.VENDOR.name
    ]
    for (name, root), parts in zip(
        COMPONENTS.items(), (instrument.sources, instrument.analyzers, instrument.detectors), strict=True
    ):
        params = [param for part in parts for param in part]
        # Of several analysers, the last is the one that measures.
        main = first_of(params[::-1] if root is known.ANALYZER else params, root)
        entries[name] = text_of([main], root) if main else ""
        further += [free(f"{name}: {p.name}", with_unit(p)) for p in params if p is not main]
    software = run.software_by_id(instrument.software_ref)
    children = [tag(name, {"category": name, "value": value or "unknown"}) for name, value in entries.items()]
    children.append(
        tag(
            "software",
            {
                "type": "acquisition",
                "name": software.name if software else "unknown",
                "version": software.version if software else "unknown",
            },
        )
    )
    for contact in run.contacts[:1] if number == 1 else ():
        first, _, last = value_of(contact, known.CONTACT_NAME).rpartition(" ")
        email = value_of(contact, known.CONTACT_EMAIL)
        children.append(
            tag("operator", {"first": first, "last": last, "email": email if "." in email.partition("@")[2] else None})
        )
    return tag("msInstrument", {"msInstrumentID": number}, *children, *_name_values("nameValue", further))


def _processing(software_id: str | None, params: list[Param], run: Run) -> str:
    software = run.software_by_id(software_id)
    flags: dict[str, object] = {name: 1 for name, kind in PROCESSING_FLAGS.items() if find(params, kind)}
    time = as_date_time(value_of(params, known.COMPLETION_TIME))
    attrs: dict[str, object] = {
        "type": "conversion" if any(is_a(param, cv.FILE_FORMAT_CONVERSION) for param in params) else "processing",
        "name": software.name if software else "unknown",
        "version": software.version if software else "unknown",
        "completionTime": time,
    }
    held = {kind.accession for kind in PROCESSING_FLAGS.values()} | (
        {known.COMPLETION_TIME.accession} if time else set()
    )
    return tag(
        "dataProcessing",
        flags,
        tag("software", attrs),
        *_name_values("processingOperation", [p for p in params if p.accession not in held]),
    )
