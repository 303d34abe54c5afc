"""The filters of the site's lists, as a request gives them."""

from typing import Annotated

from fastapi import Depends, Query

from pemltools.repository.selection import Filter, proteins_named
from pemltools.web.common import MaybeNumber, MaybeRate, Number, Rights

Documents = Annotated[list[Number] | None, Query()]


def _filter(
    protein: str = "",
    peptide: str = "",
    modification: str = "",
    organism: str = "",
    instrument: str = "",
    gel: str = "",
    spot: str = "",
    engine: str = "",
    score: MaybeNumber = None,
    q: MaybeRate = None,
    passing: bool = False,
    project: str = "",
    documents: Documents = None,
    text: str = "",
) -> Filter:
    return Filter(**{**locals(), "documents": documents or ()})


Wanted = Annotated[Filter, Depends(_filter)]


def within(access: Rights, project: str = "", documents: Documents = None, show: str = "") -> Filter:
    """The documents of a list, and its menu of what to show. A link to one that is not there says so."""
    for series in documents or ():
        access.document(series)
    return Filter(
        project=project, documents=documents or (), passing=show == "passing", unrejected=show == "unrejected"
    )


def _on_the_site(access: Rights, wanted: Wanted, shown: Annotated[Filter, Depends(within)]) -> Filter:
    """What is no protein's accession is looked for in their descriptions."""
    wanted.passing, wanted.unrejected = wanted.passing or shown.passing, shown.unrejected
    if wanted.protein and not proteins_named(access, wanted.protein):
        wanted.protein, wanted.text = None, f"{wanted.protein} {wanted.text or ''}".strip()
    return wanted


Shown = Annotated[Filter, Depends(_on_the_site)]
