"""A file that was cut short stops the job. One that its user has filtered, sorted or saved again does not."""

import shutil

import pytest
from pyteomics import mztab

import pemltools

from support import FIXTURES, MZML, cli, content, shared
from tool_folders import amounts, column, diann_row, write

CUT = pytest.raises(pemltools.ReadError, match=r"truncated|cut short")


@pytest.fixture
def msms(tmp_path):
    return (
        shutil.copytree(
            shared("corpus/studies/maxquant-bsa/combined/txt"), tmp_path / "txt", copy_function=shutil.copyfile
        )
        / "msms.txt"
    )


@pytest.mark.parametrize("at_a_line_end", [False, True])
def test_a_cut_table_of_maxquant(msms, at_a_line_end):
    kept = msms.read_bytes()[:5000]
    msms.write_bytes(kept[: kept.rindex(b"\n") + 1] if at_a_line_end else kept)
    with CUT:
        pemltools.tables(msms.parent)


@pytest.mark.parametrize(
    "edit",
    [
        lambda rows: rows[::-1],
        lambda rows: rows[::2],
        lambda rows: rows[3:],
        lambda rows: [row.rstrip(b"\r\n") + b"\r\n" for row in rows],
    ],
    ids=["sorted", "filtered", "first rows deleted", "saved again"],
)
def test_an_edited_table_of_maxquant_is_read(msms, edit):
    header, *rows = (line + b"\n" for line in msms.read_bytes().splitlines())
    msms.write_bytes(b"".join([header, *edit(rows)]))
    assert len(column(msms.parent, "scan")) == len(edit(rows))


def test_an_end_of_nul_bytes(tmp_path):
    report = write(tmp_path / "report.tsv", [diann_row("VVTSGAEK", 1), diann_row("YWEDSTAK", 2)])
    report.write_bytes(b"".join(report.read_bytes().splitlines(keepends=True)[:2]) + bytes(4096))
    with CUT:
        pemltools.tables(report)


def test_a_cut_in_the_last_cell_stops_the_job_if_that_cell_is_used(tmp_path):
    row = diann_row("VVTSGAEK", 1, **{"Precursor.Normalised": 176456})
    report = write(tmp_path / "report.tsv", [row])
    report.write_bytes(report.read_bytes().rstrip()[:-5])
    with pytest.raises(pemltools.ReadError, match=r"'Precursor\.Normalised' may be cut: '1'"):
        pemltools.tables(report)
    write(report, [row | {"RT.Stop": 1.25}]).write_bytes(report.read_bytes().rstrip())
    assert list(amounts(report, "ion").values()) == [176456]
    assert any("lack the final line break" in warning for warning in pemltools.tables(report).warnings)


def test_a_typed_table_needs_no_last_line_break(tmp_path):
    (path := tmp_path / "typed.csv").write_text("peptide,charge,scan\nVVTSGAEK,2,176456")
    assert column(path, "scan") == [176456]
    assert not pemltools.tables(path).warnings


@pytest.mark.parametrize("kept", [0, 5])
def test_an_mztab_whose_proteins_have_lost_their_matches(kept, tmp_path):
    lines = shared("corpus/results/mztab/labelfree_CQI.mzTab").read_text().splitlines(keepends=True)
    first = next(at for at, line in enumerate(lines) if line.startswith("PSM"))
    (path := tmp_path / "cut.mzTab").write_text("".join(lines[: first + kept]))
    with CUT:
        pemltools.tables(path)


def test_our_own_mztab_says_how_many_matches_it_has(tmp_path):
    pemltools.convert(FIXTURES / "demo/search.mzid", path := tmp_path / "out.mzTab")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-2]))
    with CUT:
        pemltools.tables(path)


def test_mztab_to_mztab_keeps_the_abundances(tmp_path):
    pemltools.convert(source := shared("corpus/results/mztab/labelfree_CQI.mzTab"), tmp_path / "out.mzTab")
    before, after = (
        mztab.MzTab(str(path)).protein_table.filter(like="abundance_assay") for path in (source, tmp_path / "out.mzTab")
    )
    assert before.shape == (5, 6)
    assert after.loc[before.index].to_numpy(float) == pytest.approx(before.to_numpy(float), nan_ok=True)


@pytest.mark.parametrize("name", ["neutral-losses.mztab.gz", "adanovo.mztab.gz"])
def test_neutral_losses_and_de_novo_results_are_no_damage(name):
    path = shared(f"experiments/others/{name}")
    rows = content(path).count(b"\nPSM\t")
    assert f"The input has {rows:,} records: {rows:,} read as matches." in pemltools.tables(path).notes


def test_spectrum_ids_and_scan_numbers_of_one_run_meet(tmp_path):
    by_id = {
        "run": "a",
        "spectrum id": "controllerType=0 controllerNumber=1 scan=777",
        "peptide": "VVTSGAEK",
        "charge": 2,
    }
    by_number = {"run": "a", "scan": 777, "peptide": "YWEDSTAK", "charge": 2}
    paths = [write(tmp_path / f"{n}.tsv", [row]) for n, row in enumerate((by_id, by_number))]
    assert column(paths, "scan") == [777, 777]
    assert len(set(column(paths, "spectrum_id"))) == 1


UNREAD = "corpus/studies/maxquant-bsa/combined/txt/modificationSpecificPeptides.txt"


def test_a_table_that_is_not_read_is_refused_by_name():
    with pytest.raises(pemltools.ReadError, match="modificationSpecificPeptides"):
        pemltools.tables(shared(UNREAD))


@pytest.mark.parametrize(
    "job",
    [
        lambda out: pemltools.convert(MZML, out / "out.mgf", centroid=True),
        lambda out: pemltools.analyse("fdr", FIXTURES / "demo/search.mzid", seed=7),
        lambda out: pemltools.analyse("quantify", FIXTURES / "maxquant", rt_window=77),
    ],
    ids=["centroid", "seed", "rt_window"],
)
def test_an_option_without_effect_is_an_error(job, tmp_path):
    with pytest.raises(pemltools.UsageError, match="no effect"):
        job(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_folder_of_such_tables_is_refused_by_name(tmp_path):
    (folder := tmp_path / "txt").mkdir()
    shutil.copy(shared(UNREAD), folder)
    for job in (
        lambda: pemltools.convert(folder, tmp_path / "out.mzTab"),
        lambda: pemltools.analyse("quantify", folder),
    ):
        with pytest.raises(pemltools.ReadError, match="modificationSpecificPeptides"):
            job()


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("name", ["msms.txt", "evidence.txt", "proteinGroups.txt"])
def test_a_broken_table_is_not_passed_over_in_its_folder(name, share, tmp_path):
    path = shutil.copytree(FIXTURES / "maxquant", tmp_path / "study") / "combined/txt" / name
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)].ljust(len(data) if share else 0, b"\0"))
    with pytest.raises(pemltools.ReadError, match=rf"{name}: The file is (truncated|empty)"):
        pemltools.convert(tmp_path / "study", tmp_path / "out.mzTab")


def test_a_broken_table_is_not_passed_over_among_others(tmp_path):
    for run in "ab":
        path = write(tmp_path / f"{run}.tsv", [{"run": run, "scan": 1, "peptide": "VVTSGAEK", "charge": 2}])
    path.write_bytes(path.read_bytes()[:30] + bytes(64))
    for job in (lambda: pemltools.convert(tmp_path, tmp_path / "out.mzTab"), lambda: pemltools.tables(tmp_path)):
        with CUT:
            job()
    assert cli("validate", tmp_path).returncode == 1
