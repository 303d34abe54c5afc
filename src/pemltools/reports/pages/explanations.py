"""An analysis in plain words: its leading numbers, its method as a sentence, and its terms."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain

from pemltools.core.wording import listing
from pemltools.reports.pages.parts import Element, part

_LEADING = (
    r"adjusted p ≤",
    r"^of those, only in one",
    r"^minimal list$",
    r"^target .* that pass$",
    r"^target (spectra|residue pairs) that pass, .* proteins?$",
    r"^(clusters|spots with a protein|protein groups with a value|sites|peptidoforms with a value)$",
    r" in all samples$",
    r"^(tested|proteins|assays|spots|accepted PSMs)$",
)
_MOST_LEADING = 4
# By the start of a step's record.
_METHODS = {
    "target-decoy": "Error rates were estimated from the matches to decoys",
    "(TD - DD) / TT": "Error rates were estimated from the pairs with one decoy and with two",
    "DBParser's comparison": "The samples were compared by DBParser's classes of proteins",
    "DBParser": "Proteins were sorted into DBParser's classes by the peptides that they share",
    "Markov clustering": "Proteins of similar sequence were joined by Markov clustering",
    "ProbCal": "Scores were converted to p-values by ProbCal",
    "PeptideProphet's mixture model": "The probabilities of the matches come from PeptideProphet's mixture model",
    "Proteios": "The engines' hits were combined spot by spot, as in Proteios",
    "posterior error probabilities": "The engines were combined for each spectrum by their error probabilities",
    "moderated t-test": "Each {level} was tested by a moderated t-test",
}
# By the start of a parameter's record. A switch that is off, and not named here, goes without saying.
_PARAMETERS = {
    "version ": "",
    "plus one yes": "adding one decoy to be conservative",
    "plus one no": "without adding a decoy",
    "compete yes": "",
    "compete no": "without competition between the searches",
    "identity yes": "requiring Mascot's identity threshold",
    "I equals L yes": "counting I and L as one residue",
    "paired yes": "in pairs",
    "transfer yes": "looking for each peptide in every run",
    "score limit ": "with a score limit of {}",
    "limit ": "with a score limit of {}",
    "scores ": "ranking by {}",
    "score ": "ranking by {}",
    "by ": "ranking by {}",
    "q ": "accepting matches up to a q-value of {}",
    "peptide q ": "accepting peptides up to a q-value of {}",
    "protein q ": "accepting protein groups up to a q-value of {}",
    "min peptides ": "requiring {} peptides in a group",
    "matches accepted as the input marks them": "of the matches that the input does not reject",
    "matches accepted by ": "of the matches that were accepted by {}",
    "least probability ": "accepting them from {} upwards",
    "p below ": "accepting those below {}",
    "e value ": "treating pairs up to an e-value of {} as similar",
    "control ": "with {} as the control",
    "treatment ": "{} as the treatment",
    "normalise none": "without normalisation",
    "normalise mode": "normalised by the most usual ratio",
    "normalise ": "normalised by the {}",
    "rollup polish": "rolled up to {level}s by median polish",
    "rollup maxlfq": "rolled up to {level}s by MaxLFQ",
    "rollup reported": "with the tool's own protein quantities",
    "shared peptides razor": "giving a shared peptide to its best-supported group",
    "shared peptides left out": "leaving shared peptides out",
    "level ": "",
    "ratios ": "with the ratios taken from {}",
    "detection yes": "testing those missing from one condition by their chance of not being detected",
    "impute yes": "imputing low values for missing ones",
    "modification ": "for the modification {}",
    "localisation ": "counting a site from a probability of {} upwards",
    "adjusted by ": "subtracting the change of its protein in {}",
    "link q ": "accepting residue pairs up to a q-value of {}",
    "design ": "by the design in {}",
    "seed ": "with the random seed {}",
}
_TERMS = {
    r"\bPSMs?\b": ("PSM", "a match of a peptide to a spectrum"),
    r"\b(decoy|target)": (
        "Decoy",
        "a made-up protein; matches to decoys estimate how many matches to real proteins are false",
    ),
    r"q-value|^q$": ("q-value", "the share of false matches expected among all that are at least this good"),
    r"protein groups?\b": ("Protein group", "proteins that cannot be told apart by their peptides"),
    r"minimal list": ("Minimal list", "the fewest proteins that explain all peptides"),
    r"^distinct$": ("Distinct", "it shares no peptide"),
    r"^differentiable$": ("Differentiable", "it has a peptide of its own, and shares others"),
    r"^subset$": ("Subset", "one other protein has all its peptides, and more"),
    r"^superset$": ("Superset", "it has all the peptides of another, and more"),
    r"^subsumable$": ("Subsumable", "several others have all its peptides between them"),
    r"^equivalent$": ("Equivalent", "another protein has exactly the same peptides"),
    r"^parsimonious sum$": (
        "Parsimonious sum",
        "the number of proteins without subsets and subsumables, counting equivalent ones once",
    ),
    r"^log2 fold change$": (
        "Log2 fold change",
        "1 means twice as much in the treatment as in the control, and -1 half as much",
    ),
    r"^p$": ("p", "how often chance alone would give such a difference"),
    r"adjusted p": ("Adjusted p", "the share of false findings expected among all with this value or less"),
    r"^assays?$": ("Assay", "one sample, as measured in one run or channel"),
    r"^imputed$": ("Imputed", "the assays in which the value was filled in, not measured"),
    r"^multiplicity$": ("Multiplicity", "how many such modifications the site's peptides have"),
    r"^coverage": ("Coverage", "the share of a protein's sequence that its peptides cover"),
    r"^clusters?$": ("Cluster", "proteins of similar sequence"),
    r"^alpha$": ("Alpha", "the share of false hits that is accepted"),
}


def leading(summary: Mapping[str, object]) -> dict[str, object]:
    """The few counts that answer the question."""
    numbers = {name: value for name, value in summary.items() if isinstance(value, int)}
    matching = [[name for name in numbers if re.search(pattern, name)] for pattern in _LEADING]
    matching[0].sort(key=lambda name: -numbers[name])  # the contrasts with the most differences
    counts = list(dict.fromkeys(chain(*matching)))
    return {name: summary[name] for name in counts[:_MOST_LEADING]}


def sentences_of(steps: Mapping[str, str]) -> list[str]:
    """A step's record is as the outputs keep it: the method, and then each parameter after a semicolon."""
    level = re.search(r"; level (site|peptide)\b", " ".join(steps.values()))
    return [_sentence(step, record, level[1] if level else "protein") for step, record in steps.items()]


def _sentence(step: str, record: str, level: str) -> str:
    method, *parameters = record.split("; ")
    start = f"{level.capitalize()}s were quantified by {method}" if step.endswith("quantify") else f"{step}: {method}"
    phrases = [phrase for parameter in parameters if (phrase := _phrase(parameter, level))]
    start = _METHODS[method].format(level=level) if method in _METHODS else start
    return start + (f", {listing(phrases, 'and', len(phrases))}." if phrases else ".")


def _phrase(parameter: str, level: str) -> str:
    for start, phrase in _PARAMETERS.items():
        if parameter.startswith(start):
            return phrase.format(parameter.removeprefix(start), level=level)
    return "" if parameter.endswith(" no") else f"with {parameter.removesuffix(' yes')}"


def terms_in(names: Iterable[str]) -> Element | None:
    """Explains those that these names of columns or numbers use."""
    used = [term for name in names for pattern, term in _TERMS.items() if re.search(pattern, name)]
    said = " ".join(f"{term}: {meaning}." for term, meaning in dict.fromkeys(used))
    return part("p", said, class_="terms") if said else None
