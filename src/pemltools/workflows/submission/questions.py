"""What the form of a submission asks, and in which words."""

import re
from typing import NamedTuple

from pemltools.workflows.submission.manifest import AS_THE_MANIFEST_SAYS

LINE = "line"
PROSE = "prose"
LIST = "list"
SWITCH = "switch"


class Question(NamedTuple):
    key: str
    """The section and key of the manifest. Only "build.folder" is not in it."""
    label: str
    help: str = ""
    kind: str = LINE
    terms: str = ""
    """The vocabulary that it is looked up in."""
    choices: tuple[str, ...] = ()


def _terms(key: str, label: str, help: str = "", of: str = "") -> Question:
    return Question(key, label, help, LIST, of or key.partition(".")[2])


def _person(section: str, whose: str) -> list[Question]:
    return [
        Question(f"{section}.name", f"{whose} name", "First and last name."),
        Question(f"{section}.email", f"{whose} e-mail address"),
        Question(f"{section}.affiliation", f"{whose} affiliation"),
    ]


_LONG = "51 to 4,999 characters."
SECTIONS = {
    "Project": [
        Question("project.title", "Title", "31 to 499 characters."),
        Question("project.description", "Description", f"What was studied, and why. {_LONG}", PROSE),
        Question("project.sample_protocol", "Sample protocol", f"Preparation, separation, acquisition. {_LONG}", PROSE),
        Question("project.data_protocol", "Data protocol", f"How the data were processed. {_LONG}", PROSE),
        Question("project.keywords", "Keywords", "", LIST),
        _terms("project.experiment_type", "Kind of experiment"),
        Question(
            "project.type",
            "Kind of submission",
            "A complete submission has results that link to their spectra. A partial one has the search files as "
            "they are.",
            choices=("complete", "partial"),
        ),
        Question("project.pubmed", "PubMed ids", "If it is published.", LIST),
        Question("project.doi", "DOIs", "If it is published.", LIST),
    ],
    "People": [
        *_person("submitter", "Your"),
        Question("submitter.login", "Your PRIDE login", "The e-mail address of your PRIDE account."),
        *_person("lab_head", "Lab head's"),
    ],
    "Samples": [
        _terms("sample.species", "Species", "Suggested by the best matches. Please check it."),
        _terms("sample.tissue", "Tissue", "Such as liver, cell culture or not applicable."),
        _terms("sample.cell_type", "Cell type"),
        _terms("sample.disease", "Disease"),
        _terms("sample.instrument", "Instrument"),
        _terms("sample.quantification", "Quantification"),
    ],
    "Search": [
        Question("search.enzyme", "Enzyme", "Such as Trypsin.", LIST),
        _terms("search.fixed", "Fixed modifications", "Such as Carbamidomethyl (C), or none.", "modification"),
        _terms("search.variable", "Variable modifications", "Such as Oxidation (M).", "modification"),
        Question("search.labels", "Labels", "Each channel, such as TMT126 or SILAC heavy; or label free sample.", LIST),
        Question("search.cross_linker", "Cross-linker", "Only for a cross-linking study, such as DSSO.", LIST),
        Question("search.dissociation", "Dissociation method", "Needed with a cross-linker, such as HCD.", LIST),
        Question("search.precursor_tolerance", "Precursor tolerance", "Such as 10 ppm."),
        Question("search.fragment_tolerance", "Fragment tolerance", "Such as 0.02 Da."),
        Question(
            "search.fdr",
            "False discovery rate",
            "Applies to unfiltered results: 0.01 for 1%, or none to submit every match.",
        ),
        Question(
            "search.decoy_pattern", "Decoy pattern", "Such as ^REV_. Common decoy prefixes are recognised without it."
        ),
        Question("search.quantity", "Measures", "Which of a tool's quantities to submit, such as iBAQ.", LIST),
        Question(
            "search.software", "Further software", "Software other than the programs that made the search files.", LIST
        ),
        Question(
            "search.left_out",
            "Runs left out on purpose",
            "Runs that the results name, but that you do not submit.",
            LIST,
        ),
        Question("search.result_format", "Format of results", choices=("mzIdentML", "mzTab")),
        Question("search.skip_damaged", "Leave out damaged records", kind=SWITCH),
    ],
    "Sample sheet": [
        Question("design.factor", "Factor", "What the conditions differ in, such as disease or treatment."),
        Question("design.table", "Design table", "A TSV, CSV or xlsx file. It fills the empty cells of the sheet."),
    ],
    "Build": [
        Question("build.repair", "Submit repaired copies", "Fixes each fault that has one right answer.", SWITCH),
        Question(
            "build.folder",
            "Folder on your computer",
            "The full path of the folder into which you will unpack the download. PRIDE's tool needs it.",
        ),
    ],
}
QUESTIONS = {question.key: question for questions in SECTIONS.values() for question in questions}
USES = "Searched with"
_BY_NAME = {key.partition(".")[2]: question for key, question in QUESTIONS.items()}
_ASSIGNMENT = re.compile(r'(?:[Uu]nder \[\w+\], )?(?:write )?\b(\w+) = "?([\w.]*\w)"?(?: under \[\w+\])?')
_OF_THE_MANIFEST = {
    '"uses"': f"“{USES}”",
    "Correct the path, or delete its [[file]].": "Leave it out.",
    "pemltools repair": "“Submit repaired copies”",
    "pemltools submit build": "a build",
    "Choose another folder, or add --force.": "Move them to another place.",
    "--repair": "“Submit repaired copies”",
    " of the manifest": " of the submission",
    " in the manifest": " of the submission",
}
_BETWEEN_SENTENCES = re.compile(r"(?<=[.;]) (?=[A-Z(-])")
_OF_THE_TERMINAL = re.compile(r"(?<![\w'/.-])--[a-z]|\bpemltools (?:validate|convert|render|info|peml|fdr|submit)\b")


def in_words_of_the_form(text: str) -> str:
    """With the labels of fields, in quotation marks, for the keys of the manifest."""

    def assignment(match: re.Match[str]) -> str:
        if not (question := _BY_NAME.get(match[1])):
            return match[0]
        said = f"“{question.label}”" if question.kind == SWITCH else f"set “{question.label}” to {match[2]}"
        return said[0].upper() + said[1:] if match[0][0] == "U" else said

    def key(match: re.Match[str]) -> str:
        return f"“{question.label}”" if (question := QUESTIONS.get(f"{match[2]}.{match[1]}")) else match[0]

    for words, ours in (*AS_THE_MANIFEST_SAYS.items(), *_OF_THE_MANIFEST.items()):
        text = text.replace(words, ours)
    # What only the command line can do is no help here.
    text = " ".join(sentence for sentence in _BETWEEN_SENTENCES.split(text) if not _OF_THE_TERMINAL.search(sentence))
    text = re.sub(";$", ".", text)
    return re.sub(r"(\w+) under \[(\w+)\]", key, _ASSIGNMENT.sub(assignment, text))
