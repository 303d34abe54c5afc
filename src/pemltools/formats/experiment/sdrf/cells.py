"""Instruments, enzymes and modifications as SDRF spells them."""

from pemltools.formats.base.results.settings import enzyme
from pemltools.formats.base.terms import kind_named
from pemltools.model.params import INSTRUMENT_MODEL
from pemltools.vocab.modifications import by_name, split_name


def instrument_cell(model: str) -> str:
    term = kind_named(INSTRUMENT_MODEL.accession, model)
    return f"NT={term.name};AC={term.accession}" if term else f"NT={model}"


def enzyme_cell(name: str) -> str:
    known = enzyme(name)
    return f"NT={known.name}" + (f";AC={known.accession}" if known.accession else "")


def modification_cell(text: str, kind: str) -> str | None:
    """Of a name with its site, such as "Oxidation (M)". `kind` is "fixed" or "variable"."""
    if not (term := by_name(text)):
        return None
    _, residues, terminus = split_name(text)
    place = f";PP={'Protein' if terminus.startswith('protein') else 'Any'} {terminus[-1:]}-term" if terminus else ""
    return f"NT={term.name};AC={term.accession};MT={kind}{place}" + (f";TA={','.join(residues)}" if residues else "")
