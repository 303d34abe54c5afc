"""Matches the rows of a design to the assays that were measured, and sums each sample's fractions."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.base.engine_tables.channels import without_labels
from pemltools.formats.experiment.design import EXCLUDED, Design, Sample
from pemltools.formats.experiment.measurement_tables import channel_key
from pemltools.model.arrays import Catalogue, Floats
from pemltools.model.results.assays import Assay
from pemltools.model.results.identifications import Peptide, SpectraFile, run_key
from pemltools.model.results.store import Results

Names = set[tuple[str, str]]
"""The runs and channels that an assay may go by."""
_ANY_RUN = ""


class Measurement(NamedTuple):
    """One sample, measured once: a run or a channel, or the fractions of one."""

    assay: Assay
    columns: list[int]
    """The assays that it is the sum of."""
    mixture: Hashable
    """Shared by the channels that were measured together."""
    sample: Sample | None = None
    batch: str = ""
    is_reference: bool = False
    tools_samples: frozenset[str] = frozenset()
    """What the tool calls the samples that its assays are of."""

    @property
    def label(self) -> str:
        """Empty if it is label-free."""
        return self.assay.channel.name or (self.sample.channel if self.sample else "")


def run_names(results: Results) -> dict[SpectraFile, set[str]]:
    """A run goes by its own name, or by that of its result file."""
    names = defaultdict[SpectraFile, set[str]](set)
    for search, run in results.runs_of_searches():
        names[run] |= {run_key(run.name), run_key(search.source)}
    return names


def names_of(assay: Assay, names_of_runs: dict[SpectraFile, set[str]]) -> Names:
    """All that a design may call it."""
    names = {run_key(assay.title), run_key(assay.sample), assay.id}
    for run in assay.runs:
        names |= {run_key(run.name), *names_of_runs.get(run, ())}
    channel = channel_key(assay.channel.name)
    # FragPipe calls a channel by the name of its sample.
    channels = {channel, _as_a_channel(assay.channel.name)} if channel else {""}
    with_channel = {
        (name, key) for name in names | {_ANY_RUN} for key in channels if name or (key and name == _ANY_RUN)
    }
    # In a table of proteins, the channel is the last word of a column's name.
    sample, _, last_word = assay.name.rpartition(" ")
    return with_channel | {(run_key(assay.name), ""), (run_key(sample), channel_key(last_word))}


def _as_a_channel(sample: str) -> str:
    return f"sample {sample.casefold()}"


def measurements_of(
    assays: Sequence[Assay], names: Sequence[Names], values: Floats, design: Design | None, notes: Notes
) -> list[Measurement]:
    """Without a design, each assay is a measurement. `names` has an item for each assay, and `values` a column."""
    if not design:
        return [
            Measurement(assay, [column], (assay.run.location, assay.title), tools_samples=_tools_samples([assay]))
            for column, assay in enumerate(assays)
        ]
    columns_of, excluded = _columns(design, assays, names, notes)
    _check_runs_of_a_sample(design, columns_of)
    fractions_of = defaultdict[tuple[Hashable, str], list[Sample]](list)
    for sample in columns_of:
        fractions_of[sample.mixture, sample.channel].append(sample)

    measurements = []
    owners: dict[int, Sample] = {}
    for fractions in fractions_of.values():
        sample = fractions[0]
        columns = list(dict.fromkeys(column for fraction in fractions for column in columns_of[fraction]))
        for column in columns:
            _check_one_owner(design, assays[column], owners.get(column), sample)
        columns = [column for column in columns if column not in owners]
        if not columns:  # the tool has summed these technical replicates
            continue
        owners |= dict.fromkeys(columns, sample)
        parts = [assays[column] for column in columns]
        _check_each_run_once(design, sample, parts)
        batch = "+".join(sorted({fraction.batch for fraction in fractions}))
        assay = _joined(parts, sample)
        measurements.append(
            Measurement(assay, columns, sample.mixture, sample, batch, sample.is_reference, _tools_samples(parts))
        )

    _warn_of_missing_fractions([rows for rows in fractions_of.values() if not rows[0].channel], notes)
    unlisted = [column for column in range(len(assays)) if column not in owners and column not in excluded]
    _check_unlisted(design, assays, unlisted, {assays[column] for column in owners}, values, notes)
    return measurements


def _tools_samples(assays: Sequence[Assay]) -> frozenset[str]:
    return frozenset(assay.sample or assay.title or assay.run.stem for assay in assays)


def _joined(parts: list[Assay], sample: Sample) -> Assay:
    """One assay for the fractions of a sample."""
    assay = parts[0]._replace(condition=sample.condition)
    if len(parts) == 1:
        return assay
    runs = tuple(dict.fromkeys(run for part in parts for run in part.runs))
    return assay._replace(title=sample.title, further_runs=runs[1:])


def _warn_of_missing_fractions(samples: list[list[Sample]], notes: Notes) -> None:
    """Each item of `samples` has the design's rows for one sample."""
    counts = {rows[0].title: len({row.fraction for row in rows}) for rows in samples}
    most = max(counts.values(), default=0)
    incomplete = (title for title, count in counts.items() if count < most)
    notes.warn_of(f"Other samples have {most} fractions, but these have fewer", incomplete)


def _check_unlisted(
    design: Design, assays: Sequence[Assay], unlisted: list[int], listed: set[Assay], values: Floats, notes: Notes
) -> None:
    """A channel of a kit may well be unused, but a run that the design lacks was forgotten or misspelled."""
    listed_plexes = {(assay.run, assay.title, assay.sample) for assay in listed if assay.channel.name}
    forgotten = []
    for column in unlisted:
        assay = assays[column]
        is_unused_channel = (assay.run, assay.title, assay.sample) in listed_plexes
        is_empty = np.isnan(values[:, column]).all()
        if not is_unused_channel and not is_empty:
            forgotten.append(assay.name)
    if forgotten:
        cause = f"The design has no row for {listing(map(quote, forgotten), 'and')}."
        remedy = f"Add a row for each. To leave a run out, give it the condition {EXCLUDED}."
        raise ReadError(design.source, cause, remedy)
    heading = "The design does not list these unused channels or empty runs, so they are left out"
    notes.warn_of(heading, (assays[column].name for column in unlisted))


def _columns(
    design: Design, assays: Sequence[Assay], names: Sequence[Names], notes: Notes
) -> tuple[dict[Sample, list[int]], set[int]]:
    """The assays of each sample, and those that the design leaves out on purpose.

    A whole condition may be missing from the inputs, but no part of one.
    """
    columns_by_name = defaultdict[tuple[str, str], list[int]](list)
    for column, names_of_assay in enumerate(names):
        for name in names_of_assay:
            columns_by_name[name].append(column)

    def columns_of(sample: Sample) -> list[int]:
        # Kits spell a channel with its N or C only where they need to.
        channels = (sample.channel, f"{sample.channel}n", sample.channel.rstrip("nc") or sample.channel)
        by_run = product((sample.run, run_key(sample.title)), channels)
        named = _as_a_channel(sample.name)
        by_sample = [] if sample.typed.file else [(run_key(sample.name), ""), (_ANY_RUN, named)]
        for name in ((sample.run, named), *by_run, *by_sample):
            columns = columns_by_name.get(name, [])
            if name[0] == _ANY_RUN and len(_tools_samples([assays[column] for column in columns])) > 1:
                cause = f"The row may mean {listing(quote(assays[column].name) for column in columns)}."
                raise ReadError(
                    design.source, cause, "Add a column named file or plex, with the tool's names.", sample.line
                )
            if columns:
                return columns
        return []

    wanted = {sample: columns_of(sample) for sample in design.samples if not sample.is_excluded}
    present = {sample: columns for sample, columns in wanted.items() if columns}
    conditions = {sample.condition for sample in present}
    missing = [sample for sample in wanted if sample not in present]
    if design.met is not None and present:
        design.met.update(present)
        missing = []
    missing = _without_empty_channels(missing, list(present), notes)
    for sample in missing:
        if sample.condition in conditions or not present:
            raise nothing_of(design, sample, assays)
    notes.warn_of("The inputs have no data for these conditions", (sample.condition for sample in missing))
    excluded = {column for sample in design.samples if sample.is_excluded for column in columns_of(sample)}
    return present, excluded


def _without_empty_channels(missing: list[Sample], present: list[Sample], notes: Notes) -> list[Sample]:
    """A channel without a value in one fraction is a missing value. A fraction that all channels lack biases none."""
    measured = {(sample.mixture, sample.channel) for sample in present if sample.channel}
    runs = {sample.run for sample in present}
    empty = [sample for sample in missing if (sample.mixture, sample.channel) in measured]
    notes.detail("A channel has no value in one fraction.", sum(sample.run in runs for sample in empty))
    lacking = (sample.typed.file for sample in empty if sample.run not in runs)
    notes.warn_of("The inputs have no quantity in these fractions", lacking)
    return [sample for sample in missing if (sample.mixture, sample.channel) not in measured]


def nothing_of(design: Design, sample: Sample, assays: Sequence[Assay]) -> ReadError:
    cause = f"The inputs have no data for {quote(f'{sample.run} {sample.channel}'.strip())}."
    return ReadError(
        design.source, cause, f"They have {listing((assay.name for assay in assays), 'and', 12)}.", sample.line
    )


def _check_one_owner(design: Design, assay: Assay, owner: Sample | None, sample: Sample) -> None:
    if owner and (owner.condition, owner.replicate) != (sample.condition, sample.replicate):
        cause = f"This row and line {owner.line} describe two samples, but both refer to {quote(assay.name)}."
        remedy = "Give each run its own name; if a tool has summed the runs, start from its table of ions."
        raise ReadError(design.source, cause, remedy, sample.line)


def _check_runs_of_a_sample(design: Design, columns: dict[Sample, list[int]]) -> None:
    """Fractions are summed and repeats are averaged, and only the design can say which they are."""
    firsts: dict[tuple[Hashable, str], Sample] = {}
    for sample in (sample for sample in columns if not sample.fraction):
        first = firsts.setdefault((sample.mixture, sample.channel), sample)
        if columns[first] != columns[sample]:
            cause = (
                f"{quote(sample.run)} and {quote(first.run)} on line {first.line} are runs of one sample, and the "
                "design does not say whether they are fractions or technical replicates."
            )
            remedy = "Number them in a column named fraction or technical replicate."
            raise ReadError(design.source, cause, remedy, sample.line)


def _check_each_run_once(design: Design, sample: Sample, parts: list[Assay]) -> None:
    runs = Counter(run.stem.casefold() for assay in parts for run in assay.runs if run.location)
    if twice := next((name for name, count in runs.items() if count > 1), None):
        cause = f"The inputs have the run {quote(twice)} twice, and its quantities would be summed."
        raise ReadError(design.source, cause, "Give only one search of each run.", sample.line)


def refuse_merged_labels(peptides: Sequence[Peptide], values: Floats, assays: Sequence[Assay], remedy: str) -> None:
    """The light and the heavy form of a peptide are of two samples. `values` has a row for each of `peptides`."""
    label_free = [column for column, assay in enumerate(assays) if not assay.channel.name]
    labelled_sequences = {
        peptide.sequence
        for peptide in peptides
        if any(modification.is_heavy_label for modification in peptide.modifications)
    }
    if not label_free or not labelled_sequences:
        return
    has_a_value = ~np.isnan(values[:, label_free])
    first_forms: dict[tuple[Peptide, int], Peptide] = {}
    for row, peptide in enumerate(peptides):
        if peptide.sequence not in labelled_sequences:
            continue
        for column in np.flatnonzero(has_a_value[row]).tolist():
            first = first_forms.setdefault((without_labels(peptide), column), peptide)
            if first != peptide:
                both = f"{quote(first.proforma)} and {quote(peptide.proforma)}"
                raise Unanswerable(f"{both} differ in their label, but would share an assay.", remedy)


def mark_references(measurements: list[Measurement], name: str | None) -> list[Measurement]:
    """Mark the measurements that join the plexes. `name` is that of a channel, a condition or a sample."""
    if name is None:
        return measurements

    channels = {channel_key(name), f"{channel_key(name)}n"} - {""}

    def is_meant(measurement: Measurement) -> bool:
        if channel_key(measurement.assay.channel.name) in channels:
            return True
        sample = measurement.sample
        return sample is not None and name.casefold() in (sample.condition.casefold(), sample.name.casefold())

    if not any(map(is_meant, measurements)):
        choices = listing(dict.fromkeys(measurement.assay.channel.name for measurement in measurements), limit=20)
        remedy = f"Choose {choices}." if choices else "Only labelled samples have a reference; leave it out."
        raise UsageError("--reference", f"There is no channel, condition or sample {quote(name)}.", remedy)
    return [measurement._replace(is_reference=is_meant(measurement)) for measurement in measurements]


def plexes(measurements: Sequence[Measurement]) -> list[list[int]]:
    """The positions of the measurements of each mixture. Empty if the study is label-free."""
    if not all(measurement.label for measurement in measurements):
        return []
    numbers = Catalogue[Hashable]().numbers([measurement.mixture for measurement in measurements])
    return [np.flatnonzero(numbers == number).tolist() for number in range(numbers.max() + 1)]


def total(values: Floats) -> Floats:
    """Of each row's known values."""
    return np.where(np.isnan(values).all(1), np.nan, np.nansum(values, 1))


def sum_fractions(values: Floats, measurements: Sequence[Measurement]) -> Floats:
    if [measurement.columns for measurement in measurements] == [[index] for index in range(values.shape[1])]:
        return values
    return np.column_stack([total(values[:, measurement.columns]) for measurement in measurements])


def replicates(measurements: Sequence[Measurement]) -> dict[tuple[str, str], list[int]]:
    """The positions of the measurements of each biological sample, by its condition and replicate."""
    positions = defaultdict[tuple[str, str], list[int]](list)
    for index, measurement in enumerate(measurements):
        if measurement.sample:
            positions[measurement.sample.condition, measurement.sample.replicate].append(index)
    return dict(positions)
