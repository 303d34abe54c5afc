"""Whether a spectrum's id has the form that its native id format prescribes."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pemltools.io.node import Node
from pemltools.vocab import cv
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import Vocabulary

_VALUES = {"nonNegativeInteger": "[0-9]+", "positiveInteger": "0*[1-9][0-9]*", "long": "-?[0-9]+"}


class IdFormat(NamedTuple):
    term: Term
    fits: Callable[[str], object]
    example: str
    plain: str
    """A simple pattern for the ids that fit and have nothing added."""


def declared_format(node: Node, vocabulary: Vocabulary) -> IdFormat | None:
    """The format among the terms of `node`, if it has one that prescribes a form."""
    return first_format(node.terms, vocabulary)


def first_format(accessions: Iterable[str], vocabulary: Vocabulary) -> IdFormat | None:
    for accession in accessions:
        term = vocabulary.get(accession)
        if term and term.id_fields and vocabulary.is_a(accession, cv.NATIVE_ID_FORMAT):
            fields = " ".join(f"{key}={_VALUES.get(kind, '[^=]+')}" for key, kind in term.id_fields)
            # Converters add pairs of their own when they merge or demultiplex scans.
            pattern = rf"(?:[^ =]++=[^ ]++ )*?{fields}(?:(?> [^ =]++=[^ ]++))*+|merged=[0-9]+(?: .*)?"
            example = " ".join(f"{key}={'N' if kind in _VALUES else 'NAME'}" for key, kind in term.id_fields)
            return IdFormat(term, re.compile(pattern).fullmatch, example, fields)
    return None
