"""The end of a text file whose format has no closing mark, which is all that can show a cut."""

from pemltools.io.encoding import decoded
from pemltools.io.source import Source


def last_lines(source: Source) -> list[str]:
    """The last few, if no line break follows them; otherwise none."""
    tail = ""
    for piece in decoded(Source(source.path, source.member).chunks()):
        tail = (tail + piece)[-2000:]
    return [] if tail.rstrip(" \t\x1a").endswith(("\n", "\r")) else tail.splitlines()[-9:]
