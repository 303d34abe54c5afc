"""How a message names an option or a command.

Code spells them as the command line does, within `mention`. The web site and a submission's manifest have other
names for them, and say so around their work, so that each message is made in the words of its reader.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_names: ContextVar[Mapping[str, str] | None] = ContextVar("names", default=None)


def mention(words: str) -> str:
    """An option such as "--q", or a command such as "pemltools repair", as the present user knows it."""
    return (_names.get() or {}).get(words, words)


@contextmanager
def mentioned_as(names: Mapping[str, str]) -> Iterator[None]:
    """`names` has this user's name for each option or command that has another."""
    token = _names.set(names)
    try:
        yield
    finally:
        _names.reset(token)
