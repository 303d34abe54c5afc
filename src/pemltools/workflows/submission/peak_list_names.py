"""Makes a user's own result name its peak lists as they are submitted, and changes nothing else."""

from collections.abc import Mapping
from operator import methodcaller
from pathlib import Path

from pemltools.core.errors import ignore_fault
from pemltools.formats.base.detection import detect
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT
from pemltools.io.output import atomic_output
from pemltools.io.prolog import Prolog
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.io.xml_patching import Address, Operation, patch
from pemltools.model.results.identifications import base_name, names_no_file
from pemltools.validation.submission.files import locations_in, spelling_problems


def new_locations(
    source: Source, format: str, peak_lists: Mapping[Source, str], renamed: Mapping[str, Source]
) -> dict[str, str] | None:
    """For each location in a result, the submitted name of that very file. None if one of them is not there."""
    by_name = {source.name.lower(): name for source, name in peak_lists.items()}
    by_name |= {run: peak_lists[source] for run, source in renamed.items() if names_no_file(run)}
    names = {place: by_name.get(base_name(place).lower().removesuffix(".gz")) for place in locations_in(source, format)}
    return {place: name for place, name in names.items() if name} if all(names.values()) else None


def is_fit_as_it_is(source: Source, format: str, names: Mapping[str, str]) -> bool:
    is_named_right = all(base_name(place) in (name, name.removesuffix(".gz")) for place, name in names.items())
    return is_named_right and not (format == "mzidentml" and spelling_problems(source))


def can_be_respelled(source: Source) -> bool:
    format, version, head = detect(source)
    is_prefixed = "<MzIdentML" not in head.text
    return (
        format.name == "mzidentml"
        and version >= "1.1"
        and not is_prefixed
        and not Prolog(source, source.head(), ignore_fault).transcoded
    )


def respell(source: Source, names: Mapping[str, str], output: Path) -> None:
    """Change the version's spelling and each SpectraData start tag, and no other byte."""
    edits: list[tuple[Address, Operation]] = []
    for _, record in xml_events(source, LAYOUT, ignore_fault):
        if not edits:
            edits.append(
                (
                    Address(record.offset, 0),
                    methodcaller("set_attributes", {"version": f"{detect(source).version[:3]}.0"}),
                )
            )
        if record.tag == "Inputs":
            for position, node in enumerate(record.walk()):
                if node.tag == "SpectraData":
                    location = node.attrs.get("location", "")
                    edits.append(
                        (
                            Address(record.offset, position),
                            methodcaller("put_on_own_line", {"location": names.get(location, location)}),
                        )
                    )
            break
    with Scratch(output.parent) as folder, atomic_output(output, force=True) as file:
        plain = source.path if source.is_plain else Path(folder, "plain")
        if not source.is_plain:
            with plain.open("wb") as unpacked:
                unpacked.writelines(source.chunks())
        patch(plain, Prolog(source, source.head(), ignore_fault).encoding, edits, file)
