"""Writes the fields of a form into a manifest. What a user has typed there keeps its comments and its order."""

import re
import tomllib
from collections.abc import MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, Item

from pemltools.core.errors import UsageError
from pemltools.formats.base.toml_file import SettingsFile, plain_key
from pemltools.workflows.submission.drafting import MARK
from pemltools.workflows.submission.form import Fields, Values, fields_of, file_values, items_of
from pemltools.workflows.submission.manifest import KEYS, VERSION
from pemltools.workflows.submission.questions import LIST, QUESTIONS

Table = MutableMapping[str, Any]
_HEADING = "# A PRIDE submission, for `pemltools submit build`. `pemltools submit open` shows it as a form.\n"
_HEADER = re.compile(r"\s*\[+\s*([\w -]+?)\s*\]")
_KEY = re.compile(r"\s*([\w -]+?)\s*=")


def manifest_of(fields: Fields, existing: SettingsFile | None = None, with_files: bool = True) -> str:
    """The text of a new manifest, or that of an `existing` one with only what differs changed."""
    document = tomlkit.parse(existing.content.rstrip("\n") + "\n" if existing else _HEADING)
    before = fields_of(existing) if existing else {}
    _update(_table(document, "manifest"), {}, {"version": VERSION})
    for section in (section for section in KEYS if section not in ("manifest", "file")):
        _update(_table(document, section), _section_values(section, before), _section_values(section, fields))
    if with_files:
        _update_files(document, file_values(before), file_values(fields))
    text = tomlkit.dumps(document)
    if existing and not _reads_as(text, document.unwrap()):
        remedy = "Write each section once, as a [section] with its keys below it."
        raise UsageError(existing.path, "The form cannot change this manifest without damaging it.", remedy)
    return text


def _reads_as(text: str, values: Values) -> bool:
    try:
        return tomllib.loads(text) == values
    except tomllib.TOMLDecodeError:
        return False


def keys_by_line(text: str) -> list[str]:
    """For each line of a manifest, the key of the field that it belongs to, or ""."""
    document = tomllib.loads(text)
    files = document.get(_spelled(document, "file"), [])
    paths = map(_path_of, files if isinstance(files, list) else [files])
    keys = []
    section = ""
    key = ""
    for line in text.split("\n"):
        if header := _HEADER.match(line):
            section = plain_key(header[1])
            key = f"file|type|{next(paths, '')}" if section == "file" else ""
        elif (assignment := _KEY.match(line)) and section not in ("file", "manifest"):
            key = f"{section}.{plain_key(assignment[1])}"
        keys.append(key)
    return keys


def _section_values(section: str, fields: Fields) -> Values:
    texts = {name: fields.get(f"{section}.{name}", "") for name in KEYS[section]}
    return {
        name: items_of(text) if QUESTIONS[f"{section}.{name}"].kind == LIST else text for name, text in texts.items()
    }


def _update_files(document: Table, before: dict[str, Values], wanted: dict[str, Values]) -> None:
    tables = _file_tables(document)
    listed = {_path_of(table): table for table in tables}
    for index in reversed(range(len(tables))):
        if _path_of(tables[index]) not in wanted:
            del tables[index]
    for path, values in wanted.items():
        if path not in listed:
            _update(table := tomlkit.table(), {}, values)
            tables.append(table)
        else:
            _update(listed[path], before.get(path, {}), values)
    if tables and _spelled(document, "file") not in document:
        document["file"] = tables


def _update(table: Table, before: Values, wanted: Values) -> None:
    """`before` is what the table says now, in the form of `wanted`, so that a user's own spelling of a value stays."""
    for name in before.keys() - wanted.keys():
        table.pop(_spelled(table, name), None)
    for name, value in wanted.items():
        key = _spelled(table, name)
        if key not in table or before.get(name) != value:
            table[key] = _channels_array(value) if name == "channels" else value
            if value and isinstance(item := table[key], Item):
                _remove_the_mark(item)


def _remove_the_mark(item: Item) -> None:
    """It is filled in now. What the comment says besides stays."""
    if item.trivia.comment == MARK:
        item.trivia.comment = item.trivia.comment_ws = ""
    item.trivia.comment = item.trivia.comment.replace(f"{MARK}:", "#")


def _channels_array(channels: list[Values]) -> Array:
    array = tomlkit.array().multiline(True)
    for channel in channels:
        table = tomlkit.inline_table()
        table.update(channel)
        array.append(table)
    return array


def _spelled(table: Table, name: str) -> str:
    """As the user has typed the key, in any letter case."""
    return next((key for key in table if plain_key(key) == name), name)


def _table(document: Table, section: str) -> Table:
    table: Table = document.setdefault(_spelled(document, section), tomlkit.table())
    return table[0] if isinstance(table, list) else table


def _file_tables(document: Table) -> AoT:
    """One [file], or a list of inline tables, reads as well as [[file]] does, and becomes that."""
    key = _spelled(document, "file")
    if isinstance(tables := document.get(key), AoT):
        return tables
    typed = document.pop(key).unwrap() if key in document else []
    tables = tomlkit.aot()
    for values in typed if isinstance(typed, list) else [typed]:
        tables.append(tomlkit.item(values))
    return tables


def _path_of(table: Table) -> str:
    return str(table.get(_spelled(table, "path"), "")).replace("\\", "/")
