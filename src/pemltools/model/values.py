"""Converts between XML text and Python values without losing a digit.

A number that Python would spell differently ("1.50", "1E3", "007") becomes a float or int that remembers its
text. Arithmetic on it gives a plain number, which is written in Python's shortest exact form.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple


class _SpelledFloat(float):
    __slots__ = ("text",)
    text: str


class _SpelledInt(int):
    text: str


class _SpelledTuple(tuple[Any, ...]):
    text: str


class Codec(NamedTuple):
    expects: str
    parse: Callable[[str], Any]
    spell: Callable[[Any], str]


def _parse_number(text: str) -> float:
    number = float(text)
    if repr(number) == text:
        return number
    spelled = _SpelledFloat(number)
    spelled.text = text
    return spelled


def _spell_number(number: float) -> str:
    if isinstance(number, _SpelledFloat):
        return number.text
    if math.isfinite(number):
        return repr(float(number))
    return "NaN" if math.isnan(number) else "INF" if number > 0 else "-INF"


def _parse_integer(text: str) -> int:
    number = int(text)
    if str(number) == text:
        return number
    spelled = _SpelledInt(number)
    spelled.text = text
    return spelled


def _spell_integer(number: int) -> str:
    return number.text if isinstance(number, _SpelledInt) else str(int(operator.index(number)))


def _parse_flag(text: str) -> bool:
    if text.strip() not in ("true", "false", "1", "0"):
        raise ValueError(text)
    return text.strip() in ("true", "1")


def _spell_flag(flag: bool) -> str:
    if flag not in (True, False):
        raise TypeError(flag)
    return "true" if flag else "false"


def _spell_text(text: object) -> str:
    if not isinstance(text, str):
        raise TypeError(text)
    return text


def _list_of(item: Codec, plain: Callable[[str], Any]) -> Codec:
    def parse(text: str) -> tuple[Any, ...]:
        values = _SpelledTuple(map(plain, text.split()))
        values.text = text
        return values

    def spell(values: tuple[Any, ...]) -> str:
        return values.text if isinstance(values, _SpelledTuple) else " ".join(map(item.spell, values))

    return Codec(f"a list, each item being {item.expects}", parse, spell)


TEXT = Codec("text", str, _spell_text)
NUMBER = Codec("a number", _parse_number, _spell_number)
INTEGER = Codec("a whole number", _parse_integer, _spell_integer)
FLAG = Codec("true or false", _parse_flag, _spell_flag)
TEXT_LIST = _list_of(TEXT, str)
NUMBER_LIST = _list_of(NUMBER, float)
INTEGER_LIST = _list_of(INTEGER, int)


def to_float(text: str | None) -> float | None:
    """The finite number in `text`, or None. For code that leaves complaints about spelling to others."""
    try:
        number = float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    return number if number - number == 0 else None


def to_int(text: str | None) -> int | None:
    try:
        return int(text) if len(text) < 40 else None  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None


def is_true(text: str | None) -> bool:
    return text is not None and text.strip().lower() in ("true", "1")
