"""A valuation as one page: the answer, the assumptions and the warnings, and then the detail."""

from itertools import accumulate

from emulator.studies.value.tables import COSTS, PROFIT, REVENUES, TERMS, Tables, month_name
from traces.report.page import COLOURS, Page, series


def page_of(tables: Tables) -> str:
    page = Page(f"Battery value at {tables.title}")
    for headline in tables.headlines():
        page.section(headline)
    page.warn(tables.valuation.result["warnings"])
    page.row(*(page.table(tables.answer(name)) for name in tables.storage), page.table(tables.assumptions()))
    page.say(TERMS)
    for name in tables.storage:
        page.section(f"When it was earned: {name}")
        page.row(_by_month(page, tables, name), _so_far(page, tables, name))
        page.row(page.table(tables.months(name)))
        page.row(page.table(tables.best_days(name)))
    return page.html()


def _by_month(page: Page, tables: Tables, name: str) -> str:
    months = tables.storage[name]["months"]
    labels = list(map(month_name, months))

    def amounts(key: str, sign: int = 1) -> list[float]:
        return [round(sign * sums[key], 2) for sums in months.values()]

    bars = [
        series(row.label, labels, amounts(row.key, -1 if row in COSTS else 1), colour, type="bar")
        for row, colour in zip(tables.shown(*REVENUES, *COSTS), COLOURS, strict=False)
    ]
    profit = series(PROFIT.label, labels, amounts(PROFIT.key), COLOURS[8], mode="markers")
    axes = "", tables.figures.currency
    return page.chart("By market and month", [*bars, profit], axes, barmode="relative", xaxis={"type": "category"})


def _so_far(page: Page, tables: Tables, name: str) -> str:
    lines = []
    for label, run, colour in (tables.bidding(name), tables.valuation.run, 0), ("hold", tables.valuation.hold, 9):
        days = run.batteries[name].days
        profits = [round(total, 2) for total in accumulate(sums["profit"] for sums in days.values())]
        lines.append(series(label, list(days), profits, COLOURS[colour], mode="lines" + "+markers" * (len(days) < 32)))
    axis = {"type": "category" if tables.header.days < 8 else "date"}
    return page.chart("Profit so far", lines, ("", tables.figures.currency), xaxis=axis)
