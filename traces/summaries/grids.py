"""A run's summary as tables."""

from collections.abc import Sequence

from traces.events import Header
from traces.summaries.groups import GROUPED, groups_of, sum_given
from traces.summaries.summary import Summary
from traces.text import Grid, figure, percent
from traces.warnings.before import made_up_fleet

MOST_LINES = 5
_RUNNING = "The rest of a battery's cost is its cost_per_mwh on what it discharged."
_OTHER = {"reserve_revenue": "Reserves", "make_whole": "Make-whole"}


def caveat(header: Header) -> str:
    """What keeps a run from being the real market that its title may name."""
    if header.synthetic:
        return "synthetic data" if header.prices else "synthetic demand"
    return "made-up fleet" if made_up_fleet(header) else ""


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
    books, figures, header = summary.books, summary.figures, summary.header
    money = {
        "Social cost": books.social_cost,
        "Day-ahead cost": books.day_ahead_cost if header.buses or summary.commitment_gap is not None else None,
        "Load payment": books.load_payment,
        "Operator surplus": books.operator_surplus,
        "Congestion rent": books.congestion_rent if header.buses else None,
        "Reserve revenue": summary.total("reserve_revenue"),
        "Make-whole payments": summary.total("make_whole"),
        "Storage profit": summary.storage_profit,
        "Battery wear": summary.wear,
        "Battery running cost": summary.total("running_cost"),
    }
    energy = {"Unserved energy": books.unserved_mwh, "Surplus energy": books.surplus_mwh}
    rows = {f"{name}, {figures.money_unit}": figures.money(value) for name, value in money.items()}
    rows |= {f"{name}, {figures.energy_unit}": figures.power(mwh) for name, mwh in energy.items()}
    rows |= {"Starts": figure(summary.total("starts")), "Worst commitment gap": percent(summary.commitment_gap, 2)}
    return {name: text for name, text in rows.items() if text}


def remarks(summary: Summary) -> list[str]:
    notes = []
    if summary.unfinished:
        books = f"The books cover {summary.days} settled day(s)." if summary.days else "No day was settled."
        notes.append(f"{summary.unfinished.rstrip('.')}. {books}")
    if shortfalls := summary.shortfalls:
        first = ", ".join(time[:16].replace("T", " ") for time in shortfalls[:3])
        notes.append(f"Load was shed in {len(shortfalls)} interval(s): {first}{' and more' * (len(shortfalls) > 3)}.")
    if summary.clears_in_rounds:
        notes.append(f"{summary.fallbacks:,} of {summary.intervals:,} interval(s) cleared as a fallback.")
    return notes


def _accounts(summary: Summary) -> list[Grid]:
    """Revenue beyond energy is one column, so that the table fits a terminal. A second table has its parts."""
    accounts, figures, groups = summary.books.units, summary.figures, groups_of(summary.header)
    other = {field: title for field, title in _OTHER.items() if summary.total(field) is not None}
    money = {"Day-ahead": ["da_revenue"], "Real-time": ["rt_revenue"], "Other": [*other]}
    money = {title: fields for title, fields in (money | {"Cost": ["cost"], "Profit": ["profit"]}).items() if fields}

    def total(names: list[str], *fields: str) -> float | None:
        return sum_given(getattr(accounts[name], field) for name in names for field in fields)

    rows = [
        [
            label,
            figures.power(total(names, "output_mwh") or 0, 0),
            *(figures.money(total(names, *fields)) for fields in money.values()),
        ]
        for label, names in groups
    ]
    notes = [
        f"{label} was curtailed by {amount} {figures.energy_unit}."
        for label, names in groups
        if (amount := figures.power(total(names, "curtailed_mwh") or 0, 0)).strip("0.")
    ]
    notes += [GROUPED] * (len(groups) < len(accounts))
    starts = "make_whole" in other
    parts = [
        [label, *(figures.money(total(names, field)) for field in other), *[figure(total(names, "starts"))] * starts]
        for label, names in groups
        if total(names, *other) is not None
    ]
    return [
        Grid(f"Settlement, {figures.money_unit}", ["Unit", f"{figures.energy_unit} out", *money], rows, notes),
        *[Grid(f"Other revenue, {figures.money_unit}", ["Unit", *other.values(), *["Starts"] * starts], parts)]
        * bool(other),
    ]


def _lines(summary: Summary) -> list[Grid]:
    """The lines that earned most rent, if any earned enough to show."""
    figures, ends = summary.figures, {line.name: (line.from_bus, line.to_bus) for line in summary.header.lines}
    rents = sorted(summary.books.line_rent.items(), key=lambda item: -item[1])
    rows = [[name, *ends[name], text] for name, rent in rents if (text := figures.money(rent)).strip("0.")]
    rest = [f"{len(rows) - MOST_LINES:,} more line(s) earned less."] * (len(rows) > MOST_LINES)
    if any(line.shift for line in summary.header.lines):
        rest.append("With a phase shifter, the lines' shares need not add up to the congestion rent.")
    columns = ["Line", "From", "To", "Rent"]
    return [Grid(f"Congestion rent, {figures.money_unit}", columns, rows[:MOST_LINES], rest, labels=3)] * bool(rows)


def _batteries(summary: Summary) -> Grid:
    header, figures = summary.header, summary.figures
    running = summary.total("running_cost") is not None
    rows = [
        [
            unit.name,
            figures.money(a.cycle_pay),
            figures.money(a.energy_value),
            *[figures.money(a.wear)] * running,
            figure(a.equivalent_full_cycles, 2),
            percent(a.life_used, 3),
            percent(a.final_soc),
        ]
        for unit in header.storage
        for a in [summary.books.units[unit.name]]
    ]
    paid = {"cycle": "the cycle pay", "energy": "the energy value"}.get(header.storage_pay, f"by {header.storage_pay}")
    columns = ["Battery", "Cycle pay", "Energy value", *["Wear"] * running]
    columns += ["Full cycles", "Life used", "Final SoC"]
    title = "Batteries" + f", {figures.money_unit}" * (figures.money_unit != "$")
    return Grid(title, columns, rows, [f"A day ahead, batteries were paid {paid}.", *[_RUNNING] * running])


def _unsettled(summary: Summary) -> list[Grid]:
    """The running totals that the view shows, if they go beyond the books."""
    if (event := summary.unsettled) is None:
        return []
    figures, stored = summary.figures, bool(summary.header.storage)
    rows = [
        [label, figures.money(sum(event.profit[name] for name in names)), *[percent(event.soc.get(names[0]))] * stored]
        for label, names in groups_of(summary.header)
    ]
    note = (
        f"From the run's start through the interval at {event.time[:16].replace('T', ' ')}, whose day is not settled."
    )
    return [Grid(f"Profit so far, {figures.money_unit}", ["Unit", "Profit", *["SoC"] * stored], rows, [note])]


def settlement(summary: Summary) -> list[Grid]:
    batteries = [_batteries(summary)] * bool(summary.header.storage)
    settled = [*_accounts(summary), *batteries, *_lines(summary)] if summary.days else []
    return [*settled, *_unsettled(summary)]


def summary_grids(summary: Summary) -> list[Grid]:
    header, rows = summary.header, [list(row) for row in headline(summary).items()]
    title = f"{run_title(header)}: {header.days} day(s) from {header.start}, {header.mechanism}"
    totals = Grid(title, ["Market", "Total"] * bool(rows), rows, remarks(summary))
    return [*warning_grids(summary.warnings), *settlement(summary), totals]
