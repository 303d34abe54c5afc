"""The rules that only a build can apply, because they concern its inputs and its manifest."""

from pemltools.validation.engine import rules

NOT_MADE = rules.cross_file.error(
    "PX-029", "A file of the submission cannot be made.", "Fix its input, and build again."
)
UNSETTLED_CELL = rules.cross_file.error(
    "PX-040", "A cell of the sample sheet is missing, or contradicts another.", "Fill it in, or correct it."
)
UNFILTERED = rules.cross_file.error(
    "PX-030",
    "A search is unfiltered, so every match would count as identified.",
    'Under [search], write fdr = 0.01, or fdr = "none" to submit them as they are.',
)
UNFILTERED_ON_PURPOSE = rules.cross_file.warning(
    "PX-031",
    "An unfiltered search is submitted as it is.",
    "To filter it, write fdr = 0.01 under [search].",
)
