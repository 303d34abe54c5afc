"""Reads where spots are and where they went: from a table, or from the log of an Ettan Spot Handling Workstation."""

import re
from typing import NamedTuple

from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.experiment.wells import plain_label
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Row, find_header, named_rows, packing_of, table_lines
from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.model.values import to_float

_LOG_ROOT = "EttanBatchInformation"
_MASSES = ("mass", "mw", "mr", "molecular weight", "apparent mass", "apparent mw")
_COLUMNS = {
    "spot": ("spot id", "spot no", "spot nr", "spot number", "spot #", "master no", "match id", "ssp", "number", "id"),
    "gel": ("gel id", "gel name"),
    **{
        axis: tuple(form.format(axis) for form in ("{} coord", "{} coordinate", "{} position", "{} pixel", "pos {}"))
        + tuple(form.format(axis) for form in ("{} pos", "centre {}", "center {}", "{} (px)", "{} (mm)"))
        for axis in "xy"
    },
    "pI": ("apparent pi", "isoelectric point"),
    "mass": _MASSES,
    "kDa": tuple(f"{name} {unit}" for name in _MASSES for unit in ("(kDa)", "[kDa]", "kDa")),
    "Da": tuple(f"{name} {unit}" for name in _MASSES for unit in ("(Da)", "[Da]", "Da")),
    "volume": ("vol", "spot volume", "quantity"),
    "normalised volume": ("normalized volume", "norm volume", "norm vol", "%vol", "% volume"),
    "area": ("spot area",),
    "intensity": ("peak height", "peak value"),
    "protein": ("protein id", "annotation", "accession"),
    "comment": ("comments", "note", "notes"),
    "plate": ("plate id", "plate name", "plate no", "target", "target id"),
    "well": ("position", "well id", "well no", "target position", "plate position"),
    "from plate": (),
    "from well": (),
    "use": (),
}
_NUMBERS = {"x": "x", "y": "y", "pI": "apparent_pi", "normalised volume": "normalised_volume"}
_NUMBERS |= {name: name for name in ("volume", "area", "intensity")}
_HEAVIEST_KDA = 1000


class SpotRow(NamedTuple):
    """A spot, a well, or both. What is not said is empty."""

    line: int | None
    gel: str
    spot: str
    fields: dict[str, float | str]
    """As `peml.Spot` names them."""
    plate: str
    well: str
    from_plate: str = ""
    from_well: str = ""
    use: str = ""


def has_spots(source: Source) -> bool:
    spots, others = (set(map(plain_name, (key, *_COLUMNS[key]))) for key in ("spot", "well"))
    others |= set(map(plain_name, ("x", "pI", "volume", *_COLUMNS["x"], *_COLUMNS["volume"])))

    def is_header(names: set[str]) -> bool:
        return bool(names & spots and names & others)

    if packing_of(source.head()) == "xlsx":
        return any(table_lines(source, is_header))
    head = Head.of(source.head(), source.name)
    return head.root == _LOG_ROOT or bool(not head.root and find_header(head.text.splitlines(), is_header))


def read_spots(source: Source, notes: Notes) -> list[SpotRow]:
    rows = _log(source, notes) if Head.of(source.head(), source.name).root else _table(source, notes)
    notes.warn_of("These list no spot", [] if rows else [source.name])
    return rows


def _log(source: Source, notes: Notes) -> list[SpotRow]:

    from pemltools.io.xslt import transformed_text

    reading = Reading(source, notes=notes)
    events = iter(xml_events(source, Layout(), reading.xml_fault))
    header, *lines = transformed_text(source, events, "convert/ettan-to-spots.xsl", {}).rstrip("\n").split("\n")
    rows = []
    for cells in (dict(zip(header.split("\t"), line.split("\t"), strict=True)) for line in lines):
        line = int(cells["line"])
        fields: dict[str, float | str] = {}
        for axis in filter(cells.get, "xy"):
            if (value := to_float(cells[axis])) is None:
                raise reading.damage(line, f"The {axis} {quote(cells[axis])} is not a number.", "Export the log again.")
            fields[axis] = value
        fields |= {"description": cells["comment"]} if cells["comment"] else {}
        rows.append(_row(line, cells, fields))
    return rows


def _row(line: int, cells: dict[str, str], fields: dict[str, float | str]) -> SpotRow:
    spot, well, from_well = (plain_label(cells[name]) for name in ("spot", "well", "from well"))
    use = cells["use"].lower() if cells["use"].lower() in ("calibrant", "invalidated") else ""
    return SpotRow(line, cells["gel"], spot, fields, cells["plate"], well, cells["from plate"], from_well, use)


def _table(source: Source, notes: Notes) -> list[SpotRow]:
    rows = named_rows(source, _COLUMNS, ("spot",), may_be_empty=True)
    spots = []
    known = {plain_name(name) for key, others in _COLUMNS.items() for name in (key, *others, "line")}
    unknown = (name for row in rows[:1] for name in row.table.names if name and plain_name(name) not in known)
    notes.warn_of(f"These columns of {source.name} were left out", unknown)
    bare = [mass for row in rows if (mass := row.number("mass"))]
    is_in_daltons = bool(bare) and max(bare) > _HEAVIEST_KDA
    if bare:
        notes.warn(f"The masses of {source.name} have no unit, and were taken as {'Da' if is_in_daltons else 'kDa'}.")
    for row in rows:
        if re.fullmatch(r"(?i)IR ?\d|ref\w* ?\d", row.text("spot")):
            notes.detail_of("Reference markers are not spots, and were left out", [row.text("spot")])
        elif not row.text("spot") and not row.text("well"):
            raise row.fault("The row has no spot and no well.", "Fill one in, or delete the row.")
        else:
            spots.append(_row(row.line, {name: row.text(name) for name in _COLUMNS}, _fields(row, is_in_daltons)))
    return spots


def _fields(row: Row, is_in_daltons: bool) -> dict[str, float | str]:
    numbers = {field: value for name, field in _NUMBERS.items() if (value := row.number(name)) is not None}
    for name, scale in (("mass", 1000 if is_in_daltons else 1), ("Da", 1000), ("kDa", 1)):
        if (mass := row.number(name)) is not None:
            if name == "mass" and is_in_daltons and 0 < mass <= _HEAVIEST_KDA:
                raise row.fault("The masses seem to mix Da and kDa.", 'Use one, and call the column "mass (kDa)".')
            numbers["apparent_mass"] = mass / scale
    for field, value in numbers.items():
        if (value < 0 and field not in ("x", "y", "normalised_volume")) or (field == "apparent_pi" and value > 14):
            name = field.replace("_", " ").replace(" pi", " pI")
            raise row.fault(f"The {name} cannot be {value:g}.", "Correct it, or leave the cell empty.")
    texts = {"annotation": row.text("protein"), "description": row.text("comment")}
    return {**numbers, **{field: text for field, text in texts.items() if text}}
