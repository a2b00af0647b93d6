"""A self-contained HTML page of tables and Plotly charts."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from traces.charts.chart import Chart
from traces.charts.web import as_text, plotly_keys
from traces.documents.document import Document, Medium, Section
from traces.text import Grid

LONGEST_OPEN = 40
"""A table with more rows than this is folded, and opens with a click."""

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2530; background: #fff;
       margin: 0 auto; padding: 1.5rem 2rem 3rem; max-width: 1500px; }
h1 { font-size: 1.6rem; margin: 0 0 .4rem; }
h2 { font-size: 1.15rem; margin: 2rem 0 .3rem; padding-bottom: .2rem; border-bottom: 1px solid #d8dde3; }
p { color: #505b68; margin: .3rem 0; }
.row { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(460px, 100%), 1fr)); gap: .5rem 2rem; }
.row > div { min-width: 0; }
.tables { display: flex; flex-wrap: wrap; gap: .5rem 3rem; align-items: flex-start; }
.tables > * { max-width: 100%; overflow-x: auto; }
.tables > .words { flex: 1 1 30rem; }
.tables p { width: 0; min-width: 100%; box-sizing: border-box; padding: 0 .7rem; font-size: .9rem; }
.findings { font-size: 1.05rem; margin: .4rem 0; padding-left: 1.2rem; max-width: 70rem; overflow-wrap: anywhere; }
summary { cursor: pointer; font-weight: 600; margin: .6rem 0; padding: .2rem .7rem; }
.chart { overflow: hidden; }
table { border-collapse: collapse; margin: .6rem 0; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding: .2rem .7rem; }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #e8ebef; }
td { white-space: nowrap; vertical-align: top; }
th { vertical-align: bottom; color: #505b68; font-weight: 600; }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; margin: .8rem 0; padding: .5rem 1rem; }
.warnings ol { margin: .3rem 0; padding-left: 1.4rem; overflow-wrap: anywhere; }
.label { text-align: left; white-space: normal; overflow-wrap: break-word; }
"""
_DRAW = """
for (const [index, chart] of JSON.parse(document.getElementById("charts").textContent).entries())
  Plotly.newPlot("chart-" + index, chart.data, chart.layout, {
    responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]]});
"""
_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write_page(document: Document, path: Path) -> None:
    """The warnings and the assumptions follow the first section, which should have the main figures."""
    page = HtmlPage(document.full_title)
    page.section("".join(document.answer[:1]))
    if others := document.answer[1:]:
        page.row(page.findings(others))
    for section in document.sections[:1]:
        _add_section(page, section)
    page.warn(document.warnings)
    heading = "What was assumed" if document.assumptions else ""
    caveats = Section(heading=heading, notes=document.notes, tables=document.assumptions)
    for section in (caveats, *document.sections[1:]):
        _add_section(page, section)
    path.write_text(page.html(), encoding="utf-8")


def _add_section(page: "HtmlPage", section: Section) -> None:
    if Medium.PAGE in section.media:
        page.section(section.heading)
        page.say(*section.notes)
        page.row(*map(page.draw, section.charts))
        page.tables(*section.tables)


class HtmlPage:
    """A page that is built from the top down. All text is escaped.

    Most methods add to the page. `text`, `findings` and `draw` return markup instead, to pass to `row`, which adds its
    cells side by side.
    """

    def __init__(self, title: str) -> None:
        self._title = as_text(title)
        self._body = [f"<h1>{self._title}</h1>"]
        self._charts: list[dict[str, Any]] = []

    def section(self, heading: str) -> None:
        if heading:
            self._body.append(f"<h2>{as_text(heading)}</h2>")

    def text(self, text: str) -> str:
        return f"<p>{as_text(text)}</p>"

    def say(self, *paragraphs: str) -> None:
        self._body += map(self.text, filter(None, paragraphs))

    def findings(self, sentences: Sequence[str], heading: str = "") -> str:
        items = "".join(f"<li>{as_text(text)}</li>" for text in sentences)
        title = f"<strong>{as_text(heading)}</strong>" if heading else ""
        return f'{title}<ul class="findings">{items}</ul>'

    def warn(self, warnings: Sequence[str]) -> None:
        if warnings:
            items = "".join(f"<li>{as_text(text)}</li>" for text in warnings)
            self._body.append(f'<div class="warnings"><strong>Warnings</strong><ol>{items}</ol></div>')

    def row(self, *cells: str) -> None:
        self._body.append(f'<div class="row">{"".join(f"<div>{cell}</div>" for cell in cells)}</div>')

    def tables(self, *grids: Grid) -> None:
        """Add tables, side by side where they fit and otherwise below each other, so that no column is cut off."""
        cells = []
        for grid in grids:
            if len(grid.rows) > LONGEST_OPEN and grid.columns:
                heading = f"<summary>{as_text(grid.title)} ({len(grid.rows):,} rows)</summary>"
                cells.append(f"<details>{heading}{self._table(replace(grid, title=''))}</details>")
            else:
                style = "words" if all(len(row) <= grid.labels for row in grid.rows) else ""
                cells.append(f'<div class="{style}">{self._table(grid)}</div>')
        self._body.append(f'<div class="tables">{"".join(cells)}</div>')

    def draw(self, chart: Chart) -> str:
        self._charts.append(keys := plotly_keys(chart))
        return (
            f'<div class="chart" id="chart-{len(self._charts) - 1}" style="height:{keys["layout"]["height"]}px"></div>'
        )

    def _table(self, grid: Grid) -> str:
        def line(tag: str, cells: list[str]) -> str:
            opening = [f'<{tag} class="label">'] * grid.labels + [f"<{tag}>"] * len(cells)
            marked = (f"{start}{as_text(cell)}</{tag}>" for start, cell in zip(opening, cells, strict=False))
            return f"<tr>{''.join(marked)}</tr>"

        rows = line("th", grid.columns) + "".join(line("td", cells) for cells in grid.rows)
        notes = "".join(f"<p>{as_text(note)}</p>" for note in grid.notes)
        return f"<table><caption>{as_text(grid.title)}</caption>{rows}</table>{notes}"

    def html(self) -> str:
        from plotly.offline import get_plotlyjs

        charts = json.dumps(self._charts, separators=(",", ":")).replace("<", "\\u003c")
        return (
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>{''.join(self._body)}"
            f'<script type="application/json" id="charts">{charts}</script>'
            f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script></body></html>"
        )
