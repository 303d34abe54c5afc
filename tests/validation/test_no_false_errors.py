"""Unusual but right data raises nothing. Masses here come from pyteomics or from Unimod's tables."""

import base64
import re
import struct

import numpy as np
import pynumpress
import pytest
import zstandard
from pyteomics import mass

import pemltools

from support import MGF, MZID, MZML, codes, edited, term, whole

PEPTIDE = ">ELVISGAFDR</PeptideSequence>"
UNLINKED = ("run.mgf", "absent.mgf")
MONO = term("MS:1001211", "parent mass type mono")
HEAVY = {residue: weight + 0.997035 * mass.std_aa_comp[residue]["N"] for residue, weight in mass.std_aa_mass.items()}


def mz(value):
    both = f'experimentalMassToCharge="{value:.5f}" calculatedMassToCharge="{value:.5f}"'
    return re.compile(r'experimentalMassToCharge="[\d.]+" calculatedMassToCharge="[\d.]+"'), both


def plain_mz(sequence="ELVISGAFDR", charge=2, **options):
    return mass.calculate_mass(sequence=sequence, charge=charge, **options)


def modified(attributes, *terms):
    return PEPTIDE, f"{PEPTIDE}<Modification {attributes}>{''.join(terms)}</Modification>"


TABLE = "".join(f'<Residue code="{residue}" mass="{weight:.6f}"/>' for residue, weight in HEAVY.items())
RIGHT = {
    "isoleucine for leucine": [("MASTKELVIS", "MASTKEIVLS")],
    "ambiguous residues in the protein": [("MASTKELVISGAFDR", "MASTXZJVISXAFBR")],
    "ambiguous residue in the peptide": [(">ELVISGAFDR<", ">ELVISXAFDR<"), mz(600)],
    "initiator methionine cut off": [("MASTKELVIS", "MELVIS"), ('start="6" end="15" pre="K"', 'start="2" end="11" pre="-"'), ("FDRTCP", "FDRTAARTCP")],
    "nucleic-acid database": [(whole("Seq"), "<Seq>" + "GAACTGGTGATTAGCN" * 20 + "</Seq>")],
    "SILAC label": [modified('location="10" monoisotopicMassDelta="10.008269"', term("UNIMOD:267", "Label:13C(6)15N(4)")), mz(plain_mz() + 10.008269 / 2)],
    "modification without a mass": [modified('location="0"', term("UNIMOD:1", "Acetyl")), mz(plain_mz() + 42.010565 / 2)],
    "C-terminal modification": [modified('location="11" monoisotopicMassDelta="-0.984"', term("UNIMOD:2", "Amidated")), mz(plain_mz() - 0.984016 / 2)],
    "unknown modification": [modified('location="3"', term("MS:1001460", "unknown modification")), mz(700)],
    "15N in a mass table": [("<FragmentTolerance>", f'<MassTable id="HEAVY" msLevel="1 2">{TABLE}</MassTable><FragmentTolerance>'), ('rank="1"', 'rank="1" massTable_ref="HEAVY"'), mz(mass.fast_mass("ELVISGAFDR", charge=2, aa_mass=HEAVY))],
    "average masses": [(MONO, term("MS:1001212", "parent mass type average")), mz(plain_mz(average=True))],
    "negative ions": [('chargeState="2"', 'chargeState="-2"'), mz(abs(plain_mz(charge=-2)))],
    "substitution": [(PEPTIDE, PEPTIDE + '<SubstitutionModification originalResidue="G" replacementResidue="W" location="6"/>'), mz(plain_mz("ELVISWAFDR"))],
    "few decimals": [(re.compile(r'calculatedMassToCharge="[\d.]+"'), 'calculatedMassToCharge="553.8"')],
    "de novo match without protein": [('"MS:1001083" name="ms-ms search"', '"MS:1001010" name="de novo search"'), (whole("PeptideEvidenceRef"), "")],
    "fingerprint with rank 0": [('"MS:1001083" name="ms-ms search"', '"MS:1001081" name="pmf search"'), ('rank="1"', 'rank="0"')],
    "markup in a comment": [("<Peptide ", '<!-- R&D <Peptide id="PEP_1"></Peptide> --><Peptide ')],
    "sequence in CDATA": [(">ELVISGAFDR<", "><![CDATA[ELVISGAFDR]]><")],
}  # fmt: skip


@pytest.mark.parametrize("name", RIGHT)
def test_right_identifications_raise_nothing(name, tmp_path):
    assert codes(pemltools.validate(edited(tmp_path, MZID, UNLINKED, *RIGHT[name]))) == ["LINK-001"]


@pytest.mark.parametrize(("error", "expected"), [(0, []), (20, ["MZID-031"])])
def test_cross_linked_peptides_are_weighed_together(error, expected, tmp_path):
    pair = (mass.calculate_mass(sequence="ELVISGAFDR") + mass.calculate_mass(sequence="VYEPSGHTFK") + 138.06808) / 2
    pairing = term("MS:1002511", "crosslink spectrum identification item", "pair-1")

    def with_partner(found):
        first = found[0].replace("</SpectrumIdentificationItem>", f"{pairing}</SpectrumIdentificationItem>")
        return first + first.replace("SII_1", "SII_1b").replace("PEP_1", "PEP_5b").replace("PE_1", "PE_5b")

    acceptor = f'<Modification location="10" monoisotopicMassDelta="0">{term("MS:1002510", "crosslink acceptor", 1)}</Modification>'
    linked = f'<Peptide id="PEP_5b"><PeptideSequence>VYEPSGHTFK</PeptideSequence>{acceptor}</Peptide>'
    path = edited(
        tmp_path,
        MZID,
        UNLINKED,
        ("</cvList>", '<cv id="XLMOD" fullName="XLMOD" uri="x"/></cvList>'),
        modified(
            'location="0" monoisotopicMassDelta="138.06808"',
            term("XLMOD:02001", "DSS"),
            term("MS:1002509", "crosslink donor", 1),
        ),
        (MONO, MONO + term("MS:1002494", "crosslinking search")),
        (re.compile(r'(?s)<Peptide id="PEP_5">.*?</Peptide>'), lambda found: found[0] + linked),
        (re.compile('<PeptideEvidence id="PE_5"[^>]*>'), lambda found: found[0] + found[0].replace('_5"', '_5b"')),
        mz(pair + 1.007276 + error),
        (whole("SpectrumIdentificationItem"), with_partner),
    )
    assert codes(pemltools.validate(path)) == ["LINK-001", *expected]


VALUES = np.array([10.0, 20.0, 30.0])
RAW = struct.pack("<3f", *VALUES)
SHUFFLED = bytes(RAW[4 * value + byte] for byte in range(4) for value in range(3))
ENCODINGS = {
    ("MS:1002313", "MS-Numpress positive integer compression"): pynumpress.encode_pic(VALUES).tobytes(),
    ("MS:1003780", "zstd compression"): zstandard.compress(RAW),
    ("MS:1003781", "byte-shuffled zstd compression"): zstandard.compress(SHUFFLED),
}


@pytest.mark.parametrize("compression", ENCODINGS, ids=lambda compression: compression[1])
def test_other_compressions_decode(compression, tmp_path):
    text = base64.b64encode(ENCODINGS[compression]).decode()
    edits = (term("MS:1000576", "no compression"), term(*compression)), ("AECcRwBAHEcAQJxG", text)
    assert codes(pemltools.validate(edited(tmp_path, MZML, ('Length="16"', f'Length="{len(text)}"'), *edits))) == []


@pytest.mark.parametrize(
    "location", ["run.mzML", "file:///C:/My%20Data/run.mzML", "D:\\data\\RUN.MZML", "../run.mzML.gz"]
)
def test_results_link_to_mzml_by_native_id_wherever_the_location_points(location, tmp_path):
    edits = [(f'"index={n}"', f'"scan={2 * n + 2}"') for n in range(8)]
    formats = [
        ('"MS:1001062" name="Mascot MGF format"', '"MS:1000584" name="mzML format"'),
        ('"MS:1000774" name="multiple peak list nativeID format"', '"MS:1001530" name="mzML unique identifier"'),
    ]
    assert codes(pemltools.validate(edited(tmp_path, MZID, ("run.mgf", location), *formats, *edits))) == []
    edits[0] = ('"index=0"', '"scan=99"')
    assert codes(pemltools.validate(edited(tmp_path, MZID, ("run.mgf", location), *formats, *edits))) == ["LINK-003"]


@pytest.mark.parametrize(
    "edit",
    [
        *(("CHARGE=2+", f"CHARGE={charge}") for charge in ("2", "+2", "2-", "2+ and 3+", "2+,3+", "2+, 3+ and 4+")),
        *(("610.5", time) for time in ("610.5-612", "6.105e2", "610.5-611,613-614")),
        *(("BEGIN IONS", f"{mark} remark\nbegin ions ") for mark in "#;!/"),
        ("SCANS=2", "scans = 2-4"),
        ("run.2.2.2", "File:x, id=scan=2"),
        ("553.79552", "553.79552\t1e5 2+"),
        ("175.119 2701.0", "  175.119\t2701.0\t1+\n"),
    ],
    ids=lambda edit: edit[1],
)
def test_mgf_as_people_write_it_raises_nothing(edit, tmp_path):
    assert codes(pemltools.validate(edited(tmp_path, MGF, edit))) == []
