"""A chart as Plotly's data and layout."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from traces.charts.chart import GRID, INK, SHADE, Axis, Callout, Chart, Heat, Panel, Series, label
from traces.text import visible

_PANEL_PIXELS, _GAP_PIXELS = 240, 22
_AXIS_TYPES = {"number": "linear", "count": "linear", "time": "date", "category": "category"}
_MODES = {"marked": "lines+markers", "points": "markers", "rings": "markers"}
Keys = dict[str, Any]


def as_text(text: str) -> str:
    """Plotly reads tags in labels as a browser does, so they need the same care."""
    return escape(visible(text), quote=False)


def plotly_keys(chart: Chart) -> Keys:
    """Margins are fixed at the sides, so that the time axes of charts above each other line up."""
    legend = chart.legend
    plot = _PANEL_PIXELS * chart.height + _GAP_PIXELS * (len(chart.panels) - 1)
    above, below = 34 if chart.title else 24, 44 + 18 * bool(chart.x.title)
    kinds = {each.kind for panel in chart.panels for each in panel.series}
    layout: Keys = {
        "title": {"text": as_text(chart.title), "x": 0.01, "font": {"size": 14}},
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "plot_bgcolor": "#fff",
        "height": round(plot + above + below + 36 * bool(legend)),
        "margin": {"l": 70, "r": 90 if any(panel.scale for panel in chart.panels) else 24, "t": above, "b": below},
        "legend": {"orientation": "h", "y": -below / plot, "yanchor": "top", "traceorder": "normal"},
        "showlegend": bool(legend),
        "barmode": "overlay" if chart.overlaid else "relative" if "stacked" in kinds else "group",
        "xaxis": _axis(chart.x) | {"anchor": _y_name(len(chart.panels) - 1)},
        "shapes": [_shade(*span) for span in chart.shaded],
    }
    data: list[Keys] = []
    top, listed = 1.0, {""}
    for place, panel in enumerate(chart.panels):
        bottom = max(top - _PANEL_PIXELS * panel.height / plot, 0)
        shape = {"scaleanchor": "x", "scaleratio": panel.aspect} if panel.aspect else {}
        axis = _axis(panel.y) | shape | {"domain": [round(bottom, 4), round(top, 4)]}
        if panel.bare:
            axis["visible"] = layout["xaxis"]["visible"] = False
        for callout in panel.callouts:
            layout.setdefault("annotations", []).append(_callout(callout) | {"yref": _y_name(place)})
        if panel.y.kind == "count" and panel.y.span and panel.y.span[1] < 8:
            axis["dtick"] = 1
        layout[_y_name(place).replace("y", "yaxis")], top = axis, bottom - _GAP_PIXELS / plot
        data += [_heat(panel.heat, panel) | {"yaxis": _y_name(place)}] if panel.heat else []
        for series in panel.series:
            for keys in _traces(series, chart.x, panel):
                named = {"name": as_text(label(series.name)), "showlegend": series.name not in listed}
                group = {"legendgroup": str(legend.index(series.name))} if series.name else {}
                data.append(named | group | {"yaxis": _y_name(place)} | keys)
                listed |= {series.name} if data[-1]["showlegend"] else set()
    return {"data": data, "layout": layout}


def _y_name(place: int) -> str:
    return f"y{place + 1}" if place else "y"


def _shade(start: Any, end: Any) -> Keys:
    box = {"type": "rect", "xref": "x", "yref": "paper", "x0": start, "x1": end, "y0": 0, "y1": 1}
    return box | {"fillcolor": SHADE, "opacity": 0.5, "line": {"width": 0}, "layer": "below"}


def _callout(callout: Callout) -> Keys:
    across, up = callout.side
    return {
        "x": callout.x,
        "y": callout.y,
        "text": "<br>".join(map(as_text, callout.rows)),
        "xanchor": ("right", "center", "left")[across + 1],
        "yanchor": ("top", "middle", "bottom")[up + 1],
        "xshift": (7 if up else 14) * across,
        "yshift": (7 if across else 14) * up,
        "showarrow": False,
        "font": {"size": 11, "color": callout.colour},
        "bgcolor": "rgba(255,255,255,0.75)",
        "borderpad": 0,
    }


def _axis(axis: Axis) -> Keys:
    return {
        "title": {"text": as_text(axis.title), "standoff": 8},
        "type": _AXIS_TYPES[axis.kind],
        "gridcolor": GRID,
        "zerolinecolor": "#b8c0c8",
        "automargin": True,
        "exponentformat": "none",
        "separatethousands": True,
    } | ({"range": list(axis.span)} if axis.span else {})


def _along(axis: Axis, values: Sequence[Any]) -> list[Any]:
    return [as_text(value) for value in values] if axis.kind == "category" else list(values)


def _scale(panel: Panel, prefix: str) -> Keys:
    scale = panel.scale or Axis()
    bar = {"title": {"text": as_text(scale.title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    ends = dict(zip((f"{prefix}min", f"{prefix}max"), scale.span or (), strict=False))
    return {"colorscale": "Viridis", "colorbar": bar, "showscale": True} | ends


def _heat(heat: Heat, panel: Panel) -> Keys:
    cells: Keys = {"x": list(heat.edges), "y": _along(panel.y, heat.names), "z": [list(row) for row in heat.values]}
    if heat.labels:
        cells |= {"text": [list(map(as_text, row)) for row in heat.labels], "texttemplate": "%{text}"}
    return {"type": "heatmap", "name": "", "hovertemplate": "%{y}, %{x}: %{z}"} | cells | _scale(panel, "z")


def _rgba(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{opacity})"


def _traces(series: Series, x: Axis, panel: Panel) -> Iterator[Keys]:
    kind, colour = series.kind, _rgba(series.colour, series.opacity)
    keys: Keys = {"x": _along(x, series.x), "y": _along(panel.y, series.y), "marker": {"color": colour}}
    if kind in ("columns", "stacked", "bars"):
        yield keys | {"type": "bar", "orientation": "h" if kind == "bars" else "v"}
        return
    line = {"color": colour, "width": series.width, "dash": "dot" if series.dashed else "solid"}
    line |= {"shape": "hv"} if kind in ("steps", "area", "band") else {}
    keys |= {"type": "scatter", "mode": _MODES.get(kind, "lines"), "line": line}
    filled = {"line": line | {"width": 0}, "fillcolor": colour}
    if kind == "area":
        for side, part in (("above", max), ("below", min)):
            if any(values := [part(value, 0.0) for value in series.y]):
                yield keys | filled | {"y": values, "stackgroup": side}
    elif kind == "band":
        yield keys | filled | {"y": list(series.low), "showlegend": False}
        yield keys | filled | {"fill": "tonexty"}
    else:
        yield keys | _details(series, panel)


def _details(series: Series, panel: Panel) -> Keys:
    keys: Keys = {"hoverinfo": "skip"} if series.opacity < 1 else {}
    if series.labels:
        keys |= {"text": [as_text(text) for text in series.labels], "hoverinfo": "text"}
    if series.shades:
        keys["marker"] = {"color": list(series.shades), "size": 4 * series.width} | _scale(panel, "c")
    if series.kind == "rings":
        keys["marker"] = {"color": series.colour, "size": 4 * series.width + 9, "symbol": "circle-open"}
        keys["marker"]["line"] = {"width": 2}
    if series.high:
        above = [max(high - y, 0) for high, y in zip(series.high, series.y, strict=True)]
        below = [max(y - low, 0) for low, y in zip(series.low, series.y, strict=True)]
        keys["error_y"] = {"array": above, "arrayminus": below, "color": series.colour, "thickness": 1}
    return keys
