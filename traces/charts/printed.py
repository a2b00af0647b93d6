"""Charts drawn by matplotlib, at the width of a page's text. The same charts give the same bytes."""

from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import dates, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from traces.charts.chart import GRID, INK, SHADE, Axis, Callout, Chart, Panel, Series, label
from traces.figures import exact
from traces.text import visible

_WIDTH_INCHES, _PANEL_INCHES = 6.5, 2.0
_MOST_TICKS = 16
_MARKERS = "osD^v<>"
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.edgecolor": INK,
    "grid.color": GRID,
    "legend.frameon": False,
    "text.parse_math": False,  # a $ is money
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "twosettle",
    "savefig.dpi": 300,
}
_DATES: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%d %b", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
}
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def save(charts: Sequence[Chart], path: Path) -> None:
    across = min(len(charts), 2)
    down, inches = -(-len(charts) // across), _WIDTH_INCHES / across
    legend = max(-(-len(chart.legend) // _legend_columns(chart, inches)) for chart in charts)
    height = _PANEL_INCHES * max(chart.height for chart in charts) + 0.6 + 0.17 * legend
    with style.context(["default", _STYLE]):
        figure = Figure((_WIDTH_INCHES, down * height), layout="constrained")
        for part, chart in zip(figure.subfigures(down, across, squeeze=False).flat, charts, strict=False):
            _chart(part, chart, inches)
        figure.savefig(path, metadata=_UNDATED[path.suffix])


def _legend_columns(chart: Chart, inches: float) -> int:
    longest = max((len(label(name)) for name in chart.legend), default=0)
    return max(int(inches / (0.55 + 0.062 * longest)), 1)


def _chart(part: SubFigure, chart: Chart, inches: float) -> None:
    heights = [panel.height for panel in chart.panels]
    column = part.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    across = [x for panel in chart.panels for each in panel.series for x in each.x if chart.x.kind == "category"]
    x, handles = _Places(chart.x, across), dict[str, Any]()
    for axes, panel in zip(column, chart.panels, strict=True):
        for start, end in chart.shaded:
            axes.axvspan(*x([start, end]), color=SHADE, alpha=0.5, linewidth=0, zorder=0)
        handles = _panel(axes, panel, x) | handles
    x.mark(column[-1], "x", inches)
    column[0].set_title(fill(visible(chart.title), int(14 * inches)))
    part.align_ylabels(column)
    if names := chart.legend:
        # A label that begins with an underscore would be left out.
        labels = [" " * name.startswith("_") + label(name) for name in names]
        columns = _legend_columns(chart, inches)
        part.legend([handles[name] for name in names], labels, loc="outside lower center", ncols=columns)


class _Places:
    """Where an axis puts its values."""

    def __init__(self, axis: Axis, categories: Sequence[str]) -> None:
        self._axis, self._categories = axis, {name: at for at, name in enumerate(dict.fromkeys(categories))}

    def __call__(self, values: Sequence[Any]) -> Any:
        if self._axis.kind == "time":
            return dates.date2num(np.array(values, "datetime64[m]"))  # type: ignore[no-untyped-call]
        return np.array([self._categories[each] for each in values] if self._categories else values, float)

    def mark(self, axes: Axes, which: str, inches: float) -> None:
        axis, kind = getattr(axes, f"{which}axis"), self._axis.kind
        axis.set_label_text(fill(visible(self._axis.title), int(15 * inches)))
        if self._axis.span:
            axes.set(**{f"{which}lim": self(self._axis.span)})
        if kind == "time":
            most = max(int(1.6 * inches), 7)
            axis.set_major_locator(locator := dates.AutoDateLocator(UTC, 3, most))  # type: ignore[no-untyped-call]
            axis.set_major_formatter(dates.ConciseDateFormatter(locator, UTC, **_DATES))  # type: ignore[no-untyped-call]
        elif kind == "category":
            names = list(self._categories)
            every = max(-(-len(names) // _MOST_TICKS), 1)
            room = max(int(13 * inches * every / max(len(names), 1)), 6) if which == "x" else 40
            axis.set_ticks(range(0, len(names), every), [fill(label(name), room) for name in names[::every]])
            axes.set(**{f"{which}lim": (-0.5, max(len(names), 1) - 0.5)})
        else:
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=kind == "count"))
            axis.set_major_formatter(FuncFormatter(lambda value, _: exact(round(value, 9), 9)))


def _panel(axes: Axes, panel: Panel, x: _Places) -> dict[str, Any]:
    """Draw it, and return what stands for each name in the legend."""
    names = panel.heat.names if panel.heat else [y for each in panel.series for y in each.y if each.kind == "bars"]
    y, handles = _Places(panel.y, names), dict[str, Any]()
    low, high = (panel.scale and panel.scale.span) or (None, None)
    shading: dict[str, Any] = {"cmap": "viridis", "vmin": low, "vmax": high}
    coloured: Any = None
    if heat := panel.heat:
        rows = np.arange(len(heat.names) + 1) - 0.5
        coloured = axes.pcolormesh(x(heat.edges), rows, np.array(heat.values), rasterized=True, **shading)
    stack = _Stack()
    for place, series in enumerate(panel.series):
        at, values = x(series.x), y(series.y)
        if series.shades:
            coloured = drawn = axes.scatter(at, values, 5 * series.width**2, series.shades, zorder=2, **shading)
        elif series.kind in ("area", "stacked"):
            drawn = stack.add(axes, series, at, values)
        elif series.kind in ("columns", "bars"):
            drawn = _bars(axes, series, (at, values), panel)
        else:
            drawn = _line(axes, series, (at, values), place)
        handles.setdefault(series.name, drawn)
    if panel.scale:
        axes.figure.colorbar(coloured, ax=axes, label=visible(panel.scale.title), pad=0.02, aspect=30)
    if panel.aspect:
        axes.set_aspect(panel.aspect, "datalim")
    for callout in panel.callouts:
        _callout(axes, callout)
    if panel.bare:
        axes.set_axis_off()
        axes.margins(0.12)
    axes.grid(not panel.heat)
    y.mark(axes, "y", _PANEL_INCHES * panel.height)
    return handles


def _callout(axes: Axes, callout: Callout) -> None:
    across, up = callout.side
    gap = 5 if across and up else 9.5
    axes.annotate(
        "\n".join(map(visible, callout.rows)),
        (callout.x, callout.y),
        (gap * across, gap * up),
        textcoords="offset points",
        horizontalalignment=("right", "center", "left")[across + 1],
        verticalalignment=("top", "center", "bottom")[up + 1],
        multialignment="center",
        color=callout.colour,
        fontsize=7,
        bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
        zorder=5,
    )


class _Stack:
    """How far a panel is filled, above zero and below it."""

    def __init__(self) -> None:
        self._ends: list[Any] = [0.0, 0.0]

    def add(self, axes: Axes, series: Series, x: Any, y: Any) -> Any:
        for side, part in enumerate((np.maximum(y, 0), np.minimum(y, 0))):
            base, self._ends[side] = self._ends[side], self._ends[side] + part
            if series.kind == "area":
                drawn: Any = axes.fill_between(x, base, base + part, step="post", color=series.colour, linewidth=0)
            else:
                drawn = axes.bar(x, part, bottom=base, color=series.colour)
        return drawn


def _bars(axes: Axes, series: Series, points: tuple[Any, Any], panel: Panel) -> Any:
    along, length = points if series.kind == "columns" else points[::-1]
    peers = [each for each in panel.series if each.kind == series.kind]
    width = 0.8 * (np.diff(np.sort(along)).min() if len(along) > 1 else 1) / len(peers)
    along = along + width * (peers.index(series) - (len(peers) - 1) / 2)
    return (axes.bar if series.kind == "columns" else axes.barh)(along, length, width, color=series.colour)


def _line(axes: Axes, series: Series, points: tuple[Any, Any], place: int) -> Any:
    """Markers differ in shape, so that lines can be told apart in grey."""
    (x, y), kind = points, series.kind
    paint: dict[str, Any] = {"color": series.colour, "alpha": series.opacity}
    if kind == "band":
        return axes.fill_between(x, series.low, y, step="post", linewidth=0, **paint)
    if kind == "rings":
        return axes.scatter(x, y, 5 * (series.width + 2) ** 2, facecolors="none", edgecolors=series.colour, zorder=4)
    if series.high:
        axes.vlines(x, series.low, series.high, linewidth=0.7, **paint)
        axes.plot([*x, *x], [*series.low, *series.high], "_", markersize=5, markeredgewidth=0.7, **paint)
    return axes.plot(
        x,
        y,
        linewidth=0.6 * series.width,
        linestyle="none" if kind == "points" else (0, (2.5, 1.5)) if series.dashed else "-",
        drawstyle="steps-post" if kind == "steps" else "default",
        marker=_MARKERS[place % len(_MARKERS)] if kind in ("marked", "points") else "none",
        markersize=3.5,
        **paint,
    )[0]
