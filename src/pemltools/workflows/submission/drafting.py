"""Writes the first manifest of a folder."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import tomlkit

from pemltools.core.wording import listing
from pemltools.formats.base.results.settings_text import linkers_of, modification_names, tolerance_text
from pemltools.formats.base.toml_file import SettingsFile
from pemltools.formats.experiment.sdrf.columns import UNLABELLED
from pemltools.loading.acquisition import DDA, DIA
from pemltools.model.results.identifications import Search, SearchModification
from pemltools.validation.submission.cross_links import CROSS_LINKING
from pemltools.validation.submission.terms import UnknownName, resolve
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named
from pemltools.workflows.submission.manifest import VERSION, Item
from pemltools.workflows.submission.methods import methods_paragraph
from pemltools.workflows.submission.outline import labels_in
from pemltools.workflows.submission.survey import Survey

MARK = "# FILL IN"
_QUANTIFICATIONS = {
    "TMT": "TMT",
    "iTRAQ": "iTRAQ",
    "Label:": "SILAC",
    "Dimethyl": "Dimethyl Labeling",
    "ICAT": "ICAT",
    "ICPL": "ICPL",
}
_ABOUT_FILES = """
# Types: raw, peak, result, search, quant, fasta, experimental_design, spectrum_library, other.
# To leave a file out, delete its [[file]]. A raw file may have its own sample, condition, replicate, fraction,
# species, tissue, cell_type, disease and instrument, and channels = [{ label = "TMT126", sample = "a" }, ...].
"""
_LONG = "in 51 to 4,999 characters"
Value = str | Iterable[str]


def toml_value(value: Value) -> str:
    return tomlkit.item(value if isinstance(value, str) else list(value)).as_string()


def _line(key: str, value: Value, about: str = "", is_required: bool = True) -> str:
    value = value if isinstance(value, str) else list(value)
    comment = f"{MARK}{': ' if about else ''}{about}" if is_required and not value else (f"# {about}" if about else "")
    return f"{key} = {toml_value(value)}  {comment}".rstrip() + "\n"


class _Draft:
    def __init__(self, survey: Survey, earlier: SettingsFile | None) -> None:
        self.text, self._earlier, self._section = "", earlier, ""
        self.told = defaultdict(list, survey.described)

    def section(self, name: str) -> None:
        self._section = name
        self.text += f"\n[{name}]\n"

    def put(self, key: str, value: Value, about: str = "", is_required: bool = True, is_inherited: bool = True) -> None:
        value = value if isinstance(value, str) else list(value)
        if not value and is_inherited and self._earlier and (texts := self._earlier.texts(self._section, key)):
            value = ", ".join(texts) if isinstance(value, str) else texts
            about = "from the earlier manifest"
        self.text += _line(key, value, about, is_required)

    def put_terms(self, key: str, otherwise: Iterable[str], about: str, is_required: bool = True) -> None:
        """A sheet may have terms that PRIDE's vocabularies lack, or that we do not know offline."""
        known = []
        for text in self.told[key]:
            with suppress(UnknownName):
                known += [text] if resolve(key, text) else []
        if unknown := [text for text in self.told[key] if text not in known]:
            about = f"give the accession and name of {toml_value(unknown[:5])}"
        self.put(key, known or ([] if unknown else otherwise), about, is_required, not unknown)


def manifest_text(survey: Survey, earlier: SettingsFile | None = None) -> str:
    draft = _Draft(survey, earlier)
    draft.text = (
        "# A PRIDE submission, for `pemltools submit build`. Some values were read from your files: please check "
        "them.\n"
        '# Give a term by its name, or by its accession and name, as in "BTO:0000759 liver".\n'
        "\n"
        "[manifest]\n"
        f"version = {VERSION}\n"
    )
    _project(draft, survey)
    for who in ("submitter", "lab_head"):
        draft.section(who)
        for key, about in (("name", "first and last name"), ("email", ""), ("affiliation", "")):
            draft.put(key, "", about)
        if who == "submitter":
            draft.put("login", "", "the e-mail address of your PRIDE account")
    _sample(draft, survey)
    _search(draft, survey)
    if not any(item.type == "experimental_design" for item in survey.items):
        draft.section("design")
        about = "optional: TSV, CSV or xlsx with the columns file, sample, condition, replicate, fraction and label"
        draft.put("table", survey.design_table, about, False, False)
        draft.put("factor", "", 'optional: what the conditions differ in, such as "disease" or "treatment"', False)
    return draft.text + _ABOUT_FILES + "".join(_file(item, survey) for item in survey.items)


def _project(draft: _Draft, survey: Survey) -> None:
    told = draft.told
    seen = survey.seen.values()
    draft.section("project")
    draft.put("title", "".join(told["title"]), "31 to 499 characters")
    draft.put("description", "".join(told["description"]), f"what was studied and why, {_LONG}")
    draft.put("sample_protocol", "", f"preparation, separation and acquisition, {_LONG}")
    # What only its rows show of a search is not how it was set up.
    searches = [
        replace(s, modifications=_only_linkers(s)) if search_file.lacks_settings else s
        for search_file in seen
        for s in search_file.searches
    ]
    protein_fdr = next(
        filter(None, (search_file.stated.thresholds.get(cv.PROTEIN_FDR_THRESHOLD) for search_file in seen)), None
    )
    methods = methods_paragraph(searches, protein_fdr)
    about = f"how the data were processed, {_LONG}"
    draft.put("data_protocol", methods if len(methods) > 50 else "", about)
    draft.put("keywords", [])
    kinds = [DIA if search_file.is_dia else DDA for search_file in seen]
    if DIA in told["experiment_type"]:
        kinds = []
    if survey.acquisitions:  # the runs know better: a DDA engine may have searched spectra that were computed from DIA
        kinds = [*(kind for kind in kinds if kind == DIA), *survey.acquisitions]
    kinds = (
        ["Bottom-up proteomics"] * bool(seen)
        + kinds
        + [CROSS_LINKING] * survey.has_cross_links
        + told["experiment_type"]
    )
    draft.put("experiment_type", dict.fromkeys(kinds), "also Gel-based experiment, DIA, ...")
    about = "complete converts search files to results; partial submits them as they are"
    draft.put("type", "complete" if survey.can_be_complete else "partial", about)
    draft.put("pubmed", [], "if it is published", False, False)
    draft.put("doi", [], "if it is published", False, False)


def _only_linkers(search: Search) -> list[SearchModification]:
    """Without their residues, of which the rows may show only some."""
    return [rule._replace(residues="", terminus="") for rule in search.modifications if rule.is_of_a_link]


def _reagents(survey: Survey) -> list[str]:
    names = {modification.name for search in survey.searches for modification in search.modifications}
    return [method for start, method in _QUANTIFICATIONS.items() if any(name.startswith(start) for name in names)]


def _sample(draft: _Draft, survey: Survey) -> None:
    most = max(survey.species.values(), default=0)
    draft.section("sample")
    species = (name for name, count in survey.species.most_common() if count >= most / 3)
    draft.put_terms("species", species, 'such as "human"; a value here was suggested by the best matches')
    draft.put_terms("tissue", [], 'such as "liver", "cell culture" or "not applicable"')
    draft.put_terms("cell_type", [], "optional", False)
    draft.put_terms("disease", [], "optional", False)
    draft.put_terms("instrument", survey.instruments, 'such as "Orbitrap Fusion"')
    draft.put(
        "quantification", _reagents(survey), 'optional, such as "TMT" or "Spectrum counting"', False, not survey.seen
    )


def _search(draft: _Draft, survey: Survey) -> None:
    searches = survey.searches
    seen = list(survey.seen.values())
    told = draft.told
    is_stated = bool(seen) and not any(search_file.lacks_settings for search_file in seen)
    draft.section("search")
    enzymes = dict.fromkeys(enzyme.name for search in searches for enzyme in search.enzymes)
    draft.put("enzyme", enzymes or told["enzyme"], 'such as "Trypsin"')
    fixed = modification_names(searches, True)
    variable = modification_names(searches, False)
    if is_stated:
        draft.put("fixed", fixed or ([] if variable else ["none"]), "", False, False)
        draft.put("variable", variable, "", False, False)
    else:
        about = 'no settings were found; such as "Carbamidomethyl (C)", or "none"'
        draft.put("fixed", fixed := told["fixed"] or fixed, about)
        names = {name.partition(" (")[0] for name in fixed + told["variable"]}
        variable = told["variable"] + [name for name in variable if name.partition(" (")[0] not in names]
        draft.put("variable", variable, "no settings were found; add those that the first matches lack")
    labels = next(filter(None, (labels_in(search_file.stated) for search_file in seen)), [])
    labels = (
        told["labels"]
        or labels
        or list(dict.fromkeys(channel["label"] for i in survey.items for channel in i.channels))
    )
    about = 'the channels of each run, such as "TMT126" or "SILAC heavy"'
    draft.put("labels", labels or ([] if _reagents(survey) else [UNLABELLED]), about)
    for of, widths in (
        ("precursor", [search.parent_tolerance for search in searches]),
        ("fragment", [search.fragment_tolerance for search in searches]),
    ):
        text = next(filter(None, [*map(tolerance_text, widths), *told[f"{of}_tolerance"]]), "")
        draft.put(f"{of}_tolerance", text, "" if text else 'optional, such as "10 ppm"', False)
    if survey.has_cross_links:
        linkers = list(linkers_of(searches))
        about = 'such as "DSSO"' + (f"; the results have {listing(linkers, 'and')}" if linkers else "")
        draft.put("cross_linker", linkers if all(map(linker_named, linkers)) else [], about)
        draft.put("dissociation", survey.dissociations, 'of the cross-linked peptides, such as "HCD" or "EThcD"')
    draft.put("decoy_pattern", "", 'optional, such as "^REV_"; common decoy prefixes are recognised without it', False)
    if survey.can_be_complete and any(search_file.is_unfiltered for search_file in seen):
        draft.put("fdr", "", 'the matches are unfiltered: give an FDR such as 0.01, or "none" to submit them all')
    else:
        draft.put("fdr", "", "optional: an FDR such as 0.01, to filter unfiltered results", False, False)
    draft.put("software", [], "optional: software other than the programs that made the search files", False)
    draft.put("left_out", [], "optional: runs that the results name, and that you leave out on purpose", False, False)
    is_mztab = bool(seen) and all(search_file.format.name == "mztab" for search_file in seen)
    draft.put("result_format", "mzTab" if is_mztab else "mzIdentML", "mzIdentML or mzTab")


def _file(item: Item, survey: Survey) -> str:
    text = f"\n[[file]]\n{_line('path', item.path)}{_line('type', item.type)}"
    text += _line("run", item.run, "the name of this run in the results") if item.run else ""
    text += "".join(_line(key, value) for key, value in item.sample.items())
    if item.channels:
        tables = (
            ", ".join(f"{key} = {toml_value(value)}" for key, value in channel.items() if value)
            for channel in item.channels
        )
        text += "channels = [\n" + "".join(f"  {{ {table} }},\n" for table in tables) + "]\n"
    if item.is_main:
        is_needed = survey.can_be_complete and (item not in survey.seen or survey.seen[item].has_matches)
        about = "" if item.uses else "its peak list, raw files and database"
        text += _line("uses", (other.path for other in item.uses), about, is_needed)
    return text
