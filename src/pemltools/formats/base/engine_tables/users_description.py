"""Reads the file in which a user says what the columns of a table hold."""

from pathlib import Path

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.description import DIRECTIONS, FIELDS, SPECTRUM_FIELDS, TableDescription
from pemltools.formats.base.toml_file import SettingsFile


def users_description(path: Path) -> TableDescription:
    file = SettingsFile(path, {"table": ("software", "separators"), "columns": FIELDS, "scores": None, "better": None})
    columns = {key: [name] for key in FIELDS if (name := file.text("columns", key))}
    if "peptide" not in columns or columns.keys().isdisjoint(SPECTRUM_FIELDS):
        cause = "The mapping must name the columns of the peptide and of the spectrum."
        raise file.error(
            "columns", cause, 'Under [columns], write peptide = "..." and one of id, title, scan and index.'
        )
    scores = {column: str(name) for column, name in file.section("scores").items()}
    better = {column: str(direction).lower() for column, direction in file.section("better").items()}
    for column, direction in better.items():
        if direction not in DIRECTIONS:
            raise file.error("better", f"{quote(direction)} is not a direction.", 'Write "higher" or "lower".')
        scores.setdefault(column, column)
    required = (*(names[0] for names in columns.values()), *scores)
    separators = file.text("table", "separators") or ";"
    return TableDescription(
        "table", file.text("table", "software"), columns, scores, better, required, separators=separators, is_typed=True
    )
