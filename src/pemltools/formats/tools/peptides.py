"""Reads the cells of a row that describe its peptide, and holds them against each other."""

import re
from collections.abc import Sequence
from string import digits

from pemltools.core.wording import quote
from pemltools.formats.results.common.omssa_modifications import specs_for
from pemltools.formats.results.common.reading import (
    WEIGHED_BY_ROWS,
    ResultReading,
    optional_number,
    optional_whole,
    peptide,
)
from pemltools.formats.results.common.sequences import (
    lettered_modifications,
    listed_modifications,
    modified_sequence,
    without_flanks,
)
from pemltools.formats.results.passes.fixed import SAME, with_fixed
from pemltools.formats.tools.channels import label_sites, labels_at
from pemltools.formats.tools.fields import NUMBERED, Fields
from pemltools.formats.tools.notations import NOTATIONS, Row, Tag, upper_case
from pemltools.formats.tools.settings.protocol import Protocol
from pemltools.model.identifications import Modification, Peptide
from pemltools.vocab.modifications import by_name

PEPTIDE_FIELDS = ("peptide", "modifications", "sites", "sequence", "length", "peptide_mass", "label_state", "channel")
_NO_MODIFICATIONS = ("", "null", "none", "unmodified", "na", "-")


class PeptideCells:
    def __init__(self, fields: Fields, reading: ResultReading, protocol: Protocol) -> None:
        self._mapping, self._table, self._reading, self._protocol = fields.mapping, fields.table, reading, protocol
        self._fields = fields
        self._fixed = [rule for rule in protocol.search.modifications if rule.is_fixed and rule not in protocol.tags]
        self._ends_in_charge = self._table.position("log10_evalue") is not None  # in MSFragger's pin, after 4.0
        self._has_labels_in_sequence = "labels in sequence" in self._mapping.quirks and "channel" in fields
        self._own_names: dict[str, tuple[float, str, str]] = {}
        if "omssa" in self._mapping.quirks:
            for spec in specs_for(reading).values():
                self._own_names[spec.name] = *spec.identity, "" if spec.residues else spec.terminus[-1:]

    def peptide(self, row: Row) -> tuple[Peptide, str, str]:
        """With its flanks, and with the fixed modifications of the settings."""
        text, pre, post = row["peptide"], "", ""
        if self._has_labels_in_sequence and "(" in text:
            text = label_sites(text, self._protocol.label_groups)[0]
        mass = optional_number(self._table.number(row["peptide_mass"])) if "peptide_mass" in row else None
        if not row.get("modifications") and text.isalpha() and text.isupper() and text.isascii():
            found = Peptide(text)
        elif self._fields.is_anonymised and (number := NUMBERED.fullmatch(text)):
            found = Peptide(number[1])
        elif self._mapping.notation:
            sequence, readings = NOTATIONS[self._mapping.notation](self._table.text(text), row)
            found = self._the_one_that_fits(sequence, readings, mass)
        else:
            pre, text, post = without_flanks(self._table.text(text))
            found = peptide(*self._usual(text, self._table.text(row.get("modifications", ""))))
        self._check(found.sequence, row)
        return self._completed(found, mass), pre, post

    def labelled(self, found: Peptide, row: Row) -> Peptide:
        """With the isobaric tag, and the labels of the row's state."""
        labels, found = self._protocol.labels, with_fixed(found, self._protocol.tags) if self._protocol.tags else found
        needs_labels = not self._reading.intake.prefers_amounts
        sites = label_sites(row["peptide"], self._protocol.label_groups)[1] if self._has_labels_in_sequence else []
        if sites and (needs_labels or self._protocol.channels):
            placed = labels_at(sites, found.sequence, row["channel"], self._protocol.channels)
            return peptide(found.sequence, (*found.modifications, *placed))
        state = optional_whole(self._table.number(row.get("label_state", "")))
        if (
            state
            and state > 0
            and not labels
            and needs_labels
            and not any(one.is_heavy_label for one in found.modifications)
        ):
            raise ValueError(
                f"{quote(found.sequence)} has a heavier label, which only mqpar.xml names. "
                "Put that beside the tables, or name it with --settings"
            )
        if state is None or not 0 <= state < len(labels):
            return found
        # Heavy atoms come on top of any modification, but a reagent needs a free site.
        isotopes = [rule for rule in labels[state] if rule.name.startswith("Label:")]
        found = with_fixed(found, [rule for rule in labels[state] if rule not in isotopes])
        heavy = with_fixed(Peptide(found.sequence), isotopes).modifications
        return peptide(found.sequence, (*found.modifications, *heavy))

    def _usual(self, text: str, listed: str) -> tuple[str, list[Modification]]:
        if "lettered" in self._mapping.quirks:
            return text.upper(), lettered_modifications(self._reading, text, listed.replace(";", " "))
        if "substitutions" in self._mapping.quirks:  # the residue before it is the measured one
            text = re.sub(r"\(sub [A-Z]\)", "", text)
        if self._ends_in_charge:
            text = text.rstrip(digits)
        sequence, found = (text.upper(), []) if text.isalpha() else modified_sequence(self._reading, text)
        if not found and listed.lower() not in _NO_MODIFICATIONS:
            found = listed_modifications(self._reading, sequence, listed, self._own_names)
        return upper_case(text, [one.location for one in found]) if text.isalpha() else sequence, found

    def _the_one_that_fits(self, sequence: str, readings: list[tuple[Tag, ...]], mass: float | None) -> Peptide:
        options = dict.fromkeys(self._resolved(sequence, tags, mass) for tags in readings)
        if len(options) > 1:
            options = {one: None for one in options if _weighs(self._completed(one, mass), mass)}
            if len(options) != 1:
                raise ValueError(f"the modifications of {quote(sequence)} can be read in two ways, and no mass decides")
        return next(iter(options))

    def _resolved(self, sequence: str, tags: Sequence[Tag], mass: float | None) -> Peptide:
        tags = [tag._replace(mass=tag.mass or self._protocol.masses.get(tag.name)) for tag in tags]
        unknown = [tag for tag in tags if tag.mass is None and not by_name(tag.name)]
        known = peptide(sequence, [self._modification(sequence, tag) for tag in tags if tag not in unknown])
        if not unknown:
            return known
        rest, each = self._completed(known, None).mass(), None
        is_complete = self._protocol.has_fixed or "omits fixed" not in self._mapping.quirks
        if mass and rest and is_complete and len({tag.name for tag in unknown}) == 1:
            each = round((mass - rest) / len(unknown), 3)
            self._reading.notes.detail_of(WEIGHED_BY_ROWS, [unknown[0].name])
        weighed = (self._modification(sequence, tag._replace(mass=each)) for tag in unknown)
        return peptide(sequence, (*known.modifications, *weighed))

    def _modification(self, sequence: str, tag: Tag) -> Modification:
        return self._reading.modification(sequence, tag.location, tag.mass, tag.name)

    def _completed(self, found: Peptide, mass: float | None) -> Peptide:
        return found if not self._fixed or _weighs(found, mass) else with_fixed(found, self._fixed)

    def _check(self, sequence: str, row: Row) -> None:
        if (plain := row.get("sequence", "")).isalpha() and plain.upper() != sequence:
            raise ValueError(f"{quote(row['peptide'])} reads as {sequence}, but the row's sequence is {quote(plain)}")
        length = row.get("length") and optional_whole(self._table.number(row["length"]))
        if length and length != len(sequence):
            raise ValueError(f"{quote(row['peptide'])} has {len(sequence)} residues, but the row's length is {length}")


def _weighs(found: Peptide, mass: float | None) -> bool:
    return mass is not None and abs((found.mass() or 0) - mass) <= SAME
