"""Spectra as other programs, or a few lines of our own that share nothing with pemltools, read them."""

import base64
import gzip
import re
import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from lxml import etree
from pyteomics import mgf, ms1, ms2, mzml, mzxml

from support import offline_psi_ms, program

PROTON = 1.00727646688


class Seen(NamedTuple):
    mz: list
    intensity: list
    precursor: float | None
    seconds: float | None


def seen(mz, intensity, precursor=None, seconds=None):
    number = lambda value: None if value is None else float(value)  # noqa: E731
    return Seen(
        np.asarray(mz, float).tolist(), np.asarray(intensity, float).tolist(), number(precursor), number(seconds)
    )


def assert_same(actual, expected, times=True, rel=1e-12):
    """Peaks bit for bit; precursors and times to rounding."""
    assert len(actual) == len(expected)
    for ours, theirs in zip(actual, expected, strict=True):
        assert ours[:2] == theirs[:2]
        assert ours.precursor == (theirs.precursor and pytest.approx(theirs.precursor, rel=rel))
        assert not times or ours.seconds == (theirs.seconds and pytest.approx(theirs.seconds, rel=rel))


def by_us(spectra):
    return [seen(s.mz, s.intensity, s.precursors[0].mz if s.precursors else None, s.retention_time) for s in spectra]


def mzml_records(path, tag="spectrum"):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return list(mzml.MzML(file, cv=offline_psi_ms(), use_index=False).iterfind(tag))


def pyteomics_mzml(path):
    found = []
    with mzml.MzML(str(path), cv=offline_psi_ms(), use_index=False) as reader:
        for spectrum in reader:
            scan = spectrum.get("scanList", {}).get("scan", [{}])[0]
            time = scan.get("scan start time", scan.get("scan time"))
            scale = {"minute": 60, "second": 1}.get(getattr(time, "unit_info", None))
            precursor = spectrum.get("precursorList", {}).get("precursor", [{}])[0]
            ion = precursor.get("selectedIonList", {}).get("selectedIon", [{}])[0]
            mz = (
                ion.get("selected ion m/z")
                or ion.get("m/z")
                or precursor.get("isolationWindow", {}).get("isolation window target m/z")
            )
            found.append(
                seen(spectrum.get("m/z array", []), spectrum.get("intensity array", []), mz, scale and time * scale)
            )
    return found


def pyteomics_mzxml(path):
    with mzxml.MzXML(str(path), use_index=False) as reader:
        return [
            seen(
                s["m/z array"],
                s["intensity array"],
                s.get("precursorMz", [{}])[0].get("precursorMz"),
                s["retentionTime"] * 60 if "retentionTime" in s else None,
            )
            for s in reader
        ]


def pyteomics_mgf(path):
    with mgf.MGF(str(path), read_charges=False) as reader:
        return [
            seen(s["m/z array"], s["intensity array"], s["params"]["pepmass"][0], s["params"].get("rtinseconds"))
            for s in reader
        ]


def pyteomics_ms2(path):
    with (ms1.MS1 if path.suffix == ".ms1" else ms2.MS2)(str(path)) as reader:
        spectra = list(reader)
    minutes = [s["params"].get("RTime") or s["params"].get("RetTime") for s in spectra]
    return [
        seen(s["m/z array"], s["intensity array"], s["params"].get("precursor m/z"), time and float(time) * 60)
        for s, time in zip(spectra, minutes, strict=True)
    ]


def pyopenms_file(path):
    import pyopenms

    loaders = {".mzML": pyopenms.MzMLFile, ".mzXML": pyopenms.MzXMLFile, ".mzData": pyopenms.MzDataFile}
    experiment, loader = pyopenms.MSExperiment(), loaders[path.suffix]()
    options = loader.getOptions()
    options.setSortSpectraByMZ(False)
    loader.setOptions(options)
    loader.load(str(path), experiment)
    return [
        seen(
            *s.get_peaks(),
            (s.getPrecursors()[0].getMZ() or None) if s.getPrecursors() else None,
            s.getRT() if s.getRT() != -1 else None,
        )
        for s in experiment
    ]


def as_openms_holds(spectra):
    """It keeps intensities in 32 bits."""
    return [spectrum._replace(intensity=np.float32(spectrum.intensity).astype(float).tolist()) for spectrum in spectra]


def msconvert_file(path):
    copy = path.with_name("by-msconvert.mzML")
    command = [program("msconvert"), path, "--64", "-o", path.parent, "--outfile", copy.name]
    subprocess.run(command, check=True, capture_output=True, timeout=30)  # it hangs on what it cannot read
    return pyteomics_mzml(copy)


def plain_mzdata(path):
    found = []
    for spectrum in etree.parse(path).iter("spectrum"):
        arrays = []
        for data in (spectrum.find("mzArrayBinary/data"), spectrum.find("intenArrayBinary/data")):
            dtype = np.dtype(f"{'<' if data.get('endian') == 'little' else '>'}f{int(data.get('precision')) // 8}")
            stored = base64.b64decode(data.text or "")
            arrays.append(np.frombuffer(stored, dtype, len(stored) // dtype.itemsize))
        value = {param.get("accession"): param.get("value") for param in reversed(list(spectrum.iter("cvParam")))}.get
        seconds = value("PSI:1000039") or (value("PSI:1000038") and float(value("PSI:1000038")) * 60)
        found.append(seen(*arrays, value("PSI:1000040"), seconds))
    return found


def plain_numbers(path):
    """PKL or DTA."""
    found = []
    for block in re.split(r"\n\s*\n", path.read_text().strip()):
        first, *peaks = [list(map(float, line.split())) for line in block.splitlines()]
        mz = first[0] if len(first) == 3 or not first[1] else (first[0] + (first[1] - 1) * PROTON) / first[1]
        found.append(seen([peak[0] for peak in peaks], [peak[1] for peak in peaks], mz))
    return found


def by_a_peer(path):
    readers = {
        ".mzML": pyteomics_mzml,
        ".mzXML": pyteomics_mzxml,
        ".mgf": pyteomics_mgf,
        ".ms1": pyteomics_ms2,
        ".ms2": pyteomics_ms2,
    }
    return {**readers, ".mzData": plain_mzdata, ".xml": plain_mzdata}.get(path.suffix, plain_numbers)(path)


def mzquantml_rows(path):
    """The proteins' values, by the general XML reader of pyteomics, which has none for mzQuantML."""
    from pyteomics import xml

    class MzQuantML(xml.XML):
        file_format, _root_element, _default_version = "mzQuantML", "MzQuantML", "1.0.0"
        _default_iter_tag = "ProteinList"
        _default_schema = {
            key: set() for key in ("ints", "floats", "bools", "lists", "intlists", "floatlists", "charlists")
        } | {"lists": {"Row"}}

        def _get_info_smart(self, element, **options):
            return self._get_info(element, **{"recursive": True} | options)

    with MzQuantML(str(path)) as file:
        rows = next(file)["AssayQuantLayer"]["DataMatrix"]["Row"]
    return {row["object_ref"]: [None if v == "null" else float(v) for v in row["Row"].split()] for row in rows}


def openms_areas(run, psms):
    """By ProForma and charge, what OpenMS's FeatureFinderIdentification measures for these rows of a PSM table."""
    import pyopenms as oms

    spectra, found, features, names = oms.MSExperiment(), oms.PeptideIdentificationList(), oms.FeatureMap(), {}
    oms.MzMLFile().load(str(run), spectra)
    for row in (row for row in psms if not row["decoy"]):
        sequence = oms.AASequence.fromString(row["proforma"].replace("[", "(").replace("]", ")"))
        names[sequence.toString()], one = row["proforma"], oms.PeptideIdentification()
        one.setRT(float(row["seconds"]))
        one.setMZ(float(row["m/z"]))
        one.setHits([oms.PeptideHit(1.0, 1, row["charge"], sequence)])
        found.push_back(one)
    finder = oms.FeatureFinderIdentificationAlgorithm()
    finder.setMSData(spectra)
    finder.run(found, [oms.ProteinIdentification()], features)
    return {
        (names[f.getPeptideIdentifications()[0].getHits()[0].getSequence().toString()], f.getCharge()): f.getIntensity()
        for f in features
    }


def openms_reporters(run):
    """By scan, the ten channels that IsobaricAnalyzer extracts, without a correction."""
    import pyopenms

    pyopenms.MzMLFile().load(str(run), experiment := pyopenms.MSExperiment())
    # Its purity never ends on a precursor of m/z 0, and it needs a precursor for an MS3 scan.
    spectra = [own for own in experiment if own.getMSLevel() > 1]
    for own in spectra:
        own.setPrecursors(own.getPrecursors() or spectra[0].getPrecursors())
    experiment.setSpectra(spectra)
    extractor = pyopenms.IsobaricChannelExtractor(method := pyopenms.TMTTenPlexQuantitationMethod())
    (settings := extractor.getParameters()).setValue("select_activation", "any")
    extractor.setParameters(settings)
    extractor.extractChannels(experiment, found := pyopenms.ConsensusMap())
    del method
    return {
        own.getMetaValue("scan_id"): [
            one.getIntensity() for one in sorted(own.getFeatureList(), key=lambda one: one.getMapIndex())
        ]
        for own in found
    }


def comet(run, fasta, **settings):
    """Searches a run with Comet's defaults but for these settings, and gives its pepXML."""
    subprocess.run([program("comet-ms"), "-p"], cwd=run.parent, check=True, capture_output=True)
    parameters = run.parent / "comet.params.new"
    for name, value in settings.items():
        parameters.write_text(re.sub(rf"(?m)^{name} = .*", f"{name} = {value}", parameters.read_text()))
    command = ["comet-ms", "-Pcomet.params.new", f"-D{fasta}", run.name]
    subprocess.run(command, cwd=run.parent, check=True, capture_output=True)
    parameters.unlink()
    return run.with_suffix(".pep.xml")
