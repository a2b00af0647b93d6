"""A valuation as one page: the answer, the assumptions and the warnings, and then the detail."""

from itertools import accumulate

from emulator.studies.value.tables import COSTS, PROFIT, REVENUES, TERMS, ValueTables, month_name
from traces.charts.chart import COLOURS, Axis, Chart, Panel, Series
from traces.report.page import HtmlPage


def page_of(tables: ValueTables) -> str:
    page = HtmlPage(f"Battery value at {tables.title}")
    for headline in tables.headlines():
        page.section(headline)
    page.say(tables.what_was_known())
    page.warn(tables.valuation.result["warnings"])
    page.tables(*map(tables.answer, tables.storage), tables.assumptions())
    page.say(TERMS)
    for name in tables.storage:
        page.section(f"When it was earned: {name}")
        page.row(page.draw(_by_month(tables, name)), page.draw(_so_far(tables, name)))
        page.tables(tables.months(name), tables.best_days(name))
    return page.html()


def _by_month(tables: ValueTables, name: str) -> Chart:
    months = tables.storage[name]["months"]
    labels = list(map(month_name, months))

    def amounts(key: str, sign: int = 1) -> list[float]:
        return [round(sign * sums[key], 2) for sums in months.values()]

    bars = [
        Series(row.label, labels, amounts(row.key, -1 if row in COSTS else 1), colour, "stacked")
        for row, colour in zip(tables.shown(*REVENUES, *COSTS), COLOURS, strict=False)
    ]
    profit = Series(PROFIT.label, labels, amounts(PROFIT.key), COLOURS[8], "points")
    return Chart(Axis(kind="category"), [Panel(Axis(tables.figures.currency), [*bars, profit])], "By market and month")


def _so_far(tables: ValueTables, name: str) -> Chart:
    lines = []
    for (case, label), colour in zip(tables.cases(name).items(), (0, 9, 2), strict=False):
        days = tables.valuation.earnings[case][name].days
        profits = [round(total, 2) for total in accumulate(sums["profit"] for sums in days.values())]
        lines.append(Series(label, list(days), profits, COLOURS[colour], "marked" if len(days) < 32 else "line"))
    x = Axis(kind="category" if tables.header.days < 8 else "time")
    return Chart(x, [Panel(Axis(tables.figures.currency), lines)], "Profit so far")
