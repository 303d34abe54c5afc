"""One small file for each reader of results, and what a test must know of it without asking the reader."""

import csv
import io
import re
import runpy
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from support import FIXTURES, ROOT, content, shared
from tool_folders import OXIDATION, PROTON, mz_of

MOST_ROWS = 60


@dataclass(frozen=True)
class Sample:
    """`source` is a path in the fixtures, a path in ../shared, or the rows of a simulated table."""

    source: str | list[dict]
    record: bytes | Callable | None = None
    """A pattern that finds each record. Without one, the file is a table and each row a record."""
    modification: tuple[bytes, bytes] | Callable | None = None
    """A pattern, and what is left of it once a modification is gone and the mass is not. A table needs none."""
    rows_above: int = 0
    """Of a table's header."""
    pair: tuple[str, str] | None = None
    """A column, and a pattern for its cell in a row that has two peptides, and so two records."""

    def write(self, folder):
        if isinstance(self.source, list):
            name, data = "simulated.tsv", as_table([list(self.source[0]), *(row.values() for row in self.source)], "\t")
        else:
            path = FIXTURES / self.source if (FIXTURES / self.source).exists() else shared(self.source)
            name, data = path.name.removesuffix(".gz"), content(path)
        (path := folder / name).write_bytes(data)
        if not self.record:
            self.rewrite(path, self.rows(path)[: MOST_ROWS + 1])
        return path

    def _parts(self, path):
        lines = path.read_text(encoding="utf-8-sig").splitlines(keepends=True)
        return lines[: self.rows_above], lines[self.rows_above :], max("\t,;", key=lines[self.rows_above].count)

    def rows(self, path):
        _, lines, separator = self._parts(path)
        return [row for row in csv.reader(lines, delimiter=separator) if row]

    def rewrite(self, path, rows):
        above, _, separator = self._parts(path)
        path.write_bytes("".join(above).encode() + as_table(rows, separator))

    def count(self, path):
        if callable(self.record):
            return self.record(path)
        if self.record:
            return len(re.findall(self.record, path.read_bytes()))
        header, *rows = self.rows(path)
        pairs = [row for row in rows if self.pair and re.search(self.pair[1], row[header.index(self.pair[0])])]
        return len(rows) + len(pairs)


def as_table(rows, separator):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def in_the_database(statement):
    def run(path):
        with closing(sqlite3.connect(path)) as database, database:
            return next(database.execute(statement), [None])[0]

    return run


_OXIDISED, _PLAIN = mz_of("LMNPQSTR", OXIDATION), mz_of("VVTSGAEK")
_ALPHADIA = [
    {"sequence": "LMNPQSTR", "mods": "Oxidation@M", "mod_sites": 2, "charge": 2, "mz_observed": _OXIDISED},
    {"sequence": "VVTSGAEK", "mods": "", "mod_sites": "", "charge": 2, "mz_observed": _PLAIN},
]
_ALPHADIA = [row | {"mz_library": row["mz_observed"], "pg": "P1", "run": "a", "qval": 0.001} for row in _ALPHADIA]
_PEAKS = [
    {"Peptide": text, "-10lgP": 50, "Mass": round((mz - PROTON) * 2, 4), "m/z": mz, "Z": 2, "Scan": scan}
    | {"Source File": "a.raw", "Accession": "P1", "RT": 12.25}
    for text, mz, scan in (("LM(+15.99)NPQSTR", _OXIDISED, 1), ("VVTSGAEK", _PLAIN, 2))
]
_PIN = [
    {"SpecId": f"a_{scan}_2_1", "Label": 1, "ScanNr": scan, "ExpMass": round(mz * 2 - PROTON, 4)}
    | {"CalcMass": round(mz * 2 - PROTON, 4), "Xcorr": 3.5, "Charge2": 1, "Peptide": f"K.{text}.A", "Proteins": "P1"}
    for text, mz, scan in (("LM[15.9949]NPQSTR", _OXIDISED, 1), ("VVTSGAEK", _PLAIN, 2))
]
_DISCOVERER_PROTEINS = [
    {"Accession": f"P{n}", "# PSMs": 3, "# AAs": 100, "Abundance: F1: Sample": 1000 * n} for n in (1, 2, 3)
]
_FRAGPIPE_SITES = [
    {"Index": f"P{n}_S{10 * n}", "Gene": f"G{n}", "Protein": f"sp|P{n}|A_HUMAN", "Protein ID": f"P{n}"}
    | {"Peptide": "VVTsGAEK", "Best Localization Probability": best, "a Intensity": 1000 * n, "b Intensity": 2000 * n}
    for n, best in ((1, 0.99), (2, 0.5), (3, 0.8))
]
_LUCIPHOR = [
    {"specId": f"a.{scan}.{scan}.2", "peptide": text, "predictedPep1": best, "predictedPep2": text, "numPPS": 2}
    | {"numRPS": 1, "pepProphet": 0.99, "deltaScore": 12.5, "pep1score": 40.5, "globalFLR": 0.01, "localFLR": error}
    for scan, text, best, error in (
        (1, "VVT[181]SGAEK", "VVTS[167]GAEK", 0.02),
        (2, "LS[167]NPQTR", "LS[167]NPQTR", 0.4),
    )
]
_LINKS = [
    {"run": "a", "spectrum_id": f"scan={scan}", "kind": "cross-link", "charge": 3}
    | {"precursor_mz": mz_of(first + second, 18.010565 + 138.06808, 3)}
    | {"peptidoform_1": first, "link_1": 3, "proteins_1": "P1", "starts_1": 10 * scan}
    | {
        "peptidoform_2": second,
        "link_2": 2,
        "proteins_2": "P2",
        "starts_2": 5,
        "linker": "DSS",
        "linker_mass": 138.06808,
    }
    for scan, first, second in ((1, "VVKSGAEK", "AKDLR"), (2, "LMKPQSTR", "GKEFR"))
]
_OPENSWATH = [
    {"transition_group_id": number, "decoy": 0, "filename": "a.mzML", "RT": 600.5, "FullPeptideName": text, "Charge": 2}
    | {"mz": mz, "Intensity": 1000 * number, "ProteinName": proteins, "peak_group_rank": 1, "m_score": 0.001}
    for number, text, mz, proteins in ((1, "LM(UniMod:35)NPQSTR", _OXIDISED, "2/P1/P2"), (2, "VVTSGAEK", _PLAIN, "P1"))
]
_SKYLINE = [
    {"Protein": "P1", "Peptide Modified Sequence": "LM[+16]NPQSTR", "Precursor Charge": 2, "Replicate": run}
    | {"Isotope Label Type": "light", "Total Area": area}
    for run, area in (("a", 1000), ("b", 3000))
]


def _of_tmt_integrator(*rows):
    return [
        {"Index": index, "Gene": "G1", "ProteinID": "P1", "Peptide": peptide, "MaxPepProb": 1}
        | {"ReferenceIntensity": 20.5, "a": 20 + number, "b": 19.5}
        for number, (index, peptide) in enumerate(rows)
    ]


_FRAGPIPE, _OTHERS = "corpus/tools/fragpipe", "corpus/tools/others"
_SITES, _CROSS_LINKS = "experiments/sites", "experiments/crosslinks"

SAMPLES = {
    "alphadia": Sample(_ALPHADIA),
    "alphadia-ions": Sample(f"{_OTHERS}/AlphaDIA_1.10_sample.tsv"),
    "bioworks": Sample("results/bioworks.xml", rb"<peptide>", (rb"M\*L", b"ML")),
    "chimerys": Sample("experiments/others/chimerys.tsv.gz"),
    "comet": Sample(f"{_OTHERS}/comet-tsv-cut.txt.gz", rows_above=1),
    "crosslinks": Sample(_LINKS, pair=("peptidoform_2", ".")),
    "crux": Sample("corpus/studies/crux/search.target.txt"),
    "diann": Sample("reported/two-proteins.diann.tsv"),
    "diann-groups": Sample("corpus/tools/diann/PXD028735/PXD028735.pg_matrix.tsv.gz"),
    "diann-ions": Sample("corpus/tools/diann/PXD028735/PXD028735.pr_matrix.tsv"),
    "diann-sites": Sample(f"{_SITES}/diann-two-rows.phosphosites_90.tsv"),
    "discoverer": Sample("corpus/tools/proteome-discoverer/Fig2_m23139_RTS_QC_varMods_PSMs.txt"),
    "discoverer-peptides": Sample("experiments/label-free/discoverer_PeptideGroups.txt.gz"),
    "discoverer-proteins": Sample(_DISCOVERER_PROTEINS),
    "fragpipe": Sample(f"{_FRAGPIPE}/msfragger_v21.tsv"),
    "fragpipe-combined-ions": Sample(f"{_FRAGPIPE}/FragPipe_MSFragger_combined_ion.tsv"),
    "fragpipe-combined-peptides": Sample(f"{_FRAGPIPE}/FraggerPeptide_FragPipev21.1combined_peptide.tsv"),
    "fragpipe-combined-proteins": Sample(f"{_FRAGPIPE}/label-free/combined_protein.tsv"),
    "fragpipe-msstats": Sample(f"{_SITES}/fragpipe-tmt/msstats.tsv"),
    "fragpipe-sites": Sample(_FRAGPIPE_SITES),
    "fragpipe-proteins": Sample(f"{_FRAGPIPE}/FraggerProtein_FragPipev21.1individual_protein.tsv"),
    "idxml": Sample(f"{_OTHERS}/luciphor.idXML", rb"<PeptideHit ", (rb"VPAS\(Phospho\)", b"VPAS")),
    "luciphor": Sample(_LUCIPHOR),
    "mascot-dat": Sample("results/fingerprint.dat", rb"(?m)^h\d+_q\d+=\d", (rb",00000100000,", b",00000000000,")),
    "mascot-xml": Sample("gel/results/G1-mascot.xml", rb"<peptide ", (rb"<pep_calc_mr>1", b"<pep_calc_mr>2")),
    "maxquant": Sample("maxquant/combined/txt/msms.txt"),
    "maxquant-dia": Sample("experiments/label-free/maxdia/evidence.txt.gz"),
    "maxquant-peptides": Sample("experiments/label-free/maxquant-peptides/peptides.txt.gz"),
    "maxquant-evidence": Sample("corpus/tools/maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz"),
    "maxquant-groups": Sample("corpus/tools/maxquant/08-proteinGroups.txt"),
    "maxquant-sites": Sample(f"{_SITES}/maxquant-table/Phospho (STY)Sites.txt.gz"),
    "metamorpheus": Sample(f"{_OTHERS}/BottomUpExample.psmtsv"),
    "metamorpheus-links": Sample(f"{_CROSS_LINKS}/metamorpheus.psmtsv", pair=("Beta Peptide Full Sequence", ".")),
    "msf": Sample(
        "corpus/tools/proteome-discoverer/QExHF04458.msf",
        in_the_database("SELECT (SELECT count(*) FROM Peptides) + (SELECT count(*) FROM Peptides_decoy)"),
        in_the_database("DELETE FROM PeptidesAminoAcidModifications WHERE rowid = 1"),
    ),
    "msgf": Sample(f"{_OTHERS}/shewanella_msgfplus.tsv.gz"),
    "mzidentml": Sample(
        "demo/search.mzid", rb"<SpectrumIdentificationItem ", (rb"(?s)<Modification .*?</Modification>", b"")
    ),
    "mztab": Sample("tables/search.mzTab", rb"(?m)^PSM\t", (rb",5-UNIMOD:35", b"")),
    "omssa-csv": Sample("corpus/results/omssa/2780_results.csv"),
    "omssa-xml": Sample("results/search.omx", rb"<MSHits>", (rb"(?s)<MSModHit>.*</MSModHit>", b"")),
    "openswath": Sample(_OPENSWATH),
    "peaks": Sample(_PEAKS),
    "peaks-features": Sample(f"{_OTHERS}/PEAKS.lfq.dia.features.sample5000.csv.gz"),
    "pepxml": Sample("demo/run.pep.xml", rb"<search_hit ", (rb'<mod_aminoacid_mass position="5"[^>]*>', b"")),
    "percolator": Sample("corpus/results/tables/PXD001077.pout.gz"),
    "pin": Sample(_PIN),
    "piums": Sample("results/piums.xml", rb"<peak>", (rb"1106\.5", b"1122.5")),
    "plink": Sample(f"{_CROSS_LINKS}/plink.csv", pair=("Peptide", "-")),
    "pride-xml": Sample(
        "corpus/pride-xml/test-pride.xml",
        rb"<PeptideItem>",
        (rb"(?s)<ModificationItem>.*?</ModificationItem>", b""),
    ),
    "sage": Sample("corpus/tools/sage/sage_v0_14.tsv"),
    "sage-lfq": Sample("corpus/tools/sage/sage_sample_input_lfq.tsv.gz"),
    "sequest-out": Sample("corpus/results/sequest/SequestOutfile.out", rb"(?m)^ +\d+\. +\d+ /", (rb"M\*V", b"MV")),
    "skyline": Sample("experiments/others/skyline.csv.gz"),
    "skyline-precursors": Sample(_SKYLINE),
    "spectronaut": Sample("reported/imputed.spectronaut.tsv"),
    "spectrum-mill": Sample("results/run.4.4.2.pkl.spo", rb"(?m)^\d", (rb"EmN(.*)m:Oxidized methionine", rb"EMN\1")),
    "spectrum-mill-ssv": Sample("results/mill.ssv"),
    "sqt": Sample("corpus/results/sequest/small.sqt", rb"(?m)^M\t", (rb"Y#RLGG", b"YRLGG")),
    "tmt-integrator": Sample("experiments/labels/tmt-integrator/abundance_protein_MD.tsv.gz"),
    "tmt-integrator-peptides": Sample(_of_tmt_integrator(("P1_VVTSGAEK", "VVTSGAEK"), ("P1_LMNPQSTR", "LMNPQSTR"))),
    "tmt-integrator-sites": Sample(_of_tmt_integrator(("P1_S6", "VVTsGAEK"), ("P1_T17", "LMNPQStR"))),
    "tsv": Sample("results/psms.csv"),
    "xifdr": Sample(f"{_CROSS_LINKS}/xifdr.csv.gz", pair=("PepSeq2", ".")),
    "xisearch": Sample(f"{_CROSS_LINKS}/dsso/xisearch.csv", pair=("Peptide2", ".")),
    "xtandem": Sample("corpus/studies/bsa/BSA3.t.xml.gz", rb"<domain ", (rb"<aa [^>]*>", b"")),
}


def all_samples():
    """Those above, and those that an engine's own test in tests/engines has as SAMPLES."""
    tests = (runpy.run_path(str(path)) for path in sorted(ROOT.glob("tests/engines/test_*.py")))
    return SAMPLES | {name: sample for test in tests for name, sample in test.get("SAMPLES", {}).items()}
