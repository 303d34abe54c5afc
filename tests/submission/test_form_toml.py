"""The form changes a manifest's values, and leaves the rest as its user typed it."""

import tomllib

import pytest

from pemltools.workflows.submission.form import fields_of
from pemltools.workflows.submission.form_toml import keys_by_line, manifest_of
from pemltools.workflows.submission.manifest import open_manifest

TYPED = """# For the revision of the heat paper
[manifest]
version = 2

[Project]
Title = ""  # FILL IN: in 30 to 500 characters
keywords = "heat"  # Ann wants no others

[search]
fdr = 0.01  # as in the paper
fixed = [
  "Carbamidomethyl (C)",  # iodoacetamide
]

[[file]]
path = "a.raw"
type = "raw"  # the column was changed before it

[[file]]
path = "blank.raw"
type = "raw"
"""


def saved(folder, text, changes):
    (path := folder / "submission.toml").write_text(text, encoding="utf-8")
    opened = open_manifest(path)
    return manifest_of(fields_of(opened) | changes, opened)


def test_comments_and_spellings_stay(tmp_path):
    changes = {"project.title": 'Heat "and" cold', "search.fdr": "0.05", "file|sample|a.raw": "one"}
    text = saved(tmp_path, TYPED, changes | {"file|type|blank.raw": "", "file|type|b.raw": "raw"})
    for line in (
        "# For the revision of the heat paper",
        'Title = "Heat \\"and\\" cold"  # in 30 to 500 characters',
        'keywords = "heat"  # Ann wants no others',
        'fdr = "0.05"  # as in the paper',
        '  "Carbamidomethyl (C)",  # iodoacetamide',
        'type = "raw"  # the column was changed before it',
    ):
        assert line in text.splitlines()
    files = [{"path": "a.raw", "type": "raw", "sample": "one"}, {"path": "b.raw", "type": "raw"}]
    assert tomllib.loads(text)["file"] == files
    assert saved(tmp_path, text, {}) == text


@pytest.mark.parametrize(
    "typed",
    [
        TYPED,
        TYPED.replace("\n", "\r\n"),
        "\ufeff" + TYPED,
        "",
        '[file]\npath = "a.raw"\n',
        'file = [{path = "a.raw"}]',
        "file = []",
        '[[file]]\npath = "b"\n[project]\n[[file]]\npath = "a.raw"',
    ],
)
def test_a_change_is_read_back_and_its_line_is_known(tmp_path, typed):
    changes = {"project.title": "Heat", "search.labels": "TMT126\nTMT127", "file|type|a.raw": "raw"}
    changes["file|sample@TMT127|a.raw"] = "two"
    (tmp_path / "submission.toml").write_text(text := saved(tmp_path, typed, changes), encoding="utf-8")
    assert changes.items() <= fields_of(open_manifest(tmp_path / "submission.toml")).items()
    keys = dict(zip(text.split("\n"), keys_by_line(text), strict=True))
    assert [key for line, key in keys.items() if '"Heat"' in line] == ["project.title"]
    assert [key for line, key in keys.items() if '"two"' in line] == ["file|type|a.raw"]
