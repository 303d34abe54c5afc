"""Numbers and charges as peak lists spell them."""

import re
from functools import lru_cache

from pemltools.model.values import to_float
from pemltools.schema.simple_types import NUMBER

DECIMAL_COMMAS = "Commas were read as decimal commas in"
_NUMBER = re.compile(NUMBER)
_CHARGE = re.compile(r"([+-]?)([0-9]{1,4})(?:\.0*)?([+-]?)")


def parse_number(text: str) -> float | None:
    return to_float(text) if _NUMBER.fullmatch(text) else None


def with_decimal_point(text: str) -> str | None:
    """None unless the text is a number whose comma cannot be one that separates thousands."""
    text = text.strip()
    is_clear = re.fullmatch(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?", text)
    return text.replace(",", ".") if is_clear and not re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text) else None


def mass_with_decimal_point(text: str) -> str | None:
    """No peptide weighs 510,760."""
    return text.replace(",", ".") if re.fullmatch("[0-9]{3},[0-9]{3}", text) else with_decimal_point(text)


@lru_cache(maxsize=256)
def parse_charges(text: str) -> tuple[int, ...] | None:
    """The charges in "2+", "+2", "2", "2-", "2+ and 3+" or "2+,3+". 0 means unknown and is left out."""
    charges = []
    for word in re.split(r"(?:[\s,;]|\band\b|\bor\b)+", text.strip(), flags=re.IGNORECASE) if text.strip() else ():
        match = _CHARGE.fullmatch(word)
        if not match or (match[1] and match[3]):
            return None
        charges.append(int(match[2]) * (-1 if "-" in word else 1))
    return tuple(filter(None, charges))


def plain_columns(text: str) -> tuple[str, bool]:
    """Lines of numbers as a spreadsheet saves them, with spaces between columns and with decimal points.

    Also says whether commas were taken for decimal commas. Where a comma could as well separate thousands, as in
    1,234, it is left for the number's reader to refuse.
    """
    if "," not in text and ";" not in text and '"' not in text:
        return text, False
    if "." in text and '"' not in text and not re.search(r"[0-9][ \t;]+[0-9]", text):
        return re.sub("[,;]", " ", text), False
    text = re.sub(r'(?<="),|,(?=")|,(?=[ \t])|[";]', " ", text)
    is_spaced = re.search(r"[0-9][ \t]+[0-9]", text)
    if is_spaced and "." not in text and re.search(r"[0-9]{4},[0-9]|,(?![0-9]{3}(?![0-9]))[0-9]", text):
        return text.replace(",", "."), True
    return text, False
