"""Reads the cells of a row that describe its peptide, and holds them against each other."""

from collections.abc import Sequence

from pemltools.core.mentions import mention
from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.peptide_tags import NUMBERED_PEPTIDE, Row, Tag
from pemltools.formats.base.engine_tables.protocol import SearchProtocol
from pemltools.formats.base.results.fixed_modifications import SAME, with_fixed
from pemltools.formats.base.results.reading import (
    WEIGHED_BY_ROWS,
    ResultReading,
    optional_number,
    optional_whole_number,
    peptide,
)
from pemltools.formats.base.results.sequences import without_flanks
from pemltools.model.results.identifications import Modification, Peptide
from pemltools.vocab.glycans import glycan
from pemltools.vocab.modifications import by_name

PEPTIDE_FIELDS = ("peptide", "modifications", "sites", "sequence", "length", "peptide_mass", "label_state", "channel")


class PeptideCells:
    def __init__(self, fields: Fields, reading: ResultReading, protocol: SearchProtocol) -> None:
        self._description = fields.description
        self._table = fields.table
        self._reading = reading
        self._protocol = protocol
        self._fixed = [rule for rule in protocol.search.modifications if rule.is_fixed and rule not in protocol.tags]
        self._dialect = fields.dialect
        self._has_labels_in_sequence = fields.dialect.has_labels_in_sequence and "channel" in fields

    def peptide(self, row: Row) -> tuple[Peptide, str, str]:
        """With its flanks, and with the fixed modifications of the settings."""
        text, pre, post = row["peptide"], "", ""
        if self._has_labels_in_sequence and "(" in text:
            text = self._dialect.label_sites(text, self._protocol.label_groups)[0]
        mass = optional_number(self._table.number(row["peptide_mass"])) if "peptide_mass" in row else None
        if not row.get("modifications") and text.isalpha() and text.isupper() and text.isascii():
            parsed = Peptide(text)
        elif self._dialect.is_anonymised and (number := NUMBERED_PEPTIDE.fullmatch(text)):
            parsed = Peptide(number[1])
        elif tagged := self._dialect.tagged_sequence(text := self._table.text(text), row):
            parsed = self._the_one_that_fits(*tagged, mass)
        else:
            pre, text, post = without_flanks(text)
            listed = self._table.text(row["modifications"]) if "modifications" in row else ""
            parsed = peptide(*self._dialect.modified_sequence(self._reading, text, listed))
        self._check(parsed.sequence, row)
        return self._completed(parsed, mass), pre, post

    def labelled(self, plain: Peptide, row: Row) -> Peptide:
        """With the isobaric tag, and the labels of the row's state."""
        labels = self._protocol.labels
        plain = with_fixed(plain, self._protocol.tags) if self._protocol.tags else plain
        if not self._has_labels_in_sequence and not row.get("label_state"):
            return plain
        needs_labels = not self._reading.intake.prefers_amounts
        sites = (
            self._dialect.label_sites(row["peptide"], self._protocol.label_groups)[1]
            if self._has_labels_in_sequence
            else []
        )
        if sites and (needs_labels or self._protocol.channels):
            placed = self._dialect.labels_at(sites, plain.sequence, row["channel"], self._protocol.channels)
            return peptide(plain.sequence, (*plain.modifications, *placed))
        state = optional_whole_number(self._table.number(row.get("label_state", "")))
        if (
            state
            and state > 0
            and not labels
            and needs_labels
            and not any(modification.is_heavy_label for modification in plain.modifications)
        ):
            raise ValueError(
                f"{quote(plain.sequence)} has a heavy label that only mqpar.xml defines. Put that file beside the "
                f"tables, or name it with {mention('--settings')}"
            )
        if state is None or not 0 <= state < len(labels):
            return plain
        # Heavy atoms come on top of any modification, but a reagent needs a free site.
        isotopes = [rule for rule in labels[state] if rule.name.startswith("Label:")]
        plain = with_fixed(plain, [rule for rule in labels[state] if rule not in isotopes])
        heavy = with_fixed(Peptide(plain.sequence), isotopes).modifications
        return peptide(plain.sequence, (*plain.modifications, *heavy))

    def _the_one_that_fits(self, sequence: str, readings: list[tuple[Tag, ...]], mass: float | None) -> Peptide:
        options = dict.fromkeys(self._resolved(sequence, tags, mass) for tags in readings)
        if len(options) > 1:
            options = {peptide: None for peptide in options if _weighs(self._completed(peptide, mass), mass)}
            if len(options) != 1:
                raise ValueError(
                    f"the modifications of {quote(sequence)} can be read in two ways, and no mass settles it"
                )
        return next(iter(options))

    def _resolved(self, sequence: str, tags: Sequence[Tag], mass: float | None) -> Peptide:
        tags = [tag._replace(mass=tag.mass or self._protocol.masses.get(tag.name)) for tag in tags]
        unknown = [tag for tag in tags if tag.mass is None and not (by_name(tag.name) or glycan(tag.name))]
        known = peptide(sequence, [self._modification(sequence, tag) for tag in tags if tag not in unknown])
        if not unknown:
            return known
        rest = self._completed(known, None).mass()
        each = None
        is_complete = self._protocol.has_fixed or not self._description.omits_fixed_modifications
        if mass and rest and is_complete and len({tag.name for tag in unknown}) == 1:
            each = round((mass - rest) / len(unknown), 3)
            self._reading.notes.detail_of(WEIGHED_BY_ROWS, [unknown[0].name])
        weighed = (self._modification(sequence, tag._replace(mass=each)) for tag in unknown)
        return peptide(sequence, (*known.modifications, *weighed))

    def _modification(self, sequence: str, tag: Tag) -> Modification:
        return self._reading.modification(sequence, tag.location, tag.mass, tag.name)

    def _completed(self, peptide: Peptide, mass: float | None) -> Peptide:
        return peptide if not self._fixed or _weighs(peptide, mass) else with_fixed(peptide, self._fixed)

    def _check(self, sequence: str, row: Row) -> None:
        if (plain := row.get("sequence", "")).isalpha() and plain.upper() != sequence:
            raise ValueError(f"{quote(row['peptide'])} reads as {sequence}, but the row's sequence is {quote(plain)}")
        if (stated := row.get("length")) is None or stated == str(len(sequence)):
            return
        length = optional_whole_number(self._table.number(stated))
        if length and length != len(sequence):
            raise ValueError(f"{quote(row['peptide'])} has {len(sequence)} residues, but the row's length is {length}")


def _weighs(peptide: Peptide, mass: float | None) -> bool:
    return mass is not None and abs((peptide.mass() or 0) - mass) <= SAME
