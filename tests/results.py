"""Identifications as a few lines of our own, which share nothing with pemltools, and as other programs read them."""

import os
import pickle
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from lxml import etree

import pemltools

from support import content


class Psm(NamedTuple):
    spectrum: str
    title: str
    rank: int
    charge: int
    mz: float
    sequence: str
    modifications: list
    """The location, name and mass of each."""
    proteins: list
    places: list
    is_decoy: bool
    passes: bool
    scores: dict


def psms_in(path):
    root = etree.fromstring(content(path))
    by_id = {(etree.QName(node).localname, node.get("id")): node for node in root.iterfind("{*}SequenceCollection/*")}
    found = []
    for item in root.iter("{*}SpectrumIdentificationItem"):
        peptide, result = by_id["Peptide", item.get("peptide_ref")], item.getparent()
        evidence = [
            by_id["PeptideEvidence", ref.get("peptideEvidence_ref")] for ref in item.iterfind("{*}PeptideEvidenceRef")
        ]
        modifications = [
            (int(node.get("location", -1)), node[0].get("name"), float(node.get("monoisotopicMassDelta", "nan")))
            for node in peptide.iterfind("{*}Modification")
        ]
        found.append(
            Psm(
                result.get("spectrumID"),
                "".join(result.xpath("*[@accession='MS:1000796']/@value")),
                int(item.get("rank")),
                int(item.get("chargeState")),
                float(item.get("experimentalMassToCharge")),
                peptide.findtext("{*}PeptideSequence"),
                modifications,
                sorted({by_id["DBSequence", node.get("dBSequence_ref")].get("accession") for node in evidence}),
                [tuple(map(node.get, ("start", "end", "pre", "post"))) for node in evidence],
                bool(evidence) and all(node.get("isDecoy") == "true" for node in evidence),
                item.get("passThreshold") == "true",
                {param.get("name"): param.get("value") for param in item.iterchildren("{*}cvParam", "{*}userParam")},
            )
        )
    return found


def converted(source, folder, name="out.mzid", **options):
    """The PSMs and the notes."""
    (done,) = pemltools.convert(source, folder / name, force=True, **options)
    return psms_in(folder / name), " ".join(done.notes)


def converted_once(source):
    """The mzIdentML of a real file, and its `Conversion`. All tests of a run share them, so none may change them."""
    folder = Path(os.environ["PEMLTOOLS_CACHE"], "converted", source.parent.name, source.name)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "done").exists():
            (done,) = pemltools.convert(source, folder / "out.mzid")
            (folder / "done").write_bytes(pickle.dumps(done))
    return folder / "out.mzid", pickle.loads((folder / "done").read_bytes())


def psms_of(source):
    return psms_in(converted_once(source)[0])


def errors(path):
    return [finding for finding in pemltools.validate(path).findings if finding.level == "error"]
