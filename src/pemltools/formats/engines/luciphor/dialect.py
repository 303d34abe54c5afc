"""What is particular to LuciPHOr's table, and its input file."""

import re
from collections import defaultdict
from collections.abc import Sequence

from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.engine_tables.search_settings import ModificationSetting, SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.sequences import with_exact_masses
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.results.identifications import Modification

_PHOSPHATE = 79.966331, "STY"
_MODIFICATION = re.compile(r"(?m)^\s*(FIXED|VAR|TARGET)_MOD\s*=\s*([A-Z\[\]])\s+([+-]?[0-9.]+)")
_TERMINI = {"[": "N", "]": "C"}


def _input_file(source: Source) -> SearchSettings:
    by_kind = defaultdict[bool, list[ModificationSetting]](list)
    for kind, site, mass in _MODIFICATION.findall(as_text(source.head())):
        setting = ModificationSetting("", float(mass), site * site.isalpha(), _TERMINI.get(site, ""))
        by_kind[kind == "FIXED"].append(setting)
    return SearchSettings(fixed=by_kind[True], variable=by_kind[False])


class Luciphor(Dialect):
    settings_files = (
        SettingsFileKind("LuciPHOr's input file", r"input.*\.txt$", r"^\s*TARGET_MOD\s*=", _input_file, is_shared=True),
    )
    _searched: Sequence[ModificationSetting] = ()

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        self._searched = [*settings.variable, *(settings.fixed or ())]

    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        """AS[167]PTK or, where a small letter stands for a modified residue, AsPTK."""
        if re.search(r"\[[0-9]+\]", text):
            sequence, modifications = super().modified_sequence(reading, text, listed)
            exact = [(setting.mass or 0, setting.residues) for setting in self._searched] or [_PHOSPHATE]
            return sequence, with_exact_masses(reading, sequence, modifications, exact)
        sequence = text.upper()
        marked = ((location, letter) for location, letter in enumerate(text, 1) if not letter.isupper())
        return sequence, [
            reading.modification(sequence, place, self._mass_of(letter, text)) for place, letter in marked
        ]

    def _mass_of(self, letter: str, text: str) -> float | None:
        masses = {setting.mass for setting in self._searched if setting.residues == letter.upper()}
        if len(masses) != 1:
            raise ValueError(
                f"it is not known which modification {quote(letter)} is in {quote(text)}. Give LuciPHOr's input "
                f"file with {mention('--settings')}, or run it with MOD_PEP_REP = 1, which writes the masses"
            )
        return masses.pop()
