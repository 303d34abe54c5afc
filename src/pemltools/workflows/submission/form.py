"""A manifest as a form: texts by flat keys, so that two people's changes can be told apart field by field.

A key is "project.title", "file|sample|PATH" or, for one channel, "file|sample@LABEL|PATH". A list has a line for each
item. A file without a type is left out. Keys of "draft" say what the files showed, and nobody types them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pemltools.formats.base.toml_file import SettingsFile, as_texts
from pemltools.workflows.submission.drafting import toml_value
from pemltools.workflows.submission.manifest import KEYS, OF_A_FILE, VERSION
from pemltools.workflows.submission.questions import LIST, QUESTIONS, SWITCH

Fields = dict[str, str]
USERS_FOLDER, REPAIR, NEEDED, PROBLEMS = "build.folder", "build.repair", "draft.needed", "draft.problems"
HEADING = "# A PRIDE submission. The form of `pemltools submit open` wrote this, and keeps no comments.\n"
_OF_A_CHANNEL = ("sample", "condition", "replicate")


def fields_of(file: SettingsFile) -> Fields:
    fields = {"manifest.version": file.text("manifest", "version") or str(VERSION)}
    for key, question in QUESTIONS.items():
        section, _, name = key.partition(".")
        if section in KEYS:
            text = ("\n" if question.kind == LIST else ", ").join(file.texts(section, name))
            is_on = text.lower() in ("true", "yes")
            spelled = next((own for own in question.choices if own.lower() == text.lower()), text)
            fields[key] = "true" * is_on if question.kind == SWITCH else spelled
    for table in file.sections("file"):
        path = str(table.get("path", "")).replace("\\", "/")
        own = {name: "\n".join(as_texts(value)) for name, value in table.items() if name not in ("path", "channels")}
        own["type"] = own.get("type", "").lower()
        own |= dict(_channels_in(table.get("channels"), file.texts("search", "labels")))
        fields |= {f"file|{name}|{path}": text for name, text in own.items()}
    return fields


def _channels_in(channels: Any, labels: list[str]) -> Iterator[tuple[str, str]]:
    found = [{k.lower(): str(v) for k, v in own.items()} for own in channels or () if isinstance(own, dict)]
    if (named := [own.get("label", "") for own in found]) and set(named) != set(labels):
        yield "labels", "\n".join(named)
    for own in found:
        yield from ((f"{name}@{own.get('label')}", own[name]) for name in _OF_A_CHANNEL if name in own)


def by_file(fields: Fields) -> dict[str, Fields]:
    files = defaultdict[str, Fields](dict)
    for key, text in fields.items():
        if key.startswith("file|"):
            _, name, path = key.split("|", 2)
            files[path][name] = text
    return dict(files)


def is_typed(key: str, fields: Fields) -> bool:
    """Whether a user may set it."""
    kind, name, path = [*key.split("|", 2), "", ""][:3]
    is_of_a_file = name.partition("@")[0] in set(KEYS["file"]) - {"path", "channels"}
    return key in QUESTIONS or (kind == "file" and is_of_a_file and f"file|type|{path}" in fields)


def merged(earlier: Fields, mine: Fields, draft: Fields) -> Fields:
    """The new draft, with what the user has changed in the earlier one. A file that has gone takes its fields."""
    changed = {key: text for key, text in mine.items() if text != earlier.get(key, "") and is_typed(key, draft)}
    return draft | changed


def items_of(text: str) -> list[str]:
    return as_texts(text.split("\n"))


def manifest_of(fields: Fields, with_files: bool = True) -> tuple[str, list[str]]:
    """Its text, and the key that each line stands for."""
    lines = [(HEADING.rstrip(), ""), ("[manifest]", ""), (f"version = {fields.get('manifest.version', VERSION)}", "")]
    for section in (section for section in KEYS if section not in ("manifest", "file")):
        lines += [("", ""), (f"[{section}]", "")]
        for name in KEYS[section]:
            text = fields.get(key := f"{section}.{name}", "")
            lines.append((f"{name} = {toml_value(items_of(text) if QUESTIONS[key].kind == LIST else text)}", key))
    files = {path: own for path, own in by_file(fields).items() if own.get("type") and with_files}
    for path, own in files.items():
        said = _file_lines(path, own, files, items_of(fields.get("search.labels", "")))
        lines += [(text, f"file|type|{path}") for text in ("", "[[file]]", *said)]
    return "".join(f"{text}\n" for text, _ in lines), [key for _, key in lines]


def _file_lines(path: str, own: Fields, listed: dict[str, Fields], labels: list[str]) -> Iterator[str]:
    yield f"path = {toml_value(path)}"
    for name in (name for name in KEYS["file"] if name in own):
        if name == "uses":
            yield f"uses = {toml_value(other for other in items_of(own[name]) if other in listed)}"
        elif text := own[name].strip():
            yield f"{name} = {toml_value(items_of(text) if name in OF_A_FILE and chr(10) in text else text)}"
    labels = items_of(own.get("labels", "")) or labels
    channels = [{"label": one} | {name: own.get(f"{name}@{one}", "") for name in _OF_A_CHANNEL} for one in labels]
    if own.get("labels") or any(channel[name] for channel in channels for name in _OF_A_CHANNEL):
        tables = (", ".join(f"{name} = {toml_value(text)}" for name, text in one.items() if text) for one in channels)
        yield from ("channels = [", *(f"  {{ {table} }}," for table in tables), "]")
