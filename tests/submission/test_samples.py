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
    attempt,
    built,
    copied,
    errors,
    fill,
    initialised,
    metadata,
    passes_sdrf_pipelines,
    replace_in,
    rows,
    sheet,
    stand_in,
)
from support import DEMO, FIXTURES, shared
from tool_folders import diann_row, write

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
    assert "The input has no quantity 'iBAQ'" in found.message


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
    [("contrl_2\tb", "line 3: 'contrl_2' is not a raw file.*'control_2.mzML'"), ("control_1\tb", "a row already")],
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


@pytest.fixture
def plain(tmp_path):
    """Three runs that one search names."""
    write(tmp_path / "study/report.tsv", [diann_row("VVTSGAEK", 0.2, Run=run) for run in "abc"])
    for run in "abc":
        stand_in(tmp_path / f"study/{run}.raw")
    return tmp_path / "study"


def with_cells(folder, values=(), **cells):
    """Each of `cells` has a text for each run."""
    initialised(folder, **dict(values))
    for position, run in enumerate("abc"):
        lines = "".join(f'\n{key} = "{texts[position]}"' for key, texts in cells.items())
        replace_in(folder / "submission.toml", f'path = "{run}.raw"'.encode(), f'path = "{run}.raw"{lines}'.encode())
    return folder


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [
        (["0", "1", "2"], "123"),
        (["2", "", "A"], "243"),
        (["m10", "m9", "M9"], "211"),
        (["R3", "rep 1", "02"], "312"),
    ],
)
def test_replicates_and_fractions_that_differ_stay_apart(typed, numbers, plain):
    out = built(with_cells(plain, replicate=typed))
    assert "".join(columns(out, NUMBERS[0])) == numbers and passes_sdrf_pipelines(out)
    if typed[0] == "0":
        assert columns(out, "characteristics[replicate name]") == typed
        out = built(with_cells(plain, sample="xxx", fraction=typed))
        assert columns(out, *NUMBERS, "comment[fraction name]") == ["1 1 1 0", "1 2 1 1", "1 3 1 2"]


def test_the_condition_does_not_overwrite_the_disease(plain):
    diseases = ["healthy", "Alzheimer's disease", "Alzheimer's disease"]
    with_cells(plain, {"factor": "disease"}, condition=["control", "early", "late"], disease=diseases)
    out = built(plain)
    assert columns(out, "characteristics[disease]", "factor value[disease]", "factor value[condition]") == [
        "normal normal control",
        "Alzheimer's disease Alzheimer's disease early",
        "Alzheimer's disease Alzheimer's disease late",
    ]
    assert [term.split(", ")[1] for term in metadata(out, "disease")] == ["DOID:0000018", "DOID:10652"]
    assert passes_sdrf_pipelines(out)


@pytest.mark.parametrize(
    ("values", "cells", "words"),
    [
        ({}, {"condition": ["control", "", "treated"]}, "The condition of 'b.raw': It is empty"),
        ({"tissue": ["liver", "brain"]}, {"tissue": ["liver", "", "brain"]}, "the project has liver and brain"),
        ({"factor": "disease"}, {"condition": ["healthy", "ALS", "treated"]}, "'treated' is not a disease"),
        ({}, {"sample": "xxy", "fraction": ["1", "", ""]}, "The fraction of 'b.raw'"),
    ],
)
def test_an_empty_cell_that_could_mean_several_things_is_asked_for(values, cells, words, plain):
    (fault,) = errors(attempt(with_cells(plain, values, **cells)))
    assert fault.code == "PX-040" and words in fault.message


def test_the_project_has_the_terms_of_its_samples_from_the_whole_vocabularies(plain):
    values = {"cell_type": "not applicable", "species": "Bacteroides fragilis", "tissue": "PBMC"}
    out = built(with_cells(plain, values, tissue=["skeletal muscle", "Hippocampus", ""]))
    assert columns(out, "characteristics[organism part]", "characteristics[cell type]") == [
        "skeletal muscle not applicable",
        "hippocampus not applicable",
        "peripheral blood mononuclear cell not applicable",
    ]
    assert [term.split(", ")[1] for term in metadata(out, "tissue")] == ["BTO:0001025", "BTO:0001103", "BTO:0000601"]
    assert (metadata(out, "cell_type"), metadata(out, "species")) == ([], ["[NEWT, 817, Bacteroides fragilis, ]"])
    assert passes_sdrf_pipelines(out)


def test_a_table_fills_the_empty_cells_and_overrides_none(plain):
    (plain / "design.tsv").write_text("file\tcondition\na\tcontrol\nb\ttreated\nc\ttreated\n")
    with_cells(plain, condition=["Control", "heated", ""], replicate="456")
    (fault,) = errors(attempt(plain))
    assert fault.message == "The condition of 'b.raw': It is 'heated', but the design table has 'treated'."
    replace_in(plain / "submission.toml", b'"heated"', b'""')
    assert columns(built(plain), "factor value[condition]", NUMBERS[0]) == ["control 4", "treated 5", "treated 6"]


def test_a_table_that_is_named_later_goes_before_what_the_tool_drafted_and_says_so(folder):
    initialised(folder, type="partial", table="design.tsv")
    (folder / "design.tsv").write_text("file\tcondition\n" + "".join(f"{run}\t{run[-1]} h\n" for run in RUNS))
    assert any("overrides the tool's settings" in warning for warning in attempt(folder).warnings)
    assert columns(folder.with_name("out"), "factor value[condition]") == ["1 h", "2 h"] * 2


def test_a_control_character_at_the_end_of_a_cell_leaves_no_space(folder):
    (folder / "design.tsv").write_text("file\tsample\n" + "".join(f"{run}.mzML\tmouse {run}\x1b\n" for run in RUNS))
    out = built(initialised(folder, type="partial", table="design.tsv"))
    assert [row["source name"] for row in sheet(out)] == [[f"mouse {run}"] for run in RUNS]
