"""A run's summary as tables of text, for the terminal and the report."""

from collections.abc import Sequence

from traces.events import Header
from traces.summaries.groups import GROUPED, groups_of, sum_given
from traces.summaries.measures import relevant_measures
from traces.summaries.summary import Summary
from traces.text import Grid, counted, figure, is_zero, percent, short_time
from traces.warnings.before import made_up_fleet

MOST_LINES = 5
_MOST_SHORTFALLS = 3
_STORED = "  stored energy"
_OTHER_REVENUE = {"reserve_revenue": "Reserves", "make_whole": "Make-whole"}


def caveat(header: Header) -> str:
    """A few words on what is made up in a run whose title may name a real market, or "" if nothing is."""
    if header.synthetic:
        return "synthetic data" if header.prices else "synthetic demand"
    return "made-up fleet" if made_up_fleet(header) else ""


def run_title(header: Header) -> str:
    return f"{header.title} ({why})" if (why := caveat(header)) else header.title


def warning_grids(warnings: Sequence[str]) -> list[Grid]:
    """A list that holds the table of the warnings, or is empty if there are none."""
    rows = [[f"{number}.", text] for number, text in enumerate(warnings, 1)]
    return [Grid("Warnings", [], rows, labels=2)] if rows else []


def headline(summary: Summary) -> dict[str, str]:
    """The text of each measure, by its heading. It is empty until a day is settled."""
    figures = summary.figures
    return {each.heading(figures): each.text(each.value(summary), figures) for each in relevant_measures(summary)}


def remarks(summary: Summary) -> list[str]:
    """Sentences to print under the totals: how far an unfinished run got, when load was shed, and any fallbacks."""
    notes = []
    if summary.unfinished:
        books = f"The books cover {counted(summary.days, 'settled day')}." if summary.days else "No day was settled."
        notes.append(f"{summary.unfinished.rstrip('.')}. {books}")
    if shortfalls := summary.shortfalls:
        times = ", ".join(map(short_time, shortfalls[:_MOST_SHORTFALLS]))
        if len(shortfalls) > _MOST_SHORTFALLS:
            times += " and more"
        notes.append(f"Load was shed in {counted(len(shortfalls), 'interval')}: {times}.")
    if summary.clears_in_rounds:
        notes.append(f"{summary.fallbacks:,} of {counted(summary.intervals, 'interval')} cleared as a fallback.")
    return notes


def _total(summary: Summary, units: list[str], *fields: str) -> float | None:
    """The sum of these fields over these units' accounts, or None if none of them has any."""
    return sum_given(getattr(summary.books.units[name], field) for name in units for field in fields)


def _accounts(summary: Summary) -> list[Grid]:
    """Each unit's settlement.

    Revenue from anything but energy is one column, so that the table fits a terminal. A second table has its parts.
    """
    figures, groups = summary.figures, groups_of(summary.header)
    other = [field for field in _OTHER_REVENUE if summary.total(field) is not None]
    money = {"Day-ahead": ["da_revenue"], "Real-time": ["rt_revenue"]}
    if other:
        money["Other"] = other
    money["Cost"] = ["cost"]
    rows, notes = [], []
    for label, units in groups:
        output = figures.power(_total(summary, units, "output_mwh") or 0, 0)
        amounts = [_total(summary, units, *fields) for fields in money.values()]
        profit = sum(map(summary.profit_with_charge, units))
        rows.append([label, output, *map(figures.money, [*amounts, profit])])
        if not is_zero(stored := figures.money(sum(summary.stored_energy.get(name, 0.0) for name in units))):
            rows.append([_STORED, *[""] * (len(money) + 1), stored])
        if not is_zero(curtailed := figures.power(_total(summary, units, "curtailed_mwh") or 0, 0)):
            notes.append(f"{label} was curtailed by {curtailed} {figures.energy_unit}.")
        if (consumed := _total(summary, units, "consumed_mwh")) is not None:
            took = f"{figures.power(consumed, 0)} {figures.energy_unit}"
            notes.append(f"{label} took {took}, and its cost is minus what that was worth to it.")
    if len(groups) < len(summary.books.units):
        notes.append(GROUPED)
    if any(row[0] == _STORED for row in rows):
        notes.append("A battery's profit includes the change in its stored energy, at the mean real-time price.")
    if summary.is_at_meter:
        notes.append("These accounts are at the site's local price. What its owner makes is the result at its meter.")
    columns = ["Unit", f"{figures.energy_unit} out", *money, "Profit"]
    table = Grid(f"Settlement, {figures.money_unit}", columns, rows, notes)
    return [table, _other_revenue(summary, other)] if other else [table]


def _other_revenue(summary: Summary, fields: list[str]) -> Grid:
    figures, with_starts = summary.figures, "make_whole" in fields
    columns, rows = ["Unit", *(_OTHER_REVENUE[field] for field in fields)], []
    for label, units in groups_of(summary.header):
        if _total(summary, units, *fields) is not None:
            row = [label, *(figures.money(_total(summary, units, field)) for field in fields)]
            rows.append([*row, figure(_total(summary, units, "starts"))] if with_starts else row)
    return Grid(f"Other revenue, {figures.money_unit}", [*columns, "Starts"] if with_starts else columns, rows)


def _lines(summary: Summary) -> list[Grid]:
    """The table of the lines that earned most congestion rent, if any earned enough to show."""
    figures, ends = summary.figures, {line.name: (line.from_bus, line.to_bus) for line in summary.header.lines}
    rents = sorted(summary.books.line_rent.items(), key=lambda item: -item[1])
    rows = [[name, *ends[name], text] for name, rent in rents if not is_zero(text := figures.money(rent))]
    if not rows:
        return []
    notes = []
    if len(rows) > MOST_LINES:
        notes.append(f"{counted(len(rows) - MOST_LINES, 'more line')} earned less.")
    if any(line.shift for line in summary.header.lines):
        notes.append("With a phase shifter, the lines' shares need not add up to the congestion rent.")
    columns = ["Line", "From", "To", "Rent"]
    return [Grid(f"Congestion rent, {figures.money_unit}", columns, rows[:MOST_LINES], notes, labels=3)]


def _batteries(summary: Summary) -> Grid:
    header, figures = summary.header, summary.figures
    paid = {"cycle": "the cycle pay", "energy": "the energy value"}.get(header.storage_pay, f"by {header.storage_pay}")
    money = {"Cycle pay": "cycle_pay", "Energy value": "energy_value"}
    if not header.has_cycle_prices:
        del money["Cycle pay"]
    notes = [f"A day ahead, batteries were paid {paid}."]
    if not header.has_day_ahead:
        money, notes = {}, []
    if summary.total("running_cost") is not None:
        money["Wear"] = "wear"
        notes.append("The rest of a battery's cost is its cost_per_mwh on what it discharged.")
    rows = []
    for unit in header.storage:
        account = summary.books.units[unit.name]
        use = figure(account.equivalent_full_cycles, 2), percent(account.life_used, 3), percent(account.final_soc)
        rows.append([unit.name, *(figures.money(getattr(account, field)) for field in money.values()), *use])
    title = "Batteries" if figures.money_unit == "$" else f"Batteries, {figures.money_unit}"
    return Grid(title, ["Battery", *money, "Full cycles", "Life used", "Final SoC"], rows, notes)


def _profit_so_far(summary: Summary) -> list[Grid]:
    """The table of each unit's running profit, if the run stopped part of the way through a day."""
    if (event := summary.unsettled) is None:
        return []
    figures, has_storage, rows = summary.figures, bool(summary.header.storage), []
    for label, units in groups_of(summary.header):
        row = [label, figures.money(sum(map(summary.profit_so_far, units)))]
        rows.append([*row, percent(event.soc.get(units[0]))] if has_storage else row)
    columns = ["Unit", "Profit", "SoC"] if has_storage else ["Unit", "Profit"]
    note = f"From the run's start through the interval at {short_time(event.time)}, whose day is not settled."
    return [Grid(f"Profit so far, {figures.money_unit}", columns, rows, [note])]


def settlement(summary: Summary) -> list[Grid]:
    tables = []
    if summary.days:
        tables += _accounts(summary)
        if summary.header.storage:
            tables.append(_batteries(summary))
        tables += _lines(summary)
    return [*tables, *_profit_so_far(summary)]


def summary_grids(summary: Summary) -> list[Grid]:
    header, rows = summary.header, [list(row) for row in headline(summary).items()]
    title = f"{run_title(header)}: {counted(header.days, 'day')} from {header.start}, {header.mechanism}"
    if header.pricing != "lmp":
        title += f", priced by {header.pricing}"
    totals = Grid(title, ["Market", "Total"] if rows else [], rows, remarks(summary))
    return [*warning_grids(summary.warnings), *settlement(summary), totals]
