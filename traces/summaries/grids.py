"""A run's summary as tables."""

from collections.abc import Sequence

from traces.doubts.before import made_up_fleet
from traces.events import Header
from traces.summaries.summary import Summary
from traces.text import Grid, figure, percent


def caveat(header: Header) -> str:
    """What keeps a run from being the real market that its title may name."""
    return "synthetic demand" if header.synthetic else "made-up fleet" if made_up_fleet(header) else ""


def run_title(header: Header) -> str:
    return f"{header.title} ({why})" if (why := caveat(header)) else header.title


def warning_grids(warnings: Sequence[str]) -> list[Grid]:
    """One table of the warnings, or none."""
    rows = [[f"{number}.", text] for number, text in enumerate(warnings, 1)]
    return [Grid("Warnings", [], rows, labels=2)] * bool(rows)


def headline(summary: Summary) -> dict[str, str]:
    """Nothing, until a day is settled."""
    if not summary.days:
        return {}
    books, figures = summary.books, summary.figures
    money = {
        "Social cost": books.social_cost,
        "Load payment": books.load_payment,
        "Operator surplus": books.operator_surplus,
        "Storage profit": summary.storage_profit,
        "Battery wear": summary.wear,
    }
    energy = {"Unserved energy": books.unserved_mwh, "Surplus energy": books.surplus_mwh}
    return {f"{name}, {figures.money_unit}": figures.money(value) for name, value in money.items()} | {
        f"{name}, {figures.energy_unit}": figures.power(mwh) for name, mwh in energy.items()
    }


def remarks(summary: Summary) -> list[str]:
    notes = []
    if summary.unfinished:
        books = f"The books cover {summary.days} settled day(s)." if summary.days else "No day was settled."
        notes.append(f"{summary.unfinished.rstrip('.')}. {books}")
    if shortfalls := summary.shortfalls:
        first = ", ".join(time[:16].replace("T", " ") for time in shortfalls[:3])
        notes.append(f"Load was shed in {len(shortfalls)} interval(s): {first}{' and more' * (len(shortfalls) > 3)}.")
    if summary.header.mechanism == "unaware":
        notes.append(f"{summary.fallbacks:,} of {summary.intervals:,} interval(s) cleared as a fallback.")
    return notes


def _accounts(summary: Summary) -> Grid:
    accounts, figures = summary.books.units, summary.figures
    rows = [
        [name, figures.power(a.output_mwh, 0), *map(figures.money, (a.da_revenue, a.rt_revenue, a.cost, a.profit))]
        for name, a in accounts.items()
    ]
    curtailed = [
        f"{name} was curtailed by {amount} {figures.energy_unit}."
        for name, a in accounts.items()
        if (amount := figures.power(a.curtailed_mwh or 0, 0)).strip("0.")
    ]
    columns = ["Unit", f"{figures.energy_unit} out", "Day-ahead", "Real-time", "Cost", "Profit"]
    return Grid(f"Settlement, {figures.money_unit}", columns, rows, curtailed)


def _batteries(summary: Summary) -> Grid:
    header, figures = summary.header, summary.figures
    rows = [
        [
            unit.name,
            figures.money((a := summary.books.units[unit.name]).cycle_pay),
            figures.money(a.energy_value),
            figure(a.equivalent_full_cycles, 2),
            percent(a.life_used, 3),
            percent(a.final_soc),
        ]
        for unit in header.storage
    ]
    paid = "cycle pay" if header.storage_pay == "cycle" else "energy value"
    columns = ["Battery", "Cycle pay", "Energy value", "Full cycles", "Life used", "Final SoC"]
    title = "Batteries" + f", {figures.money_unit}" * (figures.money_unit != "$")
    return Grid(title, columns, rows, [f"A day ahead, batteries were paid the {paid}."])


def _unsettled(summary: Summary) -> list[Grid]:
    """The running totals that the view shows, if they go beyond the books."""
    if (event := summary.unsettled) is None:
        return []
    figures, stored = summary.figures, bool(summary.header.storage)
    rows = [
        [name, figures.money(profit), *[percent(event.soc.get(name))] * stored] for name, profit in event.profit.items()
    ]
    note = (
        f"From the run's start through the interval at {event.time[:16].replace('T', ' ')}, whose day is not settled."
    )
    return [Grid(f"Profit so far, {figures.money_unit}", ["Unit", "Profit", *["SoC"] * stored], rows, [note])]


def settlement(summary: Summary) -> list[Grid]:
    settled = [_accounts(summary), *[_batteries(summary)] * bool(summary.header.storage)] if summary.days else []
    return [*settled, *_unsettled(summary)]


def summary_grids(summary: Summary) -> list[Grid]:
    header, rows = summary.header, [list(row) for row in headline(summary).items()]
    title = f"{run_title(header)}: {header.days} day(s) from {header.start}, {header.mechanism}"
    totals = Grid(title, ["Market", "Total"] * bool(rows), rows, remarks(summary))
    return [*warning_grids(summary.warnings), *settlement(summary), totals]
