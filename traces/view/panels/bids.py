"""Bids on the screen: as a column of a table, and one unit's as a staircase with the point at which it cleared."""

from collections.abc import Mapping
from dataclasses import replace

from rich.layout import Layout

from traces.bids import Stair, describe_bid, form_of
from traces.events import Bid
from traces.figures import Figures
from traces.view.chart import Line
from traces.view.charts import AHEAD, REAL, Charts
from traces.view.scene import Scene


def bid_column(bids: Mapping[str, Bid], figures: Figures) -> tuple[str, dict[str, str]]:
    """The column's heading, and each unit's cell. Unless every bid is priced by the MWh, each cell names its unit."""
    units = {name: form_of(bid).price_unit(figures) for name, bid in bids.items()}
    if all(unit == figures.price_unit for unit in units.values()):
        return f"bid {figures.price_unit}", {name: describe_bid(bid, figures) for name, bid in bids.items()}
    return "bid", {name: f"{describe_bid(bid, figures)} {units[name]}" for name, bid in bids.items()}


def real_time_stairs(scene: Scene) -> list[Stair]:
    """The chosen unit's bid in the present interval, if its form puts prices on power."""
    unit = scene.unit
    timeline = scene.timeline
    if (bid := timeline.frame(scene.at).bids.get(unit.name)) is None:
        return []
    return form_of(bid).staircase(bid, unit, 0, timeline.soc_before(scene.at, unit), scene.event.hours)


def bid_chart(scene: Scene, stairs: list[Stair], mw: float, price: float, when: str = "") -> Layout:
    """Price against output, with the market's price across it and an upright line at the output `mw` that cleared."""
    figures = scene.figures
    charts = Charts(scene)
    edges = [stairs[0].low, *(stair.high for stair in stairs)]
    margin = (edges[-1] - edges[0]) / 20
    span = min(edges[0], mw) - margin, max(edges[-1], mw) + margin
    chart = replace(
        charts.in_prices([Line(span, [price], AHEAD, "-"), Line(edges, [stair.price for stair in stairs], REAL, "*")]),
        span=span,
        now=mw,
        label=lambda end: figures.brief_power(edges[0] if end < mw else edges[-1]),
        sides=("cleared", ""),
        shaded=(),
    )
    cleared = f"{figures.brief_power_text(mw)} at {figures.brief_price(price)}"
    return charts.framed(f"Bid{when}", chart, [charts.key("*", "steps", REAL), charts.key("-", cleared, AHEAD)])
