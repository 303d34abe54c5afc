"""Writes the first manifest of a folder."""

import json
from collections import defaultdict
from collections.abc import Iterable

from pemltools.core.wording import listing
from pemltools.formats.results.common.spelling import modification_names, tolerance_text
from pemltools.model.identifications import Search, base_name
from pemltools.workflows.submission.manifest import VERSION, Item
from pemltools.workflows.submission.survey import Survey

MARK = "# FILL IN"
_LABELLING = ("TMT", "iTRAQ", "Label:", "Dimethyl", "ICAT", "ICPL")


def _value(value: str | Iterable[str]) -> str:
    """JSON's strings and lists are TOML's too."""
    text = json.dumps(value if isinstance(value, str) else list(value), ensure_ascii=False)
    return text.replace("\x7f", "\\u007f")


def _line(key: str, value: str | Iterable[str], about: str = "", is_required: bool = True) -> str:
    value = value if isinstance(value, str) else list(value)
    comment = f"{MARK}{': ' if about else ''}{about}" if is_required and not value else (f"# {about}" if about else "")
    return f"{key} = {_value(value)}  {comment}".rstrip() + "\n"


def methods_paragraph(searches: list[Search]) -> str:
    sentences = []
    for search in searches:
        database = search.database.name or base_name(search.database.location)
        text = f"Spectra were searched with {f'{search.software} {search.version}'.strip() or 'a search engine'}"
        if database:
            text += f" against {database}"
        for enzyme in search.enzymes[:1]:
            text += f", with {enzyme.name} as the enzyme"
            if enzyme.missed_cleavages is not None:
                text += (
                    f" and up to {enzyme.missed_cleavages} missed cleavage{'s' if enzyme.missed_cleavages != 1 else ''}"
                )
        widths = (("precursors", search.parent_tolerance), ("fragments", search.fragment_tolerance))
        tolerances = [f"{tolerance_text(width)} for {what}" for what, width in widths if tolerance_text(width)]
        text += "." + (f" The tolerance was {listing(tolerances, 'and')}." if tolerances else "")
        for word, is_fixed in (("Fixed", True), ("Variable", False)):
            names = modification_names([search], is_fixed)
            if names:
                text += f" {word} modifications were {listing(names, 'and', 99)}."
        sentences.append(text)
    return " ".join(dict.fromkeys(sentences))[:4900]


def _file(item: Item) -> str:
    text = f"\n[[file]]\n{_line('path', item.path)}{_line('type', item.type)}"
    text += "".join(_line(key, value) for key, value in item.sample.items())
    about = "its peak list, raw files and database" if not item.uses else ""
    return text + (
        _line("uses", (other.path for other in item.uses), about) if item.type in ("result", "search") else ""
    )


def manifest_text(found: Survey) -> str:
    searches, most = found.searches, max(found.species.values(), default=0)
    fixed, variable = modification_names(searches, True), modification_names(searches, False)
    is_labelled = any(name.startswith(_LABELLING) for name in fixed + variable)
    can_be_complete = any(item.type in ("result", "search") and item.uses for item in found.items)
    told = defaultdict(list, found.described)
    people = "".join(
        _line(key, "", about) for key, about in (("name", "first and last name"), ("email", ""), ("affiliation", ""))
    )
    return "".join(
        [
            "# A PRIDE submission, for `pemltools submit build`. The files have filled in what they know: check it.\n",
            '# Give a term by its name, or by its accession and name, as in "BTO:0000759 liver".\n',
            f"\n[manifest]\nversion = {VERSION}\n\n[project]\n",
            _line("title", "".join(told["title"]), "31 to 499 characters"),
            _line("description", "".join(told["description"]), "what was studied and why, in 51 to 4,999 characters"),
            _line("sample_protocol", "", "preparation, separation and acquisition, in 51 to 4,999 characters"),
            _line(
                "data_protocol", methods_paragraph(searches), "how the data were processed, in 51 to 4,999 characters"
            ),
            _line("keywords", []),
            _line(
                "experiment_type",
                (["Bottom-up proteomics", "Data-dependent acquisition"] if searches else []) + told["experiment_type"],
                "also Gel-based experiment, DIA, ...",
            ),
            _line(
                "type",
                "complete" if can_be_complete else "partial",
                "complete converts search files to results; partial submits them as they are",
            ),
            _line("pubmed", [], "if it is published", False),
            f"\n[submitter]\n{people}",
            _line("login", "", "the e-mail address of your PRIDE account"),
            f"\n[lab_head]\n{people}\n[sample]\n",
            _line(
                "species",
                told["species"] or (name for name, count in found.species.most_common() if count >= most / 3),
                'such as "human"; the best matches suggest what stands here',
            ),
            _line("tissue", told["tissue"], 'such as "liver", "cell culture" or "not applicable"'),
            _line("cell_type", told["cell_type"], "optional", False),
            _line("disease", told["disease"], "optional", False),
            _line("instrument", told["instrument"] or found.instruments, 'such as "Orbitrap Fusion"'),
            _line("quantification", [], 'optional, such as "TMT" or "Spectrum counting"', False),
            "\n[search]\n",
            _line(
                "enzyme",
                dict.fromkeys(enzyme.name for search in searches for enzyme in search.enzymes),
                'such as "Trypsin"',
            ),
            _line(
                "fixed",
                fixed,
                'modifications, such as "Carbamidomethyl (C)"; "none" if there are none at all',
                not variable,
            ),
            _line("variable", variable, "", False),
            _line(
                "labels",
                told["labels"] or (["label free sample"] if not is_labelled else []),
                'the channels of each run, such as "TMT126" or "SILAC heavy"',
            ),
            _line("precursor_tolerance", tolerance_text(searches[0].parent_tolerance) if searches else "", "", False),
            _line("fragment_tolerance", tolerance_text(searches[0].fragment_tolerance) if searches else "", "", False),
            _line("decoy_pattern", "", 'optional, such as "^REV_"; the usual marks are found without it', False),
            _line("result_format", "mzIdentML", "or mzTab"),
            "\n# Types: raw, peak, result, search, fasta, experimental_design, other.\n",
            "# To leave a file out, delete its [[file]]. A raw file may have its own sample, replicate, fraction,\n",
            "# species, tissue, cell_type, disease and instrument.\n",
            *map(_file, found.items),
        ]
    )
