"""The sample sheet, from a tool's design, the manifest or a plain table."""

import openpyxl
import pytest

import pemltools
from pemltools.formats.engines.discoverer.settings import study
from pemltools.formats.engines.spectronaut.settings import setup
from pemltools.io.source import Source
from pemltools.workflows.submission.manifest import Item
from pemltools.workflows.submission.outline import take_design

from submitting import (
    another_run,
    built,
    copied,
    errors,
    fill,
    initialised,
    passes_sdrf_pipelines,
    replace_in,
    rows,
    sheet,
)
from support import DEMO, FIXTURES, shared

RUNS = ("control_1", "control_2", "treated_1", "treated_2")
NUMBERS = ("characteristics[biological replicate]", "comment[fraction identifier]", "comment[technical replicate]")


@pytest.fixture
def folder(tmp_path):
    copied(FIXTURES / "maxquant", tmp_path / "study")
    for run in RUNS:
        another_run(DEMO / "run.mzML", tmp_path / f"study/{run}.mzML")
    return tmp_path / "study"


def columns(out, *names):
    return [" ".join(row[name][0] for name in names) for row in sheet(out)]


@pytest.mark.thorough
def test_maxquants_experiments_give_conditions_and_replicates(folder):
    out = built(initialised(folder))
    assert columns(out, "source name", "factor value[condition]", *NUMBERS) == [
        "control_1 control 1 1 1",
        "control_2 control 2 1 1",
        "treated_1 treated 1 1 1",
        "treated_2 treated 2 1 1",
    ]
    assert rows(out, "SME")[0][-1] == "control, treated" and passes_sdrf_pipelines(out)
    replace_in(folder / "submission.toml", b"[search]", b'[search]\nquantity = "iBAQ"')
    (found,) = errors(pemltools.build_submission(folder, out))
    assert "There is no quantity 'iBAQ'" in found.message


def test_maxquants_fractions(folder):
    text = (folder / "mqpar.xml").read_text().replace("_1</string>", "</string>").replace("_2</string>", "</string>")
    fractions = "".join(f"<short>{number}</short>" for number in (1, 2, 1, 1))
    (folder / "mqpar.xml").write_text(text.replace("<experiments>", f"<fractions>{fractions}</fractions><experiments>"))
    out = built(initialised(folder, type="partial"))
    assert columns(out, "source name", *NUMBERS) == ["control 1 1 1", "control 1 2 1", "treated 1 1 1", "treated 1 1 2"]


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["design.tsv", "design.csv", "design.xlsx"])
def test_a_plain_table_is_found_and_comes_before_the_tools_design(name, folder):
    table = [["Raw file", "Group", "Replicate", "Fraction", "Tissue", "Sex", "Age"]]
    table += [
        ["control_1.raw", "healthy", "A", "F1", "liver", "male", "45Y"],
        ["CONTROL_2", "healthy", "A", "F2", "liver", "male", "45Y"],
    ]
    table += [
        ["treated_1", "breast cancer", 1, 1, "brain", "female", ""],
        ["treated_2", "breast cancer", 2, 1, "brain", "female", "50Y"],
    ]
    if name.endswith("xlsx"):
        workbook = openpyxl.Workbook()
        for row in table:
            workbook.active.append(row)
        workbook.save(folder / name)
    else:
        (folder / name).write_text(
            "".join((";" if "csv" in name else "\t").join(map(str, row)) + "\n" for row in table)
        )
    out = built(initialised(folder, factor="disease", type="partial"))
    assert columns(
        out, "factor value[disease]", "characteristics[organism part]", "characteristics[age]", *NUMBERS
    ) == [
        "normal liver 45Y 1 1 1",
        "normal liver 45Y 1 2 1",
        "breast cancer brain not available 1 1 1",
        "breast cancer brain 50Y 2 1 1",
    ]
    assert len(set(columns(out, "source name"))) == 3 and (name != "design.tsv" or passes_sdrf_pipelines(out))


@pytest.mark.parametrize(
    ("row", "words"),
    [("contrl_2\tb", "line 3: 'contrl_2' is no raw file.*'control_2.mzML'"), ("control_1\tb", "a row already")],
)
def test_a_row_that_fits_no_run_is_refused(row, words, folder):
    (folder / "design.tsv").write_text(f"file\tcondition\ncontrol_1\ta\n{row}\n")
    with pytest.raises(pemltools.ReadError, match=words):
        pemltools.build_submission(initialised(folder), folder.with_name("out"))


@pytest.mark.thorough
def test_each_channel_has_its_sample(folder):
    tags = "".join(
        f"<IsobaricLabelInfo><internalLabel>TMT6plex-Lys{n}</internalLabel></IsobaricLabelInfo>" for n in (126, 127)
    )
    replace_in(
        folder / "mqpar.xml", b"</parameterGroup>", f"<isobaricLabels>{tags}</isobaricLabels></parameterGroup>".encode()
    )
    initialised(folder, type="partial")
    channels = 'channels = [{ label = "126", sample = "a", condition = "x" },'
    channels += ' { label = "TMT127", sample = "b", condition = "y" }]'
    replace_in(folder / "submission.toml", b'sample = "control_1"', channels.encode())
    out = built(folder)
    assert columns(out, "source name", "comment[label]", "factor value[condition]")[:3] == [
        "a TMT126 x",
        "b TMT127 y",
        "control_2 TMT126 TMT126 control",
    ]
    assert ["quantification", "[PRIDE, PRIDE:0000314, TMT, ]"] in rows(out, "MTD") and passes_sdrf_pipelines(out)
    replace_in(folder / "submission.toml", channels.encode(), b"")
    fill(folder, labels="label free sample")
    assert [found.code for found in errors(pemltools.build_submission(folder, out))] == ["PX-026"]


def test_spectronauts_conditions_and_discoverers_channels(tmp_path):
    item = Item("LFQ_24min_500ng_2Th_3ms_A_02.raw", "raw")
    take_design(setup(Source(shared("corpus/tools/spectronaut/experiment.setup.txt"))), [item])
    assert item.sample == {"condition": "Mix_A", "replicate": "2"}
    lines = [
        "Study File ID\tFile Name\tQuan Channel\tSample Group",
        "F1\ta.raw\t126\tcontrol",
        "F1\ta.raw\t127N\ttreated",
    ]
    (tmp_path / "x_StudyInformation.txt").write_text("\n".join(lines))
    take_design(study(Source(tmp_path / "x_StudyInformation.txt")), [item := Item("a.raw", "raw")])
    assert [(own["label"], own["condition"]) for own in item.channels] == [
        ("TMT126", "control"),
        ("TMT127N", "treated"),
    ]
