"""Looks terms up in the bundled vocabularies and in the user's own. Each is loaded when first needed."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pemltools.core import resources
from pemltools.core.cache import cached
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.io.encoding import as_text
from pemltools.io.source import Source, single_source
from pemltools.vocab.obo import parse_obo
from pemltools.vocab.term import Ontology, Term
from pemltools.vocab.unimod import parse_unimod

_IN_PSIMS = {
    "MS": "psi-ms.obo.gz",
    "PEFF": "psi-ms.obo.gz",
    "UO": "unit.obo.gz",
    "UNIMOD": "unimod_tables.xml.gz",
    "MOD": "psi-mod.obo.gz",
    "XLMOD": "XLMOD.obo.gz",
    "GO": "go.obo.gz",
    "PATO": "pato.obo.gz",
}
TITLES = {
    "MS": "PSI-MS",
    "UO": "the Unit Ontology",
    "UNIMOD": "Unimod",
    "MOD": "PSI-MOD",
    "PSI": "the mzData vocabulary",
}


def prefix_of(accession: str) -> str:
    return accession.partition(":")[0]


class Vocabulary:
    def __init__(self, own_files: Iterable[Path] = ()) -> None:
        self._own: dict[str, Term] = {}
        for path in own_files:
            terms = _parse(single_source(path)).terms
            if not terms:
                raise UsageError(
                    path, "The file holds no OBO terms.", f"Give {mention('--obo')} a file with [Term] entries."
                )
            self._own.update(terms)
        self._own_prefixes = set(map(prefix_of, self._own))
        self._ancestors: dict[str, frozenset[str]] = {}
        self._by_name: dict[str, dict[str, Term]] = {}

    def knows(self, prefix: str) -> bool:
        return prefix in _IN_PSIMS or prefix == "PSI" or prefix in self._own_prefixes

    def release(self, prefix: str) -> str:
        return "" if prefix in self._own_prefixes else _bundled(prefix).release

    def get(self, accession: str) -> Term | None:
        if term := self._own.get(accession):
            return term
        prefix = prefix_of(accession)
        # PSI-MS repeats the units that it uses, and has some that the bundled Unit Ontology lacks.
        return _bundled(prefix).terms.get(accession) or (
            _bundled("MS").terms.get(accession) if prefix == "UO" else None
        )

    def label(self, accession: str) -> str:
        return str(self.get(accession) or accession)

    def named(self, name: str, prefix: str) -> Term | None:
        """The current term of one vocabulary that has this name, in any letter case."""
        if prefix not in self._by_name:
            terms = (_bundled(prefix).terms | self._own).values()
            self._by_name[prefix] = {
                term.name.lower(): term for term in terms if not term.obsolete and prefix_of(term.accession) == prefix
            }
        return self._by_name[prefix].get(name.lower())

    def ancestors(self, accession: str) -> frozenset[str]:
        if (known := self._ancestors.get(accession)) is None:
            ancestors: set[str] = set()
            pending = [accession]
            while pending:
                term = self.get(pending.pop())
                new = set(term.parents if term else ()) - ancestors
                ancestors |= new
                pending += new
            known = self._ancestors[accession] = frozenset(ancestors)
        return known

    def is_a(self, accession: str, ancestor: str) -> bool:
        return accession == ancestor or ancestor in self.ancestors(accession)

    def descendants(self, accession: str) -> list[Term]:
        terms = _bundled(prefix_of(accession)).terms
        children = defaultdict[str, list[str]](list)
        below = {accession}
        for term in (terms | self._own).values():
            for parent in term.parents:
                children[parent].append(term.accession)
        pending = [accession]
        while pending:
            new = set(children[pending.pop()]) - below
            below |= new
            pending += new
        below.remove(accession)
        return [term for term in terms.values() if term.accession in below and not term.obsolete]

    def all_of(self, prefix: str) -> list[Term]:
        return [term for term in _bundled(prefix).terms.values() if not term.obsolete]

    def children(self, accession: str) -> list[Term]:
        terms = _bundled(prefix_of(accession)).terms.values()
        return [term for term in terms if accession in term.parents and not term.obsolete]


@cache
def bundled_vocabulary() -> Vocabulary:
    return Vocabulary()


@cache
def _bundled(prefix: str) -> Ontology:
    if prefix == "PSI":
        path = resources.data_file("schemas/mzdata-terms.obo")
    elif prefix in _IN_PSIMS:
        path = resources.official_vocabulary(_IN_PSIMS[prefix])
    else:
        return Ontology("", {})
    return cached(path.name, [path, *sorted(Path(__file__).parent.glob("*.py"))], lambda: _parse(Source(path)))


def _parse(source: Source) -> Ontology:

    content = b"".join(source.chunks())
    if source.path == resources.official_vocabulary(_IN_PSIMS["UNIMOD"]):
        return parse_unimod(content)
    return parse_obo(as_text(content))
