"""Reads and writes what describes a search in mzIdentML: its protocol and its database."""

from collections.abc import Callable

from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.terms import is_a, term
from pemltools.formats.standards.mzidentml.localisations import is_threshold_of_sites, threshold_of
from pemltools.formats.standards.mzidentml.params import ParamWriter, read_params
from pemltools.io.node import Node
from pemltools.io.xml_text import tag
from pemltools.model.params import Param, find, free
from pemltools.model.results.identifications import Database, Enzyme, Search, SearchModification, Tolerance
from pemltools.model.results.localisations import CONFIDENT
from pemltools.model.values import is_true, to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.linkers import linkers_of_mass
from pemltools.vocab.masses import MONO_MASSES
from pemltools.vocab.modifications import has_mass
from pemltools.vocab.vocabulary import bundled_vocabulary

_TERMINI = {
    "N": cv.PEPTIDE_N_TERM,
    "C": cv.PEPTIDE_C_TERM,
    "protein N": cv.PROTEIN_N_TERM,
    "protein C": cv.PROTEIN_C_TERM,
}
_MASS_TYPES = {
    "is_average": (cv.PARENT_MASS_TYPE_MONO, cv.PARENT_MASS_TYPE_AVERAGE),
    "has_average_fragments": (cv.FRAGMENT_MASS_TYPE_MONO, cv.FRAGMENT_MASS_TYPE_AVERAGE),
}
_KEPT = ("MassTable", "DatabaseFilters", "DatabaseTranslation")
# Scores and settings that the mapping rules accept as a threshold.
_THRESHOLDS: tuple[str, ...] = (
    cv.ENGINE_SCORE,
    cv.ENGINE_PARAMETER,
    cv.PSM_SCORE,
    cv.PSM_LEVEL_IDENTIFICATION_STATISTIC,
    cv.PROTEIN_SCORE,
    cv.PEPTIDE_LEVEL_STATISTICAL_THRESHOLD,
    cv.PSM_LEVEL_RESULT_LIST_STATISTIC,
)
_THRESHOLDS += (
    cv.PROTEIN_DETECTION_STATISTICAL_THRESHOLD,
    cv.SPECTRUM_IDENTIFICATION_STATISTICAL_THRESHOLD,
    cv.PEPTIDE_SEQUENCE_LEVEL_RESULT_LIST_STATISTIC,
    cv.PROTEIN_GROUP_LEVEL_RESULT_LIST_STATISTIC,
    cv.CROSSLINK_INTERACTION_SCORE,
    cv.SINGLE_PROTEIN_IDENTIFICATION_STATISTIC,
    cv.NO_THRESHOLD,
)


def identify(params: list[Param], mass: float | None) -> tuple[str, str, float | None, tuple[Param, ...]]:
    """The accession, name and mass of a modification, and its other parameters. A term with another mass is none."""
    terms = [(param, bundled_vocabulary().get(param.accession)) for param in params]
    is_link = any(param.accession in (cv.CROSSLINK_DONOR, cv.CROSSLINK_ACCEPTOR) for param in params)
    for param, entry in sorted(terms, key=lambda pair: not pair[0].accession.startswith("UNIMOD")):
        if param.accession.startswith(("UNIMOD", "MOD", "XLMOD")):
            known = entry.modification if entry else None
            is_exact = param.accession.startswith("UNIMOD") and not is_link and "Xlink" not in param.name
            if entry and mass and is_exact and not has_mass(entry, mass, 0.01):
                return "", param.name, mass, ()
            others = tuple(other for other in params if other is not param)
            return param.accession, param.name, known.mono if known and mass is None else mass, others
    name = "".join(param.value for param in params if param.accession == cv.UNKNOWN_MODIFICATION)
    others = tuple(param for param in params if param.accession not in (cv.UNKNOWN_MODIFICATION, ""))
    is_donor = any(param.accession == cv.CROSSLINK_DONOR for param in params)
    if is_donor and mass and not name and len(fitting := linkers_of_mass(mass)) == 1:
        return fitting[0].accession, fitting[0].name, mass, others
    return "", name, mass, others


def modification_params(accession: str, name: str, others: tuple[Param, ...]) -> list[Param]:
    if accession:
        return [Param(accession, name), *others]
    is_acceptor = any(param.accession == cv.CROSSLINK_ACCEPTOR for param in others)
    return [*([] if is_acceptor else [term(cv.UNKNOWN_MODIFICATION, name)]), *others]


def read_protocol(node: Node, reading: ResultReading, keep: Callable[[Node], str]) -> Search:
    search = Search(title=node.attrs.get("name", ""))
    kinds = [param.accession for param in read_params(node.find("SearchType"), reading) if is_a(param, cv.SEARCH_TYPE)]
    search.kind = kinds[0] if kinds else search.kind
    search.params = read_params(node.find("AdditionalSearchParams") or node.find("AnalysisParams"), reading)
    for field, accessions in _MASS_TYPES.items():
        if stated := [param for param in search.params if param.accession in accessions]:
            setattr(search, field, any(param.accession == accessions[1] for param in stated))
            search.params = [param for param in search.params if param not in stated]
    # A limit for sites says nothing of which matches pass.
    limits = [param for param in read_params(node.find("Threshold"), reading) if param.accession != cv.NO_THRESHOLD]
    search.threshold = [limit for limit in limits if not is_threshold_of_sites(limit)]
    of_sites = (limit for limit in limits if is_threshold_of_sites(limit) and to_float(limit.value) != CONFIDENT)
    search.params += [free(limit.name, limit.value) for limit in of_sites]
    for child in node.findall("ModificationParams", "SearchModification"):
        accession, name, mass, others = identify(
            read_params(child, reading), to_float(child.attrs.get("massDelta")) or None
        )
        rules = {param.attrs.get("accession") for param in child.findall("SpecificityRules", "cvParam")}
        terminus = next((end for end, rule in _TERMINI.items() if rule in rules), "")
        residues = "".join(
            filter(str.isupper, child.attrs.get("residues", "").replace("N-term", "").replace("C-term", ""))
        )
        is_fixed = is_true(child.attrs.get("fixedMod"))
        search.modifications.append(
            SearchModification(mass or 0, accession, name, residues, terminus, is_fixed, others)
        )
    for child in node.findall("Enzymes", "Enzyme"):
        named = [*read_params(child.find("EnzymeName"), reading), free(child.attrs.get("name", ""))][0]
        sites = child.find("SiteRegexp")
        semi = child.attrs.get("semiSpecific")
        missed = to_int(child.attrs.get("missedCleavages"))
        search.enzymes.append(
            Enzyme(
                named.name,
                named.accession,
                sites.text.strip() if sites else "",
                missed,
                is_true(semi) if semi else None,
            )
        )
    search.parent_tolerance = _read_tolerance(node.find("ParentTolerance"), search, reading)
    search.fragment_tolerance = _read_tolerance(node.find("FragmentTolerance"), search, reading)
    for table in node.findall("MassTable"):
        rows = {row.attrs.get("code", ""): to_float(row.attrs.get("mass")) for row in table.findall("Residue")}
        search.mass_tables.append(MONO_MASSES | {code: mass for code, mass in rows.items() if mass})
    search.kept = {name: "".join(map(keep, node.findall(name))) for name in _KEPT if node.find(name)}
    return search


def _read_tolerance(node: Node | None, search: Search, reading: ResultReading) -> Tolerance | None:
    params = read_params(node, reading)
    plus, minus = (find(params, Param(accession, "")) for accession in (cv.TOLERANCE_PLUS, cv.TOLERANCE_MINUS))
    plus, minus = plus or minus, minus or plus
    if plus and minus and plus.unit in term_units(cv.TOLERANCE_PLUS):
        return Tolerance(to_float(minus.value) or 0, to_float(plus.value) or 0, plus.unit)
    search.params += [free(f"{node.tag if node else ''}: {param.name}", param.value) for param in params]
    return None


def term_units(accession: str) -> tuple[str, ...]:
    term = bundled_vocabulary().get(accession)
    return term.units if term else ()


def read_database(node: Node, reading: ResultReading) -> Database:
    get = node.attrs.get
    names = read_params(node.find("DatabaseName"), reading)
    name = (names[0].value or names[0].name) if names else get("name", "")
    params = read_params(node, reading) + (
        [free("release date", get("releaseDate"))] if "releaseDate" in node.attrs else []
    )
    return Database(get("location", ""), name, get("version", ""), to_int(get("numDatabaseSequences")), tuple(params))


def protocol_text(search: Search, attrs: dict[str, str], params: ParamWriter, has_sites: bool) -> str:
    mass_types = [
        term(pair[bool(getattr(search, f))]) for f, pair in _MASS_TYPES.items() if getattr(search, f) is not None
    ]
    is_unsaid = has_sites and all(param.accession != cv.LOCALISATION_SCORING for param in search.params)
    further = params(
        *mass_types,
        *[term(cv.LOCALISATION_SCORING)] * is_unsaid,
        *sorted(search.params, key=lambda param: not param.accession),
    )
    modifications = [_modification_text(modification, params) for modification in dict.fromkeys(search.modifications)]
    enzymes = [_enzyme_text(enzyme, f"{attrs['id']}_E{n}", params) for n, enzyme in enumerate(search.enzymes, 1)]
    return tag(
        "SpectrumIdentificationProtocol",
        {**attrs, "name": search.title or None},
        tag("SearchType", {}, params(term(search.kind))),
        tag("AdditionalSearchParams", {}, further) if further else "",
        tag("ModificationParams", {}, *modifications) if modifications else "",
        tag("Enzymes", {}, *enzymes) if enzymes else "",
        search.kept.get("MassTable", ""),
        _tolerance_text("FragmentTolerance", search.fragment_tolerance, params),
        _tolerance_text("ParentTolerance", search.parent_tolerance, params),
        threshold_text(search, params, *[threshold_of(search)] * has_sites),
        search.kept.get("DatabaseFilters", ""),
        search.kept.get("DatabaseTranslation", ""),
    )


def threshold_text(search: Search, params: ParamWriter, *further: Param) -> str:
    allowed = [p if any(is_a(p, root) for root in _THRESHOLDS) else free(p.name, p.value) for p in search.threshold]
    return tag("Threshold", {}, params(*allowed or [term(cv.NO_THRESHOLD)], *further))


def _modification_text(modification: SearchModification, params: ParamWriter) -> str:
    attrs = {"fixedMod": str(modification.is_fixed).lower(), "massDelta": modification.mass}
    rule = params(term(_TERMINI[modification.terminus])) if modification.terminus else ""
    return tag(
        "SearchModification",
        {**attrs, "residues": " ".join(modification.residues) or "."},
        tag("SpecificityRules", {}, rule) if rule else "",
        params(*modification_params(modification.accession, modification.name, modification.params)),
    )


def _enzyme_text(enzyme: Enzyme, id: str, params: ParamWriter) -> str:
    semi = None if enzyme.is_semi_specific is None else str(enzyme.is_semi_specific).lower()
    return tag(
        "Enzyme",
        {"id": id, "missedCleavages": enzyme.missed_cleavages, "semiSpecific": semi},
        tag("SiteRegexp", {}, text=enzyme.sites) if enzyme.sites else "",
        tag("EnzymeName", {}, params(Param(enzyme.accession, enzyme.name))) if enzyme.name else "",
    )


def _tolerance_text(name: str, tolerance: Tolerance | None, params: ParamWriter) -> str:
    if tolerance is None:
        return ""
    halves = ((cv.TOLERANCE_PLUS, tolerance.plus), (cv.TOLERANCE_MINUS, tolerance.minus))
    return tag(name, {}, params(*(term(half, f"{value:.10g}")._replace(unit=tolerance.unit) for half, value in halves)))


def database_text(
    database: Database, id: str, composition: tuple[bool, bool], pattern: str, params: ParamWriter
) -> str:
    """`composition` says whether it has targets, and whether it has decoys."""
    listed_params = [
        param
        for param in database.params
        if param.accession and param.accession not in (cv.DECOY_DATABASE, cv.TARGET_DECOY_DATABASE)
    ]
    if composition[1]:
        listed_params.append(term(cv.TARGET_DECOY_DATABASE if composition[0] else cv.DECOY_DATABASE))
        listed_params = [param for param in listed_params if not pattern or param.accession != cv.DECOY_PATTERN]
        if pattern:
            listed_params.append(term(cv.DECOY_PATTERN, pattern))
    name = database.name or database.location.replace("\\", "/").rpartition("/")[2] or "unknown"
    attrs = {"id": id, "location": as_uri(database.location or name), "version": database.version or None}
    return tag(
        "SearchDatabase",
        {**attrs, "numDatabaseSequences": database.sequences},
        tag("FileFormat", {}, params(term(cv.FASTA_FORMAT))),
        tag("DatabaseName", {}, params(free(name))),
        params(*listed_params),
    )
