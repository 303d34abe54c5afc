"""The files that the manual's examples name. Real ones come from ../shared, and the others are simulated."""

import gzip
import re
import shutil

import numpy as np

import pemltools

import lcms
import peers
import studies
from support import DEMO, FIXTURES, ROOT, cli, shared


def start(page, folder):
    """The folder in which a reader of the page starts: one that the demo leaves, if the page says so."""
    if not (name := {"gels": "gel", "phosphosites": "phospho", "python": "study"}.get(page.stem)):
        return folder
    assert cli("demo", "--files-only", "-o", folder / "demo").returncode == 0
    return folder / "demo" / name


def provide(words, folder):
    for before, word in zip(["", *words], words, strict=False):
        name = word.partition("/")[0]
        if before != "-o" and name in MAKERS and not (folder / name).exists():
            MAKERS[name](folder / name)


def copy_of(source):
    return lambda path: (shutil.copytree if source.is_dir() else shutil.copyfile)(source, path)


def real(name):
    def make(path):
        source = shared(name)
        if name.endswith(".gz"):
            path.write_bytes(gzip.decompress(source.read_bytes()))
        else:
            copy_of(source)(path)

    return make


def text(content):
    return lambda path: path.write_text(content, encoding="utf-8")


def lab_folder(path):
    examples = path.with_name(f"for-{path.name}")
    assert cli("demo", "--files-only", "-o", examples).returncode == 0
    (examples / "lab-folder").rename(path)


def design_of_the_concepts(path):
    page = (ROOT / "docs/concepts.md").read_text(encoding="utf-8")
    path.write_text(re.search(r'(?s)title="design.tsv"\n(.*?)```', page)[1], encoding="utf-8")


def two_silac_experiments(path):
    """The light and heavy labels of two experiments in a real table, under the names of the guide's design."""
    names = {"STD(L).E02(M).E05(H).R2": "forward", "STD(L).E02(M).E05(H).R5": "reverse"}
    table = gzip.decompress(shared("experiments/labels/maxquant-silac/proteinGroups.txt.gz").read_bytes()).decode()
    header, *rows = (line.split("\t") for line in table.splitlines())
    for old, new in names.items():
        header = [name.replace(old, new) for name in header]
    kept = [position for position, name in enumerate(header) if not re.search(r"STD\(|\bM\b", name)]
    path.mkdir()
    lines = ("\t".join(row[position] for position in kept) + "\n" for row in (header, *rows))
    (path / "proteinGroups.txt").write_text("".join(lines), encoding="utf-8")


def tmt_search(path):
    pemltools.convert(shared("corpus/studies/tmt/tmt_data.mzXML.gz"), run := path.with_name("tmt.mzML"))
    tag = 229.162932
    peers.comet(
        run, shared("corpus/studies/tmt/tmt_data.fasta"), decoy_search=1, add_K_lysine=tag, add_Nterm_peptide=tag
    )


MAKERS = {
    **{file.name: copy_of(file) for file in DEMO.iterdir()},
    "study": real("corpus/studies/maxquant-bsa"),
    "lab-folder": lab_folder,
    "maxquant-folder": lab_folder,
    "design.tsv": design_of_the_concepts,
    "run.raw": real("corpus/vendors/thermo/sample.raw"),
    "run.d": real("corpus/vendors/bruker/simulated-dda.d"),
    "archive": copy_of(FIXTURES / "gel/peaks"),
    "gel": copy_of(FIXTURES / "gel"),
    "proteome": copy_of(FIXTURES / "phospho/proteome"),
    "targets.fasta": copy_of(FIXTURES / "targets.fasta"),
    "xslt": copy_of(ROOT / "xslt"),
    "comet.pep.xml": real("corpus/studies/bsa/BSA1.comet.pep.xml.gz"),
    "tandem.t.xml": real("corpus/studies/bsa/BSA1.t.xml.gz"),
    "BSA1.mzML": real("corpus/studies/bsa/BSA1.mzML.gz"),
    "xifdr.csv": real("experiments/crosslinks/xifdr.csv.gz"),
    "tmt-folder": real("experiments/labels/maxquant-plexes"),
    "tmt-design.tsv": real("experiments/labels/maxquant-plexes/annotation.txt"),
    "tmt.pep.xml": tmt_search,
    "silac-folder": two_silac_experiments,
    "silac.tsv": lambda path: lcms.pairs(path.with_suffix(".mzML"), 2, count=20, label=lcms.SILAC, seconds=200),
    "lfq.tsv": lambda path: studies.ions(path, "abcd", np.random.default_rng(1).lognormal(10, 1, (30, 4))),
    "lfq-design.tsv": text("file\tcondition\na\tA\nb\tA\nc\tB\nd\tB\n"),
    "my-table.csv": text("Seq,Nr,z,Accessions,Ions,Fit\nK.ELVISGAFDR.T,2,2,P1;P2,45.1,0.2\n"),
    "old.xml": lambda path: pemltools.convert(DEMO / "search.mzid", path, to="pride-xml", spectra=DEMO / "run.mgf"),
}
