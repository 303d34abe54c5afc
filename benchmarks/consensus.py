"""Counts the target PSMs of each engine, of `combine`, and of OpenMS's ConsensusID, all by the same q-values.

    python benchmarks/consensus.py

ConsensusID gets each engine's best match of a spectrum, with the posterior error probability that OpenMS fits to its
e-value. Needs ../shared and Debian's topp.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from lxml import etree
from measuring import SHARED

from pemltools.algorithms.target_decoy import q_values
from pemltools.core.notes import Notes
from pemltools.io.source import Source
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.model.results.identifications import Places
from pemltools.workflows.analysis.ranking import best_matches, by_engine, choose_score
from pemltools.workflows.identify.combine import combine

BSA, MERGE = SHARED / "corpus/studies/bsa", SHARED / "corpus/results/mzidentml-1.1"
STUDIES = {
    "BSA": (sorted(BSA.glob("*.xml.gz")), sorted(BSA.glob("*.mzML.gz"))),
    "55merge": (sorted(MERGE.glob("55merge*.mzid*")), [MERGE / "55merge.mgf"]),
}
# OpenMS fits -log10 of OMSSA's main score, which suits any e-value, so each engine is fitted under that name.
START = """<IdXML version="1.5"><SearchParameters id="S" db="" db_version="" taxonomy="" mass_type="monoisotopic"
charges="" enzyme="trypsin" missed_cleavages="2" precursor_peak_tolerance="1" peak_mass_tolerance="1"/>
<IdentificationRun date="2000-01-01T00:00:00" search_engine="OMSSA" search_engine_version="" search_parameters_ref="S">
<ProteinIdentification score_type="" higher_score_better="true" significance_threshold="0"/>"""
HIT = """<PeptideIdentification score_type="OMSSA" higher_score_better="false" significance_threshold="0" MZ="500"
RT="{}"><PeptideHit score="{}" sequence="{}" charge="2"/></PeptideIdentification>"""


def openms(*command):
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


def consensus(results, rankings, algorithm, folder):
    numbers, by_sequence, files = {}, {}, []
    for engine, ranked in rankings.items():
        hits = ""
        for spectrum, match in zip(ranked.spectra.tolist(), results.psms(ranked.ids), strict=True):
            sequence = match.peptide.sequence.replace("I", "L")
            by_sequence[sequence] = match
            hits += HIT.format(10 * numbers.setdefault(spectrum, len(numbers)), match.scores[ranked.key], sequence)
        files.append(path := folder / f"{len(files)}.idXML")
        path.write_text(f"{START}{hits}</IdentificationRun></IdXML>")
        openms("IDPosteriorErrorProbability", "-in", path, "-out", path)
        path.write_text(path.read_text().replace('search_engine="OMSSA"', f'search_engine="{engine}"'))
    openms("IDMerger", "-in", *files, "-out", out := folder / "all.idXML")
    openms("ConsensusID", "-in", out, "-out", out, "-algorithm", algorithm)
    spectra = (spectrum for spectrum in etree.parse(out).iter("PeptideIdentification") if len(spectrum))
    best = [min(spectrum.iter("PeptideHit"), key=lambda hit: float(hit.get("score"))) for spectrum in spectra]
    return [by_sequence[hit.get("sequence")] for hit in best], -np.array([float(hit.get("score")) for hit in best])


def row(study, name, matches, scores):
    is_decoy, cells = np.array([Places("", match.evidence).is_decoy for match in matches]), []
    for level, correction in ((0.05, 1), (0.05, 0)):
        kept = [matches[at] for at in np.flatnonzero((q_values(scores, is_decoy, correction) <= level) & ~is_decoy)]
        trapped = sum(all("SORC5" in e.protein.accession or e.protein.is_decoy for e in m.evidence) for m in kept)
        cells.append(f"{len(kept)} ({trapped})" if study == "BSA" else str(len(kept)))
    print(f"| {study} | {name} | {' | '.join(cells)} |")


def main():
    print("| study | method | (decoys + 1) / targets | decoys / targets |\n|---|---|---|---|")
    for study, (paths, spectra) in STUDIES.items():
        results = load(map(Source, paths), ResultOptions(spectra=tuple(map(Source, spectra))), Notes())
        rankings = {
            name: best_matches(results, choose_score(results, None, own), searches=own)
            for name, own in by_engine(results).items()
        }
        for engine, ranked in rankings.items():
            row(study, engine, list(results.psms(ranked.ids)), ranked.scores)
        for algorithm in ("PEPMatrix", "best"):
            with tempfile.TemporaryDirectory() as folder:
                row(study, f"ConsensusID, {algorithm}", *consensus(results, rankings, algorithm, Path(folder)))
        for name, learns in (("`combine --no-learn`", False), ("`combine`", True)):
            results = load(map(Source, paths), ResultOptions(spectra=tuple(map(Source, spectra))), Notes())
            combine(results, 0.05, Notes(), learns)
            ranked = best_matches(results, choose_score(results, None))
            row(study, name, list(results.psms(ranked.ids)), ranked.scores)


if __name__ == "__main__":
    main()
