"""What a chart shows, apart from the library that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from traces.text import short_time, visible

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5195", "#8c8c3c", "#334d5c", "#aaaaaa")
"""They stay apart for readers with the common kinds of colour blindness."""
INK = "#1d2530"
GRID = "#e4e8ec"
SHADE = "#f3e3b5"
LONGEST_LABEL = 90

Span = tuple[Any, Any]


@dataclass(frozen=True)
class Axis:
    """Times are local, as YYYY-MM-DD HH:MM. A `count` is a number with whole ticks."""

    title: str = ""
    kind: Literal["number", "count", "time", "category"] = "number"
    span: Span | None = None


@dataclass(frozen=True)
class Series:
    """A None breaks a line. `steps` hold each value until the next x, and `area`s are steps that stack, away from zero.

    A `band` is steps filled down to `low`. Other kinds have whiskers from `low` to `high`, if those are given.
    `columns` stand side by side at each x, `stacked` ones on each other, and `bars` lie along x.
    `points` may have `labels`, and `shades` on the panel's scale, and `rings` go round them.
    Series of one name share a place in the legend.
    """

    name: str
    x: Sequence[Any]
    y: Sequence[Any]
    colour: str = COLOURS[0]
    kind: Literal["line", "marked", "points", "rings", "steps", "area", "band", "columns", "stacked", "bars"] = "line"
    width: float = 1.8
    dashed: bool = False
    opacity: float = 1.0
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    labels: Sequence[str] = ()
    shades: Sequence[float] = ()


@dataclass(frozen=True)
class Heat:
    """`values` has a row for each name, from the bottom up, and a column between each pair of `edges`.

    On an axis of categories, `edges` are the columns' own names. A page writes any `labels` in the cells, and leaves a
    cell empty whose value is None.
    """

    edges: Sequence[str]
    names: Sequence[str]
    values: Sequence[Sequence[float | None]]
    labels: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Callout:
    """Rows of text beside a point. `side` is the way from the point, across and up, each as -1, 0 or 1."""

    x: float
    y: float
    rows: Sequence[str]
    side: tuple[int, int]
    colour: str = INK


@dataclass(frozen=True)
class Panel:
    """`scale` is that of its colours. On a map, `aspect` is how much longer a unit of y is than one of x.

    A `bare` panel is drawn without its axes.
    """

    y: Axis
    series: Sequence[Series] = ()
    heat: Heat | None = None
    scale: Axis | None = None
    height: float = 1.0
    aspect: float | None = None
    callouts: Sequence[Callout] = ()
    bare: bool = False


@dataclass(frozen=True)
class Chart:
    """Panels, from the top down, that share `x`. `shaded` are spans of it, and `note` is said beside it on a page.

    If `overlaid`, a page draws the bars of several series on one line, and not side by side.
    """

    x: Axis
    panels: Sequence[Panel]
    title: str = ""
    note: str = ""
    shaded: Sequence[Span] = field(default_factory=tuple)
    overlaid: bool = False

    @property
    def height(self) -> float:
        return sum(panel.height for panel in self.panels)

    @property
    def legend(self) -> list[str]:
        return list(dict.fromkeys(each.name for panel in self.panels for each in panel.series if each.name))


def label(text: str) -> str:
    """A name for a legend, which cannot crowd out its chart."""
    text = visible(text)
    half = LONGEST_LABEL // 2
    return text if len(text) <= LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"


def padded(low: float, high: float) -> Span:
    margin = (high - low) / 20 or abs(high) / 20 or 1
    return low - margin, high + margin


def _heights(panel: Panel) -> list[float]:
    """The extremes of what a panel draws."""
    areas = [np.array(each.y, float) for each in panel.series if each.kind == "area"]
    drawn = [np.sum([side(area, 0) for area in areas], axis=0) for side in (np.maximum, np.minimum) if areas]
    drawn += [np.array([*each.y, *each.low], float) for each in panel.series if each.kind != "area"]
    drawn += [np.zeros(1)] * any(each.kind == "columns" for each in panel.series)
    values = np.concatenate([[], *drawn])
    return [float(end(values)) for end in (np.nanmin, np.nanmax)] if np.isfinite(values).any() else []


def _union(spans: Sequence[Sequence[Any] | None]) -> Span | None:
    ends = [end for span in spans for end in span or ()]
    return (min(ends), max(ends)) if ends else None


def _shared_x(charts: Sequence[Chart]) -> list[Span | None]:
    """Periods that do not meet keep their own starts, and take the longest one's length."""
    spans = [chart.x.span for chart in charts]
    if charts[0].x.kind == "time":
        starts, ends = np.array(spans, "datetime64[m]").T
        if starts.max() >= ends.min():
            longest = (ends - starts).max()
            return [(short_time(str(at)), short_time(str(at + longest))) for at in starts]
    return [_union(spans)] * len(charts)


def on_one_scale(charts: Sequence[Chart]) -> list[Chart]:
    """Charts of one kind, to stand side by side. Panels whose axes have the same title get the same span."""
    if len(charts) < 2:
        return list(charts)
    panels = [panel for chart in charts for panel in chart.panels]

    def shared(panel: Panel) -> Panel:
        peers = [other for other in panels if other.y.title == panel.y.title]
        if panel.scale:
            scales = [other.scale.span for other in peers if other.scale and other.scale.title == panel.scale.title]
            return replace(panel, scale=replace(panel.scale, span=_union(scales)))
        if panel.y.kind == "category":
            return panel
        spans = [other.y.span or (padded(*ends) if (ends := _heights(other)) else None) for other in peers]
        return replace(panel, y=replace(panel.y, span=_union(spans)))

    return [
        replace(chart, x=replace(chart.x, span=span), panels=[shared(panel) for panel in chart.panels])
        for chart, span in zip(charts, _shared_x(charts), strict=True)
    ]
