"""The commands that write one file, by its name."""

from support import DEMO, FIXTURES, MGF, MZID, MZML

EVERY = FIXTURES / "every-class.peml"
WRITERS = {
    "a.mzML": ("convert", MGF),
    "a.mzXML": ("convert", MZML),
    "a.mgf": ("convert", MZML),
    "a.mzid": ("convert", DEMO / "run.pep.xml"),
    "a.mzTab": ("convert", MZID),
    "a.xlsx": ("convert", MZID),
    "a.pride.xml": ("convert", MZID, "--spectra", MGF),
    "a.sdrf.tsv": ("convert", EVERY),
    "a.html": ("render", MZID),
    "b.html": ("render", EVERY),
    "b.mzid": ("repair", DEMO / "faulty.mzid"),
    "b.xlsx": ("parsimony", MZID),
    "c.mzid": ("parsimony", MZID),
    "a.mzq": ("quantify", MZID, "--measure", "counts"),
    "a.fasta": ("decoy", FIXTURES / "targets.fasta", "--method", "shuffled"),
    "a.peml": ("peml", "new", FIXTURES / "gel", "--lsid", "urn:lsid:example.org:a:b"),
}
