"""Paths as the XML standards want them."""

import re
from pathlib import PureWindowsPath
from urllib.parse import quote as percent_encode

from pemltools.schema.grammar import SimpleType
from pemltools.schema.simple_types import is_valid


def as_uri(location: str) -> str:
    """A location that strict validators take, from one that may be a Windows path."""
    if "\\" not in location and " " not in location and is_valid(SimpleType("anyURI"), location):
        return location
    path = re.sub(r"^file:/*(?=[A-Za-z]:)", "", location.strip())
    if re.match(r"[A-Za-z]:[\\/]", path):
        return "file:///" + percent_encode(PureWindowsPath(path).as_posix(), safe="/:")
    return percent_encode(path.replace("\\", "/"), safe="/:" if re.match(r"[a-z]+:///", path) else "/")


def as_url(location: str) -> str:
    """With a scheme, which mzTab needs."""
    if match := re.fullmatch(r"(?i)((?:https?|s?ftp)://)(.*)", location):
        return match[1] + percent_encode(match[2], safe="/:%?&=@#")
    uri = as_uri(location)
    return uri if "://" in uri else f"file:///{re.sub('^file(?::|%3A)', '', uri).lstrip('/')}"
