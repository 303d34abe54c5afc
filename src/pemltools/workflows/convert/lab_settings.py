"""The configuration file that gives bare peak lists their sample, contact and instrument."""

import re
from dataclasses import dataclass, field
from pathlib import PurePath

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.terms import first_of, kind_named, suggest, term
from pemltools.formats.base.toml_file import SettingsFile
from pemltools.formats.experiment.wells import plain_label
from pemltools.io.source import StrPath
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.run import Instrument, Run, Sample
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab import cv

_KEYS = {
    "sample": ("name", "description"),
    "contact": ("name", "institution", "email"),
    "instrument": ("model", "serial_number", "source", "analyzer", "detector", "activation", "polarity"),
    "files": ("pattern",),
}
_CONTACT = {"name": known.CONTACT_NAME, "institution": known.CONTACT_AFFILIATION, "email": known.CONTACT_EMAIL}
_POLARITIES = {"positive": known.POSITIVE, "+": known.POSITIVE, "negative": known.NEGATIVE, "-": known.NEGATIVE}
_FIELDS = {"plate": r"(?P<plate>.+?)", "well": r"(?P<well>[A-Za-z]{1,2}[0-9]{1,3})", "sample": r"(?P<sample>.+?)"}
_FIELDS["spot"] = r"(?P<spot>[0-9]+)(?![0-9])"


@dataclass(frozen=True)
class LabSettings:
    """Each is used only where the file does not say."""

    sample: Sample | None = None
    contact: list[Param] = field(default_factory=list)
    instrument: Instrument | None = None
    activation: list[Param] = field(default_factory=list)
    polarity: Param | None = None
    pattern: re.Pattern[str] | None = None

    def complete_run(self, run: Run) -> None:
        if self.sample and not run.samples:
            run.samples.append(self.sample)
        if self.contact and not run.contacts:
            run.contacts.append(self.contact)
        if self.instrument and not any(item.params or any(item.analyzers) for item in run.instruments):
            run.instruments = [self.instrument]
            run.instrument_ref = None

    def complete(self, spectrum: Spectrum, position: dict[str, str]) -> None:
        if self.polarity and spectrum.polarity is None:
            spectrum.params.append(self.polarity)
        for precursor in spectrum.precursors if self.activation else ():
            if first_of(precursor.activation, known.DISSOCIATION) in (None, known.DISSOCIATION):
                precursor.activation = self.activation + [p for p in precursor.activation if p != known.DISSOCIATION]
        if position:
            spectrum.spot = spectrum.spot or position.get("well")
            spectrum.params += [free(name, value) for name, value in position.items()]

    def position(self, file_name: str, notes: Notes) -> dict[str, str]:
        """The plate, well and sample in a file's name. A01, a1 and A1 are one well."""
        if self.pattern is None:
            return {}
        if not (match := self.pattern.fullmatch(PurePath(file_name).stem) or self.pattern.fullmatch(file_name)):
            notes.warn_of("These names do not fit the pattern, and so give no plate and well", [file_name])
            return {}
        position = match.groupdict()
        if "well" in position:
            position["well"] = plain_label(position["well"])
        return position


def name_pattern(text: str, origin: object) -> re.Pattern[str]:
    """From a pattern such as "{plate}_{well}*", where * is any text."""
    parts = re.split(r"(\{\w*\}|\*)", text)
    names = [part[1:-1] for part in parts[1::2] if part != "*"]
    if not names or len(set(names)) < len(names) or set(names) - set(_FIELDS):
        remedy = (
            "Use each of {plate}, {well}, {spot} and {sample} at most once, and * for any other text: {plate}_{well}*"
        )
        raise UsageError(origin, f"The pattern {quote(text)} has no field, or an unknown or repeated one.", remedy)
    pieces = (
        (".*?" if part == "*" else _FIELDS[part[1:-1]]) if index % 2 else re.escape(part)
        for index, part in enumerate(parts)
    )
    return re.compile("".join(pieces).replace(_FIELDS["well"], _FIELDS["well"] + "(?![0-9])"), re.IGNORECASE)


def load(path: StrPath | None, pattern: str | None) -> LabSettings:
    content = SettingsFile(path, _KEYS) if path else None
    pattern_text = pattern or (content and content.text("files", "pattern"))
    compiled = name_pattern(pattern_text, "--name-pattern" if pattern else path) if pattern_text else None
    if content is None:
        return LabSettings(pattern=compiled)
    name = content.text("sample", "name")
    description = content.text("sample", "description")
    model = content.text("instrument", "model")
    serial = content.text("instrument", "serial_number")
    params = [kind_named(known.INSTRUMENT_MODEL.accession, model) or known.INSTRUMENT_MODEL.of(model)] if model else []
    if serial:
        params.append(term(cv.INSTRUMENT_SERIAL_NUMBER, serial))
    source, analyzers, detector = (
        [[param] for param in _terms(content, key, root)]
        for key, root in (("source", known.IONIZATION), ("analyzer", known.ANALYZER), ("detector", known.DETECTOR))
    )
    polarity = content.text("instrument", "polarity").lower()
    if polarity and polarity not in _POLARITIES:
        raise content.error("polarity", f"The polarity is {quote(polarity)}.", 'Write "positive" or "negative".')
    return LabSettings(
        Sample("sample", [known.COMMENT.of(description)] if description else [], name) if name or description else None,
        [kind.of(text) for key, kind in _CONTACT.items() if (text := content.text("contact", key))],
        Instrument("instrument", params, source, analyzers, detector)
        if params or source or analyzers or detector
        else None,
        _terms(content, "activation", known.DISSOCIATION),
        _POLARITIES.get(polarity),
        compiled,
    )


def _terms(content: SettingsFile, key: str, root: Param) -> list[Param]:
    terms = []
    for text in content.texts("instrument", key):
        if (param := kind_named(root.accession, text)) is None:
            raise content.error(
                text, f"{quote(text)} is not a term for the {root.name} in PSI-MS.", suggest(root.accession, text)
            )
        terms.append(param)
    return terms
