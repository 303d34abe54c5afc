"""The lists of a RAW file that say how each scan was taken: its event, and its trailer of further values."""

import struct
from array import array
from contextlib import suppress
from functools import lru_cache
from itertools import starmap
from typing import Any, NamedTuple

from pemltools.formats.vendors.thermo.cursor import Cursor
from pemltools.formats.vendors.thermo.layout import Layout, UnknownLayout
from pemltools.formats.vendors.thermo.scans import METHODS, WANTED_IN_TRAILER, Event, Reaction, ScanKind, isolations_of

_HAS_ENERGY, _IS_SUPPLEMENTAL = 1, 0x1000
_ONE_FAIMS_VOLTAGE = b"\0\1"
_BLOCK = 1 << 20
_count_at = struct.Struct("<I").unpack_from
# By the type of a trailer's field. The last two are texts.
_FIELDS = ("", "b", "?", "?", "?", "B", "h", "H", "i", "I", "f", "d", "s", "w")
# The words of a filter string in their order, each with the byte of the flags and the value that turns it on.
_OF_THE_SOURCE = (("corona", 2, 0), ("!corona", 2, 1), ("pi", 72, 0), ("!pi", 72, 1))
_BEFORE_THE_TYPE = (
    *(("t", 9, 0), ("E", 45, 0), ("a", 125, 1), ("b", 126, 1), ("f", 127, 1), ("sps", 128, 1), ("r", 129, 1)),
    *(("v", 130, 1), ("d", 10, 1), ("w", 32, 1), ("sa", 120, 1), ("msa", 121, 1), ("AMI", 36, 0), ("AME", 36, 1)),
    ("u", 44, 0),
)
_AFTER_THE_TYPE = (("lock", 42, 0), ("msx", 124, 1))
_ORDERS = {1: "ms", -1: "pr", -2: "cnl", -3: "cng"}


class _Flags(NamedTuple):
    """What the bytes at the start of an event say. A run has few different ones."""

    kind: ScanKind
    has_source_energy: bool
    has_voltage: bool
    filter_start: str
    filter_middle: str

    @classmethod
    def of(cls, flags: bytes) -> "_Flags":
        def words(table: tuple[tuple[str, int, int], ...]) -> list[str]:
            return [word for word, byte, value in table if byte < len(flags) and flags[byte] == value]

        kind = ScanKind.of(int.from_bytes(flags[6:7], signed=True), flags[4], flags[40], flags[11], flags[7])
        start = [kind.analyzer, kind.polarity, {0: "c", 1: "p"}.get(flags[5]), kind.ionization, *words(_OF_THE_SOURCE)]
        middle = [*words(_BEFORE_THE_TYPE), kind.scan_type, *words(_AFTER_THE_TYPE)]
        middle += [] if kind.scan_type in ("Q1MS", "Q3MS") else [_ORDERS.get(kind.order, f"ms{kind.order}")]
        return cls(
            kind,
            flags[8] == 0,
            flags[122:124] == _ONE_FAIMS_VOLTAGE,
            *(" ".join(filter(None, part)) for part in (start, middle)),
        )


class Events:
    """Each is flags of a fixed size, and then lists that begin with their lengths."""

    def __init__(self, layout: Layout) -> None:
        version = layout.version
        self._flags_size = 136 if version >= 65 else 128 if version >= 63 else 120 if version >= 62 else 80
        reaction = "3dI20xd" if version >= 66 else "3dI20x" if version == 65 else "3dI4x"
        # Reactions, ranges, calibration, the source's voltages, their ranges and, in later versions, a name.
        items = [reaction, "2d", "d", "d", "2d", *["H"] * (version >= 65)]
        self._lists = [struct.Struct(f"<{item}") for item in items]
        self._sizes = [item.size for item in self._lists]
        self._cursor = Cursor(layout.file, 0)
        self._mz = f".{layout.filter_digits}f"
        self._starts = array("q", [layout.addresses.events + 4])
        self.flags_index = array("I")
        """For each scan, its position in `flags`."""
        distinct: dict[bytes, int] = {}
        while (start := self._starts[-1]) < layout.addresses.trailers:
            self._walk(layout.file.read(start, min(_BLOCK, layout.addresses.trailers - start)), start, distinct)
        self.flags = list(map(_Flags.of, distinct))
        if len(self.flags_index) != layout.count:  # that they fill their place shows that they were read right
            raise UnknownLayout

    def _walk(self, block: bytes, start: int, distinct: dict[bytes, int]) -> None:
        """Over the events that lie whole in the block."""
        offset = 0
        with suppress(struct.error):
            while True:
                end = flags_end = offset + self._flags_size
                for size in self._sizes:
                    end += 4 + size * _count_at(block, end)[0]
                if end > len(block):
                    break
                self.flags_index.append(distinct.setdefault(block[offset:flags_end], len(distinct)))
                self._starts.append(start + end)
                offset = end
        if not offset:
            raise UnknownLayout

    def skip(self, cursor: Cursor) -> None:
        cursor.position += self._flags_size
        for item in self._lists:
            size = cursor.count() * item.size
            cursor.position += size

    def kind(self, position: int) -> ScanKind:
        return self.flags[self.flags_index[position]].kind

    def __getitem__(self, position: int) -> Event:
        self._cursor.position = start = self._starts[position]
        data = self._cursor.take(self._starts[position + 1] - start)
        end = self._flags_size
        lists = []
        for size in self._sizes[:4]:
            start = end + 4
            end = start + size * _count_at(data, end)[0]
            lists.append(data[start:end])
        flags = self.flags[self.flags_index[position]]
        reactions = list(starmap(_reaction, self._lists[0].iter_unpack(lists[0])))
        isolations = isolations_of(reactions, flags.kind.level)
        ranges, spelled_ranges = _ranges(lists[1], self._mz)
        voltages = list(memoryview(lists[3]).cast("d")) if flags.has_source_energy or flags.has_voltage else []
        words = [flags.filter_start]
        if flags.has_source_energy and voltages:
            words.append(f"sid={voltages.pop(0):.2f}")
        voltage = voltages[0] if flags.has_voltage and voltages else None
        if voltage is not None:
            words.append(f"cv={voltage:.2f}")
        words.append(flags.filter_middle)
        form = self._mz
        for step in reactions if isolations else ():
            activation = "" if step.energy is None else f"@{step.method}{step.energy:.2f}"
            words.append(words.pop() + activation if step.is_supplemental else f"{step.mz:{form}}{activation}")
        words.append(spelled_ranges)
        return Event(flags.kind, isolations, ranges, " ".join(words), voltage, memoryview(lists[2]).cast("d"))


@lru_cache(maxsize=256)
def _ranges(data: bytes, form: str) -> tuple[tuple[tuple[float, float], ...], str]:
    """With their part of the filter string."""
    ranges = tuple(struct.iter_unpack("<2d", data))
    return ranges, "[" + ", ".join(f"{low:{form}}-{high:{form}}" for low, high in ranges) + "]"


def _reaction(mz: float, width: float, energy: float, flags: int, offset: float = 0.0) -> Reaction:
    method = METHODS.get(flags >> 1 & 0x7F, "")
    return Reaction(mz, width, offset, method, energy if flags & _HAS_ENERGY else None, flags & _IS_SUPPLEMENTAL > 0)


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
            if code and WANTED_IN_TRAILER.match(name):
                self._names.append(name)
                self._encodings |= {name: "utf-16-le" if code == "w" else "latin-1"} if code in ("s", "w") else {}
            fields += field if code and WANTED_IN_TRAILER.match(name) else f"{struct.calcsize('<' + field)}x"
        self._record = struct.Struct(fields)
        self._start = layout.addresses.trailers
        self._cursor = Cursor(layout.file, self._start)
        self.end = self._start + self._record.size * layout.count

    def __getitem__(self, position: int) -> dict[str, Any]:
        self._cursor.position = self._start + position * self._record.size
        values = dict(zip(self._names, self._record.unpack(self._cursor.take(self._record.size)), strict=True))
        for name, encoding in self._encodings.items():
            values[name] = values[name].decode(encoding, "replace").partition("\0")[0].strip()
        return values
