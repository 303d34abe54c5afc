"""What a method raises rather than give a number that it cannot stand behind."""

from pemltools.core.mentions import mention


class Unanswerable(Exception):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def no_decoys() -> Unanswerable:
    return Unanswerable(
        "No best match is a decoy, so the error rate cannot be estimated.",
        (
            f"Say how the decoys are named with {mention('--decoy-pattern')}, add the decoy search, or search a "
            "database made by pemltools decoy."
        ),
    )
