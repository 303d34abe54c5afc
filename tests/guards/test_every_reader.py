"""Each registered reader of results must pass each guard. A new one fails here until it has a sample that does."""

import re

import pytest

import pemltools
from pemltools.formats.base.detection import detect
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.registry import formats
from pemltools.io.source import Source

from reader_samples import all_samples

SAMPLES = all_samples()
READERS = [name for name, format in formats().items() if format.results and format.results.read]
# A table that is only a part of another's rows is tried with that.
READERS = [name for name in READERS if not getattr(table_descriptions().get(name), "is_joined", False)]
TABLES = [name for name in READERS if formats()[name].is_table]
MASSES = ("mz", "mass", "calculated_mz", "calculated_mass", "calculated_mh", "mh")


@pytest.fixture
def path(name, tmp_path):
    assert name in SAMPLES, f"Give the reader {name} a sample, as SAMPLES in its test in tests/engines."
    written = SAMPLES[name].write(tmp_path)
    assert detect(Source(written)).format.name == name
    return written


@pytest.mark.parametrize("name", READERS)
def test_the_records_add_up(name, path):
    found = pemltools.tables(path)
    (balance,) = (note for note in found.notes if note.startswith("The input has"))
    total, matches, *others = (int(n.replace(",", "")) for n in re.findall(r"(?:has|:|;) ([\d,]+) ", balance))
    assert total == SAMPLES[name].count(path) == matches + sum(others) > 0
    assert 0 < len(found["psms"]) <= matches or (matches == 0 and len(found["quantities"]) + len(found["groups"]) > 0)


@pytest.mark.parametrize("share", [0.3, 0.6])
@pytest.mark.parametrize("name", READERS)
def test_a_file_cut_within_a_record_is_an_error(name, path, share):
    data, record = path.read_bytes(), SAMPLES[name].record
    if callable(record):
        start, end = len(data) // 2, len(data)
    else:
        start = list(re.finditer(record or rb"(?m)^.", data))[-1].start()
        end = data.index(b"\n", start)
    path.write_bytes(data[: start + int((end - start) * share)])
    with pytest.raises(pemltools.ReadError, match=r"truncated|cut short") as caught:
        pemltools.tables(path)
    assert path.name in str(caught.value)


@pytest.mark.parametrize("name", TABLES)
def test_an_added_column_is_named_and_kept(name, path):
    header, *rows = SAMPLES[name].rows(path)
    SAMPLES[name].rewrite(path, [["Added verdict", *header], *(["7", *row] for row in rows)])
    found = pemltools.tables(path)
    if "Added verdict" in found["quantities"]["assay"].to_pylist():
        own = table_descriptions()[name]
        patterns = (own.ion_amounts | own.group_amounts | own.site_amounts).values()
        assert any(re.fullmatch(pattern, "Anything") for pattern in patterns)  # there, each further column is an assay
        return
    kept = [table[column] for table in found.values() for column in table.column_names if "Added verdict" in column]
    assert {str(value).removesuffix(".0") for column in kept for value in column.to_pylist()} - {"None"} == {"7"}
    description = table_descriptions()[name]
    is_read_as_a_score = description.keeps_all_columns or re.fullmatch(description.kept, "Added verdict")
    assert is_read_as_a_score or any("'Added verdict'" in warning for warning in found.warnings)


def states_masses(name):
    return name not in TABLES or (
        "peptide" in (own := table_descriptions()[name].columns) and not own.keys().isdisjoint(MASSES)
    )


@pytest.mark.parametrize("name", list(filter(states_masses, READERS)))
def test_a_removed_modification_is_noticed(name, path):
    before, data = pemltools.tables(path).warnings, path.read_bytes()
    if callable(edit := SAMPLES[name].modification):
        edit(path)
    elif edit:
        path.write_bytes(re.sub(*edit, data))
    else:
        remove_from_a_table(name, path)
    assert path.read_bytes() != data
    try:
        said = " ".join(set(pemltools.tables(path).warnings) - set(before))
    except pemltools.ReadError as error:
        said = error.cause
    assert re.search("weigh|match the precursor|peptide masses|differ in mass|with its mass", said)


def remove_from_a_table(name, path):
    """As if the plainest peptide had been phosphorylated, and only its masses still told of it."""
    header, *rows = SAMPLES[name].rows(path)
    columns = {key: set(map(letters, names)) for key, names in table_descriptions()[name].columns.items()}
    cells = {key: [at for at, own in enumerate(header) if letters(own) in names] for key, names in columns.items()}
    row = min(rows, key=lambda row: len(row[cells["peptide"][0]]) or 1000)
    charge = int(float(row[cells["charge"][-1]])) if cells.get("charge") else 1
    for key in MASSES:
        for at in cells.get(key, ()):
            row[at] = f"{float(row[at]) + 79.96633 / (charge if key.endswith('mz') else 1):.5f}"
    SAMPLES[name].rewrite(path, [header, *rows])


def letters(header):
    return re.sub(r"[\W_]", "", header.lower())
