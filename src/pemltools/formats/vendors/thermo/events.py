"""How each scan was taken: its event, which the filter string spells, and its trailer of further values."""

import re
import struct
from array import array
from typing import Any, NamedTuple

from pemltools.formats.vendors.thermo.cursor import Cursor
from pemltools.formats.vendors.thermo.layout import Layout, UnknownLayout

_ANALYZERS = dict(enumerate(("ITMS", "TQMS", "SQMS", "TOFMS", "FTMS", "Sector", "", "ASTMS")))
_IONIZATIONS = dict(enumerate(("EI", "CI", "FAB", "ESI", "APCI", "NSI", "TSP", "FD", "MALDI", "GD")))
_SCAN_TYPES = dict(enumerate(("Full", "Z", "SIM", "SRM", "CRM", "", "Q1MS", "Q3MS")))
_METHODS = dict(enumerate(("cid", "mpd", "ecd", "pqd", "etd", "hcd", "", "sa", "ptr", "netd", "nptr", "uvpd")))
_IS_SUPPLEMENTAL = 0x1000
# By the type of a trailer's field. The last two are texts.
_FIELDS = ("", "b", "?", "?", "?", "B", "h", "H", "i", "I", "f", "d", "s", "w")
_WANTED = re.compile(
    r"Ion Injection|Charge State|Monoisotopic M/Z|MS\d+ Isolation|Master Scan|FAIMS|SPS Mass|HCD Energy"
)


class Reaction(NamedTuple):
    mz: float
    width: float
    energy: float
    flags: int
    offset: float = 0.0

    @property
    def method(self) -> str:
        return _METHODS.get(self.flags >> 1 & 0x7F, "")


class Event(NamedTuple):
    flags: bytes
    reactions: list[Reaction]
    ranges: list[tuple[Any, ...]]
    calibration: list[tuple[Any, ...]]
    source_energies: list[tuple[Any, ...]]

    @property
    def level(self) -> int:
        """Scans of neutral losses and of precursors have negative codes."""
        return self.flags[6] if self.flags[6] < 128 else 2

    @property
    def polarity(self) -> str:
        return {0: "-", 1: "+"}.get(self.flags[4], "")

    @property
    def analyzer(self) -> str:
        return _ANALYZERS.get(self.flags[40], "")

    @property
    def ionization(self) -> str:
        return _IONIZATIONS.get(self.flags[11], "")

    def isolations(self) -> list[list[Reaction]]:
        """In the order of the stages, each with its supplemental activations. A survey scan may store one too."""
        isolations: list[list[Reaction]] = []
        for reaction in self.reactions if self.level > 1 else ():
            is_repeat = bool(isolations) and reaction.mz == isolations[-1][0].mz and len(self.reactions) >= self.level
            if isolations and (reaction.flags & _IS_SUPPLEMENTAL or is_repeat):
                isolations[-1].append(reaction)
            else:
                isolations.append([reaction])
        return isolations

    def filter(self, digits: int, voltage: float | None, is_sps: bool) -> str:
        flags = self.flags
        isolations = self.isolations()
        words = [self.analyzer, self.polarity, {0: "c", 1: "p"}.get(flags[5], ""), self.ionization]
        if flags[8] == 0 and self.source_energies:
            words.append(f"sid={self.source_energies[0][0]:.2f}")
        if voltage is not None:
            words.append(f"cv={voltage:.2f}")
        words += ["t" * (flags[9] == 0), "sps" * is_sps, "r" * (flags[129:130] == b"\1"), "d" * (flags[10] == 1)]
        words += ["w" * (flags[32] == 1), "sa" * (flags[120:121] == b"\1"), _SCAN_TYPES.get(flags[7], "")]
        words += ["lock" * (flags[42] == 0), "msx" * (len(isolations) >= self.level)]
        words.append(f"ms{self.level}" if self.level > 1 else "ms")
        words += [
            f"{reactions[0].mz:.{digits}f}" + "".join(f"@{r.method}{r.energy:.2f}" for r in reactions)
            for reactions in isolations
        ]
        words.append("[" + ", ".join(f"{low:.{digits}f}-{high:.{digits}f}" for low, high in self.ranges) + "]")
        return " ".join(filter(None, words))


class Events:
    """Each is flags of a fixed size, and then lists that begin with their lengths."""

    def __init__(self, layout: Layout) -> None:
        version = layout.version
        self._flags_size = 136 if version >= 65 else 128 if version >= 63 else 120 if version >= 62 else 80
        reaction = "3dI20xd" if version >= 66 else "3dI20x" if version == 65 else "3dI4x"
        # After those of an Event: the ranges of the source's energies and, in later versions, a name.
        items = [reaction, "2d", "d", "d", "2d", *["H"] * (version >= 65)]
        self._lists = [struct.Struct(f"<{item}") for item in items]
        self._cursor = Cursor(layout.file, layout.addresses.events + 4)
        self._starts = array("q")
        self.levels = bytearray()
        self.configurations: dict[tuple[str, str], None] = {}
        for _ in range(layout.last - layout.first + 1):
            self._starts.append(self._cursor.position)
            flags = self.skip(self._cursor)
            self.levels.append(flags[6])
            self.configurations[_ANALYZERS.get(flags[40], ""), _IONIZATIONS.get(flags[11], "")] = None
        self._starts.append(self._cursor.position)
        if self._cursor.position != layout.addresses.trailers:  # that they end there shows that they were read right
            raise UnknownLayout

    def skip(self, cursor: Cursor) -> bytes:
        """Gives the flags."""
        flags = cursor.take(self._flags_size)
        for item in self._lists:
            size = cursor.count() * item.size
            cursor.position += size
        return flags

    def __getitem__(self, position: int) -> Event:
        self._cursor.position = self._starts[position]
        data = self._cursor.take(self._starts[position + 1] - self._starts[position])
        offset = self._flags_size
        lists = []
        for item in self._lists[:4]:
            start = offset + 4
            offset = offset + 4 + item.size * int.from_bytes(data[offset : offset + 4], "little")
            lists.append(list(item.iter_unpack(data[start:offset])))
        return Event(data[: self._flags_size], [Reaction(*values) for values in lists[0]], lists[1], lists[2], lists[3])


class Trailers:
    """Their fields are declared after the error log and the events of the method."""

    def __init__(self, layout: Layout, events: Events) -> None:
        cursor = Cursor(layout.file, layout.addresses.errors + 4)
        for _ in range(layout.error_count):
            cursor.position += 4
            cursor.text()
        for _ in range(cursor.count()):
            for _ in range(cursor.count()):
                events.skip(cursor)
        fields = "<"
        self._names: list[str] = []
        self._encodings: dict[str, str] = {}
        for _ in range(cursor.count()):
            kind, length = cursor.unpack("2I")
            name = cursor.text().strip(": ")
            code = _FIELDS[kind]
            field = f"{length * (1 + (code == 'w'))}s" if code in ("s", "w") else code
            if code and _WANTED.match(name):
                self._names.append(name)
                self._encodings |= {name: "utf-16-le" if code == "w" else "latin-1"} if code in ("s", "w") else {}
            fields += field if code and _WANTED.match(name) else f"{struct.calcsize('<' + field)}x"
        self._record = struct.Struct(fields)
        self._start = layout.addresses.trailers
        self._cursor = Cursor(layout.file, self._start)
        self.end = self._start + self._record.size * (layout.last - layout.first + 1)

    def __getitem__(self, position: int) -> dict[str, Any]:
        self._cursor.position = self._start + position * self._record.size
        values = dict(zip(self._names, self._record.unpack(self._cursor.take(self._record.size)), strict=True))
        for name, encoding in self._encodings.items():
            values[name] = values[name].decode(encoding, "replace").partition("\0")[0].strip()
        return values
