"""Which of several files of one name goes with another file."""

from collections.abc import Callable, Iterable
from itertools import takewhile
from pathlib import PurePosixPath
from typing import TypeVar

T = TypeVar("T")


def shared_folders(first: str, second: str) -> int:
    """How many folders two relative paths have in common, from the top."""
    pairs = zip(PurePosixPath(first).parent.parts, PurePosixPath(second).parent.parts, strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def nearest_namesakes(files: Iterable[T], path_of: Callable[[T], str], beside: str) -> list[T]:
    """Without each file that has a namesake nearer to `beside`: day2/QC.pep.xml is not of day1/QC.mzML."""
    scored = [(file, PurePosixPath(path_of(file)).name, shared_folders(path_of(file), beside)) for file in files]
    nearest = {name: nearness for _, name, nearness in sorted(scored, key=lambda entry: entry[2])}
    return [file for file, name, nearness in scored if nearness == nearest[name]]
