"""Stable-isotope labels: which a peptide has, and what its partners weigh."""

from collections.abc import Sequence
from typing import NamedTuple

from pemltools.core.errors import UsageError
from pemltools.core.wording import quote
from pemltools.model.results.assays import Channel
from pemltools.model.results.identifications import Modification, Peptide, SearchModification
from pemltools.model.values import to_float
from pemltools.vocab.modifications import by_name, split_name

_SAME_MASS = 0.02


class LabelledPeptide(NamedTuple):
    bare: Peptide
    channel: int
    added: tuple[float, ...]
    """The mass that each channel's labels add."""


def channel(name: str, texts: Sequence[str]) -> Channel:
    """Each text is a Unimod name or a mass, with its site: "Label:13C(6) (KR)" or "8.0142 (K)"."""
    labels = []
    for text in texts:
        what, residues, terminus = split_name(text)
        term = by_name(what)
        mass = term.modification.mono if term and term.modification else to_float(what)
        if not mass or not abs(mass) < 1e4 or not (residues or terminus):
            remedy = 'Write it as "Label:13C(6) (K)", "Dimethyl (N-term)" or "8.0142 (K)".'
            raise UsageError(
                f"--{name}", f"{quote(text)} is not a Unimod name or a mass, followed by its site.", remedy
            )
        accession, title = (term.accession, term.name) if term else ("", what)
        labels.append(SearchModification(mass, accession, title, residues, terminus[-1:], True))
    return Channel(name, tuple(labels))


def find_labels(peptide: Peptide, channels: Sequence[Channel]) -> LabelledPeptide | None:
    """None if it has no label site, or labels of different channels, or only some of its labels."""
    if len(channels) == 1:
        return LabelledPeptide(peptide, 0, (0.0,))
    sites = [
        {
            location: modification.mass
            for modification in channel.labels
            for location in modification.locations(peptide.sequence)
        }
        for channel in channels
    ]
    for number in reversed(range(len(channels))):
        present, rest = _take(peptide, sites[number])
        if present or not channels[number].labels:
            break
    # A reagent leaves a blocked site alone, whereas a metabolic label is on every one.
    is_chemical = all(channel.labels for channel in channels)
    blocked = {modification.location for modification in rest}
    is_partial = any(
        location not in present and not (is_chemical and location in blocked) for location in sites[number]
    )
    if is_partial or any(_take(peptide._replace(modifications=rest), site)[0] for site in sites):
        return None
    added = tuple(
        sum(mass for location, mass in site.items() if location in present or not is_chemical) for site in sites
    )
    return (
        LabelledPeptide(peptide._replace(modifications=rest), number, added) if len(set(added)) == len(added) else None
    )


def _take(peptide: Peptide, sites: dict[int, float]) -> tuple[set[int], tuple[Modification, ...]]:
    """Engines put a terminal label on the terminus, or on the residue there."""
    taken: set[int] = set()
    rest = []
    last = len(peptide.sequence)
    for modification in peptide.modifications:
        places = (
            modification.location,
            *([0] if modification.location == 1 else []),
            *([last + 1] if modification.location == last else []),
        )
        fits = (
            site
            for site in sites
            if site in places and site not in taken and abs(sites[site] - (modification.mass or 0)) < _SAME_MASS
        )
        if (location := next(fits, None)) is None:
            rest.append(modification)
        else:
            taken.add(location)
    return taken, tuple(rest)
