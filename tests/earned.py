"""Which findings of an output its input has earned. Any other is the fault of our writer."""

import functools

import numpy as np

import pemltools

# The same fault, as each format's checks name it.
ALIKE = (
    {"MZID-002", "MZID-003", "MZTAB-042"},
    {"MZID-030", "MZID-031", "MZID-034", "MZTAB-050", "MZTAB-051", "RES-002"},
    {"MZID-013", "MZID-051"},
    {"MZID-005", "MZTAB-046"},
    {"MZML-023", "MZXML-002"},
    {"MAP-001", "MAP-002"},
    {"CV-008", "CV-011"},
    {"SDRF-012", "SDRF-021"},
)
# What the source does not say, or says itself, and no writer may make up or correct.
OF_THE_DATA = {
    "LINK-001": "the peak list is not beside the output",
    "MZID-032": "a measured m/z is far from its peptide",
    "MZTAB-052": "likewise",
    "MZID-033": "a match has no charge",
    "MZID-043": "a match has no protein",
    "PEML-030": "a sheet says less than PEDRo asks",
}
# Faults of the data that the checks of the source's own format do not look for.
KNOWN = {
    "Mascot_N15_example.mzid": ("MZTAB-051", "RES-002"),  # its masses are of 15N, which only a MassTable can say
    # The calculated mass is that of two linked peptides, and Unimod does not list the linker for serine.
    "Xlink_EDC_mzIdentML_1_3_0_draft.mzid": ("RES-002",),
    "scores_and_thresholds_1_3_0_draft.mzid": ("RES-002", "MZTAB-042"),
    "multiple_spectra_per_id_1_3_0_draft.mzid": ("MZTAB-042", "MZTAB-046", "RES-002"),  # stubs under the linker's term
    "alphapeptstats-test.mztab.gz": ("MAP-004",),  # MaxQuant labels two columns with terms of another kind
    "test.ms2": ("MZXML-002",),  # it names a fragment scan as a precursor's
}


@functools.cache
def _own(source):
    found = {finding.code for finding in pemltools.validate(source).findings}
    return found.union(*(alike for alike in ALIKE if alike & found))


@functools.cache
def _of_the_spectra(source):
    found = set()
    for spectrum in pemltools.spectra(source):
        if not len(spectrum.mz):
            found |= {"SPEC-003", "MGF-009"}
        elif np.any(np.diff(spectrum.mz) < 0):
            found.add("PEAK-005")
    return found


def _is_earned(finding, source):
    if finding.level == "info" or finding.code in (*OF_THE_DATA, *KNOWN.get(source.name, ())):
        return True
    if finding.code == "MAP-002" and finding.message.startswith(("<Software", "<DatabaseName>")):
        return True  # PSI-MS does not list the program or database that the source names
    if finding.code in ("SPEC-003", "MGF-009", "PEAK-005"):
        return finding.code in _of_the_spectra(source)
    return finding.code in _own(source)


def unearned(output, source):
    findings = pemltools.validate(output).findings
    return [f"{output.name} {f.code}: {f.message}" for f in findings if not _is_earned(f, source)]
