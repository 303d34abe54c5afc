"""Bins, ranges and ticks for the plots that xslt/html/plots.xsl draws."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pemltools.reports.pages.parts import Element, part

Values = Sequence[float] | NDArray[Any]
_BINS, _LINE_POINTS = 40, 1500


class Series(NamedTuple):
    name: str
    kind: str
    x: Values
    y: Values
    width: float = 0.0
    colour: int | None = None
    tips: Sequence[str] = ()
    """What each point is of, if not just of the series."""


def _step(span: float, about: int) -> float:
    rough = span / about
    power = 10.0 ** math.floor(math.log10(rough))
    return power * next(factor for factor in (1, 2, 5, 10, 20) if factor * power >= rough)


def _ticks(low: float, high: float, about: int, least: float = 0.0) -> list[float]:
    step = max(_step(high - low, about), least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _label(value: float) -> str:
    return f"{value:.3g}".replace("e+0", "e").replace("e+", "e") if abs(value) >= 1e6 else f"{value:,.8g}"


def _decimal(value: float) -> str:
    """XPath 1.0 knows no exponents."""
    return f"{value:.10f}".rstrip("0").rstrip(".")


def plot(
    title: str, x: str, y: str, series: list[Series], wide: bool = False, whole: bool = False, from_zero: bool = True
) -> Element:
    """`whole` keeps the ticks of x to whole numbers."""
    x0 = min(float(np.min(drawn.x)) - drawn.width / 2 for drawn in series)
    x1 = max(float(np.max(drawn.x)) + drawn.width / 2 for drawn in series)
    x0, x1 = (x0, x1) if x1 - x0 > 1e-9 * max(1, abs(x1)) else (x0 - 1 - abs(x0) / 2, x1 + 1 + abs(x1) / 2)
    y0 = min(float(np.min(drawn.y)) for drawn in series)
    y1 = max(float(np.max(drawn.y)) for drawn in series)
    y0, y1 = (min(y0, 0), max(y1, 0) * 1.04) if from_zero else (y0 - (y1 - y0) / 20, y1 + (y1 - y0) / 20)
    y1 = y1 if y1 - y0 > 1e-6 else y0 + 1
    are_counts = series[0].kind == "bars" and not np.any(np.mod(series[0].y, 1))
    ticks = [part("tick", _label(tick), x=_decimal(tick)) for tick in _ticks(x0, x1, 12 if wide else 7, whole)]
    ticks += [part("tick", _label(tick), y=_decimal(tick)) for tick in _ticks(y0, y1, 5, are_counts)]
    drawn: list[Element] = []
    for one_series in series:
        pairs = zip(np.asarray(one_series.x, float).tolist(), np.asarray(one_series.y, float).tolist(), strict=True)
        points = (
            part(
                "at",
                None
                if one_series.kind not in ("bars", "points")
                else f"{one_series.tips[n] if one_series.tips else one_series.name}, {place:.4g}: {value:,.6g}",
                x=_decimal(place),
                y=_decimal(value),
                w=_decimal(one_series.width) if one_series.width else None,
            )
            for n, (place, value) in enumerate(pairs)
        )
        drawn.append(
            part(
                "series",
                *points,
                name=one_series.name,
                kind=one_series.kind,
                colour=one_series.colour or len(drawn) % 6 + 1,
            )
        )
    ranges = {name: _decimal(value) for name, value in (("x0", x0), ("x1", x1), ("y0", y0), ("y1", y1))}
    return part("plot", *ticks, *drawn, title=title, x=x, y=y, wide="" if wide else None, **ranges)


def binned(groups: Mapping[str, Values], trim: float = 0.0) -> list[Series]:
    """Bars with the same bins. The outer `trim` per cent at each end are counted in the outermost bins."""
    arrays = {name: (array := np.asarray(values, float))[np.abs(array) < 1e15] for name, values in groups.items()}
    if not (arrays := {name: values for name, values in arrays.items() if len(values)}):
        return []
    low, high = np.percentile(np.concatenate(list(arrays.values())), [trim, 100 - trim]).tolist()
    width = _step(max(high - low, 1e-6 * abs(high), 1e-6) if high > low else max(1, abs(high)), _BINS)
    edges = np.arange(math.floor(low / width), math.floor(high / width) + 2) * width
    counts = {name: np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0] for name, values in arrays.items()}
    return [Series(name, "bars", edges[:-1] + width / 2, heights, width) for name, heights in counts.items()]


def histogram(title: str, x: str, y: str, groups: Mapping[str, Values], trim: float = 0.0) -> Element | None:
    series = binned(groups, trim)
    return plot(title, x, y, series) if series else None


def counted(title: str, x: str, y: str, values: Iterable[int]) -> Element | None:
    counts = Counter(values)
    return (
        plot(title, x, y, [Series(y, "bars", list(counts), list(counts.values()), 1.0)], whole=True) if counts else None
    )


def trace(title: str, x: str, y: str, times: Values, heights: Values) -> Element | None:
    """Of a long trace, the lowest and highest point of each stretch are drawn, so that no peak is lost."""
    x_values = np.asarray(times, float)
    values = np.asarray(heights, float)
    usable = np.flatnonzero((np.abs(x_values) < 1e15) & (np.abs(values) < 1e30))
    order = usable[np.argsort(x_values[usable], kind="stable")]
    if len(order) > _LINE_POINTS:
        stretches = np.array_split(order, _LINE_POINTS // 2)
        order = np.array(
            [some[n] for some in stretches for n in sorted((values[some].argmin(), values[some].argmax()))]
        )
    return plot(title, x, y, [Series(y, "line", x_values[order], values[order])], wide=True) if len(order) > 1 else None


def plots(*drawn: Element | None) -> Element | None:
    return part("plots", *drawn) if any(element is not None for element in drawn) else None
