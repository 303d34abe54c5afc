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


class Labelled(NamedTuple):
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
            raise UsageError(f"--{name}", f"{quote(text)} is no Unimod name or mass with its site.", remedy)
        accession, title = (term.accession, term.name) if term else ("", what)
        labels.append(SearchModification(mass, accession, title, residues, terminus[-1:], True))
    return Channel(name, tuple(labels))


def labelled(peptide: Peptide, channels: Sequence[Channel]) -> Labelled | None:
    """None if it has no label site, or labels of different channels, or only some of its labels."""
    if len(channels) == 1:
        return Labelled(peptide, 0, (0.0,))
    sites = [{at: one.mass for one in own.labels for at in one.locations(peptide.sequence)} for own in channels]
    for number in reversed(range(len(channels))):
        found, rest = _take(peptide, sites[number])
        if found or not channels[number].labels:
            break
    # A reagent leaves a blocked site alone, whereas a metabolic label is on every one.
    is_chemical, blocked = all(own.labels for own in channels), {one.location for one in rest}
    is_partial = any(at not in found and not (is_chemical and at in blocked) for at in sites[number])
    if is_partial or any(_take(peptide._replace(modifications=rest), own)[0] for own in sites):
        return None
    added = tuple(sum(mass for at, mass in own.items() if at in found or not is_chemical) for own in sites)
    return Labelled(peptide._replace(modifications=rest), number, added) if len(set(added)) == len(added) else None


def _take(peptide: Peptide, sites: dict[int, float]) -> tuple[set[int], tuple[Modification, ...]]:
    """Engines put a terminal label on the terminus, or on the residue there."""
    found, rest, last = set[int](), [], len(peptide.sequence)
    for one in peptide.modifications:
        places = (one.location, *([0] if one.location == 1 else []), *([last + 1] if one.location == last else []))
        fits = (
            at for at in sites if at in places and at not in found and abs(sites[at] - (one.mass or 0)) < _SAME_MASS
        )
        if (at := next(fits, None)) is None:
            rest.append(one)
        else:
            found.add(at)
    return found, tuple(rest)
