"""Writes the fields of a form into a manifest. What a user has typed there keeps its comments and its order."""

import re
from collections.abc import MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, Item

from pemltools.formats.base.toml_file import SettingsFile, plain_key
from pemltools.workflows.submission.drafting import MARK
from pemltools.workflows.submission.form import OF_A_CHANNEL, Fields, by_file, fields_of, items_of
from pemltools.workflows.submission.manifest import KEYS, OF_A_FILE, VERSION
from pemltools.workflows.submission.questions import LIST, QUESTIONS

Values = dict[str, Any]
Table = MutableMapping[str, Any]
_HEADING = "# A PRIDE submission, for `pemltools submit build`. `pemltools submit open` shows it as a form.\n"
_HEADER = re.compile(r"\s*\[+\s*([\w -]+?)\s*\]")
_KEY = re.compile(r"\s*([\w -]+?)\s*=")
_MARK = re.compile(rf"(?<=\S)\s*{MARK}$|(?<=#) {MARK[2:]}:")


def manifest_of(fields: Fields, existing: SettingsFile | None = None, with_files: bool = True) -> str:
    """The text of a new manifest, or that of an `existing` one with only what differs changed."""
    document = tomlkit.parse(existing.content if existing else _HEADING)
    before = fields_of(existing) if existing else {}
    _table(document, "manifest")[_spelled(_table(document, "manifest"), "version")] = VERSION
    for section in (section for section in KEYS if section not in ("manifest", "file")):
        _update(_table(document, section), _section_values(section, before), _section_values(section, fields))
    if with_files:
        _update_files(document, _file_values(before), _file_values(fields))
    return tomlkit.dumps(document)


def keys_by_line(text: str) -> list[str]:
    """For each line of a manifest, the key of the field that it belongs to, or ""."""
    document = tomlkit.parse(text)
    paths = map(_path_of, _file_tables(document))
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


def _file_values(fields: Fields) -> dict[str, Values]:
    """By path, for each file that has a type."""
    files = {path: texts for path, texts in by_file(fields).items() if texts.get("type")}
    labels = items_of(fields.get("search.labels", ""))
    values: dict[str, Values] = {}
    for path, texts in files.items():
        values[path] = {"path": path}
        for name in (name for name in KEYS["file"] if name in texts):
            if name == "uses":
                values[path][name] = [other for other in items_of(texts[name]) if other in files]
            elif text := texts[name].strip():
                values[path][name] = items_of(text) if name in OF_A_FILE and "\n" in text else text
        if channels := _channels(texts, labels):
            values[path]["channels"] = channels
    return values


def _channels(texts: Fields, usual_labels: list[str]) -> list[Fields]:
    """Empty if the file has the usual labels, and nothing is said of any."""
    channels = []
    for label in items_of(texts.get("labels", "")) or usual_labels:
        said = {name: text for name in OF_A_CHANNEL if (text := texts.get(f"{name}@{label}"))}
        channels.append({"label": label} | said)
    return channels if texts.get("labels") or any(len(channel) > 1 for channel in channels) else []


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
                item.trivia.comment = _MARK.sub("", f"x{item.trivia.comment}")[1:]


def _channels_array(channels: list[Fields]) -> Array:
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
    key = _spelled(document, "file")
    if isinstance(document.get(key), MutableMapping):  # one [file], which reads as well as a [[file]]
        document[key] = AoT([document.pop(key)])
    tables: AoT = document.get(key) or tomlkit.aot()
    return tables


def _path_of(table: Table) -> str:
    return str(table.get(_spelled(table, "path"), "")).replace("\\", "/")
