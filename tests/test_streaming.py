"""What streams must not come to hold its input: with 4 MB more of it, the peak of memory stays as it was."""

import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

import pemltools
from pemltools.workflows.convert import spectra_task

from support import DEMO, FIXTURES, MZID

FEW, MANY, RECORD_BYTES = 150, 350, 20_000
PADDING = "ACDEFGHIKL" * (RECORD_BYTES // 10)


def repeated(text, pattern, count, change):
    found = re.search(pattern, text, re.DOTALL)
    return text[: found.end()] + "".join(change(found[0], number) for number in range(count)) + text[found.end() :]


def write_inputs(folder, count):
    peaks = "".join(f"{100 + at / 7:.6f} {height:.4f}\n" for at, height in enumerate(np.linspace(1, 9999, 1000)))
    spectra = (f"BEGIN IONS\nTITLE=s{n}\nPEPMASS=500.5\nCHARGE=2+\n{peaks}END IONS\n" for n in range(count))
    (folder / "a.mgf").write_text("".join(spectra))
    for suffix in ("mzML", "mzXML", "mzData"):
        pemltools.convert(folder / "a.mgf", folder / f"a.{suffix}", compression="none")
    for suffix in ("ms2", "pkl"):
        pemltools.convert(folder / "a.mgf", folder / f"a.{suffix}")
    (folder / "a.fasta").write_text("".join(f">P{n}\n{PADDING}\n" for n in range(count)))

    def with_a_long_name(record, n):
        return record.replace('id="SIM001" accession="SIM001"', f'id="P{n}" accession="P{n}" name="{PADDING}"')

    def with_a_long_note(record, n):
        return record.replace('spectrum="run.2.2.2"', f'spectrum="run.{n + 20}.{n + 20}.2" remark="{PADDING}"')

    (folder / "a.mzid").write_text(repeated(MZID.read_text(), "<DBSequence .*?</DBSequence>", count, with_a_long_name))
    pepxml = (DEMO / "run.pep.xml").read_text()
    (folder / "a.pep.xml").write_text(repeated(pepxml, "<spectrum_query .*?</spectrum_query>", count, with_a_long_note))
    mztab = (FIXTURES / "tables/search.mzTab").read_text(encoding="utf-8")
    (folder / "a.mzTab").write_text(mztab + f"COM\t{PADDING}\n" * count, encoding="utf-8")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    made = [tmp_path_factory.mktemp("input") for _ in range(2)]
    for folder, count in zip(made, (FEW, MANY), strict=True):
        write_inputs(folder, count)
    return made


class InTurn(ThreadPoolExecutor):
    def submit(self, *arguments):
        future = super().submit(*arguments)
        wait([future])
        return future


@pytest.fixture(autouse=True)
def _hashing_in_turn(monkeypatch):
    """Whether the buffers of the thread that hashes add to the reader's peak would otherwise be a race."""
    monkeypatch.setattr(spectra_task, "ThreadPoolExecutor", InTurn)


def growth(work, folders, name):
    work(folders[0] / name)  # loads what it needs
    peaks = []
    for folder in folders:
        tracemalloc.start()
        work(folder / name)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return (peaks[1] - peaks[0]) / ((MANY - FEW) * RECORD_BYTES)


def converting(suffix):
    return lambda path: pemltools.convert(path, path.with_name(f"out.{suffix}"), force=True)


WORK = {
    "validate": pemltools.validate,
    "iterate": lambda path: sum(len(spectrum.mz) for spectrum in pemltools.spectra(path)),
    "repair": lambda path: pemltools.repair(path, path.with_name(f"mended{path.suffix}"), force=True),
    "render": lambda path: pemltools.render(path, path.with_name("page.html"), force=True, max_rows=10),
    **{f"to {suffix}": converting(suffix) for suffix in ("mzML", "mzXML", "mzData", "mgf", "mzid")},
}
PATHS = [
    *(("validate", suffix) for suffix in ("mzML", "mzXML", "mzData", "mgf", "mzid", "pep.xml", "mzTab", "fasta")),
    *(("iterate", suffix) for suffix in ("mzML", "mzXML", "mzData", "mgf", "ms2", "pkl")),
    *(("to mzML", "mgf"), ("to mgf", "mzML"), ("to mzXML", "mzML"), ("to mzData", "mzML"), ("to mzid", "pep.xml")),
    *(("repair", "mzML"), ("render", "mzML")),
]


@pytest.mark.thorough
@pytest.mark.parametrize(("work", "suffix"), PATHS)
def test_memory_does_not_follow_the_input(folders, work, suffix):
    assert growth(WORK[work], folders, f"a.{suffix}") < 0.3


def test_the_measure_tells_what_holds_its_input(folders):
    assert growth(pemltools.read, folders, "a.mzML") > 0.5
