"""Ties the rows of a design to the assays, and sums the fractions."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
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


def run_names(results: Results) -> dict[SpectraFile, set[str]]:
    """A run goes by its own name, or by that of its result file."""
    names = defaultdict[SpectraFile, set[str]](set)
    for search, run in results.runs_of_searches():
        names[run] |= {run_key(run.name), run_key(search.source)}
    return names


def names_of(assay: Assay, of_runs: dict[SpectraFile, set[str]]) -> Names:
    runs = (assay.run, *assay.further_runs)
    names = {run_key(assay.title), run_key(assay.sample), assay.id}
    names |= {name for run in runs for name in (run_key(run.name), *of_runs.get(run, ()))}
    channel = channel_key(assay.channel.name)
    found = {(name, channel) for name in names - {""}}
    # In a table of proteins, the channel is the last word of a column's name.
    head, _, tail = assay.name.rpartition(" ")
    return found | {(run_key(assay.name), ""), (run_key(head), channel_key(tail))}


def measurements(
    assays: Sequence[Assay], names: Sequence[Names], values: Floats, design: Design | None, notes: Notes
) -> list[Measurement]:
    """Without a design, each assay is one. `values` has a column for each."""
    if not design:
        return [Measurement(one, [at], (one.run.location, one.title)) for at, one in enumerate(assays)]
    columns, excluded = _columns(design, assays, names, notes)
    _check_runs_of_a_sample(design, columns)
    parts = defaultdict[tuple[Hashable, str], list[Sample]](list)
    for sample in columns:
        parts[sample.mixture, sample.channel].append(sample)
    found, owners = list[Measurement](), dict[int, Sample]()
    for (mixture, _), (first, *others) in parts.items():
        own = list(dict.fromkeys(at for sample in (first, *others) for at in columns[sample]))
        for at in own:
            _check_one_owner(design, assays[at], owners.get(at), first)
        if not (own := [at for at in own if at not in owners]):  # the tool has summed these repeats
            continue
        owners |= dict.fromkeys(own, first)
        _check_each_run_once(design, first, [assays[at] for at in own])
        assay = assays[own[0]]._replace(condition=first.condition)
        if len(own) > 1:
            runs = dict.fromkeys(run for at in own for run in (assays[at].run, *assays[at].further_runs))
            assay = assay._replace(title=first.title, further_runs=tuple(runs)[1:])
        batch = "+".join(sorted({sample.batch for sample in (first, *others)}))
        found.append(Measurement(assay, own, mixture, first, batch, first.is_reference))
    fractions = {own[0].title: len({sample.fraction for sample in own}) for own in parts.values()}
    most = max(fractions.values())
    notes.warn_of(
        f"Other samples have {most} fractions, but these have fewer", (n for n, own in fractions.items() if own < most)
    )
    unlisted = [at for at in range(len(assays)) if at not in owners and at not in excluded]
    _check_unlisted(design, assays, unlisted, {assays[at] for at in owners}, values, notes)
    return found


def _check_unlisted(
    design: Design, assays: Sequence[Assay], unlisted: list[int], listed: set[Assay], values: Floats, notes: Notes
) -> None:
    """A channel of a kit may well be unused, but a run that the design lacks was forgotten or misspelled."""
    plexes_listed = {(assay.run, assay.title, assay.sample) for assay in listed if assay.channel.name}
    forgotten = [
        assay.name
        for at in unlisted
        if ((assay := assays[at]).run, assay.title, assay.sample) not in plexes_listed
        and not np.isnan(values[:, at]).all()
    ]
    if forgotten:
        cause = f"The design has no row for {listing(map(quote, forgotten), 'and')}."
        remedy = f"Add a row for each. Give one the condition {EXCLUDED} to leave it out."
        raise ReadError(design.source, cause, remedy)
    heading = "The design does not list these unused channels or empty runs, so they are left out"
    notes.warn_of(heading, (assays[at].name for at in unlisted))


def _columns(
    design: Design, assays: Sequence[Assay], names: Sequence[Names], notes: Notes
) -> tuple[dict[Sample, list[int]], set[int]]:
    """The assays of each sample, and those that the design leaves out on purpose.

    A whole condition may be missing from the inputs, but no part of one.
    """
    by_name = defaultdict[tuple[str, str], list[int]](list)
    for at, of_assay in enumerate(names):
        for name in of_assay:
            by_name[name].append(at)

    def found(sample: Sample) -> list[int]:
        # Kits spell a channel with its N or C only where they need to.
        channels = (sample.channel, f"{sample.channel}n", sample.channel.rstrip("nc") or sample.channel)
        options = (by_name.get((name, own)) for name in (sample.run, run_key(sample.title)) for own in channels)
        return next(filter(None, options), [])

    columns = {sample: found(sample) for sample in design.samples if not sample.is_excluded}
    present = {sample.condition for sample, own in columns.items() if own}
    for sample, own in columns.items():
        if not own and (sample.condition in present or not present):
            raise nothing_of(design, sample, assays)
    notes.warn_of(
        "The inputs have nothing of these conditions", (s.condition for s in columns if s.condition not in present)
    )
    excluded = {at for sample in design.samples if sample.is_excluded for at in found(sample)}
    return {sample: own for sample, own in columns.items() if own}, excluded


def nothing_of(design: Design, sample: Sample, assays: Sequence[Assay]) -> ReadError:
    cause = f"The inputs have nothing of {quote(f'{sample.run} {sample.channel}'.strip())}."
    return ReadError(
        design.source, cause, f"They have {listing((one.name for one in assays), 'and', 12)}.", sample.line
    )


def _check_one_owner(design: Design, assay: Assay, owner: Sample | None, sample: Sample) -> None:
    if owner and (owner.condition, owner.replicate) != (sample.condition, sample.replicate):
        cause = f"This row and line {owner.line} are of two samples, but both mean {quote(assay.name)}."
        remedy = "Give each run its own name; if a tool has summed the runs, start from its table of ions."
        raise ReadError(design.source, cause, remedy, sample.line)


def _check_runs_of_a_sample(design: Design, columns: dict[Sample, list[int]]) -> None:
    """Fractions are summed and repeats are averaged, and only the design can say which they are."""
    firsts: dict[tuple[Hashable, str], Sample] = {}
    for sample in (sample for sample in columns if not sample.fraction):
        first = firsts.setdefault((sample.mixture, sample.channel), sample)
        if columns[first] != columns[sample]:
            cause = (
                f"{quote(sample.run)} and {quote(first.run)} on line {first.line} are runs of one sample, and "
                "nothing says whether they are fractions or technical replicates."
            )
            remedy = "Number them in a column fraction, or in a column technical replicate."
            raise ReadError(design.source, cause, remedy, sample.line)


def _check_each_run_once(design: Design, sample: Sample, parts: list[Assay]) -> None:
    runs = Counter(run.stem.casefold() for assay in parts for run in (assay.run, *assay.further_runs) if run.location)
    if twice := next((name for name, count in runs.items() if count > 1), None):
        cause = f"The inputs have the run {quote(twice)} twice, and its quantities would be summed."
        raise ReadError(design.source, cause, "Name one search of each run.", sample.line)


def refuse_merged_labels(peptides: Sequence[Peptide], values: Floats, assays: Sequence[Assay], remedy: str) -> None:
    """The light and the heavy form of a peptide are of two samples. `values` has a row for each of `peptides`."""
    columns = [at for at, assay in enumerate(assays) if not assay.channel.name]
    heavy = [row for row, one in enumerate(peptides) if any(own.is_heavy_label for own in one.modifications)]
    if not columns or not heavy:
        return
    is_seen, sequences = ~np.isnan(values[:, columns]), {peptides[row].sequence for row in heavy}
    firsts: dict[tuple[Peptide, int], Peptide] = {}
    for row, peptide in enumerate(peptides):
        for column in np.flatnonzero(is_seen[row]).tolist() if peptide.sequence in sequences else ():
            if (other := firsts.setdefault((without_labels(peptide), column), peptide)) != peptide:
                both = f"{quote(other.proforma)} and {quote(peptide.proforma)}"
                raise Unanswerable(f"{both} differ in their label, but would share an assay.", remedy)


def with_reference(found: list[Measurement], name: str | None) -> list[Measurement]:
    """`name` is that of a channel, a condition or a sample."""
    if name is None:
        return found

    def is_meant(one: Measurement) -> bool:
        texts = (one.sample.condition, one.sample.name) if one.sample else ()
        channels = (channel_key(name), f"{channel_key(name)}n")
        return channel_key(one.assay.channel.name) in filter(None, channels) or name.casefold() in map(
            str.casefold, texts
        )

    if not any(map(is_meant, found)):
        channels = listing(dict.fromkeys(one.assay.channel.name for one in found), limit=20)
        remedy = f"Choose {channels}." if channels else "Only labelled samples have one; leave it out."
        raise UsageError("--reference", f"There is no channel, condition or sample {quote(name)}.", remedy)
    return [one._replace(is_reference=is_meant(one)) for one in found]


def plexes(found: Sequence[Measurement]) -> list[list[int]]:
    """The positions of the measurements of each mixture. Empty if the study is label-free."""
    if not all(one.assay.channel.name or (one.sample and one.sample.channel) for one in found):
        return []
    numbers = Catalogue[Hashable]().numbers([one.mixture for one in found])
    return [np.flatnonzero(numbers == number).tolist() for number in range(numbers.max() + 1)]


def total(values: Floats) -> Floats:
    """Of each row's known values."""
    return np.where(np.isnan(values).all(1), np.nan, np.nansum(values, 1))


def summed(values: Floats, found: Sequence[Measurement]) -> Floats:
    if [one.columns for one in found] == [[at] for at in range(values.shape[1])]:
        return values
    return np.column_stack([total(values[:, one.columns]) for one in found])


def replicates(found: Sequence[Measurement]) -> dict[tuple[str, str], list[int]]:
    """The positions of the measurements of each biological sample, by its condition and replicate."""
    positions = defaultdict[tuple[str, str], list[int]](list)
    for at, one in enumerate(found):
        if one.sample:
            positions[one.sample.condition, one.sample.replicate].append(at)
    return dict(positions)
