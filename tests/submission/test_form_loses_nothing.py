"""Whatever is done to a form, each cell that was typed and not overwritten reaches the sheet, on its own run."""

import csv
import io
import json
import random

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

import pemltools
from pemltools.validation.engine import rules
from pemltools.web.submission import submission_form
from pemltools.web.submission_backends import InFolder
from pemltools.workflows.submission.form_in_folder import BESIDE_THE_MANIFEST, FormInFolder
from pemltools.workflows.submission.form_sheet import pasted_cells
from pemltools.workflows.submission.questions import in_words_of_the_form

from submitting import built, copied, initialised, passes_sdrf_pipelines, sheet, stand_in
from support import FIXTURES
from tool_folders import diann_row, write

RUNS, LABELS = ["a.raw", "b.raw", "c 1.raw"], ["TMT126", "TMT127N", "TMT127C"]
TISSUES = ["liver", "brain", "hippocampus", "skeletal muscle"]
COLUMNS = {"Sample": 0, "Condition": 1, "Tissue": 5}


class Tab:
    """Does what the page does: it sends each change with the text that it last saw, and insists after a conflict."""

    def __init__(self, lab):
        self.lab = lab
        self.look()

    def look(self):
        self.state = self.lab.client.get("/form/state").json()

    def send(self, texts):
        while texts:
            changes = [[key, self.state["fields"].get(key, ""), text] for key, text in texts.items()]
            self.state = self.lab.client.post("/form/changes", json={"changes": changes}).json()
            texts = {key: texts[key] for key in self.state["conflicts"]}
            assert all(self.state["fields"].get(key, "") != was for key, was, _ in changes if key in texts)


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.restart()

    def restart(self):
        self.backend = InFolder(self.folder, self.folder.with_name("out"))
        app = FastAPI()
        app.include_router(submission_form("/form", lambda: self.backend))
        self.client = TestClient(app)

    def look_again(self):
        FormInFolder(self.folder, self.backend.out).look_again()


def act(chance, lab, tab, typed, step):
    """`typed` is the model: by run, label and column, the text that was typed last."""
    shown = tab.state["sheet"]["rows"]
    action = chance.choice(["type"] * 3 + ["paste", "paste", "labels", "labels", "leave", "gone", "restart", "look"])
    if action == "type" and shown:
        row, column = chance.choice(shown), chance.choice(list(COLUMNS))
        text = chance.choice(["", chance.choice(TISSUES) if column == "Tissue" else f'text "{step}" é'])
        tab.send({row["keys"][COLUMNS[column]]: text})
        typed[row["path"], row["label"], column] = text
    elif action == "paste" and shown:
        rows = shown[chance.randrange(len(shown)) :][:4]
        block = [[f"s{step}.{number}", f"line\nbreak {step}.{number}"] for number in range(len(rows))]
        csv.writer(text := io.StringIO(), csv.excel_tab).writerows(block)
        cells = lab.client.post("/form/cells", json={"text": text.getvalue()}).json()
        tab.send({row["keys"][n]: line[n] for row, line in zip(rows, cells, strict=True) for n in (0, 1)})
        for row, (sample, condition) in zip(rows, block, strict=True):
            typed[row["path"], row["label"], "Sample"] = sample
            typed[row["path"], row["label"], "Condition"] = condition.replace("\n", " ")
    elif action == "labels":
        labels = [
            chance.choice([label, label.lower(), label[:-1]]) for label in chance.sample(LABELS, chance.randrange(4))
        ]
        tab.send({"search.labels": "\n".join(labels)})
    elif action == "leave":
        tab.send({f"file|type|{chance.choice(RUNS[:2])}": chance.choice(["", "raw"])})
    elif action == "gone":
        run = lab.folder / RUNS[2]
        run.unlink() if run.exists() else stand_in(run)
        lab.look_again()
    else:
        lab.restart() if action == "restart" else lab.look_again()


@pytest.mark.parametrize(
    "seed",
    [
        0,
        *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 4)),
        *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(4, 30)),
    ],
)
def test_any_series_of_edits_in_two_tabs(seed, tmp_path):
    chance, typed = random.Random(seed), {}
    write((folder := tmp_path / "study") / "report.tsv", [diann_row("VVTSGAEK", 0.2, Run=run[:-4]) for run in RUNS])
    for run in RUNS:
        stand_in(folder / run)
    lab = Lab(initialised(folder, labels=LABELS))
    tabs = [Tab(lab), Tab(lab)]
    for step in range(30):
        act(chance, lab, chance.choice(tabs), typed, step)
    stand_in(folder / RUNS[2])
    lab.look_again()
    (tab := Tab(lab)).send({"search.labels": "\n".join(LABELS), **{f"file|type|{run}": "raw" for run in RUNS[:2]}})
    tab.send(dict.fromkeys(tab.state["faults"], "filler"))  # the conditions that are still empty
    out = built(folder)
    by_run = {(row["comment[data file]"][0], row["comment[label]"][0]): row for row in sheet(out)}
    assert sorted(by_run) == sorted((run.replace(" ", "_"), label) for run in RUNS for label in LABELS)
    names = {
        "Sample": "source name",
        "Condition": "factor value[condition]",
        "Tissue": "characteristics[organism part]",
    }
    expected = {place: text for place, text in typed.items() if place[1] in LABELS}
    for (run, label, column), text in expected.items():
        cell = next(csv.reader(by_run[run.replace(" ", "_"), label].get(names[column], ["filler"])))[0]
        is_default = cell.startswith((run[:-4], "filler", "liver")) or (run, "", column) in typed
        assert cell == text if text else is_default, (run, label, column)
    assert expected and passes_sdrf_pipelines(out)


def test_a_cleared_cell_a_tie_and_the_repair_switch_outlast_it_all(tmp_path):
    folder = copied(FIXTURES / "maxquant", tmp_path / "study")
    for run in ("control_1", "control_2", "treated_1"):
        stand_in(folder / f"{run}.raw")
    lab = Lab(folder)
    tab = Tab(lab)
    (uses,) = (key for key in tab.state["fields"] if key.startswith("file|uses|"))
    assert tab.state["fields"]["file|condition|control_1.raw"] == "control"
    tab.send({"file|condition|control_1.raw": "", "build.repair": "true", "project.type": "complete"})
    tab.send({"file|type|control_1.raw": "", "file|type|control_2.raw": ""})
    (folder / "control_2.raw").rename(tmp_path / "away.raw")
    stand_in(folder / "treated_2.raw")
    lab.look_again()
    lab.restart()
    (tmp_path / "away.raw").rename(folder / "control_2.raw")
    lab.look_again()
    (tab := Tab(lab)).send({"file|type|control_1.raw": "raw"})
    fields = tab.state["fields"]
    assert not fields.get("file|condition|control_1.raw") and fields["file|sample|control_1.raw"] == "control_1"
    assert (fields["build.repair"], fields["project.type"], fields["file|type|control_2.raw"]) == (
        "true",
        "complete",
        "",
    )
    assert {"control_1.raw", "treated_2.raw"} <= set(fields[uses].split("\n"))
    assert "control_2.raw" not in (folder / "submission.toml").read_text()


@pytest.mark.parametrize(
    ("content", "words"), [("{", "cannot read its saved state from"), ('{"version": 2}', "later release")]
)
def test_what_is_kept_beside_the_manifest_is_never_written_over_unread(content, words, tmp_path):
    folder = initialised(copied(FIXTURES / "maxquant", tmp_path / "study"))
    Lab(folder)
    assert json.loads((folder / BESIDE_THE_MANIFEST).read_text())["version"] == 1
    (folder / BESIDE_THE_MANIFEST).write_text(content)
    with pytest.raises(pemltools.ReadError, match=words):
        Lab(folder)


def test_a_paste_whose_rows_cannot_be_told_apart_is_refused():
    assert pasted_cells('a\n\n5" plate\n') == [["a"], [""], ['5" plate']]
    with pytest.raises(pemltools.UsageError, match="quotation mark"):
        pasted_cells('"open\tcontrol\nsecond\ttreated\n')


def test_no_hint_of_any_rule_names_an_option_in_the_form():
    hints = [rule.hint for rule in rules.catalogue()]
    assert [hint for hint in hints if " --" in hint]
    assert [
        said for said in map(in_words_of_the_form, hints) if " --" in f" {said}" or "pemltools submit" in said
    ] == []
